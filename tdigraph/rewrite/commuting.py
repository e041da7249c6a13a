"""Combinations whose delays commute, as factored sympy expressions.

The expression is linear in its streams and motifs, so it factors as the greatest common divisor
of their polynomials times a sum. sympy is imported on first use, as it is slow to load.
"""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from functools import reduce
from math import prod
from typing import TYPE_CHECKING

from tdigraph.algebra import Combination, Word
from tdigraph.algebra.scalars import parts_of
from tdigraph.constellation import LINKS

if TYPE_CHECKING:
    from sympy import Expr
    from sympy.polys.rings import PolyElement

# Factoring has no useful bound on its cost, so anything larger is only collected by source.
_MOST_TERMS, _HIGHEST_DEGREE, _HIGHEST_IN_SIX_DELAYS = 200, 64, 32

_Powers = tuple[int, ...]
_Polynomial = dict[_Powers, Fraction]


def factored_form(combination: Combination, equal_arms: bool) -> Expr:
    """In the symbols D or D_ij, and one symbol for each stream and motif."""
    import sympy

    delays = sympy.symbols(_delay_names(equal_arms))
    polynomials = {
        sympy.sqrt(radicand) * sympy.Symbol(source): polynomial
        for (source, radicand), polynomial in _polynomials(combination, equal_arms).items()
    }
    if not polynomials:
        return sympy.S.Zero

    def monomial(powers: _Powers) -> Expr:
        return sympy.Mul(*map(pow, delays, powers))

    every = [powers for polynomial in polynomials.values() for powers in polynomial]
    lowest = tuple(map(min, zip(*every, strict=True)))
    highest = _HIGHEST_DEGREE if equal_arms else _HIGHEST_IN_SIX_DELAYS
    if len(every) > _MOST_TERMS or max(map(sum, every)) - sum(lowest) > highest:
        return sympy.Add(
            *(
                source * sympy.Add(*(value * monomial(powers) for powers, value in terms.items()))
                for source, terms in polynomials.items()
            )
        )

    ring = sympy.ring(delays, sympy.QQ)[0]
    elements = {
        source: ring({tuple(map(int.__sub__, p, lowest)): value for p, value in terms.items()})
        for source, terms in polynomials.items()
    }
    _, shared = _factors(reduce(lambda one, other: one.gcd(other), elements.values()))
    common = prod(shared, start=ring.one)
    bracket = sympy.Add(
        *(_product(element.exquo(common), source) for source, element in elements.items())
    )
    front = (factor.as_expr() for factor in shared)
    return sympy.Mul(*front, monomial(lowest), sympy.factor_terms(bracket, sign=False))


def agrees_with(combination: Combination, expression: Expr, equal_arms: bool) -> bool:
    """Whether the expression, multiplied out, has the combination's terms."""
    import sympy

    delays = sympy.symbols(_delay_names(equal_arms))
    terms = (
        sympy.Mul(value, sympy.sqrt(radicand), sympy.Symbol(source), *map(pow, delays, powers))
        for (source, radicand), polynomial in _polynomials(combination, equal_arms).items()
        for powers, value in polynomial.items()
    )
    return _multiplied_out(expression) == sympy.Add(*terms)


def _multiplied_out(expression: Expr) -> Expr:
    """One factor at a time, with like ones together; sympy's own order can take far longer."""
    if expression.is_Add:
        return expression.func(*map(_multiplied_out, expression.args))
    if not expression.is_Mul:
        return expression.expand()
    factors = sorted(expression.args, key=lambda factor: sorted(map(str, factor.free_symbols)))
    return reduce(lambda one, other: (one * other).expand(), map(_multiplied_out, factors))


def _delay_names(equal_arms: bool) -> list[str]:
    return ["D"] if equal_arms else [f"D_{link.label}" for link in LINKS]


def _powers(word: Word, equal_arms: bool) -> _Powers:
    return (word.degree,) if equal_arms else word.exponents


def _polynomials(combination: Combination, equal_arms: bool) -> dict[tuple[str, int], _Polynomial]:
    """The rational polynomial in front of each source and square root."""
    totals: dict[tuple[str, int, _Powers], Fraction] = defaultdict(Fraction)
    for coefficient, word, source in combination:
        for radicand, value in parts_of(coefficient):
            totals[str(source), radicand, _powers(word, equal_arms)] += value
    polynomials: dict[tuple[str, int], _Polynomial] = defaultdict(dict)
    for (name, radicand, powers), value in totals.items():
        if value:
            polynomials[name, radicand][powers] = value
    return polynomials


def _factors(polynomial: PolyElement) -> tuple[PolyElement, list[PolyElement]]:
    """A constant and factors, with 1 - D^k left whole and every factor's lowest term positive."""
    ring, factors = polynomial.ring, []
    if ring.ngens == 1:
        for power in range(polynomial.degree(), 0, -1):
            binomial = 1 - ring.gens[0] ** power
            while not polynomial.rem(binomial):
                polynomial = polynomial.exquo(binomial)
                factors.append(binomial)
    for factor, times in polynomial.factor_list()[1]:
        factor = factor if factor[min(factor, key=sum)] > 0 else -factor
        polynomial = polynomial.exquo(factor**times)
        factors.extend([factor] * times)
    return polynomial, factors


def _product(polynomial: PolyElement, source: Expr) -> Expr:
    import sympy

    constant, factors = _factors(polynomial)
    return sympy.Mul(*(factor.as_expr() for factor in [constant, *factors]), source)
