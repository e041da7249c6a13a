"""Write docs/api/: one reference page for each package, from its `__all__` and its docstrings."""

import importlib
import inspect
import pkgutil
import shutil
from collections.abc import Iterator
from types import ModuleType

from sphinx.application import Sphinx

import tdigraph


def _packages() -> Iterator[ModuleType]:
    yield tdigraph
    for found in pkgutil.iter_modules(tdigraph.__path__):
        if (found.ispkg and found.name != "cli") or found.name == "constellation":
            yield importlib.import_module(f"tdigraph.{found.name}")


def _page(package: ModuleType, homes: dict[int, str]) -> Iterator[str]:
    """A name that several packages export is described once, in the first."""
    title = package.__name__
    yield f"{title}\n{'=' * len(title)}\n\n.. automodule:: {title}"
    elsewhere = []
    for name in sorted(package.__all__, key=str.lower):
        value, path = getattr(package, name), f"{title}.{name}"
        if not (inspect.isclass(value) or inspect.isroutine(value)):
            continue  # a constant, which the package's own docstring describes
        if homes.setdefault(id(value), path) != path:
            elsewhere.append(f":obj:`~{homes[id(value)]}`")
        elif inspect.isroutine(value):
            yield f".. autofunction:: {name}"
        elif issubclass(value, BaseException):
            yield f".. autoexception:: {name}"
        else:
            foreign = [x.__name__ for x in value.__mro__ if not x.__module__.startswith("tdigraph")]
            yield f".. autoclass:: {name}\n   :members:\n   :inherited-members: {','.join(foreign)}"
    if elsewhere:
        yield f"This package also exports {', '.join(elsewhere)}."


def _skip_fields(
    app: Sphinx, what: str, name: str, member: object, skip: bool, options: object
) -> bool | None:
    """A named tuple's fields are described by its docstring, not as aliases of numbers."""
    return True if (getattr(member, "__doc__", "") or "").startswith("Alias for field") else None


def _list_constants(
    app: Sphinx, what: str, name: str, member: object, options: object, lines: list[str]
) -> None:
    """napoleon knows the attributes of a class only, so a package's get their own heading."""
    if what == "module" and "Attributes" in lines:
        at = lines.index("Attributes")
        lines[at : at + 2] = "Constants", "---------"


def _write_pages(app: Sphinx) -> None:
    folder = app.srcdir / "api"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    homes: dict[int, str] = {}
    for package in _packages():
        text = "\n\n".join(_page(package, homes))
        (folder / f"{package.__name__}.rst").write_text(f"{text}\n", "utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", _write_pages)
    app.connect("autodoc-skip-member", _skip_fields)
    app.connect("autodoc-process-docstring", _list_constants, priority=400)
    return {"parallel_read_safe": True}
