"""Search, check and rewrite time-delay interferometry combinations."""

from tdigraph.algebra import NRT, RT, A, Combination, D, eta, sqrt
from tdigraph.errors import TdiError
from tdigraph.loops import Loop

__version__ = "0.1.0"

__all__ = ["NRT", "RT", "A", "Combination", "D", "Loop", "TdiError", "eta", "sqrt"]
