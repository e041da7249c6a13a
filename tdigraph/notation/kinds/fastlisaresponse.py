"""fastlisaresponse's list, with a dictionary for each term."""

from collections.abc import Mapping
from dataclasses import replace

from tdigraph.notation.data_notation import data_notation
from tdigraph.notation.dictionaries import FASTLISARESPONSE_KEYS, from_fastlisaresponse
from tdigraph.notation.entries import Entry
from tdigraph.notation.exports import for_fastlisaresponse
from tdigraph.notation.registry import Source

_LIST = data_notation(
    "fastlisaresponse",
    70,
    read=from_fastlisaresponse,
    write=for_fastlisaresponse,
    recognises=lambda data: (
        isinstance(data, list | tuple) and (not data or isinstance(data[0], Mapping))
    ),
)


def _read(source: Source) -> Entry:
    entry = _LIST.read(source)
    others = {key for item in source.data for key in item} - {*FASTLISARESPONSE_KEYS, "type"}
    return entry._warned(*(f"the key {key!r:.40} is left out" for key in sorted(others, key=str)))


NOTATION = replace(_LIST, read=_read)
