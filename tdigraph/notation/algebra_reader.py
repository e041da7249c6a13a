"""Reading algebra: plain text, Python, Unicode or LaTeX, in primed or two-index notation."""

from collections.abc import Mapping

from tdigraph.algebra import Combination
from tdigraph.catalogue.lookup import named, spelt, why_unknown
from tdigraph.errors import TdiError
from tdigraph.notation.entries import Entry
from tdigraph.notation.expansion import Factor, multiplied_out
from tdigraph.notation.spelling import place, plain
from tdigraph.notation.symbols import Indices, Symbol, indices_of, motif_of, stream_of, word_of
from tdigraph.notation.tokens import PlacedError, Token, tokens_of

Definitions = Mapping[str, Entry]
"""The user's own names, by their `operand_key`."""


def read_algebra(text: str, wanted: Indices | None, definitions: Definitions) -> Entry:
    from tdigraph.notation.grammar import tree_of  # loops and names need not wait for lark

    spelling = plain(text).rstrip().rstrip(".,; \t\n")
    try:
        tokens = tokens_of(spelling)
        symbols = dict.fromkeys(token.value for token in tokens if token.type == "SYMBOL")
        names = _Meanings(definitions)
        for token in tokens:  # an unknown word is a likelier cause than an ambiguous index
            if token.type == "NAME":
                names.resolved(token)
        names.indices = indices_of(symbols, wanted)
        tree = tree_of([names.resolved(token) for token in tokens], len(spelling))
    except PlacedError as error:
        raise TdiError(f"{error} ({place(text, error.at)})") from None
    return Entry(multiplied_out(tree), text, names.indices, tuple(names.warnings))


def operand_key(name: str) -> str:
    """The same for `X_1`, `X_{1}` and `X1`."""
    return "".join(character for character in plain(name) if character not in "_{} ")


def bare_channel_warnings(name: str) -> tuple[str, ...]:
    if name.strip().upper() not in ("A", "E", "T"):
        return ()
    return (f"{name.strip()} is read as {spelt(name)}, which is built from X2, Y2 and Z2",)


class _Meanings:
    """What each symbol and name of one expression stands for, worked out once."""

    def __init__(self, definitions: Definitions) -> None:
        self.indices: Indices | None = None
        self.warnings: list[str] = []
        self._definitions = definitions
        self._known: dict[Symbol | str, Factor] = {}

    def resolved(self, token: Token) -> Token:
        if token.type not in ("SYMBOL", "NAME"):
            return token
        if token.value not in self._known:
            meaning = self._symbol if token.type == "SYMBOL" else self._name
            try:
                self._known[token.value] = meaning(token.value)
            except TdiError as error:
                raise PlacedError(error, token.at) from None
        return Token("VALUE", self._known[token.value], token.at)

    def _symbol(self, symbol: Symbol) -> Factor:
        if symbol.slip:
            self.warnings.append(symbol.slip)
        if symbol.letter in ("D", "A"):
            return word_of(symbol, self.indices)
        if symbol.letter == "eta":
            return stream_of(symbol, self.indices)
        motif = motif_of(symbol)
        if motif.kind != symbol.letter:
            path = "->".join(map(str, motif))
            self.warnings.append(f"{symbol.letter}_{{{path}}} is read by its path, as {motif.kind}")
        return motif

    def _name(self, name: str) -> Combination:
        if own := self._definitions.get(operand_key(name)):
            return own.combination
        letters = name.partition("_")[0].partition("^")[0].strip()
        if letters in ("D", "eta", "RT", "NRT"):
            raise TdiError(f"{letters} needs indices that are numbers")
        # Among streams and delays, p_1 is a laser and not the beacon combination P1.
        if name[0].islower() and not name[1:2].isalpha() and "^" not in name:
            raise TdiError(f"{name[:30]} is not a delay, a stream, a motif or a name")
        if spelt(name) is None:
            raise TdiError(why_unknown(name))
        self.warnings += bare_channel_warnings(name)
        return named(name)
