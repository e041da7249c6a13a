"""A JSON list of inputs, read item by item so that its length does not matter."""

import json
import re
from collections.abc import Iterator
from typing import Any

from tdigraph.errors import TdiError
from tdigraph.notation.entries import Entry
from tdigraph.notation.files.decoding import LONGEST_RECORD
from tdigraph.notation.files.records import Reader, failure
from tdigraph.notation.limits import MAX_NESTING, check_nesting
from tdigraph.notation.literals import unique_keys

JSON_LIST = re.compile(r'\s*\[\s*(?:\{\s*"(?!(?:link|links_for_delay|sign|type)")|"|\[\s*\{\s*")')
"""How it starts. A fastlisaresponse list is one input, not a list of them."""

_BLANK = re.compile(r"\s*")


def read_json_list(chunks: Iterator[str], reader: Reader) -> Iterator[Entry]:
    cursor = _Cursor(chunks)
    try:
        while mark := cursor.take():  # a bracket, or the comma after an item
            if mark == "]" or cursor.peek() == "]":
                if mark != "]":
                    cursor.take()
                if cursor.peek() not in ("", "["):
                    raise TdiError("text follows the end of the JSON list")
                if not cursor.peek():
                    return
            elif mark in "[,":
                yield from _item(cursor, reader)
            else:
                raise TdiError("a comma is missing between two items of the JSON list")
        raise TdiError("the JSON list is not closed; the file may have been cut short")
    except TdiError as error:
        yield failure(error, cursor.line)


def _item(cursor: "_Cursor", reader: Reader) -> Iterator[Entry]:
    line = cursor.line
    value, faults = cursor.value()
    if faults:
        yield failure(faults[0], line)
    else:
        yield from reader.data(value, None, line)


class _Cursor:
    def __init__(self, chunks: Iterator[str]) -> None:
        self.line = 1
        self._chunks = chunks
        self._text = ""
        self._at = 0
        self._faults: list[TdiError] = []
        self._decoder = json.JSONDecoder(object_pairs_hook=self._object)

    def peek(self) -> str:
        """The next character that is not blank; empty at the end."""
        while True:
            blank = _BLANK.match(self._text, self._at)
            self._move_to(blank.end() if blank else self._at)
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def take(self) -> str:
        character = self.peek()
        self._at += len(character)
        return character

    def value(self) -> tuple[Any, list[TdiError]]:
        """The next value, and the faults in it that leave the rest of the list readable."""
        while True:
            self._faults = []
            try:
                value, end = self._decoder.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                line = self.line + self._text.count("\n", self._at, error.pos)
                if len(self._text) - self._at > LONGEST_RECORD or not self._read_more():
                    self.line = line
                    raise TdiError(f"the JSON is broken or cut short: {error.msg}") from None
            except (RecursionError, ValueError):
                check_nesting(self._text[self._at :])
                raise TdiError("a number in the JSON is too long") from None
            else:
                if end - self._at > 2 * MAX_NESTING:
                    check_nesting(self._text[self._at : end])
                self._move_to(end)
                return value, self._faults

    def _object(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        try:
            return unique_keys(pairs)
        except TdiError as error:
            self._faults.append(error)
            return {}

    def _move_to(self, position: int) -> None:
        self.line += self._text.count("\n", self._at, position)
        self._at = position

    def _read_more(self) -> bool:
        """At least double what is left, so that a long item is decoded only a few times."""
        parts = [self._text[self._at :]]
        added = 0
        for chunk in self._chunks:
            parts.append(chunk)
            added += len(chunk)
            if added > len(parts[0]):
                break
        self._text, self._at = "".join(parts), 0
        return added > 0
