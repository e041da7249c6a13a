"""Cutting an expression in the plain spelling into tokens."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from tdigraph.errors import TdiError
from tdigraph.notation.coefficients import check_exponent, from_decimal
from tdigraph.notation.conventions import LETTERS
from tdigraph.notation.limits import check_nesting, check_terms
from tdigraph.notation.spelling import BAR
from tdigraph.notation.symbols import ARM_LETTERS, Symbol, symbol_from

_IN_BRACES = r"(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+"
_INDEX = rf"{BAR}?[0-9](?:p(?![a-z])|')?(?: ?[<>] ?)?"
_BARE = rf"(?:{_INDEX})++"
# Text copied from a PDF has no underscores or braces, and often a space after a prime.
_PASTED = rf"(?:{_INDEX}(?:(?<=') (?={BAR}?[123](?![.0-9]*[*/])))?)++"
_DECIMAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_RATIONAL = rf"[-+]? *{_DECIMAL}(?: */ *[0-9]+)?"
_EXPONENT = rf"\{{ *{_RATIONAL} *\}}|\( *{_RATIONAL} *\)|[-+]?[0-9]+(?:\.[0-9]+)?"
_SCRIPT = r"\ ?[_^]\ ?(?:\{\ *[0-9]+\ *\}|[0-9]+)"

_ARM_POWER = r"(?:\^[0-9]+|\^\{[0-9]+\})?"

_RULES = {
    "SYMBOL": r"(?!A ?_? ?(?:\{ *[0-9] *(?:\}|[,;])|\{ *[,;]|[0-9](?![0-9])))"
    r"(?P<letter>D|A|eta|N?RT|y|s)"
    rf"(?P<early_prime>')?(?: ?\^(?P<early_power>{_EXPONENT}))?"
    rf"(?:(?: ?_ ?(?:\{{(?P<braced>{_IN_BRACES})\}}|(?P<barred>{BAR}\{{[0-9']+\}})"
    r"|\((?P<round>[-0-9',<> ]+)\))(?P<late_prime>')?)"
    r"|(?P<listed>\[[0-9, ]+\]|\([0-9](?:, ?[0-9])++\))"
    rf"| ?_ ?(?P<bare>{_BARE})|(?P<pasted>{_PASTED}))",
    "COMMON": r"D(?![A-Za-z0-9]| ?_)",
    "LATER": rf"_ ?\{{ *(?P<mark>[,;])(?P<later>{_IN_BRACES})\}}",
    "TIME": r"\( *t *(?P<time>[-+](?:[^()]|\([^()]*+\))*+)\)",
    "NUMBER": rf"{_DECIMAL}(?:[eE][-+]?[0-9]+)?",
    "POWER": rf"(?:\^|\*\*) *(?P<exponent>{_EXPONENT})",
    "SQRT": r"sqrt(?: ?\[ *(?P<degree>[0-9]{1,2}) *\](?= *[{(0-9]))?",
    "FRAC": "frac",
    "ARM": rf"[xyz](?=[xyz]{{0,20}}+{_ARM_POWER}+(?:[xyz]|(?![A-Za-z0-9]| ?_)))",
    "NAME": rf"\[ *[A-Za-z]+ *\](?:{_SCRIPT}){{2}}"
    r"|(?i:PD4L)(?:[-_]?[123](?![0-9.]| ?\*? ?[A-Za-z(\[]))?"
    rf"|(?P<head>[A-Za-z]+) ?_ ?\{{ *(?P<number>[0-9]+) *(?P<own_mark>[,;])(?P<own>{_IN_BRACES})\}}"
    rf"|[A-Za-z]+[0-9]*(?:{_SCRIPT}){{0,2}}(?:_[A-Za-z][A-Za-z0-9]*)*",
    "SIGN": "[-+]",
    "TIMES": "[*@]",
    "OVER": "/",
    "OPEN": r"[(\[{]",
    "CLOSE": r"[)\]}]",
    "BAR": BAR,
    "UNKNOWN": r"\\[A-Za-z]+|\S",
}
_TOKEN = re.compile(
    "(?! )(?:" + "|".join(f"(?P<{kind}>{rule})" for kind, rule in _RULES.items()) + ")"
)
_SUBSCRIPT = re.compile(r"[_^] ?\{(?:[^{}]|\{[^{}]*+\})*+\}|\[[0-9, ]++\]")
_LENGTH = re.compile(
    r" *(?P<sign>[-+]) *(?P<times>[0-9]{1,6})? *\*? *[Ld](?P<early>')?"
    rf"(?: ?_? ?(?:\{{(?P<braced>{_IN_BRACES})\}}|(?P<bare>[0-9]{{1,2}}(?:p|')?))(?P<late>')?)?"
    r"(?: */ *c)? *"
)
_BRACKETED_LENGTHS = re.compile(r"([-+]) *([0-9]{0,6}) *\*? *\(([^()]*)\)(?: */ *c)?")
_UNREADABLE = {
    "`": "cannot read a backtick; write a prime as '",
    ",": "cannot read a comma here; write a decimal number with a point, and give one formula",
    ".": "cannot read a full stop here; if terms are left out, write them all",
    "=": "cannot read this =; give one formula after at most one label, or use tdigraph compare",
}
_ONE_ARM = Symbol("L", "")
_CLOSER = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    type: str
    value: Any
    at: int
    text: str = ""  # as it was written, where the same letters may also be a name


class PlacedError(TdiError):
    """A fault at a position in the plain spelling."""

    def __init__(self, cause: object, at: int) -> None:
        super().__init__(str(cause))
        self.at = at


class OrderError(PlacedError):
    """A delay stands where it has a meaning only if delays commute."""


def tokens_of(text: str) -> list[Token]:
    """The tokens of `text`, whose brackets are known to match."""
    check_terms(sum(map(text.count, ("eta", "RT", "y_", "s_"))))
    check_nesting(_SUBSCRIPT.sub("", text))
    tokens: list[Token] = []
    unclosed: list[Token] = []
    symbols: dict[str, tuple[Symbol, ...]] = {}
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


def _tokens(match: re.Match[str], symbols: dict[str, tuple[Symbol, ...]]) -> Iterator[Token]:
    kind, text, at = match.lastgroup or "", match[0], match.start()
    if kind == "SYMBOL":
        if text not in symbols:
            symbols[text] = _symbols(match)
        symbol, *later = symbols[text]
        yield Token(kind, symbol, at, text)
        if later:
            yield Token("AFTER", ((later[0], 1),), at)
        if match["early_power"]:
            yield Token("POWER", _exponent(match["early_power"]), at)
    elif kind == "COMMON":
        yield Token("SYMBOL", Symbol("D", ""), at, text)
    elif kind == "ARM":
        yield Token("SYMBOL", Symbol("arm", ARM_LETTERS[text]), at, text)
    elif kind == "LATER":
        yield Token("AFTER", ((symbol_from(match["mark"], match["later"]), 1),), at)
    elif kind == "TIME":
        yield Token("AFTER", tuple(_lengths(match["time"])), at)
    elif kind == "NAME" and match["head"]:
        yield Token(kind, f"{match['head']}_{match['number']}", at)
        yield Token("AFTER", ((symbol_from(match["own_mark"], match["own"]), 1),), at)
    elif kind == "NUMBER":
        yield Token(kind, from_decimal(text), at, text)
    elif kind == "POWER":
        yield Token(kind, _exponent(match["exponent"]), at)
    elif kind == "SQRT":
        if not (degree := int(match["degree"] or 2)):
            raise TdiError("there is no root of degree 0")
        yield Token(kind, degree, at)
    elif kind == "UNKNOWN":
        shown = text[:30] if text.isprintable() else ascii(text)
        raise TdiError(_UNREADABLE.get(text, f"cannot read {shown}"))
    else:
        yield Token(kind, text, at)


def _symbols(match: re.Match[str]) -> tuple[Symbol, ...]:
    """The symbol, and then the delays that stand in a stream's own subscript."""
    letter = match["letter"]
    if match["early_prime"] and match["late_prime"]:
        raise TdiError("a symbol has two primes")
    outer_prime = bool(match["early_prime"] or match["late_prime"])
    parts = (match[group] for group in ("braced", "barred", "round", "bare", "pasted"))
    subscript = match["listed"][1:-1] if match["listed"] else next(filter(None, parts), "")
    separator = "[,;]" if letter in LETTERS else ";"
    mark = re.search(separator, subscript) if match["braced"] else None
    if not mark or letter in ("D", "A"):
        return (symbol_from(letter, subscript, outer_prime),)
    own, later = subscript[: mark.start()], subscript[mark.end() :]
    if outer_prime and match["late_prime"]:
        raise TdiError("the prime is outside the subscript; put it on the index that it marks")
    return symbol_from(letter, own, outer_prime), symbol_from(mark[0], later)


def _lengths(argument: str, times: int = 1) -> Iterator[tuple[Symbol, int]]:
    """The delays of a time argument after its t, each with its power."""
    at = 0
    while at < len(argument):
        if match := _BRACKETED_LENGTHS.match(argument, at):
            inner = match[3] if match[3].lstrip()[:1] in ("+", "-") else f"+{match[3]}"
            yield from _lengths(inner, int(match[1] + (match[2] or "1")))
        elif match := _LENGTH.match(argument, at):
            power = -times * int(match["sign"] + (match["times"] or "1"))
            check_exponent(Fraction(power))
            index, prime = match["braced"] or match["bare"], match["early"] or match["late"]
            yield symbol_from("L", index or "", bool(prime)) if index or prime else _ONE_ARM, power
        elif argument[at] == " ":
            at += 1
            continue
        else:
            raise TdiError(
                "a time argument is t and whole numbers of arm lengths, as in t - L_3 - 2 L_1"
            )
        at = match.end()


def _exponent(text: str) -> Fraction:
    top, _, bottom = text.strip("{}()").replace(" ", "").partition("/")
    if len(text) > 30:
        raise TdiError("the exponent is too long")
    if bottom and not int(bottom):
        raise TdiError("division by zero")
    exponent = Fraction(top) / int(bottom or 1)
    check_exponent(exponent)
    return exponent
