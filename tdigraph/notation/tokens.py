"""Cutting an expression in the plain spelling into tokens."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from tdigraph.errors import TdiError
from tdigraph.notation.coefficients import check_exponent, from_decimal
from tdigraph.notation.limits import check_nesting, check_terms
from tdigraph.notation.spelling import BAR
from tdigraph.notation.symbols import Symbol, symbol_from

_BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\}"
_INDEX = rf"{BAR}?[0-9](?:p(?![a-z])|')?(?: ?[<>] ?)?"
_BARE = rf"(?:{_INDEX})++"
# Text copied from a PDF has no underscores or braces, and often a space after a prime.
_PASTED = rf"(?:{_INDEX}(?:(?<=') (?={BAR}?[123](?![.0-9]*[*/])))?)++"
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_RATIONAL = rf"[-+]? *{_DECIMAL}(?: */ *[0-9]+)?"
_EXPONENT = rf"\{{ *{_RATIONAL} *\}}|\( *{_RATIONAL} *\)|[-+]?[0-9]+(?:\.[0-9]+)?"
_SCRIPT = r"\ ?[_^]\ ?(?:\{\ *[0-9]+\ *\}|[0-9]+)"

_RULES = {
    "SYMBOL": r"(?!A ?_? ?(?:\{ *[0-9] *\}|[0-9](?![0-9])))(?P<letter>D|A|eta|N?RT)"
    rf"(?P<early_prime>')?(?: ?\^(?P<early_power>{_EXPONENT}))?"
    rf"(?:(?: ?_ ?(?P<braced>{_BRACED}|{BAR}\{{[0-9']+\}}|\([-0-9',<> ]+\))(?P<late_prime>')?)"
    r"|(?P<listed>\[[0-9, ]+\]|\([0-9](?:, ?[0-9])++\))"
    rf"| ?_ ?(?P<bare>{_BARE})|(?P<pasted>{_PASTED}))",
    "NUMBER": rf"{_DECIMAL}(?:[eE][-+]?[0-9]+)?",
    "POWER": rf"(?:\^|\*\*) *(?P<exponent>{_EXPONENT})",
    "SQRT": "sqrt",
    "FRAC": "frac",
    "NAME": rf"\[ *[A-Za-z]+ *\](?:{_SCRIPT}){{2}}"
    rf"|[A-Za-z]+[0-9]*(?:{_SCRIPT}){{0,2}}(?:_[A-Za-z][A-Za-z0-9]*)*",
    "SIGN": "[-+]",
    "TIMES": "[*@]",
    "OVER": "/",
    "OPEN": r"[(\[{]",
    "CLOSE": r"[)\]}]",
    "BAR": BAR,
    "UNKNOWN": r"\\[A-Za-z]+|\S",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{rule})" for kind, rule in _RULES.items()))
_SUBSCRIPT = re.compile(r"[_^] ?\{(?:[^{}]|\{[^{}]*+\})*+\}|\[[0-9, ]++\]")
_CLOSER = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    type: str
    value: Any
    at: int


class PlacedError(TdiError):
    """A fault at a position in the plain spelling."""

    def __init__(self, cause: object, at: int) -> None:
        super().__init__(str(cause))
        self.at = at


def tokens_of(text: str) -> list[Token]:
    """The tokens of `text`, whose brackets are known to match."""
    check_terms(text.count("eta") + text.count("RT"))
    check_nesting(_SUBSCRIPT.sub("", text))
    tokens: list[Token] = []
    unclosed: list[Token] = []
    symbols: dict[str, Symbol] = {}
    for match in _TOKEN.finditer(text):
        try:
            tokens.extend(_tokens(match, symbols))
        except TdiError as error:
            raise PlacedError(error, match.start()) from None
        last = tokens[-1]
        if last.type == "OPEN":
            unclosed.append(last)
        elif last.type == "CLOSE":
            if not unclosed:
                raise PlacedError(f"the bracket {last.value} closes nothing", last.at)
            opening = unclosed.pop().value
            if _CLOSER[opening] != last.value:
                raise PlacedError(f"the bracket {opening} is closed by {last.value}", last.at)
    if unclosed:
        raise PlacedError(f"unclosed bracket {unclosed[-1].value}", unclosed[-1].at)
    return tokens


def _tokens(match: re.Match[str], symbols: dict[str, Symbol]) -> Iterator[Token]:
    kind, text, at = match.lastgroup or "", match[0], match.start()
    if kind == "SYMBOL":
        if text not in symbols:
            subscript = match["braced"] or match["listed"] or match["bare"] or match["pasted"]
            if match["early_prime"] and match["late_prime"]:
                raise TdiError("a symbol has two primes")
            outer_prime = bool(match["early_prime"] or match["late_prime"])
            symbols[text] = symbol_from(match["letter"], subscript, outer_prime)
        yield Token(kind, symbols[text], at)
        if match["early_power"]:
            yield Token("POWER", _exponent(match["early_power"]), at)
    elif kind == "NUMBER":
        yield Token(kind, from_decimal(text), at)
    elif kind == "POWER":
        yield Token(kind, _exponent(match["exponent"]), at)
    elif kind == "UNKNOWN":
        raise TdiError(f"cannot read {text[:30] if text.isprintable() else ascii(text)}")
    else:
        yield Token(kind, text, at)


def _exponent(text: str) -> Fraction:
    top, _, bottom = text.strip("{}()").replace(" ", "").partition("/")
    if len(text) > 30:
        raise TdiError("the exponent is too long")
    if bottom and not int(bottom):
        raise TdiError("division by zero")
    exponent = Fraction(top) / int(bottom or 1)
    check_exponent(exponent)
    return exponent
