"""The grammar of algebraic expressions, from tokens to a tree."""

import inspect
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from types import SimpleNamespace
from typing import Any

import lark

from tdigraph.algebra import Scalar, Word
from tdigraph.algebra.scalars import exact
from tdigraph.errors import TdiError
from tdigraph.notation.coefficients import raised
from tdigraph.notation.entries import ZeroExpressionError
from tdigraph.notation.expansion import Factor, Power, Sum, Summand, is_signal
from tdigraph.notation.limits import bounded
from tdigraph.notation.tokens import OrderError, PlacedError, Token

# A number never follows another factor without a sign: in `D_3 2` it may be a stray index.
_GRAMMAR = """
start: sum
sum: signed                    -> first_term
   | sum SIGN signed           -> next_term
?signed: product
   | SIGN product              -> with_sign
product: factor                -> first_factor
   | product symbolic          -> beside
   | product TIMES operand     -> times
   | product OVER operand      -> over
?operand: factor
   | SIGN factor               -> signed_factor
?factor: symbolic | NUMBER
   | NUMBER POWER              -> power
?symbolic: atom
   | atom POWER                -> power
   | delayed
delayed: atom AFTER
   | delayed AFTER
?atom: VALUE | group
   | BAR VALUE                 -> inverse
   | BAR group                 -> inverse
   | SQRT group                -> root
   | SQRT NUMBER               -> root
   | FRAC group group          -> fraction
group: OPEN sum CLOSE
%declare VALUE NUMBER POWER SIGN TIMES OVER OPEN CLOSE BAR SQRT FRAC AFTER
"""

_UNEXPECTED = {
    "$END": "the expression ends too early",
    "NUMBER": "a number follows another factor; a sign, a * or braces are missing",
    "POWER": "a power has nothing to act on",
    "AFTER": "a subscript or time argument with delays must follow a stream or a bracket",
    "CLOSE": "something is missing before the closing bracket",
}


def tree_of(tokens: list[Token], end: int, *, commuting: bool = False) -> Factor:
    """The tree of a signal. Symbols and names come as VALUE tokens that hold their meaning.

    An AFTER token holds the delays that a subscript or time argument applies to what it follows.
    """
    try:
        tree: Any = _parser(commuting).parse(tokens)  # type: ignore[arg-type]
    except lark.UnexpectedToken as error:
        token: Any = error.token
        cause = _UNEXPECTED.get(token.type, "a number, delay or stream is missing")
        raise PlacedError(cause, end if token.type == "$END" else token.start_pos) from None
    if not is_signal(tree):
        if tree == 0:
            raise ZeroExpressionError
        raise TdiError("the expression holds no stream or motif for its delays to act on")
    return tree


class _Tokens(lark.lexer.Lexer):
    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, tokens: list[Token]) -> Iterator[lark.Token]:  # type: ignore[override]
        for kind, value, at, _ in tokens:
            token = lark.Token(kind, "", at)
            token.value = value
            yield token


class _Value:
    """A part of the tree, with the two attributes that it shares with lark's tokens."""

    __slots__ = ("start_pos", "value")

    def __init__(self, value: Any, start_pos: int) -> None:
        self.value = value
        self.start_pos = start_pos


class _Builder:
    """Numbers are worked out at once; delays and streams are left for `multiplied_out`."""

    def __init__(self, commuting: bool) -> None:
        self._commuting = commuting

    def start(self, products: list[Summand]) -> Factor | Scalar:
        return _summed(products)

    def group(self, opening: _Value, products: list[Summand], _: _Value) -> _Value:
        return _Value(_summed(products), opening.start_pos)

    def first_term(self, product: Summand) -> list[Summand]:
        return [product]

    def next_term(self, products: list[Summand], sign: _Value, product: Summand) -> list[Summand]:
        products.append(self.with_sign(sign, product))
        return products

    def with_sign(self, sign: _Value, product: Summand) -> Summand:
        if sign.value == "-":
            product.coefficient = -product.coefficient
        return product

    def signed_factor(self, sign: _Value, factor: _Value) -> _Value:
        product = self.with_sign(sign, self.first_factor(factor))
        return _Value(_summed([product]), sign.start_pos)

    def first_factor(self, factor: _Value) -> Summand:
        return self.times(Summand(1, [], factor.start_pos), None, factor)

    def beside(self, product: Summand, factor: _Value) -> Summand:
        if product.after_division and (self._commuting or isinstance(factor.value, Scalar)):
            cause = "this factor may be above or below the line; use brackets"
            raise PlacedError(cause, factor.start_pos)
        return self.times(product, None, factor)

    def times(self, product: Summand, _: object, factor: _Value) -> Summand:
        product.after_division = False
        if isinstance(factor.value, Scalar):
            product.coefficient = bounded(product.coefficient * factor.value)
        elif not product.is_signal:
            product.factors.append(factor.value)
        elif is_signal(factor.value):
            raise PlacedError("a product of two streams: a sign is missing", factor.start_pos)
        elif self._commuting:
            product.factors.insert(-1, factor.value)
        else:
            cause = "a product of two streams, or a delay after its stream: a sign is missing"
            raise OrderError(cause, factor.start_pos)
        return product

    def delayed(self, base: _Value, delays: _Value) -> _Value:
        signal = base.value
        if not is_signal(signal):
            raise PlacedError(_UNEXPECTED["AFTER"], delays.start_pos)
        if isinstance(signal, Sum) and len(signal.products) == 1:  # keeps the tree shallow
            signal.products[0].factors[:0] = delays.value
            return base
        return _Value(
            _summed([Summand(1, [*delays.value, signal], base.start_pos)]), base.start_pos
        )

    def over(self, product: Summand, _: object, divisor: _Value) -> Summand:
        if not (self._commuting or isinstance(divisor.value, Scalar)):
            cause = "only numbers can divide; delays do not commute, so write an inverse as ^{-1}"
            raise OrderError(cause, divisor.start_pos)
        self.times(product, None, _raised(divisor, Fraction(-1)))
        product.after_division = True
        return product

    def fraction(self, command: _Value, top: _Value, bottom: _Value) -> _Value:
        return _Value(_summed([self.over(self.first_factor(top), None, bottom)]), command.start_pos)

    def power(self, base: _Value, exponent: _Value) -> _Value:
        return _raised(base, exponent.value)

    def root(self, degree: _Value, base: _Value) -> _Value:
        return _raised(base, Fraction(1, degree.value))

    def inverse(self, bar: _Value, base: _Value) -> _Value:
        if isinstance(base.value, Scalar):
            raise PlacedError("a bar inverts a delay, not a number", bar.start_pos)
        return _raised(base, Fraction(-1))


def _raised(base: _Value, exponent: Fraction) -> _Value:
    value, at = base.value, base.start_pos
    if isinstance(value, Scalar):
        try:
            return _Value(raised(value, exponent), at)
        except TdiError as error:
            raise PlacedError(error, at) from None
    if is_signal(value):
        raise PlacedError("a stream or motif has no power, root or inverse", at)
    if exponent.denominator != 1:
        raise PlacedError("a delay has only whole powers", at)
    if isinstance(value, Word) and exponent == -1:
        return _Value(value.inverted(), at)
    return _Value(Power(value, int(exponent)), at)


def _summed(products: list[Summand]) -> Sum | Scalar:
    if not any(product.factors for product in products):
        total: Scalar = 0
        for product in products:
            total = bounded(total + product.coefficient)
        return exact(total)
    signal = any(product.is_signal for product in products)
    for product in products:
        if signal and product.coefficient and not product.is_signal:
            raise PlacedError("a term has no stream or motif", product.at)
    return Sum(products, signal)


@cache
def _parser(commuting: bool) -> lark.Lark:
    # lark's own v_args wraps a method anew at every call, which takes a tenth of the time.
    methods = inspect.getmembers(_Builder(commuting), inspect.ismethod)
    rules: Any = {name: lambda parts, build=build: build(*parts) for name, build in methods}
    return lark.Lark(_GRAMMAR, parser="lalr", lexer=_Tokens, transformer=SimpleNamespace(**rules))
