"""Tables with a header: CSV with any usual separator, and Markdown."""

import csv
import html
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from tdigraph.catalogue.lookup import spelt
from tdigraph.notation.entries import Entry
from tdigraph.notation.files.decoding import LONGEST_RECORD, Lines
from tdigraph.notation.files.records import INPUT_FIELDS, Reader, failure
from tdigraph.notation.labels import looks_like_input

MARKDOWN_RULE = re.compile(
    r"^(?=.*\|) *+\|? *+:?-++:? *+(?:\| *+:?-++:? *+)*+\|? *+$", re.MULTILINE
)

_LINES_ABOVE_HEADER = 10
_SEPARATORS = ",;\t|"


class Header(NamedTuple):
    line: int
    separator: str
    columns: list[str]


def header_in(lines: Lines) -> Header | None:
    """The row that names the columns, if one stands above the first input."""
    filled = ((number, line) for number, line in lines if line.strip()[:1] not in "#")
    for number, line in islice(filled, _LINES_ABOVE_HEADER):
        if len(line) > 10**4 or looks_like_input(line):
            return None
        separator = max(_SEPARATORS, key=line.count)
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        columns = list(map(_column, cells))
        if set(columns) & set(INPUT_FIELDS):
            return None if any(map(spelt, cells)) else Header(number, separator, columns)
    return None


def read_csv(lines: Lines, header: Header, reader: Reader) -> Iterator[Entry]:
    csv.field_size_limit(max(csv.field_size_limit(), 2 * LONGEST_RECORD))
    numbers: list[int] = []

    def texts() -> Iterator[str]:
        for number, line in lines:
            if number > header.line and (numbers or not line.lstrip().startswith(("#", "```"))):
                numbers.append(number)
                yield line + "\n"

    try:
        for cells in csv.reader(texts(), delimiter=header.separator, skipinitialspace=True):
            line = numbers[0]
            numbers.clear()
            cells = [_without_guard(cell.strip()) for cell in cells]
            if not any(cells) or _repeats(header, cells):
                continue
            if any(cells[len(header.columns) :]):
                cause = f"the row has more cells than the header's {len(header.columns)}"
                yield failure(f"{cause}; quote a cell that holds a separator", line)
            else:
                yield reader.record(dict(zip(header.columns, cells, strict=False)), line)
    except csv.Error as error:
        yield failure(f"this row is not CSV: {error}", numbers[0])


def read_markdown(lines: Lines, reader: Reader) -> Iterator[Entry]:
    """The rows of every table that has a column of inputs; the text around them is passed over."""
    columns: list[str] | None = None
    above = ""
    for number, line in lines:
        if MARKDOWN_RULE.match(line):
            columns = list(map(_column, _markdown_cells(above)))
        elif "|" not in line:
            columns = None
        elif columns and any(cells := _markdown_cells(line)):
            fields = dict(zip(columns, cells, strict=False))
            if not any(field in fields for field in INPUT_FIELDS[:-1]):
                inputs = [cell for cell in cells if looks_like_input(cell)]
                if inputs:
                    fields["input"] = inputs[-1]
                    fields.setdefault("label", cells[0] if cells[0] != inputs[-1] else "")
            if any(field in fields for field in INPUT_FIELDS):
                yield reader.record(fields, number)
        above = line


def _repeats(header: Header, cells: list[str]) -> bool:
    """Files that were joined have a header each."""
    return all(_column(a) == b for a, b in zip(cells, header.columns, strict=False))


def _markdown_cells(line: str) -> list[str]:
    cells = re.split(r"(?<!\\)\|", re.sub(r"^\||(?<!\\)\|$", "", line.strip()))
    return [_markdown_text(cell.strip()) for cell in cells]


def _markdown_text(cell: str) -> str:
    if cell[:1] in ("`", "$") and cell[-1] == cell[0]:
        return cell.strip("`$ ").replace("\\|", "|")
    return html.unescape(re.sub(r"\\([^\w\s]|_)", r"\1", cell))


def _column(cell: str) -> str:
    name = re.sub(r"[\s-]+", "_", cell.strip(" \t*`\"'").lower())
    return name[:-1] if name[-1:] == "s" and name[:-1] in INPUT_FIELDS else name


def _without_guard(cell: str) -> str:
    """Spreadsheets keep a cell from being run as a formula with an apostrophe in front."""
    return cell[1:] if cell[:2] in ("'-", "'+", "'=", "'@") else cell
