"""The errors that bad input can cause. Anything else that escapes is a bug."""

import importlib
from collections.abc import Collection
from types import ModuleType


class TdiError(ValueError):
    """Input that tdigraph cannot use. The message names the cause and the place."""


class MissingExtraError(TdiError, ImportError):
    """A feature needs an optional dependency. The message says what to install."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module}, which cannot be imported ({error}); "
            f"install tdigraph's '{extra}' extra, in a checkout with: pip install '.[{extra}]'"
        ) from error


def require_one_of(what: str, value: object, allowed: Collection[str]) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise TdiError(f"{what} {value!r:.60} is not one of {', '.join(allowed)}")
