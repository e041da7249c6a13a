"""The tree of an expression, and multiplying it out within the limits.

A factor in front of a bracket is handed down into it, so deep nesting costs no more than a flat
sum of the same terms.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import chain, groupby, repeat
from typing import Any

from tdigraph.algebra import Combination, Scalar, Word
from tdigraph.algebra.scalars import reciprocal
from tdigraph.constellation import Link, Motif
from tdigraph.errors import TdiError
from tdigraph.notation.limits import MAX_TERMS, bounded, check_delays, check_terms

# Like terms may cancel, so the result alone does not bound the work.
_MOST_PRODUCTS = 4 * MAX_TERMS
_ONE = Word()


@dataclass(slots=True)
class Summand:
    coefficient: Scalar
    factors: list[Factor]
    at: int
    after_division: bool = False

    @property
    def is_signal(self) -> bool:
        return bool(self.factors) and is_signal(self.factors[-1])


@dataclass(slots=True)
class Sum:
    products: list[Summand]
    is_signal: bool


@dataclass(slots=True)
class Power:
    base: Factor
    exponent: int


@dataclass(slots=True)
class Unknown:
    """A symbol that has no meaning yet, so that one tree serves for every convention."""

    symbol: Hashable
    is_signal: bool


Factor = Word | Link | Motif | Combination | Sum | Power | Unknown
_Key = tuple[Word, Link | Motif | None]
_Terms = dict[_Key, Scalar]


def is_signal(factor: object) -> bool:
    """Whether it holds a stream, and is not just delays and numbers."""
    if isinstance(factor, Sum | Unknown):
        return factor.is_signal
    return isinstance(factor, Link | Motif | Combination)


def filled(tree: Factor, values: Mapping[Any, Factor]) -> Factor:
    """The tree with the value of each unknown symbol."""
    if isinstance(tree, Unknown):
        return values[tree.symbol]
    if isinstance(tree, Power):
        base = filled(tree.base, values)
        if tree.exponent == -1 and isinstance(base, Word):
            return base.inverted()
        return Power(base, tree.exponent)
    if not isinstance(tree, Sum):
        return tree
    products = []
    for product in tree.products:
        factors = list(map(filled, product.factors, repeat(values)))
        products.append(Summand(product.coefficient, factors, product.at))
    return Sum(products, tree.is_signal)


def multiplied_out(signal: Factor) -> Combination:
    terms = _Expansion().terms_of(signal)
    return Combination((c, word, source) for (word, source), c in terms.items() if source)


class _Expansion:
    def __init__(self) -> None:
        self._products = 0
        self._delays = 0

    def terms_of(self, factor: Factor) -> _Terms:
        if isinstance(factor, Power):
            return self._power(self.terms_of(factor.base), factor.exponent)
        terms: _Terms = {}
        self._add(factor, 1, _ONE, terms)
        return terms

    def _add(self, factor: Factor, scale: Scalar, word: Word, total: _Terms) -> None:
        """Add scale × word × factor to `total`."""
        if isinstance(factor, Sum):
            for product in factor.products:
                *leading, last = _joined(product.factors) or [_ONE]
                front: _Terms = {(word, None): bounded(scale * product.coefficient)}
                for item in leading:
                    front = self._multiply(front, self.terms_of(item), {})
                if len(front) == 1:
                    (((prefix, _), coefficient),) = front.items()
                    self._add(last, coefficient, prefix, total)
                else:
                    self._multiply(front, self.terms_of(last), total)
        elif isinstance(factor, Word):
            self._put(total, word * factor, None, scale)
        elif isinstance(factor, Power):
            self._multiply({(word, None): scale}, self.terms_of(factor), total)
        elif isinstance(factor, Combination):
            self._multiply({(word, None): scale}, dict(factor.coefficients.items()), total)
        else:
            assert not isinstance(factor, Unknown)
            self._put(total, word, factor, scale)

    def _put(self, total: _Terms, word: Word, source: Link | Motif | None, value: Scalar) -> None:
        _collect(total, (word, source), value)
        self._delays += len(word)
        check_delays(self._delays)
        check_terms(len(total))

    def _multiply(self, left: _Terms, right: _Terms, total: _Terms) -> _Terms:
        count = len(left) * len(right)
        check_terms(count)
        if count > 1:
            self._products += count
            if self._products > _MOST_PRODUCTS:
                check_terms(self._products)
        self._delays += len(right) * _delays_in(left) + len(left) * _delays_in(right)
        check_delays(self._delays)
        for (front, _), a in left.items():
            for (back, source), b in right.items():
                _collect(total, (front * back, source), a * b)
        check_terms(len(total))
        return total

    def _power(self, base: _Terms, exponent: int) -> _Terms:
        if exponent < 0:
            if len(base) != 1:
                raise TdiError("only a single product of delays has an inverse, not a sum")
            base = {(word.inverted(), None): reciprocal(c) for (word, _), c in base.items()}
        result: _Terms = {(_ONE, None): 1}
        if len(base) > 1:  # squaring a sum would form far more products than it keeps
            for _ in range(exponent):
                result = self._multiply(result, base, {})
            return result
        for bit in bin(abs(exponent))[2:]:
            result = self._multiply(result, result, {})
            if bit == "1":
                result = self._multiply(result, base, {})
        return result


def _collect(total: _Terms, key: _Key, value: Scalar) -> None:
    size = len(total)
    before = total.setdefault(key, bounded(value))  # most terms are new, and hashed only here
    if len(total) == size:
        total[key] = value = bounded(before + value)
    if not value:
        del total[key]


def _delays_in(terms: _Terms) -> int:
    return sum(len(word) for word, _ in terms)


def _joined(factors: list[Factor]) -> list[Factor]:
    """With each run of words made one, in time proportional to its length."""
    joined: list[Factor] = []
    for are_words, group in groupby(factors, lambda factor: isinstance(factor, Word)):
        run = list(group)
        if are_words and len(run) > 1:
            run = [Word(chain.from_iterable(word for word in run if isinstance(word, Word)))]
        joined += run
    return joined
