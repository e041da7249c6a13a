"""Tables of combinations in motifs or generators, like the paper's appendix."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple, TextIO

from tdigraph import _text
from tdigraph._arguments import as_items, require_type, require_writable
from tdigraph._tables import Column, write_rows
from tdigraph.algebra import Combination
from tdigraph.catalogue import loop_of, names_of
from tdigraph.errors import TdiError, require_one_of, warn
from tdigraph.loops import Loop
from tdigraph.notation import Entry
from tdigraph.notation.algebra_writer import INDICES, write_algebra, write_generators
from tdigraph.report.latex_table import Forms, LatexRow, latex_lines
from tdigraph.results import Found
from tdigraph.rewrite import STRATEGIES, GeneratorSum, factor, in_generators

FORMATS = ("latex", "markdown", "csv")

Tabled = Found | Entry | Loop | Combination | tuple[str | None, Loop | Combination]

_EXPRESSION = Column("expression", "Expression", code=True)
_GENERATORS = Column("generators", "In generators", code=True)
_CSV = ("label", "name", "links", "generation", "loop", "term_count")
_MARKDOWN = (Column("label", "Label"), Column("level", "Generation"))


class _Row(NamedTuple):
    label: str
    name: str | None
    links: int
    generation: float | None
    loop: Loop | None
    factored: Combination | None
    generators: GeneratorSum | None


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
    generators: bool = False,
    generators_only: bool = False,
) -> int:
    """Write a table with one factored row for each combination, grouped by number of links.

    Parameters
    ----------
    combinations : iterable
        Results of `find`, entries of `read_file`, loops, combinations, or pairs of a label and
        a loop or combination.
    file : text file
        Where to write.
    format : {"latex", "markdown", "csv"}
        LaTeX is a whole document.
    indices : {"two-index", "primed"}
        The notation of the delays and streams.
    strategy : {"greedy", "optimal"}
        How to factor into motifs; see `tdigraph.rewrite.factor`.
    fragment : bool
        Whether to leave out the LaTeX preamble, for a file that another document includes.
    caption : str, optional
        Plain text to stand above the table. CSV has none.
    keep_order : bool
        Whether to leave the rows unsorted. Markdown and CSV are then written as they come.
    generators : bool
        Whether to add a column with each combination in alpha, beta, gamma and zeta. A row that
        has no such form gets an empty cell and a warning.
    generators_only : bool
        Whether to write that form in place of the motifs. A row that has none is refused.

    Returns
    -------
    int
        The number of rows.

    Examples
    --------
    >>> import sys
    >>> from tdigraph import Loop
    >>> michelson = [("X", Loop("1<2<1<3<1>2>1>3>1"))]
    >>> rows = write_table(michelson, sys.stdout, format="csv")
    label,name,links,generation,loop,term_count,expression
    X,,8,1.5,1<2<1<3<1>2>1>3>1,4,(1 - D_131) RT_121 - (1 - D_121) RT_131
    >>> rows = write_table(michelson, sys.stdout, format="csv", generators_only=True)
    label,name,links,generation,loop,term_count,expression
    X,,8,1.5,1<2<1<3<1>2>1>3>1,4,alpha - z beta - y gamma + yz zeta
    """
    require_one_of("format", format, FORMATS)
    require_one_of("indices", indices, INDICES)
    require_one_of("strategy", strategy, STRATEGIES)
    require_type("caption", caption, str | None, "text")
    require_writable("file", file)
    forms = Forms(motifs=not generators_only, generators=bool(generators or generators_only))
    counts: Counter[int] = Counter()
    items = as_items("combinations", combinations, "a list of combinations")
    rows: Iterable[_Row] = (_row(item, strategy, forms, counts) for item in items)
    if not keep_order:
        rows = sorted(rows, key=attrgetter("links"))
    expressions = [_EXPRESSION, _GENERATORS] if all(forms) else [_EXPRESSION]
    if format == "csv":
        columns: list[Column | str] = [*_CSV, *expressions, *["generator_terms"] * all(forms)]
        write_rows((_cells(row, indices) for row in rows), columns, file, "csv")
    elif format == "markdown":
        file.write(f"## {_text.markdown(caption)}\n\n" if caption else "")
        for links, group in groupby(rows, key=attrgetter("links")):
            file.write(f"### {links} link{'s' * (links > 1)}\n\n")
            cells = (_cells(row, indices) for row in group)
            write_rows(cells, [*_MARKDOWN, *expressions], file, "markdown")
            file.write("\n")
    else:
        typeset = (
            LatexRow(row.label, row.links, _level(row), row.factored, row.generators)
            for row in rows
        )
        lines = latex_lines(typeset, forms, indices, caption, fragment)
        file.writelines(f"{line}\n" for line in lines)
    return counts.total()


def _row(item: Tabled, strategy: str, forms: Forms, counts: Counter[int]) -> _Row:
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
    label = (
        " ".join((label or "").split()) or name or next(iter(others), f"L{links}.{counts[links]}")
    )
    factored = factor(combination, strategy) if forms.motifs else None
    return _Row(label, name, links, generation, loop, factored, _sum(label, combination, forms))


def _sum(label: str, combination: Combination, forms: Forms) -> GeneratorSum | None:
    try:
        return in_generators(combination) if forms.generators else None
    except TdiError as error:
        if not forms.motifs:
            raise type(error)(f"row {label:.60}: {error}") from None
        warn(f"row {label:.60} has no entry under the generators: {error}")
        return None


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


def _level(row: _Row) -> str:
    return "none" if row.generation is None else str(row.generation)


def _cells(row: _Row, indices: str) -> dict[str, Any]:
    cells = row._asdict() | {"level": _level(row), "generator_terms": None}
    if row.generators is not None:
        text, count = write_generators(row.generators), len(row.generators)
        cells.update(generators=text, generator_terms=count, expression=text, term_count=count)
    if row.factored is not None:
        text = write_algebra(row.factored, indices=indices, grouped=True)
        cells.update(expression=text, term_count=len(row.factored))
    return cells
