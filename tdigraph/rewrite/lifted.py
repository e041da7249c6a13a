"""What a lift gave: the combination, the factor that it gained, and the nulls of that factor."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache, reduce

from tdigraph.algebra import Combination
from tdigraph.catalogue import loop_of
from tdigraph.loops import Loop
from tdigraph.rewrite import polynomials as poly
from tdigraph.rewrite.polynomials import Polynomial


@dataclass(frozen=True)
class Lifted:
    """A combination of a higher generation, with the equal-arm sensitivity of the original.

    With D the common delay of equal arms, it is the original times D^delay and times
    1 - D^k for each k in `degrees`.

    Attributes
    ----------
    combination : Combination
        The result, in one-way streams.
    loop : Loop or None
        The result as a loop, if it is one.
    generation : float
        The generation reached, which may be higher than the one asked for.
    degrees : tuple of int
        The k of each factor 1 - D^k. It is empty if nothing had to be done, and if the original
        vanishes at equal arms.
    delay : int
        The overall delay that was gained, in arm lengths.
    nulls : tuple of Fraction
        Where the factor vanishes, as u/π above 0 and up to 2, with u = 2πfL/c. They repeat with
        period 2.
    new_nulls : tuple of Fraction
        Those of `nulls` at which the original did not vanish already.
    vanishes_at_equal_arms : bool
        Whether the original, and so the result, is zero for equal arms.

    Examples
    --------
    >>> from tdigraph import read
    >>> from tdigraph.rewrite import lift
    >>> lifted = lift(read("X1"))
    >>> lifted.generation, len(lifted.loop), lifted.degrees
    (2.5, 16, (2,))
    """

    combination: Combination
    loop: Loop | None
    generation: float
    degrees: tuple[int, ...]
    delay: int
    nulls: tuple[Fraction, ...]
    new_nulls: tuple[Fraction, ...]
    vanishes_at_equal_arms: bool


def described(before: Combination, after: Combination) -> Lifted | None:
    """`after` as a lift of `before`, or None if it is not one. Only the two results are used."""
    old, new = (poly.link_polynomials(each, poly.equal_arm_powers) for each in (before, after))
    generation = after.generation() if after else None
    pivot = next((link for link in old if old[link]), None)
    ratio = poly.quotient(new[pivot], old[pivot]) if pivot else {(0,): 1}
    if generation is None or not ratio or any(poly.times(ratio, old[k]) != new[k] for k in old):
        return None
    factors, (left,) = poly.common_binomials([ratio])
    degrees, (delay,) = sorted(max(factor)[0] for factor in factors), min(left)
    if reduce(poly.times, map(_binomial, degrees), {(delay,): 1}) != ratio:
        return None
    nulls = sorted({Fraction(2 * n, k) for k in degrees for n in range(1, k + 1)})
    fresh = [u for u in nulls if not all(_vanishes(p, (u / 2).denominator) for p in old.values())]
    return Lifted(
        after, loop_of(after), generation, (*degrees,), delay, (*nulls,), (*fresh,), pivot is None
    )


def gained_factor(lifted: Lifted) -> Polynomial:
    return reduce(poly.times, map(_binomial, lifted.degrees), {(lifted.delay,): 1})


def _binomial(degree: int) -> Polynomial:
    return {(0,): 1, (degree,): -1}


def _vanishes(polynomial: Polynomial, order: int) -> bool:
    """Whether it is zero at the primitive roots of unity of this order."""
    folded = poly.collected(((power % order,), c) for (power,), c in polynomial.items())
    return poly.quotient(folded, _cyclotomic(order)) is not None


@cache
def _cyclotomic(order: int) -> Polynomial:
    lower = (_cyclotomic(divisor) for divisor in range(1, order) if order % divisor == 0)
    return reduce(poly.divided, lower, _binomial(order))
