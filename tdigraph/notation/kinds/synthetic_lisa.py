"""Synthetic LISA's calls: `y(3,1,2,-3,0,0,t)` is a sender, a link, a receiver and delays.

The last delay is the outermost, a minus is a prime, and 0 stands for no delay.
"""

import re
from dataclasses import replace

from tdigraph.errors import TdiError
from tdigraph.notation.algebra_notation import as_algebra
from tdigraph.notation.conventions import Convention
from tdigraph.notation.entries import Entry
from tdigraph.notation.registry import Notation, Source

_CALL = re.compile(r"(?:\b\w{1,40}+(?:\.|>))?\by ?\(((?:\s*+-?[0-9]\s*+,){3,}+)\s*+t\s*+\)")
_CONVENTION = Convention("sender-link-receiver", "primed")


def _read(source: Source) -> Entry:
    formula, calls = _CALL.subn(_stream, source.spelling)
    if not calls:
        raise TdiError("Synthetic LISA's calls are written as in y(3,1,2,-3,0,0,t)")
    entry = as_algebra(source._replace(text=formula, notation=None, convention=_CONVENTION))
    return replace(entry, text=source.text, notation="synthetic-lisa")


def _stream(call: re.Match[str]) -> str:
    numbers = [int(number) for number in call[1].split(",")[:-1]]
    sender, link, receiver, *delays = (str(abs(n)) + "'" * (n < 0) for n in numbers)
    later = "".join(delay for delay in delays if delay != "0")
    return f"y_{{{sender}{link}{receiver}{';' if later else ''}{later}}}"


NOTATION = Notation(
    "synthetic-lisa",
    140,
    _read,
    recognises=lambda source: "y" in source.spelling and _CALL.search(source.spelling),
)
