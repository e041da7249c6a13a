"""Telling a file's format from its first lines."""

import os
import re
import sys
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import IO

from tdigraph.errors import TdiError
from tdigraph.notation.entries import Entry
from tdigraph.notation.files.decoding import chunks_of, lines_of
from tdigraph.notation.files.json_lists import JSON_LIST, read_json_list
from tdigraph.notation.files.records import Reader
from tdigraph.notation.files.tables import MARKDOWN_RULE, header_in, read_csv, read_markdown
from tdigraph.notation.files.tex import read_tex
from tdigraph.notation.files.tex_source import EQUATIONS, TABLES
from tdigraph.notation.files.text import read_text
from tdigraph.notation.reading import check_notation

_TEX = re.compile(
    rf"^[ \t]*(?:\\documentclass|\\begin\{{(?:document|table\*?|{TABLES}|{EQUATIONS})\}})",
    re.MULTILINE,
)
_TEX_MATH = re.compile(rf"\$|\\\[|\\begin\{{(?:{TABLES}|{EQUATIONS})\}}")


def read_file(path: str | os.PathLike[str], notation: str | None = None) -> Iterator[Entry]:
    """The inputs of a file, one by one: text, CSV, Markdown, JSON, LaTeX or a stored search.

    `-` is standard input. An unreadable input is an entry with an `error`, and does not stop the
    rest. A file that cannot be opened, or holds no input, is refused.
    """
    check_notation(notation)
    name = "standard input" if str(path) == "-" else str(path)
    empty = True
    for entry in _entries(path, name, Reader(notation)):
        empty = False
        yield entry
    if empty:
        raise TdiError(f"{name} holds no combination")


def _entries(path: str | os.PathLike[str], name: str, reader: Reader) -> Iterator[Entry]:
    if str(path) and os.path.isdir(path):
        from tdigraph.search import StoredSearch

        yield from (Entry(loop, loop.text, "loop") for loop in StoredSearch(Path(path)))
        return
    try:
        if str(path) == "-":
            yield from _from_stream(sys.stdin.buffer, "", reader)
        else:
            with open(path, "rb") as stream:
                yield from _from_stream(stream, Path(path).suffix.lower(), reader)
    except OSError as error:
        raise TdiError(f"cannot read {name}: {error.strerror or error}") from error
    except TdiError as error:
        raise TdiError(f"cannot read {name}: {error}") from None


def _from_stream(stream: IO[bytes], suffix: str, reader: Reader) -> Iterator[Entry]:
    rest = chunks_of(stream)
    head = next(rest)
    chunks: Iterator[str] = chain([head], rest)
    if suffix == ".tex" or _TEX.search(head):
        source = "".join(chunks)
        if _TEX_MATH.search(source) or _TEX.search(source):
            return read_tex(source, reader)
        chunks = iter([source])
    if JSON_LIST.match(head):
        return read_json_list(chunks, reader)
    if MARKDOWN_RULE.search(head):
        return read_markdown(lines_of(chunks), reader)
    if header := header_in(lines_of([head])):
        return read_csv(lines_of(chunks), header, reader)
    return read_text(lines_of(chunks), reader)
