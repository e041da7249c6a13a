"""The combinations in a LaTeX document: every table row and equation that holds one.

A formula counts as a combination if a stream or motif with numbers for indices stands in it as an
operand. Then it is read, or reported as unreadable. Passed over are general formulas (eta_i),
definitions of streams and motifs, and equal-arm forms in a delay without an index.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from tdigraph.notation.entries import Entry
from tdigraph.notation.files.records import Reader, failure
from tdigraph.notation.files.tex_source import (
    GROUP,
    Block,
    Macros,
    Piece,
    blocks_of,
    rows_of,
    without_comments,
)
from tdigraph.notation.inference import AmbiguousIndicesError
from tdigraph.notation.labels import looks_like_input, printed_label
from tdigraph.notation.limits import MAX_BYTES
from tdigraph.notation.paths import LOOP
from tdigraph.notation.spelling import plain

_STREAM = re.compile(r"(?<![A-Za-z])(?:eta|N?RT)'? ?_ ?(?:\{ ?)?[0-9]")
_SCRIPT = re.compile(rf"([_^]) ?({GROUP})")
_COMMON_DELAY = re.compile(r"(?<![A-Za-z])D(?![A-Za-z])\}?(?!'? ?(?:\^(?:\{[^{}]*\}|-?[0-9]))? ?_)")
_RELATION = r"=|\\(?:equiv|coloneqq|triangleq|approx|simeq)(?![A-Za-z])"
_EQUATION_MARK = re.compile(
    rf"(?P<relation>:?{_RELATION})|(?P<gap>\\\\|\\qquad|[,;]|\\(?:inter)?text{GROUP})|\\.|[{{}}]"
)
_TABLE_LAYOUT = re.compile(
    r"\\(?:hline|(?:top|mid|bottom)rule|end(?:first)?head|end(?:last)?foot|addlinespace|centering"
    r"|raggedright|arraybackslash|makecell|shortstack|(?:no)?pagebreak|newpage|relax|strut)"
    r"(?![A-Za-z])(?:\[[^\]]{0,20}\](?![_^]))?"
    rf"|\\(?:caption|label|cline|cmidrule|noalign|rowcolor|parbox)\*?(?:\[[^\]]*\]|\(\w+\))?{GROUP}"
    rf"|\\(?:multicolumn|multirow|rule){GROUP}{GROUP}|^\*?(?:\[-?[0-9.]+ ?[a-z]{{2}}\])?"
)
_COLUMN_SPEC = re.compile(rf"(?:\[[a-z]\]|\s*{GROUP}(?!\s*&)){{1,3}}")


class _Formula(NamedTuple):
    at: int
    label: str | None
    text: str
    certain: bool = True  # whether to report it if it cannot be read


def read_tex(source: str, reader: Reader) -> Iterator[Entry]:
    source = without_comments(source)
    macros = Macros(source)
    line_ends = [match.start() for match in re.finditer("\n", source)]
    entries = []
    for block in blocks_of(source):
        if block.kind == "unclosed":
            line = bisect_left(line_ends, block.body.at) + 1
            entries.append(failure(f"{block.body.text} is never closed", line))
            continue
        formulas = _in_table if block.kind == "table" else _in_equation
        for at, label, text, certain in formulas(block, macros):
            entry = reader.entry(text, label, bisect_left(line_ends, at) + 1)
            if certain or not entry.error:
                entries.append(reader.define(entry) if block.kind != "table" else entry)
    used = {entry.notation for entry in entries} & {"primed", "two-index"}
    for entry in entries:
        if isinstance(entry.error, AmbiguousIndicesError) and len(used) == 1:
            (notation,) = used
            entry = reader.entry(entry.text, entry.label, entry.line or 0, notation)
            note = f"the indices are read as {notation}, like the rest of the document"
            entry = replace(entry, warnings=(*entry.warnings, note))
        yield entry


def _in_table(block: Block, macros: Macros) -> list[_Formula]:
    spec = _COLUMN_SPEC.match(block.body.text)
    skip = spec.end() if spec else 0
    formulas: list[_Formula] = []
    parts: list[list[str]] = []
    for row in rows_of(Piece(block.body.at + skip, block.body.text[skip:])):
        cells = [_TABLE_LAYOUT.sub("", macros.expanded(cell.text)).strip() for cell in row]
        math = [at for at, cell in enumerate(cells) if not _is_prose(cell)]
        held = [at for at in math if _holds_combination(cells[at])]
        held = held or [at for at in math if LOOP.fullmatch(plain(cells[at]).strip())]
        if len(held) > 1:  # a row of single streams explains a notation
            held = [at for at in held if re.search("[-+]", plain(cells[at]))]
        if not held and parts and not cells[0] and re.search("[-+]", cells[-1]):
            held = [len(cells) - 1] if looks_like_input(cells[-1]) else []
        for at in held:
            if parts and not any(cells[:at]) and at and _continues(parts[-1][-1], cells[at]):
                parts[-1].append(cells[at])
                continue
            label = printed_label(cells[0]) if at else None
            if relation := re.search(_RELATION, cells[at]):
                label = label or printed_label(cells[at][: relation.start()])
                cells[at] = cells[at][relation.end() :]
            formulas.append(_Formula(_start(row[at]), label, ""))
            parts.append([cells[at]])
    return [f._replace(text=" ".join(texts)) for f, texts in zip(formulas, parts, strict=True)]


def _continues(above: str, cell: str) -> bool:
    """Whether a row without a label carries on a sum that was broken over rows."""
    return plain(cell).strip()[:1] in "+-" or plain(above).strip()[-1:] in "+-(["


def _in_equation(block: Block, macros: Macros) -> Iterator[_Formula]:
    tag = re.search(r"\\label\{([^{}]*)\}", block.body.text)
    for sides in _statements(block.body):
        texts = [macros.expanded(side.text) for side in sides]
        label = tag[1] if tag else None
        first = plain(texts[0]).strip()
        if len(sides) > 1 and not (_holds_combination(texts[0]) and re.search("[-+D]", first)):
            if _STREAM.match(first):
                continue
            label, texts = printed_label(texts[0]) or label, texts[1:]
        elif block.kind == "inline":
            continue
        for text in texts:
            if _holds_combination(text):
                yield _Formula(_start(sides[0]), label, text, block.kind != "inline")
            elif len(sides) > 1 and block.kind != "inline" and _may_combine_names(text):
                yield _Formula(_start(sides[0]), label, text, certain=False)


def _statements(equation: Piece) -> Iterator[list[Piece]]:
    """Each chain `a = b = c` of an equation, which may hold several and break them over lines."""
    text = equation.text
    sides: list[Piece] = []
    start = depth = 0
    gaps: list[re.Match[str]] = []
    for mark in _EQUATION_MARK.finditer(text):
        depth = max(depth + {"{": 1, "}": -1}.get(mark[0], 0), 0)
        if mark["gap"] and not depth and not plain(mark[0]).strip("{} ").endswith(("RT", "D")):
            gaps.append(mark)
        elif mark["relation"] and not depth:
            left = plain(text[gaps[-1].end() : mark.start()]).strip() if gaps else ""
            if sides and left[:1] not in "+-":
                yield [*sides, _side(equation, start, gaps[-1].start())]
                sides, start = [], gaps[-1].end()
            sides.append(_side(equation, start, mark.start()))
            start, gaps = mark.end(), []
    yield [*sides, _side(equation, start, len(text))]


def _side(equation: Piece, start: int, end: int) -> Piece:
    text = re.sub(
        r"\\(?:inter)?text\{\s*(?:and|where|with|[.,;])?\s*\}", " ", equation.text[start:end]
    )
    return Piece(equation.at + start, text)


def _holds_combination(text: str) -> bool:
    if len(text) > MAX_BYTES:
        return True  # to be refused for its size
    spelling = plain(text)
    # F_{RT_{1>2>1}} is not a motif, but a quantity that is named after one.
    operands = _SCRIPT.sub(lambda m: m[1] + re.sub("[A-Za-z]", "x", m[2]), spelling)
    return bool(_STREAM.search(operands)) and not _COMMON_DELAY.search(operands)


def _may_combine_names(text: str) -> bool:
    """As in A = (Z_2 - X_2)/sqrt(2). A lone letter in a formula is too rarely a channel."""
    spelling = plain(text)
    return bool(re.search("[-+]", spelling) and re.search(r"[XYZ\]]|alpha|zeta", spelling))


def _is_prose(cell: str) -> bool:
    outside_math = "".join(re.split(r"\$|\\[()]", cell)[::2])
    return outside_math != cell and bool(re.search(r"(?<![\\{A-Za-z])[A-Za-z]{2}", outside_math))


def _start(piece: Piece) -> int:
    layout = re.match(r"(?:\s|\\begin\{\w+\}|\\label\{[^{}]*\}|\\\\)*", piece.text)
    return piece.at + (layout.end() if layout else 0)
