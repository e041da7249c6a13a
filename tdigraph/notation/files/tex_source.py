"""The structure of LaTeX source: comments, macros, environments, rows and cells."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from tdigraph.notation.limits import MAX_BYTES

GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*+\})*+\})*+\})*+\}"
TABLES = r"tabular[*xy]?|longtable\*?|supertabular\*?|xtabular|xltabular|tblr|longtblr"
EQUATIONS = r"(?:equation|align|alignat|flalign|eqnarray|gather|multline|displaymath|dmath)\*?"

_COMMENT = re.compile(r"(\\.)|%.*")
_DEFINITION = re.compile(
    r"\\(?:(?:new|renew|provide)command\*?\s*\{?|def\s*)(\\[A-Za-z]+)\}?"
    rf"\s*(?:\[([0-9])\]|((?:#[0-9])*))\s*({GROUP})"
)
_OPENING = re.compile(
    rf"\\begin\{{(?P<name>{TABLES}|{EQUATIONS}|verbatim|comment|lstlisting)\}}"
    r"|(?P<mark>\\\[|\\\(|\$\$?)|\\."
)
_CLOSING = {"\\[": "\\]", "\\(": "\\)"}
_STRUCTURE = re.compile(r"\\(?:begin|end|tabularnewline)(?![A-Za-z])|\\.|[{}&$]")
_MACRO_DEPTH = 4


class Piece(NamedTuple):
    """Some source text, and where it starts."""

    at: int
    text: str


class Block(NamedTuple):
    kind: str  # table, equation, inline or unclosed
    body: Piece


class Macros:
    """The document's own commands, such as `\\newcommand{\\D}[1]{\\mathcal{D}_{#1}}`."""

    def __init__(self, source: str) -> None:
        self._bodies = {
            name: (int(count) if count else len(marks) // 2, body[1:-1])
            for name, count, marks, body in _DEFINITION.findall(source)
        }

    def expanded(self, text: str) -> str:
        for _ in range(_MACRO_DEPTH if self._bodies else 0):
            text = self._expanded_once(text)
        return text

    def _expanded_once(self, text: str) -> str:
        parts, done, size = [], 0, 0
        argument = re.compile(rf"\s*({GROUP}|[0-9A-Za-z])")
        for use in re.finditer(r"\\[A-Za-z]+|\\.", text):
            if use.start() < done or use[0] not in self._bodies or size > MAX_BYTES:
                continue
            (count, body), end = self._bodies[use[0]], use.end()
            for number in range(1, count + 1):
                if given := argument.match(text, end):
                    value = given[1][1:-1] if given[1][0] == "{" else given[1]
                    uses = MAX_BYTES // (len(value) + 1) + 1  # any more would pass the size limit
                    body, end = body.replace(f"#{number}", value, uses), given.end()
            parts += [text[done : use.start()], body, " " if body[-1:].isalpha() else ""]
            done, size = end, size + len(body)
        return "".join([*parts, text[done:]])


def without_comments(source: str) -> str:
    return _COMMENT.sub(lambda match: match[1] or "", source)


def blocks_of(source: str) -> Iterator[Block]:
    """The tables and the mathematics of a document or fragment, in order."""
    source = _DEFINITION.sub(lambda match: re.sub(".", " ", match[0]), source)
    at = max(source.find("\\begin{document}"), 0)
    last = source.find("\\end{document}")
    source = source if last < 0 else source[:last]
    while opening := _OPENING.search(source, at):
        at, name, mark = opening.end(), opening["name"], opening["mark"]
        if not (name or mark):
            continue
        closing = f"\\end{{{name}}}" if name else _CLOSING.get(mark, mark)
        end = _environment_end(source, at, name) if name else source.find(closing, at)
        if end < 0:
            yield Block("unclosed", Piece(opening.start(), opening[0]))
            return
        body, at = Piece(at, source[at:end]), end + len(closing)
        if mark in ("$", "\\("):
            before, after = source[opening.start() - 1 : opening.start()], source[at : at + 1]
            yield Block("equation" if before in "\n" and after in "\n" else "inline", body)
        elif mark or re.fullmatch(EQUATIONS, name):
            yield Block("equation", body)
        elif re.fullmatch(TABLES, name):
            yield Block("table", body)


def rows_of(table: Piece) -> Iterator[list[Piece]]:
    """Each row's cells. A break inside braces or another environment is not one."""
    cells: list[Piece] = []
    start = environments = 0
    braces: list[bool] = []  # for each open brace, whether it is in mathematics
    in_math = False
    for mark in _STRUCTURE.finditer(table.text):
        text = mark[0]
        if text == "{":
            braces.append(in_math)
        elif text == "}":
            del braces[-1:]
        elif text == "$":
            in_math = not in_math
            while not in_math and braces[-1:] == [True]:  # a stray brace spoils only its own cell
                braces.pop()
        environments += {"\\begin": 1, "\\end": -1}.get(text, 0)
        if environments > 0 or braces:
            continue
        ends_row = text in ("\\\\", "\\tabularnewline")
        if ends_row or text == "&":
            cells.append(Piece(table.at + start, table.text[start : mark.start()]))
            start = mark.end()
        if ends_row:
            yield cells
            cells, in_math = [], False
    yield [*cells, Piece(table.at + start, table.text[start:])]


def _environment_end(source: str, start: int, name: str) -> int:
    depth = 1
    for mark in re.compile(rf"\\(begin|end)\{{{re.escape(name)}\}}").finditer(source, start):
        depth += 1 if mark[1] == "begin" else -1
        if not depth:
            return mark.start()
    return -1
