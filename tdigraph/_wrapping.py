"""Breaking a long expression into lines for a terminal: between terms, never inside one."""

import re
import shutil
import textwrap
from collections.abc import Iterator
from typing import TextIO

_SIGN_OR_BRACKET = re.compile(r" (?=[-+−] )|[()]")
_NARROWEST = 20


def terminal_width(file: TextIO) -> int | None:
    """The columns to fill, or None for a file or a pipe, where a line must stay whole."""
    return max(shutil.get_terminal_size().columns, _NARROWEST) if file.isatty() else None


def broken(expression: str, width: int | None, first: str = "", rest: str = "    ") -> list[str]:
    """Lines that each start with a sign, outside as many brackets as can be.

    `first` and `rest` stand in front of the first line and of the others. A single term that is
    wider than `width` stays whole.

    >>> broken("(1 - D_131) RT_121 - (1 - D_121) RT_131", 30)
    ['(1 - D_131) RT_121', '    - (1 - D_121) RT_131']
    """
    if width is None:
        return [first + expression]
    head, *pieces = _pieces(expression, width - max(len(first), len(rest)), 0)
    lines = [first + head]
    for piece in pieces:
        if len(lines[-1]) + 1 + len(piece) <= width:
            lines[-1] += f" {piece}"
        else:
            lines.append(rest + piece)
    return lines


def broken_prose(text: str, width: int | None, first: str = "", rest: str = "") -> list[str]:
    """Words in lines of at most `width`; a loop or another long word stays whole."""
    if width is None:
        return [first + text]
    whole = {"break_long_words": False, "break_on_hyphens": False}
    return textwrap.wrap(text, width, initial_indent=first, subsequent_indent=rest, **whole)  # type: ignore[arg-type]


def _pieces(text: str, room: int, depth: int) -> Iterator[str]:
    """The text, which starts inside `depth` brackets, cut at its outermost signs until it fits."""
    signs, inside = [], depth
    for mark in _SIGN_OR_BRACKET.finditer(text) if len(text) > room else ():
        if mark[0] == " ":
            signs.append((inside, mark.start()))
        inside += (mark[0] == "(") - (mark[0] == ")")
    if not signs:
        yield text
        return
    outermost, start = min(signs)[0], 0
    for level, at in (*signs, (outermost, len(text))):
        if level == outermost:
            yield from _pieces(text[start:at], room, outermost if start else depth)
            start = at + 1
