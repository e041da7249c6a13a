"""Triangle's dictionary from links to their terms, with advances as in its tables."""

from collections.abc import Mapping
from dataclasses import replace

from tdigraph.notation.data_notation import data_notation
from tdigraph.notation.dictionaries import from_either_triangle, from_triangle
from tdigraph.notation.entries import Entry
from tdigraph.notation.exports import for_triangle
from tdigraph.notation.registry import Source

_TABLES = data_notation(
    "triangle",
    80,
    read=from_triangle,
    write=for_triangle,
    recognises=lambda data: isinstance(data, Mapping),
)


def _read(source: Source) -> Entry:
    if source.notation == "triangle":
        return _TABLES.read(source)
    combination, notation, warnings = from_either_triangle(source.data)
    return Entry(combination, source.text, notation, warnings)


NOTATION = replace(_TABLES, read=_read)
