"""Exact algebra of delay operators and the signals that they act on."""

from tdigraph.algebra.combinations import Combination, Laser
from tdigraph.algebra.conditions import GENERATIONS
from tdigraph.algebra.scalars import Scalar, Surd, sqrt
from tdigraph.algebra.sums import Operator, Signal, Term
from tdigraph.algebra.symbols import NRT, RT, A, D, eta
from tdigraph.algebra.words import Shift, Word

__all__ = [
    "GENERATIONS",
    "NRT",
    "RT",
    "A",
    "Combination",
    "D",
    "Laser",
    "Operator",
    "Scalar",
    "Shift",
    "Signal",
    "Surd",
    "Term",
    "Word",
    "eta",
    "sqrt",
]
