"""Search results as text, streamed so that any number of them fits in memory."""

import csv
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TextIO

from tdigraph.errors import require_one_of
from tdigraph.notation.algebra_writer import write_algebra
from tdigraph.results import Found, published_batches, results_of
from tdigraph.rewrite import factor
from tdigraph.search import Search, StoredSearch

FORMATS = ("table", "paths", "json", "csv")
FIELDS = ("name", "loop", "links", "generation", "other_names")
HEADER = ("name", "also", "gen", "loop", "factored form")


def write_results(search: Search | StoredSearch, file: TextIO, *, format: str = "table") -> int:
    """Write a search's results as "table", "paths", "json" or "csv", and return their number."""
    require_one_of("format", format, FORMATS)
    count = 0
    if format == "paths":
        for batch in published_batches(search):
            file.write(batch.text())
            count += len(batch)
    elif format == "table":
        width = 2 * search.lengths[-1] + 1
        for count, found in enumerate(results_of(search), 1):
            rows = [HEADER] * (count == 1)
            for name, others, generation, loop, form in [*rows, table_cells(found)]:
                file.write(f"{name:12}  {others:7}  {generation:3}  {loop:{width}}  {form}\n")
    else:
        count = write_records(map(record_of, results_of(search)), FIELDS, file, format)
    return count


def table_cells(found: Found) -> tuple[str, str, str, str, str]:
    """Name, other names, generation, loop and greedily factored form."""
    form = write_algebra(factor(found.combination()), grouped=True)
    others = " ".join(found.other_names) or "-"
    return found.name or "-", others, str(found.generation), found.loop.text, form


def record_of(found: Found) -> dict[str, Any]:
    values = found.name, found.loop.text, found.links, found.generation, found.other_names
    return dict(zip(FIELDS, values, strict=True))


def write_records(
    records: Iterable[Mapping[str, Any]], fields: Sequence[str], file: TextIO, format: str
) -> int:
    """A JSON list with one object a line, or CSV in which a tuple's items share a cell."""
    count = 0
    if format == "json":
        file.write("[")
        for count, record in enumerate(records, 1):
            file.write(f"{',' if count > 1 else ''}\n  {json.dumps(record)}")
        file.write("\n]\n" if count else "]\n")
        return count
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(fields)
    for record in records:
        values = (record[field] for field in fields)
        writer.writerow(" ".join(map(str, v)) if isinstance(v, tuple) else v for v in values)
        count += 1
    return count
