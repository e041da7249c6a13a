"""Search results as text, streamed so that any number of them fits in memory."""

from collections.abc import Callable, Iterable
from typing import Any, TextIO

from tdigraph._arguments import require_type, require_writable, wrong_type
from tdigraph._tables import Column, write_rows
from tdigraph.errors import require_one_of
from tdigraph.results import TABLE_HEADER, Found, published_batches, results_of, table_cells
from tdigraph.search import Search, StoredSearch

FORMATS = ("table", "paths", "json", "csv")
FIELDS = ("name", "loop", "links", "generation", "other_names")


def write_results(
    search: Search | StoredSearch,
    file: TextIO,
    *,
    format: str = "table",
    progress: Callable[[int], None] | None = None,
) -> int:
    """Write a search's results, with their names, as they are found.

    Parameters
    ----------
    search : Search or StoredSearch
        The search to run or to read.
    file : text file
        Where to write.
    format : {"table", "paths", "json", "csv"}
        "paths" is one loop a line, and by far the quickest. "table" factors each loop, and is
        the slowest.
    progress : callable, optional
        Called now and then with the number of loops written so far.

    Returns
    -------
    int
        The number of loops written.

    Examples
    --------
    >>> import sys
    >>> count = write_results(Search(12), sys.stdout, format="paths")
    1<2<3<1<3<2<1>3>2>1>2>3>1
    1<2<3<2<1>3>2>1<3<1>2>3>1
    1<2<1>3<2>1<3>2>3<1>2<3>1
    """
    require_type("search", search, Search | StoredSearch, "a Search or a StoredSearch")
    require_listing_options(file, format, progress)
    if format == "paths":
        return write_paths((batch.text() for batch in published_batches(search)), file, progress)
    if format == "table":
        widths = (12, 7, 0, 2 * search.lengths[-1] + 1, 0)
        columns = [Column(key, width=x) for key, x in zip(TABLE_HEADER, widths, strict=True)]
        return write_rows(map(table_cells, results_of(search)), columns, file, progress=progress)
    return write_rows(map(record_of, results_of(search)), FIELDS, file, format, progress=progress)


def require_listing_options(file: object, format: object, progress: object) -> None:
    require_writable("file", file)
    require_one_of("format", format, FORMATS)
    if not (progress is None or callable(progress)):
        raise wrong_type("progress", "a function or None", progress)


def write_paths(texts: Iterable[str], file: TextIO, progress: Callable[[int], None] | None) -> int:
    """Write pieces of text that have one loop a line, and return the number of loops."""
    count = 0
    for text in texts:
        file.write(text)
        count += text.count("\n")
        if progress is not None:
            progress(count)
    return count


def record_of(found: Found) -> dict[str, Any]:
    values = found.name, found.loop.text, found.links, found.generation, found.other_names
    return dict(zip(FIELDS, values, strict=True))
