"""The ratio of two combinations once their delays commute, and the ratio of their spectra."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from tdigraph.algebra import Combination, Word
from tdigraph.algebra.scalars import reciprocal, sign
from tdigraph.algebra.sensitivity import pair_sums
from tdigraph.constellation import SYMMETRIES, Link, Relabelling
from tdigraph.rewrite import polynomials as poly
from tdigraph.rewrite.polynomials import Polynomial, Powers

_GROWTH = 4  # a ratio in lowest terms is shown unless it is this many times longer for it


class Ratio(NamedTuple):
    """left × first = right × (second, relabelled)."""

    relabelling: Relabelling
    left: Polynomial
    right: Polynomial


def ratio_between(
    first: Combination, second: Combination, powers_of: Callable[[Word], Powers]
) -> Ratio | None:
    """The shortest ratio under any relabelling. What vanishes has no ratio to anything."""
    ours = poly.link_polynomials(first, powers_of)
    ratios = []
    for relabelling in SYMMETRIES:
        theirs = poly.link_polynomials(second.relabelled(relabelling), powers_of)
        if pair := _proportion(ours, theirs):
            ratios.append(Ratio(relabelling, *pair))
    return min(ratios, key=_plainness, default=None)


def power_ratio(first: Combination, second: Combination) -> tuple[Polynomial, Polynomial]:
    """For one sensitivity, the first's noise and response over the second's, even in D."""
    below, above = (
        poly.shifted(each, (-(min(each)[0] + max(each)[0]) // 2,))
        for each in _in_lowest_terms(_power(second), _power(first))
    )
    # Each keeps one sign at all frequencies, which is that of its mean.
    scale = reciprocal(below[(0,)]) if len(below) == 1 else sign(below[(0,)])
    return poly.scaled(above, scale), poly.scaled(below, scale)


def _power(combination: Combination) -> Polynomial:
    """The sum of |P|² over the six links. Equal sensitivities have all sums in the same ratio."""
    return {(k,): c for k, c in pair_sums(combination.equal_arm_polynomials())[0].items()}


def _plainness(ratio: Ratio) -> tuple[int, ...]:
    relabelled = ratio.relabelling != SYMMETRIES[0]
    return len(ratio.left) + len(ratio.right), relabelled, ratio.relabelling.is_mirror


def _proportion(
    ours: dict[Link, Polynomial], theirs: dict[Link, Polynomial]
) -> tuple[Polynomial, Polynomial] | None:
    used = [link for link in ours if ours[link]]
    if not used or used != [link for link in theirs if theirs[link]]:
        return None
    # The ends of a product are the products of the ends, which settles most pairs at once.
    for end in (min, max):
        if len({poly.subtracted(end(ours[link]), end(theirs[link])) for link in used}) > 1:
            return None
    pivot = min(used, key=lambda link: len(ours[link]) + len(theirs[link]))
    left, right = theirs[pivot], ours[pivot]
    if any(poly.times(left, ours[link]) != poly.times(right, theirs[link]) for link in used):
        return None
    return _in_lowest_terms(left, right)


def _in_lowest_terms(left: Polynomial, right: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Without a common factor or any advance, and with the first term on the left equal to 1."""
    one: Polynomial = {(0,) * len(next(iter(left))): 1}
    most = _GROWTH * (len(left) + len(right))
    if quotient := poly.quotient(right, left, most):
        left, right = one, quotient
    elif quotient := poly.quotient(left, right, most):
        left, right = quotient, one
    else:
        _, (above, below) = poly.common_binomials([left, right])
        if poly.can_be_factored([above, below]):
            divisor = poly.common_divisor([above, below])
            above, below = poly.divided(above, divisor), poly.divided(below, divisor)
        if len(above) + len(below) <= most:
            left, right = above, below
    delay = poly.negated(poly.lowest([*left, *right]))
    scale = reciprocal(left[min(left, key=poly.reading_order)])
    left, right = (poly.scaled(poly.shifted(each, delay), scale) for each in (left, right))
    return left, right
