"""A ranking as text."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any, TextIO

from tdigraph.errors import require_one_of
from tdigraph.ranking import Ranked, Ranking
from tdigraph.report.listing import FIELDS, FORMATS, record_of, write_records

_MEASURES = tuple(field.name for field in fields(Ranked) if field.name != "found")
_WIDTHS = {
    "name": 12,
    "gen": 3,
    "mismatch/s": 10,
    "rms/s": 8,
    "span": 4,
    "used": 4,
    "terms": 5,
    "null/Hz": 7,
    "slope": 6,
    "group": 5,
    "loop": 0,
}


def write_ranking(ranking: Ranking, file: TextIO, *, format: str = "table") -> int:
    """Write a ranking as "table", "paths", "json" or "csv", and return its length."""
    require_one_of("format", format, FORMATS)
    if format == "paths":
        file.writelines(f"{loop}\n" for loop in ranking.loops())
    elif format == "table":
        for row in cell_rows(ranking):
            file.write("  ".join(f"{cell:{_WIDTHS[key]}}" for key, cell in row.items()) + "\n")
    else:
        write_records(map(_record, ranking), FIELDS + _MEASURES, file, format)
    return len(ranking)


def cell_rows(rows: Iterable[Ranked]) -> Iterator[dict[str, str]]:
    """A header, then each row's cells by column. A star marks a null-like channel."""
    for place, row in enumerate(rows):
        cells = [
            row.found.name or " ".join(row.found.other_names) or "-",
            _text(row.found.generation),
            _text(row.mismatch, ".2e"),
            _text(row.mismatch_rms, ".2e"),
            str(row.span),
            str(len(row.links_used)),
            str(row.terms),
            _text(min(row.null_frequencies, default=None), ".4f"),
            _text(row.slope) + "*" * bool(row.null_like),
            _text(row.group),
            row.found.loop.text,
        ]
        shown = dict(zip(_WIDTHS, cells, strict=True))
        if row.mismatch is None:
            del shown["mismatch/s"], shown["rms/s"]
        if place == 0:
            yield {key: key for key in shown}
        yield shown


def _text(value: float | None, style: str = "") -> str:
    return "-" if value is None else format(value, style)


def _record(row: Ranked) -> dict[str, Any]:
    record = record_of(row.found) | {name: getattr(row, name) for name in _MEASURES}
    return record | {"links_used": tuple(link.label for link in row.links_used)}
