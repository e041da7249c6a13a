"""Algebra with the receiver's index first, as in `D_12 eta_21`."""

from tdigraph.notation.algebra_notation import algebra_notation

NOTATION = algebra_notation("two-index", 10)
