"""Text with one input a line: optional labels, blank lines, `#` comments and a title."""

import re
from collections.abc import Iterator
from dataclasses import replace

from tdigraph.catalogue.lookup import letters_of
from tdigraph.errors import TdiError
from tdigraph.notation.entries import Entry
from tdigraph.notation.files.decoding import Lines
from tdigraph.notation.files.records import Reader, failure
from tdigraph.notation.labels import looks_like_input, split_label
from tdigraph.notation.limits import MAX_BYTES, check_size
from tdigraph.notation.literals import LITERAL, parse_literal

_MOST_TITLES = 5
_BEFORE_COMMENT = re.compile(r'(?:[^#"\\]++|\\.?|"(?:[^"\\]|\\.)*+"|")*+')
_NOTHING = re.compile(r"[\s,;\x1a]*+|(?:[-=_*] ?){3,}+|```\w*|%.*")
_BARE_LOOP = re.compile(r"[123](?:[<>][123])++")
_ONLY_OPENERS = re.compile(r"(?:[\w.]*Combination\()?[\s\[{]+")


def read_text(lines: Lines, reader: Reader) -> Iterator[Entry]:
    titles: list[Entry] = []
    started = False
    for entry, text in _entries(lines, reader):
        if not started:
            if entry.error and len(titles) < _MOST_TITLES and _is_prose(text):
                titles.append(entry)
                continue
            started = True
            skipped = [f"line {title.line} is passed over as a title" for title in titles]
            entry = replace(entry, warnings=(*skipped, *entry.warnings))
        yield entry
    if not started:
        yield from titles


def _entries(lines: Lines, reader: Reader) -> Iterator[tuple[Entry, str]]:
    remaining = iter(lines)
    ahead = None
    while current := ahead or next(remaining, None):
        (number, line), ahead = current, None
        if _BARE_LOOP.fullmatch(line):
            yield reader.entry(line, None, number), line
            continue
        line = _uncommented(line).strip()
        if _NOTHING.fullmatch(line):
            continue
        label, text = split_label(line, in_file=True)
        defines = "=" in line[: len(line) - len(text)]
        text = text.strip()
        if LITERAL.match(text) or _ONLY_OPENERS.fullmatch(text):
            text, ahead = _whole_literal(text, remaining)
            entries = _literal_entries(text, label, number, reader)
        else:
            entries = [reader.entry(text, label, number)]
        for entry in entries:
            yield reader.define(entry) if defines else entry, line


def _literal_entries(text: str, label: str | None, line: int, reader: Reader) -> list[Entry]:
    try:
        check_size(text)
        return list(reader.data(parse_literal(text), label, line))
    except TdiError as error:
        return [failure(error, line, label)]


def _whole_literal(
    first: str, lines: Iterator[tuple[int, str]]
) -> tuple[str, tuple[int, str] | None]:
    """A literal with the lines that continue it, and the line after if that had to be seen."""
    parts, depth, size, last = [first], _opened(first), len(first), first[-1]
    while depth > 0 and (following := next(lines, None)):
        line = _uncommented(following[1]).rstrip()
        # A literal that was cut short must not swallow the inputs below it.
        if line and line[0] not in " \t]})," and not (last in ",[{(:" and line[0] in "\"'[{("):
            return "\n".join(parts), following
        if size <= MAX_BYTES:
            parts.append(line)
        depth, size, last = depth + _opened(line), size + len(line) + 1, line[-1:] or last
    return "\n".join(parts), None


def _opened(text: str) -> int:
    return sum(map(text.count, "([{")) - sum(map(text.count, ")]}"))


def _uncommented(line: str) -> str:
    match = _BEFORE_COMMENT.match(line) if "#" in line and len(line) <= MAX_BYTES else None
    return match[0] if match else line


def _is_prose(text: str) -> bool:
    """Words, and nothing to suggest a mistyped input."""
    if len(text) > 300 or looks_like_input(text) or re.search(r"[\^\\{]", text):
        return False
    numbered_name = letters_of(text) and re.search(r"[A-Za-z_][0-9]", text)
    return not numbered_name and bool(re.search(r"[^\W\d_]{4}|TDI|^sep=", text))
