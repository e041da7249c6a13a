"""A ranking as text."""

from collections.abc import Callable
from itertools import islice
from typing import Any, TextIO

from tdigraph._arguments import require_type
from tdigraph._tables import write_rows
from tdigraph.loops.batches import BATCH_SIZE
from tdigraph.ranking import Ranked, Ranking
from tdigraph.ranking.rows import MEASURES, table_cells
from tdigraph.report.listing import FIELDS, record_of, require_listing_options, write_paths


def write_ranking(
    ranking: Ranking,
    file: TextIO,
    *,
    format: str = "table",
    progress: Callable[[int], None] | None = None,
) -> int:
    """Write a ranking, one row for each loop.

    Parameters
    ----------
    ranking : Ranking
        The loops to write.
    file : text file
        Where to write.
    format : {"table", "paths", "json", "csv"}
        "table" shows the usual measures, and any other key that the ranking was filtered or
        sorted by. "json" and "csv" hold them all. "paths" is one loop a line, and the quickest.
    progress : callable, optional
        Called now and then with the number of loops written so far.

    Returns
    -------
    int
        The number of loops written.

    Examples
    --------
    >>> import sys
    >>> from tdigraph import Search
    >>> count = write_ranking(Ranking(Search(12)).sorted_by("terms").head(1), sys.stdout)
    name          gen  span  used  terms  null/Hz  slope   group  loop
    [alpha]_1^12  2    6     6     6      0.0400   6       1      1<2<3<1<3<2<1>3>2>1>2>3>1
    """
    require_type("ranking", ranking, Ranking, "a Ranking")
    require_listing_options(file, format, progress)
    if format == "paths":
        loops = ranking.loops()
        texts = iter(lambda: "".join(f"{loop}\n" for loop in islice(loops, BATCH_SIZE)), "")
        return write_paths(texts, file, progress)
    if format == "table":
        columns = ranking._columns()
        cells = (table_cells(row, columns) for row in ranking)
        return write_rows(cells, columns, file, progress=progress)
    return write_rows(map(_record, ranking), FIELDS + MEASURES, file, format, progress=progress)


def _record(row: Ranked) -> dict[str, Any]:
    record = record_of(row.found) | {name: getattr(row, name) for name in MEASURES}
    return record | {"links_used": tuple(link.label for link in row.links_used)}
