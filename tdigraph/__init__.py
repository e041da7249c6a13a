"""Search, check and rewrite time-delay interferometry combinations.

The names here cover everyday use. The rest of the public API is what each subpackage lists in
its `__all__`; docs/api.md has it all.
"""

from typing import TYPE_CHECKING

from tdigraph._lazy import lazy_names

if TYPE_CHECKING:
    from tdigraph.algebra import NRT, RT, A, Combination, D, eta, sqrt
    from tdigraph.checking import Verdict, check
    from tdigraph.errors import MissingExtraError, TdiError
    from tdigraph.loops import Loop
    from tdigraph.notation import read, write
    from tdigraph.results import Found, Results, find, results_of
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

__getattr__, __dir__ = lazy_names(
    __name__, ["errors", "algebra", "loops", "search", "rewrite", "results", "notation", "checking"]
)
