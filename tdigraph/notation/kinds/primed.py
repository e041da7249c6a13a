"""Algebra with one index and primes, as in `D_3 eta_2'`."""

from tdigraph.notation.algebra_notation import algebra_notation

NOTATION = algebra_notation("primed", 20)
