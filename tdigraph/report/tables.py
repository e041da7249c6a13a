"""Tables of factored combinations, like the paper's appendix: LaTeX, Markdown or CSV."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple, TextIO

from tdigraph.algebra import Combination
from tdigraph.catalogue import loop_of, names_of
from tdigraph.errors import TdiError, require_one_of
from tdigraph.loops import Loop
from tdigraph.notation import Entry
from tdigraph.notation.algebra_writer import INDICES, write_algebra
from tdigraph.report.latex_table import LatexRow, latex_lines
from tdigraph.results import Found
from tdigraph.rewrite import STRATEGIES, factor

FORMATS = ("latex", "markdown", "csv")

Tabled = Found | Entry | Loop | Combination | tuple[str | None, Loop | Combination]


class _Row(NamedTuple):
    label: str
    name: str | None
    links: int
    generation: float | None
    loop: Loop | None
    factored: Combination


def write_table(
    combinations: Iterable[Tabled],
    file: TextIO,
    *,
    format: str = "latex",
    indices: str = "two-index",
    strategy: str = "greedy",
    fragment: bool = False,
    caption: str | None = None,
    keep_order: bool = False,
) -> int:
    """Write one factored row for each combination, and return the number of rows.

    Give the results of `find`, the entries of `read_file`, loops, combinations, or pairs of a
    label and one of the last two. Rows are grouped by their number of links. With `keep_order`
    they are not sorted first, so Markdown and CSV of any length are written as they come.
    A LaTeX `fragment` has no preamble. `caption` is plain text, and CSV has none.

    >>> import sys
    >>> from tdigraph import Loop
    >>> rows = write_table([("X", Loop("1<2<1<3<1>2>1>3>1"))], sys.stdout, format="csv")
    label,name,links,generation,loop,term_count,expression
    X,,8,1.5,1<2<1<3<1>2>1>3>1,4,(1 - D_131) RT_121 - (1 - D_121) RT_131
    """
    require_one_of("format", format, FORMATS)
    require_one_of("indices", indices, INDICES)
    require_one_of("strategy", strategy, STRATEGIES)
    counts: Counter[int] = Counter()
    rows: Iterable[_Row] = (_row(item, strategy, counts) for item in combinations)
    if not keep_order:
        rows = sorted(rows, key=attrgetter("links"))
    if format == "csv":
        csv.writer(file, lineterminator="\n").writerows(_csv_rows(rows, indices))
    elif format == "markdown":
        file.writelines(f"{line}\n" for line in _markdown_lines(rows, indices, caption))
    else:
        typeset = [LatexRow(row.label, row.links, _level(row), row.factored) for row in rows]
        file.writelines(f"{line}\n" for line in latex_lines(typeset, indices, caption, fragment))
    return counts.total()


def _row(item: Tabled, strategy: str, counts: Counter[int]) -> _Row:
    label, given = _labelled(item)
    combination = given.combination() if isinstance(given, Loop) else given
    if isinstance(item, Found):
        loop, generation = item.loop, item.generation
        name, others = item.name, item.other_names
    else:
        loop = given if isinstance(given, Loop) else loop_of(given)  # type: ignore[assignment]
        generation, names = combination.generation(), names_of(loop) if loop else None
        name, others = (names.name, names.other_names) if names else (None, ())
    links = len(combination.expanded())
    counts[links] += 1
    label = (label or "").strip() or name or next(iter(others), f"L{links}.{counts[links]}")
    return _Row(label, name, links, generation, loop, factor(combination, strategy))


def _labelled(item: Tabled) -> tuple[str | None, Loop | Combination]:
    match item:
        case Found():
            return None, item.loop
        case Entry():  # a name that was typed is kept, as it may be Y where the class says X
            typed = item.text if item.notation == "name" else None
            return item.label or typed, item.combination
        case Loop() | Combination():
            return None, item
        case (str() | None as label, Loop() | Combination() as given):
            return label, given
    raise TdiError(f"{item!r:.60} is not a search result, an entry, a loop or a combination")


def _expression(row: _Row, indices: str) -> str:
    return write_algebra(row.factored, indices=indices, grouped=True)


def _level(row: _Row) -> str:
    return "none" if row.generation is None else str(row.generation)


def _csv_rows(rows: Iterable[_Row], indices: str) -> Iterator[Iterable[object]]:
    yield "label", "name", "links", "generation", "loop", "term_count", "expression"
    for row in rows:
        # A spreadsheet would run a cell that starts like a formula. A space in front leaves an
        # expression readable by any program; a label gets the spreadsheet's own mark for text.
        label = re.sub(r"^(?=[-+=@])", "'", " ".join(row.label.split()))
        expression = re.sub(r"^(?=-)", " ", _expression(row, indices))
        yield label, row.name, row.links, row.generation, row.loop, len(row.factored), expression


def _markdown_lines(rows: Iterable[_Row], indices: str, caption: str | None) -> Iterator[str]:
    if caption:
        yield f"## {_markdown_text(caption)}\n"
    for links, group in groupby(rows, key=attrgetter("links")):
        yield f"### {links} link{'s' * (links > 1)}\n"
        yield "| Label | Generation | Expression |\n|---|---|---|"
        for row in group:
            yield f"| {_markdown_text(row.label)} | {_level(row)} | `{_expression(row, indices)}` |"
        yield ""


def _markdown_text(text: str) -> str:
    line = " ".join(text.split())
    if re.fullmatch(r"\[?\w+\]?_[0-9]+\^[0-9]+", line):  # a published name has nothing to escape
        return line
    return re.sub(r"[][\\`*_|<>&$~#!@:]", r"\\\g<0>", line)
