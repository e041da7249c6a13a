"""Reading one input, in a notation that is named or detected."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

from tdigraph.algebra import Combination
from tdigraph.catalogue.identification import require_loop
from tdigraph.catalogue.lookup import letters_of, named, spelt, why_unknown
from tdigraph.catalogue.standard import named_loops
from tdigraph.errors import TdiError
from tdigraph.loops import Loop
from tdigraph.notation import dictionaries
from tdigraph.notation.algebra_reader import (
    Definitions,
    bare_channel_warnings,
    operand_key,
    read_algebra,
)
from tdigraph.notation.entries import Entry, NotationWarning
from tdigraph.notation.labels import split_label
from tdigraph.notation.limits import check_size
from tdigraph.notation.literals import LITERAL, parse_literal
from tdigraph.notation.paths import LOOP, PATH_STRING, loop_from, read_path_string
from tdigraph.notation.spelling import plain
from tdigraph.notation.symbols import Indices

NOTATIONS = (
    "two-index",
    "primed",
    "name",
    "loop",
    "pytdi-string",
    "pytdi",
    "fastlisaresponse",
    "triangle",
    "triangle-evaluator",
)

_FROM_DATA = {
    "pytdi": dictionaries.from_components,
    "fastlisaresponse": dictionaries.from_fastlisaresponse,
    "triangle": dictionaries.from_triangle,
    "triangle-evaluator": dictionaries.from_triangle_evaluator,
}
_INDICES: dict[str | None, Indices] = {"two-index": "two-index", "primed": "primed"}
_QUOTED = re.compile(r"""(?:[\w.]*from_string\(|Loop\()?r?["'“‘]([^"]*)["'”’]\)?[,;]?""")
_SYMBOL = re.compile(r"D|eta|N?RT|sqrt|A ?_? ?\{? ?[0-9]{2}")


def read(text: str, notation: str | None = None) -> Combination:
    """The combination that `text` means. A slip with one meaning gives a `NotationWarning`.

    `notation` is one of `NOTATIONS`. "primed" and "two-index" decide what indices mean, and
    still let names, loops and the rest be recognised.

    >>> print(read(r"(1 - D_{2'2}) RT_{1\\to2\\to1}"))
    RT_121 - D_13 D_31 RT_121
    >>> read("131212131 -121313121") == -read("[X]_1^16")
    True
    """
    return _warned(read_entry(text, notation)).combination


def read_loop(text: str) -> Loop:
    """The loop of a name, a loop, a pytdi string or any other geometric combination.

    >>> read_loop("1321 -1321")
    Loop('1<2<3<1>2>3>1')
    """
    entry = _warned(read_entry(text))
    return require_loop(entry.loop or entry.combination, text.strip())


def read_entry(text: str, notation: str | None = None) -> Entry:
    """As `read`, but with the notation that was found and the warnings in the result."""
    if not isinstance(text, str):
        raise TdiError(f"expected text to read, not {type(text).__name__}")
    check_notation(notation)
    check_size(text)
    return read_unlabelled(split_label(text, in_file=False)[1], notation, {})


def check_notation(notation: str | None) -> None:
    if notation is not None and notation not in NOTATIONS:
        raise TdiError(f"unknown notation {notation!r}; choose from {', '.join(NOTATIONS)}")


def read_unlabelled(text: str, notation: str | None, definitions: Definitions) -> Entry:
    check_size(text)
    text = text.strip()
    if quoted := _QUOTED.fullmatch(text):
        text = quoted[1].strip()
    detect = notation is None or notation in _INDICES
    if "\ufffd" in text:
        raise TdiError("the text is not valid UTF-8 or UTF-16; save it as UTF-8")
    if LITERAL.match(text) if detect else notation in _FROM_DATA and not PATH_STRING.match(text):
        return read_data(parse_literal(text), notation, text)
    spelling = plain(text).strip().rstrip(".,; ")
    if not spelling:
        raise TdiError("the input is empty")
    if LOOP.fullmatch(spelling) if detect else notation == "loop":
        return Entry(loop_from(spelling), text, "loop")
    if PATH_STRING.fullmatch(spelling) if detect else notation in ("pytdi", "pytdi-string"):
        if spelling != "0":
            return read_path_string(spelling)
    elif _is_name(spelling, definitions) if detect else notation == "name":
        return _read_name(spelling)
    if not detect:
        raise TdiError(f"this is not in {notation} notation")
    return _not_zero(read_algebra(text, _INDICES.get(notation), definitions))


def read_data(data: Any, notation: str | None, text: str) -> Entry:
    """The entry for another tool's dictionary or list."""
    if notation not in _FROM_DATA:
        if not isinstance(data, Mapping):
            notation = "fastlisaresponse"
        elif all(str(key).isdigit() for key in data):
            combination, notation, notes = dictionaries.from_either_triangle(data)
            return _not_zero(Entry(combination, text, notation, notes))
        else:
            notation = "pytdi"
    return _not_zero(Entry(_FROM_DATA[notation](data), text, notation))


def _is_name(text: str, definitions: Definitions) -> bool:
    return bool(letters_of(text)) and not (_SYMBOL.match(text) or operand_key(text) in definitions)


def _read_name(text: str) -> Entry:
    name = spelt(text)
    if name is None:
        raise TdiError(why_unknown(text))
    return Entry(named_loops().get(name) or named(name), name, "name", bare_channel_warnings(text))


def _not_zero(entry: Entry) -> Entry:
    if not entry.combination.expanded():
        raise TdiError("the expression is identically zero")
    return entry


def _warned(entry: Entry) -> Entry:
    for message in entry.warnings:
        warnings.warn(message, NotationWarning, stacklevel=3)
    return entry
