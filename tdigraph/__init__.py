"""Search, check and rewrite time-delay interferometry combinations.

The names here cover everyday use. The rest of the public API is what each subpackage lists in
its `__all__`; docs/api.md has it all.
"""

import importlib.util
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tdigraph.algebra import NRT, RT, A, Combination, D, eta, sqrt
    from tdigraph.census import Found, Results, find, results_of
    from tdigraph.checking import Verdict, check
    from tdigraph.errors import MissingExtraError, TdiError
    from tdigraph.loops import Loop
    from tdigraph.notation import read, write
    from tdigraph.rewrite import factor
    from tdigraph.search import Search

__version__ = "0.1.0"

__all__ = [
    "NRT",
    "RT",
    "A",
    "Combination",
    "D",
    "Found",
    "Loop",
    "MissingExtraError",
    "Results",
    "Search",
    "TdiError",
    "Verdict",
    "check",
    "eta",
    "factor",
    "find",
    "read",
    "results_of",
    "sqrt",
    "write",
]

# Searched in turn on first use, so that the command line starts, and can be interrupted, at once.
_HOMES = ("errors", "algebra", "loops", "search", "rewrite", "census", "notation", "checking")


def __getattr__(name: str) -> object:
    if name in __all__:
        for home in _HOMES:
            module = importlib.import_module(f"{__name__}.{home}")
            if hasattr(module, name):
                return globals().setdefault(name, getattr(module, name))
    elif name[0] != "_" and importlib.util.find_spec(f"{__name__}.{name}"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
