"""A closed walk, such as `1<2<1<3<1>2>1>3>1`."""

from tdigraph.algebra import Combination
from tdigraph.loops import Loop
from tdigraph.notation.entries import Entry
from tdigraph.notation.limits import check_terms
from tdigraph.notation.paths import LOOP, as_loop
from tdigraph.notation.registry import Notation, Source, Style, Written


def _read(source: Source) -> Entry:
    walk = "".join(source.spelling.split())
    check_terms(len(walk) // 2)
    return Entry(Loop(walk), source.text, "loop")


def _write(subject: Combination | Loop, style: Style) -> Written:
    loop, warnings = as_loop(subject, "loop")
    back, forth = {"unicode": "←→", "latex": (r"\leftarrow ", r"\to ")}.get(style.markup, "<>")
    return loop.text.replace("<", back).replace(">", forth), warnings


NOTATION = Notation("loop", 40, _read, _write, lambda source: LOOP.fullmatch(source.spelling))
