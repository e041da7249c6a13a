"""Null frequencies: the roots, on the unit circle, of the six polynomials' common factor."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tdigraph.loops.moves import Integers

_PRIME = 2**31 - 1
# Arbitrary residues: two mixtures of the six polynomials, and two points to evaluate at.
_MIXTURES = np.random.default_rng(1).integers(1, _PRIME, (2, 6))
_POINTS = np.random.default_rng(2).integers(2, _PRIME, (2, 1))


@dataclass(frozen=True)
class CommonFactor:
    text: str  # in the delay z
    nulls: tuple[float, ...]  # the values of u in (0, 2 pi] at which it vanishes


class CommonFactors:
    """Finds each distinct factor once, exactly; millions of loops share a few hundred."""

    def __init__(self) -> None:
        self._known: dict[int, CommonFactor] = {}

    def of(self, polynomials: Integers) -> tuple[list[CommonFactor], Integers]:
        """The distinct factors, and for each loop its place among them."""
        labels, firsts, places = np.unique(
            _labels(polynomials), return_index=True, return_inverse=True
        )
        for label, loop in zip(labels.tolist(), firsts, strict=True):
            if label not in self._known:
                self._known[label] = exact_common_factor(polynomials[:, :, loop])
        return [self._known[label] for label in labels.tolist()], places


def exact_common_factor(polynomials: Integers) -> CommonFactor:
    """For one loop's [power, link]. An overall delay is no part of the factor."""
    import sympy

    z = sympy.Symbol("z")
    common = sympy.Poly(0, z)
    for coefficients in polynomials.T.tolist():
        common = common.gcd(sympy.Poly(coefficients[::-1], z))
    if common.is_zero:
        return CommonFactor("0", ())
    pieces, nulls = [], []
    for factor, power in common.factor_list()[1]:
        if factor.as_expr() == z:
            continue
        text = str(factor.as_expr()).replace("**", "^").replace("*", " ")
        pieces.append(f"({text})^{power}" if power > 1 else f"({text})")
        # An irreducible factor has simple roots, so floating point finds them accurately.
        roots = np.roots([int(value) for value in factor.all_coeffs()])
        nulls += [float(np.angle(r) % (2 * np.pi)) for r in roots if abs(abs(r) - 1) < 1e-9]
    return CommonFactor(" ".join(pieces) or "1", tuple(sorted(u or 2 * np.pi for u in nulls)))


def _labels(polynomials: Integers) -> Integers:
    """A number for each loop that is equal where the common factors are.

    It is the monic gcd of two mixtures, modulo a prime, at two points. An unlucky mixture gives a
    loop a label of its own, which costs time but not correctness. The gcd is by Bernstein and
    Yang's division steps (TCHES 2019, 340), which treat every loop alike.
    """
    size = len(polynomials)
    f, g = np.einsum("ml,pln->mpn", _MIXTURES, polynomials) % _PRIME
    for _ in range(size):  # an overall delay is divided out, so that f(0) is not zero
        if not (late := (f[0] == 0) & f.any(axis=0)).any():
            break
        f[:, late] = np.roll(f[:, late], -1, axis=0)
    lead = np.zeros(f.shape[1], np.int64)
    for _ in range(2 * size):
        if not g.any():
            break
        swap = (lead > 0) & (g[0] != 0)
        f, g, lead = np.where(swap, g, f), np.where(swap, f, g), np.where(swap, -lead, lead) + 1
        g[:-1], g[-1] = _reduced(f[0] * g[1:] - g[0] * f[1:]), 0
    values = np.zeros((2, f.shape[1]), np.int64)
    for coefficient in f[::-1]:
        values = _reduced(values * _POINTS + coefficient)
    for bit in f"{_PRIME - 2:b}"[::-1]:  # divide by f(0), by Fermat's little theorem
        if bit == "1":
            values = _reduced(values * f[0])
        f[0] = _reduced(f[0] * f[0])
    return values[0] * _PRIME + values[1]


def _reduced(values: Integers) -> Integers:
    return values - values // _PRIME * _PRIME  # numpy vectorises this, but not %
