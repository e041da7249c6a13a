"""From one line, table row or JSON value of a file to its entry."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from tdigraph.errors import TdiError
from tdigraph.notation.algebra_reader import operand_key
from tdigraph.notation.dictionaries import FASTLISARESPONSE_KEYS
from tdigraph.notation.entries import Entry
from tdigraph.notation.labels import usual_spelling
from tdigraph.notation.reading import read_data, read_unlabelled

INPUT_FIELDS = (
    "expression",
    "terms",
    "input",
    "combination",
    "formula",
    "loop",
    "pytdi_string",
    "path",
    "name",
)
"""The columns or keys that hold an input; the first one that is filled is read."""

_LABEL_FIELDS = ("label", "name")
_MOST_DEFINITIONS = 1000
_OPERAND = re.compile(r"[A-Za-z][A-Za-z0-9]*")


class Reader:
    """Reads the inputs of one file, and remembers the names that the file defines."""

    def __init__(self, notation: str | None) -> None:
        self.notation = notation
        self._definitions: dict[str, Entry] = {}

    def entry(self, value: Any, label: str | None, line: int, notation: str | None = None) -> Entry:
        """The entry for a text or for another tool's data, with the error if it is unreadable."""
        text = value if isinstance(value, str) else "(a dictionary or list)"
        try:
            if isinstance(value, str):
                read = read_unlabelled(text, notation or self.notation, self._definitions)
            else:
                read = read_data(value, self.notation, text)
        except TdiError as error:
            read = Entry(error, text)
        if label and "\ufffd" in label:
            slip = "the label is not valid UTF-8; save the file as UTF-8 to keep it"
            read = replace(read, warnings=(*read.warnings, slip))
        return read._placed(label, line)

    def define(self, entry: Entry) -> Entry:
        """Let later expressions use the entry's label as an operand."""
        key = operand_key(entry.label or "")
        room = key in self._definitions or len(self._definitions) < _MOST_DEFINITIONS
        if room and _OPERAND.fullmatch(key):
            self._definitions[key] = entry
        return entry

    def record(self, fields: Mapping[Any, Any], line: int) -> Entry:
        labels = (fields.get(field) for field in _LABEL_FIELDS)
        label = next((str(label) for label in labels if label not in (None, "")), None)
        label = usual_spelling(label) if label else None
        for field in INPUT_FIELDS:
            if fields.get(field) not in (None, ""):
                return self.entry(fields[field], label, line)
        return failure("no expression, terms, loop or name is given", line, label)

    def data(self, value: Any, label: str | None, line: int) -> Iterator[Entry]:
        """A combination, a record, or a list or labelled dictionary of those."""
        if isinstance(value, Mapping) and any(field in value for field in INPUT_FIELDS):
            yield self.record(value, line)
        elif _is_combination(value):
            yield self.entry(value, label, line)
        elif isinstance(value, Mapping):
            for key, item in value.items():
                yield from self.data(item, usual_spelling(str(key)), line)
        else:
            for item in value:
                yield from self.data(item, label, line)


def failure(cause: object, line: int, label: str | None = None) -> Entry:
    return Entry(TdiError(str(cause)), "", label=label, line=line)


def _is_combination(value: Any) -> bool:
    if isinstance(value, Mapping) and value:
        return any(re.fullmatch(r"([a-z]+_)?[0-9]{2}", str(key)) for key in value)
    if isinstance(value, list) and value:
        first = value[0]
        if isinstance(first, Mapping):
            return any(key in first for key in FASTLISARESPONSE_KEYS)
        return not isinstance(first, str | list)
    return True
