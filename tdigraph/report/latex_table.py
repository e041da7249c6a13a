"""The LaTeX form of a table. It needs only packages that every TeX installation has.

TeX itself breaks the rows, at the places marked here, so a fragment fits any text width.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from tdigraph.algebra import Combination
from tdigraph.notation.algebra_writer import write_algebra
from tdigraph.report.latex_text import WIDEST_WORD, escaped, label_width, name_math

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
>{\raggedright\arraybackslash\hangindent=1em\lineskiplimit=2pt\lineskip=2pt}%%
p{\dimexpr\linewidth-%(label).1fem-2.7em-4\tabcolsep\relax}@{}}
\caption{%(caption)s} \\
%(head)s
\endfirsthead
\multicolumn{3}{@{}l}{\tablename~\thetable\ (continued)} \\
%(head)s
\endhead
\hline
\endfoot"""

_HEAD = r"\hline Name & Gen. & Expression \\ \hline"
_CAPTION = "TDI combinations in round-trip (RT) and non-round-trip (NRT) motifs."
_LEGEND = {
    "two-index": r"The index $abc$ of a motif is the path $a\to b\to c$, $D_{ijk}$ is "
    r"$D_{ij}D_{jk}$, and $A_{ij}$ is the inverse of $D_{ji}$.",
    "primed": r"$D_{ij}$ is $D_iD_j$, and a bar inverts a delay.",
}

# In glyphs: what is kept on one line, and what is kept on one page.
_UNBROKEN, _ROW = 64, 900
_BREAK = r" \allowbreak "


class LatexRow(NamedTuple):
    label: str
    links: int
    generation: str
    factored: Combination


def latex_lines(
    rows: Sequence[LatexRow], indices: str, caption: str | None, fragment: bool
) -> Iterator[str]:
    yield r"% Needs \usepackage{array,longtable} and a single column." if fragment else _PREAMBLE
    yield _OPENING % {
        "label": min(max([4.0, *(label_width(row.label) for row in rows)]), WIDEST_WORD),
        "caption": _text(caption) if caption else f"{_CAPTION} {_LEGEND[indices]}",
        "head": _HEAD,
    }
    for number, (links, group) in enumerate(groupby(rows, key=attrgetter("links"))):
        if number:
            yield r"\noalign{\medskip}"
        yield rf"\multicolumn{{3}}{{@{{}}l}}{{\textit{{{links} link{'s' * (links > 1)}}}}} \\*"
        for row in group:
            first, *rest = _cells(row.factored, indices)
            label = f"${math}$" if (math := name_math(row.label)) else _text(row.label)
            yield rf"{label} & {row.generation} & ${first}$ \\"
            yield from (rf" & & $\quad {{}}{cell}$ \\" for cell in rest)
    yield "\\end{longtable}\n\\endgroup"
    if not fragment:
        yield r"\end{document}"


def _text(text: str) -> str:
    return escaped(text, word_break=r"\textbreak{}")


def _cells(combination: Combination, indices: str) -> Iterator[str]:
    """The expression in pieces that each fit on a page, with the places where a line may end."""
    products = _products(combination, indices, grouped=True)
    if any(_glyphs("".join(product)) > _ROW for product in products):
        products = _products(combination, indices, grouped=False)  # no bracket spans two pages
    cell: list[str] = []
    size = 0
    for product in products:
        if size > _ROW:
            yield _BREAK.join(cell)
            cell, size = [], 0
        whole = " ".join(product)
        size += _glyphs(whole)
        cell.extend(map(_breakable, product) if _glyphs(whole) > _UNBROKEN else [whole])
    yield _BREAK.join(cell)


def _products(combination: Combination, indices: str, *, grouped: bool) -> list[list[str]]:
    """Each product of the expression, cut before the signs in its brackets."""
    expression = write_algebra(combination, indices=indices, markup="latex", grouped=grouped)
    products: list[list[str]] = []
    depth = 0
    for piece in re.split(r" (?=[-+] )", expression):
        if not depth:
            products.append([])
        products[-1].append(piece)
        depth += piece.count("(") - piece.count(")")
    return products


def _breakable(term: str) -> str:
    """A term that may not fit on a line can be broken between its symbols."""
    if _glyphs(term) <= _UNBROKEN:
        return term
    return _BREAK.join(re.split(r"(?<=[})]) (?=[DA(]|\\eta|\\mathrm)", term))


def _glyphs(math: str) -> int:
    """A rough width, in indices."""
    bare = re.sub(r"\\(?:mathrm|bar|frac)|[{}_' ]", "", math)
    return len(re.sub(r"\\[a-z]+|[-+A-Z]", "xx", bare))
