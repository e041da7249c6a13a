"""Polynomials in delays that commute: exact arithmetic, common divisors and factors.

A polynomial is a dictionary from the powers of the delays, which may be negative, to non-zero
coefficients. sympy is slow to load, so it is imported only for what binomials do not settle.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from math import gcd, isqrt
from operator import add, neg, sub
from typing import Any, TypeVar

from tdigraph.algebra import Combination, Scalar, Word
from tdigraph.algebra.scalars import Surd, exact, parts_of, reciprocal, sign
from tdigraph.constellation import LINKS, Link

Powers = tuple[int, ...]
Polynomial = dict[Powers, Scalar]
Key = TypeVar("Key", bound=Hashable)

# Factoring has no useful bound on its cost, so anything larger is left as it is.
MOST_TERMS, _HIGHEST_DEGREE, _HIGHEST_IN_SEVERAL_DELAYS = 200, 64, 32


def equal_arm_powers(word: Word) -> Powers:
    return (word.degree,)


def arm_powers(word: Word) -> Powers:
    """The powers of x, y and z, the delays of arms 23, 31 and 12."""
    d12, d23, d31, d13, d32, d21 = word.exponents
    return d23 + d32, d31 + d13, d12 + d21


def link_powers(word: Word) -> Powers:
    """The powers of the six delays, in the order of `LINKS`."""
    return word.exponents


def link_polynomials(
    combination: Combination, powers_of: Callable[[Word], Powers]
) -> dict[Link, Polynomial]:
    """The polynomial in front of each of the six streams, once the delays commute."""
    found = by_key((c, powers_of(word), link) for c, word, link in combination.one_way_terms())
    return {link: found.get(link, {}) for link in LINKS}


def by_key(terms: Iterable[tuple[Scalar, Powers, Key]]) -> dict[Key, Polynomial]:
    """The non-zero polynomial in front of each key."""
    groups: dict[Key, list[tuple[Powers, Scalar]]] = defaultdict(list)
    for coefficient, powers, key in terms:
        groups[key].append((powers, coefficient))
    return {key: total for key, group in groups.items() if (total := collected(group))}


def collected(terms: Iterable[tuple[Powers, Scalar]]) -> Polynomial:
    totals: Polynomial = {}
    for powers, value in terms:
        totals[powers] = totals.get(powers, 0) + value
    return {powers: exact(value) for powers, value in totals.items() if value}


def plus(*polynomials: Polynomial) -> Polynomial:
    return collected(term for polynomial in polynomials for term in polynomial.items())


def scaled(polynomial: Polynomial, factor: Scalar) -> Polynomial:
    return {powers: exact(factor * value) for powers, value in polynomial.items()}


def times(first: Polynomial, second: Polynomial) -> Polynomial:
    return collected(
        (added(left, right), a * b) for left, a in first.items() for right, b in second.items()
    )


def shifted(polynomial: Polynomial, by: Powers) -> Polynomial:
    return {added(powers, by): value for powers, value in polynomial.items()}


def added(first: Powers, second: Powers) -> Powers:
    return tuple(map(add, first, second))


def subtracted(first: Powers, second: Powers) -> Powers:
    return tuple(map(sub, first, second))


def negated(powers: Powers) -> Powers:
    return tuple(map(neg, powers))


def lowest(every: Iterable[Powers]) -> Powers:
    """The least power of each delay."""
    return tuple(map(min, zip(*every, strict=True)))


def highest(every: Iterable[Powers]) -> Powers:
    return tuple(map(max, zip(*every, strict=True)))


def reading_order(powers: Powers) -> tuple[int, Powers]:
    """The constant first, then by degree, and x before y."""
    return sum(powers), negated(powers)


def quotient(dividend: Polynomial, divisor: Polynomial, most: float = 1e18) -> Polynomial | None:
    """The exact quotient, or None if there is a remainder or it has more than `most` terms."""
    if not dividend:
        return {}
    least = subtracted(lowest(dividend), lowest(divisor))
    greatest = subtracted(highest(dividend), highest(divisor))
    (lead, value), *others = sorted(divisor.items())
    over, left, queue = reciprocal(value), dict(dividend), sorted(dividend)
    result: Polynomial = {}
    while queue:
        first = heapq.heappop(queue)
        if not (value := left.pop(first)):
            continue
        powers = subtracted(first, lead)
        inside = all(a <= b <= c for a, b, c in zip(least, powers, greatest, strict=True))
        if not inside or len(result) >= most:
            return None
        result[powers] = value = exact(value * over)
        for offset, other in others:
            place = added(powers, offset)
            if place not in left:
                heapq.heappush(queue, place)
            left[place] = left.get(place, 0) - value * other
    return result


def divided(dividend: Polynomial, divisor: Polynomial) -> Polynomial:
    """The quotient of a division that is known to leave no remainder."""
    result = quotient(dividend, divisor)
    assert result is not None
    return result


def can_be_factored(polynomials: Sequence[Polynomial]) -> bool:
    """Whether they are small enough for the search for factors to end soon."""
    if sum(map(len, polynomials)) > MOST_TERMS:
        return False
    limit = _HIGHEST_DEGREE if len(next(iter(polynomials[0]))) == 1 else _HIGHEST_IN_SEVERAL_DELAYS
    return all(max(map(sum, each)) - sum(lowest(each)) <= limit for each in polynomials)


def common_binomials(
    polynomials: Sequence[Polynomial],
) -> tuple[list[Polynomial], list[Polynomial]]:
    """Factors such as 1 - D^4 and 1 + xy that all share, and what is left of each.

    The highest power is taken first, so 1 - D^4 stays whole. The powers may be of any size, but
    no factor is taken from long polynomials, nor one that would leave them long.
    """
    factors, left = [], list(polynomials)
    while sum(map(len, left)) <= MOST_TERMS and (found := next(_binomial_divisions(left), None)):
        factors.append(found[0])
        left = found[1]
    return factors, left


def _binomial_divisions(
    polynomials: list[Polynomial],
) -> Iterator[tuple[Polynomial, list[Polynomial]]]:
    # A binomial can only step from the first term to another one, in one stride or in several.
    shortest = min(polynomials, key=len)
    first, *others = sorted(shortest)
    strides = {
        tuple(power // count for power in step)
        for step in (subtracted(other, first) for other in others)
        for count in _divisors(gcd(*step))
    }
    origin = (0,) * len(first)
    for value in (-1, 1):
        for stride in sorted(strides, key=lambda step: (-sum(map(abs, step)), step)):
            if all(_vanishes_along(each, stride, -value) for each in polynomials):
                binomial = normalised({origin: 1, stride: value})
                left = [quotient(each, binomial, MOST_TERMS) or {} for each in polynomials]
                if all(left):
                    yield binomial, left


def _divisors(number: int) -> set[int]:
    small = [count for count in range(1, isqrt(number) + 1) if number % count == 0]
    return {*small, *(number // count for count in small)}


def _vanishes_along(polynomial: Polynomial, stride: Powers, root: int) -> bool:
    """Whether the polynomial is zero where the product of delays `stride` equals 1 or -1."""
    axis = next(at for at, power in enumerate(stride) if power)
    totals: Polynomial = defaultdict(int)
    for powers, value in polynomial.items():
        count = powers[axis] // stride[axis]
        rest = tuple(power - count * step for power, step in zip(powers, stride, strict=True))
        totals[rest] += value * root if count % 2 else value
    return not any(totals.values())


def normalised(polynomial: Polynomial) -> Polynomial:
    """Without an overall delay, and with its first term positive."""
    first = polynomial[min(polynomial, key=reading_order)]
    return scaled(shifted(polynomial, negated(lowest(polynomial))), sign(first))


def common_divisor(polynomials: Sequence[Polynomial]) -> Polynomial:
    """The greatest common divisor with rational coefficients."""
    parts = [
        normalised(part)
        for polynomial in polynomials
        for part in by_key(
            (x, powers, radicand)
            for powers, value in polynomial.items()
            for radicand, x in parts_of(value)
        ).values()
    ]
    smallest = min(parts, key=len)
    if len(smallest) == 1:
        return dict.fromkeys(smallest, 1)
    if all(quotient(part, smallest) is not None for part in parts):
        return _primitive(smallest)
    return _from_sympy(reduce(lambda one, other: one.gcd(other), map(_to_sympy, parts)))


def factors_of(polynomial: Polynomial) -> list[Polynomial]:
    """Normalised factors whose product is the polynomial, up to a number and an overall delay."""
    factors, (left,) = common_binomials([polynomial])
    if len(left) == 1:
        return factors
    rational = common_divisor([left])
    if len(rational) > 3:  # a person leaves 1 + D^2 + D^4 whole
        for factor, count in _to_sympy(rational).factor_list()[1]:
            factors += [_from_sympy(factor)] * count
    elif len(rational) > 1:
        factors.append(rational)
    irrational = divided(left, rational)
    return factors + [normalised(irrational)] * (len(irrational) > 1)


def _primitive(polynomial: Polynomial) -> Polynomial:
    """A rational polynomial, scaled to whole coefficients that have no common factor."""
    values = [Fraction(value) for value in polynomial.values() if not isinstance(value, Surd)]
    common = reduce(lambda a, b: a * b // gcd(a, b), (value.denominator for value in values))
    return scaled(polynomial, Fraction(common, gcd(*(value.numerator for value in values))))


def _to_sympy(polynomial: Polynomial) -> Any:
    import sympy

    ring = sympy.ring(f"d:{len(next(iter(polynomial)))}", sympy.ZZ)[0]
    return ring(_primitive(polynomial))


def _from_sympy(element: Any) -> Polynomial:
    return _primitive(normalised({tuple(powers): int(c) for powers, c in element.items()}))
