"""The LaTeX form of a table. It needs only packages that every TeX installation has.

TeX itself breaks the rows, at the places marked here, so a fragment fits any text width.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import groupby, zip_longest
from operator import attrgetter
from typing import NamedTuple

from tdigraph._wrapping import cut_at_depth, pieces_of
from tdigraph.algebra import Combination
from tdigraph.notation.algebra_writer import write_algebra, write_generators
from tdigraph.report.latex_text import WIDEST_WORD, escaped, label_width, name_math
from tdigraph.rewrite import GeneratorSum

_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage[margin=22mm]{geometry}
\usepackage{array,longtable}
\begin{document}"""

_OPENING = r"""\begingroup
\renewcommand{\arraystretch}{1.35}
\let\textbreak\allowbreak
\setlength{\LTcapwidth}{\linewidth}
\binoppenalty=9000 \medmuskip=4mu
\begin{longtable}{@{}>{\raggedright}p{%(label).1fem}>{\raggedright}p{2.6em}%%
%(columns)s@{}}
\caption{%(caption)s} \\
%(head)s
\endfirsthead
\multicolumn{%(count)d}{@{}l}{\tablename~\thetable\ (continued)} \\
%(head)s
\endhead
\hline
\endfoot"""

_COLUMN = r""">{\raggedright\arraybackslash\hangindent=1em\lineskiplimit=2pt\lineskip=2pt}%%
p{%(share)s\dimexpr\linewidth-%(label).1fem-2.7em-%(gaps)d\tabcolsep\relax}"""

_IN_MOTIFS = "round-trip (RT) and non-round-trip (NRT) motifs"
_IN_GENERATORS = r"the first-generation generators $\alpha$, $\beta$, $\gamma$ and $\zeta$"
_OF_GENERATORS = (
    "The delays of arms 23, 31 and 12 are $x$, $y$ and $z$; they are taken as constant and as the "
    "same both ways."
)
_LEGEND = {
    "two-index": r"The index $abc$ of a motif is the path $a\to b\to c$, $D_{ijk}$ is "
    r"$D_{ij}D_{jk}$, and $A_{ij}$ is the inverse of $D_{ji}$.",
    "primed": r"$D_{ij}$ is $D_iD_j$, and a bar inverts a delay.",
}

_LINES = 14  # of one cell; a longer expression goes on in further rows, so a page can end there
_BREAK = r" \allowbreak "


class Forms(NamedTuple):
    """Which expressions a table holds."""

    motifs: bool
    generators: bool


class LatexRow(NamedTuple):
    label: str
    links: int
    generation: str
    factored: Combination | None
    generators: GeneratorSum | None


class _Column(NamedTuple):
    title: str
    share: str  # of the width that is left for expressions
    unbroken: int  # the glyphs that are kept on one line


_ALONE = (_Column("Expression", "", 64),)
_SIDE_BY_SIDE = (_Column("Expression", "0.62", 50), _Column("In generators", "0.38", 28))


def latex_lines(
    rows: Iterable[LatexRow], forms: Forms, indices: str, caption: str | None, fragment: bool
) -> Iterator[str]:
    columns = _SIDE_BY_SIDE if all(forms) else _ALONE
    count, widest = 2 + len(columns), 4.0
    body: list[str] = []
    for links, group in groupby(rows, key=attrgetter("links")):
        body += [r"\noalign{\medskip}"] * bool(body)
        title = rf"\textit{{{links} link{'s' * (links > 1)}}}"
        body.append(rf"\multicolumn{{{count}}}{{@{{}}l}}{{{title}}} \\*")
        for row in group:
            widest = max(widest, label_width(row.label))
            body += _row_lines(row, columns, indices)
    widths = {"label": min(widest, WIDEST_WORD), "gaps": 2 * count - 2}
    yield r"% Needs \usepackage{array,longtable} and a single column." if fragment else _PREAMBLE
    yield _OPENING % {
        **widths,
        "columns": "%\n".join(_COLUMN % {**widths, "share": column.share} for column in columns),
        "count": count,
        "caption": _text(caption) if caption else _caption(forms, indices),
        "head": rf"\hline Name & Gen. & {' & '.join(c.title for c in columns)} \\ \hline",
    }
    yield from body
    yield "\\end{longtable}\n\\endgroup"
    if not fragment:
        yield r"\end{document}"


def _caption(forms: Forms, indices: str) -> str:
    bases = [_IN_MOTIFS] * forms.motifs + [_IN_GENERATORS] * forms.generators
    legends = [_LEGEND[indices]] * forms.motifs + [_OF_GENERATORS] * forms.generators
    return " ".join([f"TDI combinations in {', and in '.join(bases)}.", *legends])


def _row_lines(row: LatexRow, columns: tuple[_Column, ...], indices: str) -> Iterator[str]:
    filled: list[Iterable[str]] = []
    if row.factored is not None:
        filled.append(_cells(_in_motifs(row.factored, indices, columns[0]), columns[0]))
    if row.generators is not None:
        products = cut_at_depth(write_generators(row.generators, markup="latex"), 0)
        filled.append(_cells(products, columns[-1]))
    label = f"${math}$" if (math := name_math(row.label)) else _text(row.label)
    first, *rest = zip_longest(*filled)
    cells = [f"${cell}$" for cell in first] + ["--"] * (len(columns) - len(first))
    yield rf"{label} & {row.generation} & {' & '.join(cells)} \\"
    for further in rest:
        cells = [rf"$\quad {{}}{cell}$" if cell else "" for cell in further]
        yield rf" & & {' & '.join(cells)} \\"


def _text(text: str) -> str:
    return escaped(text, word_break=r"\textbreak{}")


def _in_motifs(combination: Combination, indices: str, column: _Column) -> list[str]:
    """With brackets, unless one would span two pages."""
    for grouped in (True, False):
        text = write_algebra(combination, indices=indices, markup="latex", grouped=grouped)
        products = cut_at_depth(text, 0)
        if all(_glyphs(product) <= _LINES * column.unbroken for product in products):
            break
    return products


def _cells(products: list[str], column: _Column) -> Iterator[str]:
    """The expression in pieces that each fit on a page, with the places where a line may end."""
    cell: list[str] = []
    size, most = 0, _LINES * column.unbroken
    for product in products:
        too_long = _glyphs(product) > most
        for at, term in enumerate(pieces_of(product, column.unbroken, _glyphs)):
            if size > most and (at == 0 or too_long):
                yield _BREAK.join(cell)
                cell, size = [], 0
            size += _glyphs(term)
            cell.append(_breakable(term, column.unbroken))
    yield _BREAK.join(cell)


def _breakable(term: str, unbroken: int) -> str:
    """A term that may not fit on a line can be broken between its symbols."""
    if _glyphs(term) <= unbroken:
        return term
    return _BREAK.join(re.split(r"(?<=[})]) (?=[DA(]|\\eta|\\mathrm)", term))


def _glyphs(math: str) -> int:
    """A rough width, in indices."""
    bare = re.sub(r"\\(?:mathrm|bar|frac)|[{}_' ]", "", math)
    return len(re.sub(r"\\[a-z]+|[-+A-Z]", "xx", bare))
