"""A formula cut into tokens, before any convention gives its indices a meaning."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from tdigraph.algebra import Combination
from tdigraph.catalogue.lookup import named, spelt, why_unknown
from tdigraph.errors import TdiError
from tdigraph.notation.conventions import LETTERS
from tdigraph.notation.entries import Entry
from tdigraph.notation.expansion import Factor, Power
from tdigraph.notation.operands import Definitions, name_warnings, operand_key
from tdigraph.notation.symbols import MOTIF_LETTERS, Symbol
from tdigraph.notation.tokens import PlacedError, Token, tokens_of

_FORM_OF = {",": "comma", ";": "semicolon", "L": "time-arguments"}
_GENERATORS = ("alpha", "beta", "gamma", "zeta")
_TAG = re.compile(r" ?\^ ?(?:\{ *+[A-Za-z]{2,12} *+\}| [A-Za-z]{2,12}+)")
_TAGGED = re.compile(
    rf"(?<![A-Za-z])(?P<letter>eta|y|s)(?P<early>{_TAG.pattern})?"
    r"(?P<index> ?_ ?(?:\{(?:[^{}]|\{[^{}]*+\})*+\}|[0-9']++))"
    rf"(?(early)|(?P<late>{_TAG.pattern})?)"
)
_NUMBER_AND_CHANNEL = re.compile(r"([0-9.]+)([eE][12])")


@dataclass(frozen=True)
class Formula:
    """Tokens in which the names have their values, and the symbols not yet."""

    tokens: list[Token]
    length: int  # of the plain spelling
    warnings: tuple[str, ...]
    parts: tuple[Entry, ...]  # the definitions that it uses

    @cached_property
    def symbols(self) -> dict[Symbol, int]:
        """Each different symbol, with the place where it first stands."""
        symbols: dict[Symbol, int] = {}
        for token in self.tokens:
            if token.type == "SYMBOL":
                symbols.setdefault(token.value, token.at)
            elif token.type == "AFTER":
                for symbol, _ in token.value:
                    symbols.setdefault(symbol, token.at)
        return symbols

    @cached_property
    def streams(self) -> list[Symbol]:
        return [symbol for symbol in self.symbols if symbol.is_stream]

    @cached_property
    def delays(self) -> list[Symbol]:
        return [symbol for symbol in self.symbols if symbol.is_delay]

    @property
    def letter(self) -> str | None:
        return self.streams[0].letter if self.streams else None

    @property
    def form(self) -> str | None:
        forms = (_FORM_OF[symbol.letter] for symbol in self.delays if symbol.letter in _FORM_OF)
        return next(forms, "operators" if self.delays else None)

    @property
    def in_generators(self) -> bool:
        """Whether its delays are the commuting x, y and z."""
        return any(symbol.letter == "arm" for symbol in self.delays)

    def tree(self, values: Mapping[Symbol, Factor], *, commuting: bool = False) -> Factor:
        """Its syntax tree, with these values for its symbols."""
        from tdigraph.notation.grammar import tree_of  # lark is slow to import

        def resolved(token: Token) -> Token:
            if token.type == "SYMBOL":
                return Token("VALUE", values[token.value], token.at)
            if token.type != "AFTER":
                return token
            delays = [values[s] if n == 1 else Power(values[s], n) for s, n in token.value]
            return Token("AFTER", delays, token.at)

        return tree_of(list(map(resolved, self.tokens)), self.length, commuting=commuting)


def formula_from(spelling: str, definitions: Definitions, *, channel_e: bool = False) -> Formula:
    """The formula in a plain spelling. With `channel_e`, 2E2 is twice E2, and not 200."""
    spelling, warnings = _without_tag(spelling)
    tokens = tokens_of(spelling)
    if channel_e:
        tokens = [part for token in tokens for part in _channel_split(token)]
    if definitions:
        tokens = [_own_name(token, definitions) for token in tokens]
    warnings += _bracketed_numbers(tokens)
    if "I" in spelling and "I" not in definitions:
        tokens = _with_identity(tokens)
    if "y" in spelling:
        tokens = _with_channel_y(tokens, warnings)
    if "," in spelling:
        tokens = _with_listed_streams(tokens)
    symbols = {token.value for token in tokens if token.type == "SYMBOL"}
    if signed := [s.subscript for s in symbols if s.is_stream and "-" in s.subscript]:
        tokens = [_minus_as_prime(token) for token in tokens]
        if any(index[0] == "-" for index in signed):
            warnings.append("a stream's index has a minus, so each such minus is read as a prime")
    if any(symbol.letter == "arm" for symbol in symbols):
        warnings.append("x, y and z are read as the delays of the arms 23, 31 and 12")
    names = _Names(definitions, symbols)
    tokens = [names.resolved(token) if token.type == "NAME" else token for token in tokens]
    return Formula(tokens, len(spelling), (*warnings, *names.warnings), tuple(names.parts))


def may_hold_channel_e(spelling: str) -> bool:
    return bool(re.search(r"[0-9.][eE][12](?![0-9])", spelling))


def _without_tag(spelling: str) -> tuple[str, list[str]]:
    """A word above every stream, as in y^{gw}_{12}, only says which part of them is meant."""
    if "^" not in spelling or not _TAG.search(spelling):
        return spelling, []
    tags = {
        (match["early"] or match["late"] or "").strip(" ^{}")
        for match in _TAGGED.finditer(spelling)
    }
    if len(tags) != 1 or not (tag := tags.pop()):
        return spelling, []

    def untagged(match: re.Match[str]) -> str:
        return (match["letter"] + match["index"]).ljust(len(match[0]))

    return _TAGGED.sub(untagged, spelling), [f"the superscript {tag} of every stream is left out"]


def _channel_split(token: Token) -> list[Token]:
    match = _NUMBER_AND_CHANNEL.fullmatch(token.text) if token.type == "NUMBER" else None
    if not match:
        return [token]
    return [tokens_of(match[1])[0]._replace(at=token.at), Token("NAME", match[2], token.at)]


def _own_name(token: Token, definitions: Definitions) -> Token:
    """A file may give one of its combinations a name such as x or s1."""
    if token.type == "SYMBOL" and token.text[0] in "xyzs":
        own = definitions.get(operand_key(token.text))
        if own and not own.error and not re.search("[,;]", token.text):
            return Token("NAME", token.text, token.at)
    return token


def _bracketed_numbers(tokens: list[Token]) -> Iterator[str]:
    """A number in brackets with no sign beside it may be an equation number or a citation."""
    for at, token in enumerate(tokens[1:-1]):
        if (
            token.type != "NUMBER"
            or tokens[at].value not in ("(", "[")
            or tokens[at + 2].type != "CLOSE"
        ):
            continue
        after_factor = at and tokens[at - 1].type in ("SYMBOL", "NAME", "CLOSE", "AFTER")
        if after_factor or (not at and len(tokens) > 3 and tokens[3].type not in ("TIMES", "OVER")):
            yield (
                f"{tokens[at].value}{token.text}{tokens[at + 2].value} is read as a factor; remove "
                "it if it is an equation number, a citation or an argument, or else put * beside it"
            )


def _with_identity(tokens: list[Token]) -> list[Token]:
    """A term I in a bracket is the identity. As a factor, it could be the imaginary unit."""
    kinds = ["", *(token.type for token in tokens), ""]
    return [
        Token("NUMBER", 1, token.at)
        if token[:2] in (("NAME", "I"), ("NAME", "Id"))
        and kinds[at] in ("OPEN", "SIGN")
        and kinds[at + 2] in ("SIGN", "CLOSE")
        else token
        for at, token in enumerate(tokens)
    ]


def _with_channel_y(tokens: list[Token], warnings: list[str]) -> list[Token]:
    """In x2 - y2, y2 is the channel Y2, though y_2 among other streams and delays is a stream."""
    symbols = [token for token in tokens if token.type == "SYMBOL"]
    ys = {token.text for token in symbols if token.value.letter == "y"}
    if not ys or not all(re.fullmatch(r"y ?_? ?(?:[12]|\{[12]\})", text) for text in ys):
        return tokens
    if not any(token.type == "NAME" for token in tokens):
        if any("_" in text for text in ys):
            warnings.append("y with an index is read as a stream; the channels are Y1 and Y2")
            return tokens
        warnings += [f"{text} is read as the channel {text.upper()}" for text in sorted(ys)]
    return [Token("NAME", token.text, token.at) if token.text in ys else token for token in tokens]


def _with_listed_streams(tokens: list[Token]) -> list[Token]:
    """If every stream is like eta_{1,2} and the delays are operators, 1,2 is the link 12."""
    symbols = [(at, token.value) for at, token in enumerate(tokens) if token.type == "SYMBOL"]
    streams = [at for at, symbol in symbols if symbol.is_stream]
    if not streams or not any(symbol.is_delay for _, symbol in symbols):
        return tokens
    if not all(re.search(r"\{ ?([0-9]) ?, ?(?!\1)[0-9] ?\}$", tokens[at].text) for at in streams):
        return tokens
    joined = tokens[:1]
    for before, token in pairwise(tokens):
        if token.type == "AFTER" and token.at == before.at and before.type == "SYMBOL":
            index = before.value.subscript + token.value[0][0].subscript
            joined[-1] = before._replace(value=before.value._replace(subscript=index))
        else:
            joined.append(token)
    return joined


def _minus_as_prime(token: Token) -> Token:
    """Where streams are written y_{1-32}, as for Synthetic LISA, a minus on a delay is a prime."""

    def primed(symbol: Symbol) -> Symbol:
        return symbol._replace(subscript=re.sub("-([0-9])", r"\1'", symbol.subscript))

    if token.type == "SYMBOL" and token.value.letter not in MOTIF_LETTERS:
        return token._replace(value=primed(token.value))
    if token.type == "AFTER":
        return token._replace(value=tuple((primed(symbol), n) for symbol, n in token.value))
    return token


class _Names:
    """What each name of one formula stands for, worked out once."""

    def __init__(self, definitions: Definitions, symbols: set[Symbol]) -> None:
        self.warnings: list[str] = []
        self.parts: list[Entry] = []
        self._definitions = definitions
        self._has_streams = any(not symbol.is_delay for symbol in symbols)
        self._in_generators = any(symbol.letter == "arm" for symbol in symbols)
        self._known: dict[str, Combination] = {}

    def resolved(self, token: Token) -> Token:
        if token.value not in self._known:
            try:
                self._known[token.value] = self._meaning(token.value)
            except TdiError as error:
                raise PlacedError(error, token.at) from None
        return Token("VALUE", self._known[token.value], token.at)

    def _meaning(self, name: str) -> Combination:
        if own := self._definitions.get(operand_key(name)):
            self.parts.append(own)
            return own.combination
        letters = name.partition("_")[0].partition("^")[0].strip()
        if letters in ("D", "eta", *MOTIF_LETTERS) or (letters in LETTERS and not spelt(name)):
            raise TdiError(f"{letters} needs indices that are numbers")
        if self._in_generators and name in _GENERATORS:
            name += "1"
        # Among streams, p_1 is a laser and z_1 a bench measurement, and not P1 and Z1.
        is_letter = name[0].islower() and not name[1:2].isalpha() and "^" not in name
        among_streams = self._has_streams and (name[0] == "p" or "_" in name)
        if is_letter and (among_streams or not name[1:] or spelt(name) is None):
            raise TdiError(f"{name[:30]} is not a delay, a stream, a motif or a name")
        if spelt(name) is None:
            raise TdiError(why_unknown(name))
        self.warnings += name_warnings(name)
        return named(name)
