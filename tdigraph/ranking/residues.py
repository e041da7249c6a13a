"""Arithmetic modulo a prime, on arrays. It tells exact polynomials apart without expanding them."""

import numpy as np

from tdigraph.loops.moves import Integers

PRIME = 2**31 - 1


def reduced(values: Integers) -> Integers:
    return values - values // PRIME * PRIME  # numpy vectorises this, but not %


def inverses(values: Integers) -> Integers:
    """By Fermat's little theorem. Zero gives zero."""
    result = np.ones_like(values)
    for bit in f"{PRIME - 2:b}":
        result = reduced(result * result)
        if bit == "1":
            result = reduced(result * values)
    return result
