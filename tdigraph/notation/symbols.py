"""What the indices of a delay, a stream or a motif mean, in primed or two-index notation."""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Literal, NamedTuple

from tdigraph.algebra import Shift, Word
from tdigraph.constellation import SPACECRAFT, Link, Motif, as_link
from tdigraph.errors import TdiError
from tdigraph.notation.spelling import BAR

Indices = Literal["two-index", "primed"]

_STREAMS = {"1": 12, "2": 23, "3": 31, "1'": 13, "3'": 32, "2'": 21}
_DELAYS = {"3": 12, "1": 23, "2": 31, "2'": 13, "1'": 32, "3'": 21}
_PRIMED_INDEX = re.compile(rf"([{BAR}-]?)([0-9]'?)")
_WHOLE_BAR = re.compile(rf"{BAR}\{{([0-9']+)\}}")
_ONE_INDEX = re.compile(rf"[{BAR}-]?[0-9]")


class AmbiguousIndicesError(TdiError):
    """An expression means one thing in primed notation and another in two-index notation."""


class Symbol(NamedTuple):
    """A delay, advance, stream or motif as it was written."""

    letter: str  # D, A, eta, RT or NRT
    subscript: str  # digits, primes, bars and separators
    inverted: bool = False
    slip: str | None = None

    def __str__(self) -> str:
        return f"{self.letter}_{{{self.subscript[:40]}}}"

    @property
    def evidence(self) -> str | None:
        """The notation that this symbol shows, or hints at with a question mark."""
        digits = self.subscript.replace(",", "")
        if self.letter in ("RT", "NRT"):
            return "two-index?" if digits.isdigit() else None
        if self.letter == "A":
            return "two-index"
        if len(digits) == 1 or not digits.isdigit():
            return "primed"
        if self.letter == "eta" or "," in self.subscript:
            return "two-index"
        return "primed?" if re.search(r"(.)\1", digits) else None


def symbol_from(letter: str, subscript: str, outer_prime: bool) -> Symbol:
    """The symbol with this subscript, which may have a prime set beside it and not in it."""
    index = "".join(subscript.split()).replace("p", "'")
    if ";" in index or (letter == "eta" and "," in index and index[0] not in "[("):
        raise TdiError(
            "delays after a comma or semicolon in a subscript are ordered and primed differently "
            "from paper to paper; write them as operators D in front of the stream"
        )
    index = index[1:-1] if index[0] in "{[(" else index
    whole_bar = _WHOLE_BAR.fullmatch(index)
    if whole_bar:
        index = whole_bar[1]
    elif re.search(rf"{BAR}\{{[0-9]'?[0-9]", index):
        raise TdiError("a bar covers some of several indices; give each index its own bar")
    index = index.replace("{", "").replace("}", "")
    if not any(character.isdigit() for character in index):
        raise TdiError(f"{letter} has no index")
    if letter != "D" and whole_bar:
        raise TdiError(f"a bar inverts a delay, and has no meaning on {letter}")
    slip = None
    if outer_prime:
        if not _ONE_INDEX.fullmatch(index):
            raise TdiError("the prime is outside the subscript; put it on the index that it marks")
        slip = f"{letter}_{{{index}}}' is read as {letter}_{{{index}'}}"
        index += "'"
    return Symbol(letter, index, bool(whole_bar), slip)


def indices_of(symbols: Iterable[Symbol], wanted: Indices | None) -> Indices | None:
    """The notation that the symbols are in; None if it makes no difference."""
    examples: dict[str | None, Symbol] = {}
    for symbol in symbols:
        if symbol.evidence or symbol.letter == "D":
            examples.setdefault(symbol.evidence, symbol)
    if "primed" in examples and "two-index" in examples:
        raise TdiError(
            f"mixed notations: {examples['primed']} is primed and {examples['two-index']} is "
            "two-index"
        )
    notations: tuple[Indices, ...] = ("primed", "two-index")
    for notation in notations:
        if notation in examples:
            if wanted not in (None, notation):
                raise TdiError(f"{examples[notation]} is in {notation} notation, not {wanted}")
            return notation
    if wanted:
        return wanted
    for notation in reversed(notations):
        if f"{notation}?" in examples:
            return notation
    if None in examples:
        digits = examples[None].subscript[:6]
        links = " ".join(f"D_{i}{j}" for i, j in pairwise(digits))
        raise AmbiguousIndicesError(
            f"{examples[None]} is ambiguous: it is {links} in two-index notation and "
            f"{' '.join(f'D_{digit}' for digit in digits)} in primed notation; "
            "decide with --notation two-index or --notation primed"
        )
    return None


def word_of(symbol: Symbol, indices: Indices | None) -> Word:
    if indices == "primed":
        pieces = _PRIMED_INDEX.findall(symbol.subscript)
        if "".join(map("".join, pieces)) != symbol.subscript.replace(",", ""):
            raise TdiError(f"cannot read the indices of {symbol}")
        word = Word(Shift(_primed(_DELAYS, index), -1 if bar else 1) for bar, index in pieces)
    elif symbol.letter == "A":
        word = Word(Shift(link.reversed(), -1) for link in _chain(symbol))
    else:
        word = Word(map(Shift, _chain(symbol)))
    return word.inverted() if symbol.inverted else word


def stream_of(symbol: Symbol, indices: Indices | None) -> Link:
    if indices == "primed":
        return _primed(_STREAMS, symbol.subscript)
    links = _chain(symbol)
    if len(links) != 1:
        raise TdiError(f"a stream has two indices, unlike {symbol}")
    return links[0]


def motif_of(symbol: Symbol) -> Motif:
    """The motif of the symbol's path, whatever its label says."""
    index = symbol.subscript
    if re.fullmatch(r".<.<.", index):
        index = index[::-1].replace("<", ">")
    if not re.fullmatch(r"[0-9]([>,]?)[0-9]\1[0-9]", index):
        raise TdiError(f"a motif has a path of three spacecraft, such as 1->2->1, unlike {symbol}")
    a, b, c = filter(str.isdigit, index)
    return Motif(*as_link(a + b), as_link(b + c).emitter)


def _primed(table: dict[str, int], index: str) -> Link:
    if index in table:
        return as_link(table[index])
    if index[0].isdigit() and int(index[0]) not in SPACECRAFT:
        raise TdiError(f"there is no index {index[0]}; they are 1, 2 and 3")
    raise TdiError(f"{index[:20]} is not one of the primed indices {', '.join(table)}")


def _chain(symbol: Symbol) -> list[Link]:
    digits = symbol.subscript.replace(",", "")
    if len(digits) < 2 or not digits.isdigit():
        raise TdiError(f"{symbol} needs two or more plain spacecraft numbers")
    return [as_link(i + j) for i, j in pairwise(digits)]
