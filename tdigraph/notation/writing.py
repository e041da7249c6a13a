"""Writing a combination in any notation that is read."""

import json
import warnings
from collections.abc import Iterator

from tdigraph.algebra import Combination, Word
from tdigraph.catalogue import loop_of, named, names_of
from tdigraph.catalogue.standard import named_channels, named_loops
from tdigraph.errors import TdiError, require_one_of
from tdigraph.loops import Loop
from tdigraph.notation.algebra_writer import INDICES, MARKUPS, write_algebra
from tdigraph.notation.entries import Entry, NotationWarning
from tdigraph.notation.exports import EXPORTS
from tdigraph.notation.paths import path_string_of
from tdigraph.notation.reading import check_notation


def write(
    combination: Combination | Loop,
    notation: str = "two-index",
    *,
    markup: str = "text",
    grouped: bool = False,
) -> str:
    """The combination in one of `NOTATIONS`, as text that `read` reads back.

    `markup` is "text", "python", "unicode" or "latex" for algebra; dictionaries and lists are
    JSON, or Python literals with "python". What a notation cannot express is refused, unless an
    overall delay removes the obstacle: then the combination is shifted, with a `NotationWarning`.

    >>> from tdigraph.notation import read
    >>> write(read("alpha1"), "pytdi-string")
    '1321 -1321'
    """
    text, notes = written(combination, notation, markup=markup, grouped=grouped)
    for note in notes:
        warnings.warn(note, NotationWarning, stacklevel=2)
    return text


def written(
    subject: Combination | Loop, notation: str, *, markup: str, grouped: bool
) -> tuple[str, list[str]]:
    """The text, and warnings of what was changed or lost for it."""
    check_notation(notation or "none")
    require_one_of("markup", markup, MARKUPS)
    if notation in ("loop", "pytdi-string"):
        loop, shift = (subject, Word()) if isinstance(subject, Loop) else _loop(subject)
        text = path_string_of(loop) if notation == "pytdi-string" else _arrows(loop, markup)
        return text, _shift_warnings(shift, notation)
    combination = Entry(subject, "").combination
    if not combination.expanded():
        raise TdiError("the expression is identically zero")
    if notation in INDICES:
        return write_algebra(combination, indices=notation, markup=markup, grouped=grouped), []
    if notation == "name":
        name, shift = _name(combination)
        return name, _shift_warnings(shift, notation)
    data, notes = EXPORTS[notation](combination)
    return repr(data) if markup == "python" else json.dumps(data), notes


def _shift_warnings(shift: Word, notation: str) -> list[str]:
    warning = f"shifted by {shift} as a whole, since {notation} notation has no overall delay"
    return [warning] if shift else []


def _arrows(loop: Loop, markup: str) -> str:
    back, forth = {"unicode": "←→", "latex": (r"\leftarrow ", r"\to ")}.get(markup, "<>")
    return loop.text.replace("<", back).replace(">", forth)


def _loop(combination: Combination) -> tuple[Loop, Word]:
    loop = loop_of(combination)
    if loop is None:
        raise TdiError("the combination is not a single loop; write it as algebra or a dictionary")
    shift = _shift_between(combination, loop.combination())
    if shift is None:
        size = abs(next(iter(combination.expanded())).coefficient)
        raise TdiError(f"the combination is {size} times a loop, which cannot carry a factor")
    return loop, shift


def _name(combination: Combination) -> tuple[str, Word]:
    matches = list(_names(combination))
    if matches:
        return min(matches, key=lambda match: len(match[1]))
    loop = loop_of(combination)
    names = names_of(loop) if loop else None
    if names and names.loop:
        raise TdiError(
            f"the combination is in the class of {names.name or names.other_names[0]}, but differs "
            "from it in sign, factor, labels or starting point"
        )
    raise TdiError("the combination has no name")


def _names(combination: Combination) -> Iterator[tuple[str, Word]]:
    size = len(combination.expanded())
    loops = (name for name, loop in named_loops().items() if len(loop) == size)
    for name in (*loops, *named_channels()):
        shift = _shift_between(combination, named(name))
        if shift is not None:
            yield name, shift


def _shift_between(combination: Combination, target: Combination) -> Word | None:
    """The word that shifts one into the other, if there is one."""
    expanded = combination.expanded()
    if len(expanded) != len(target):
        return None
    first = next(iter(expanded))
    for coefficient, word, link in target:
        if (coefficient, link) == (first.coefficient, first.source):
            shift = word * first.word.inverted()
            if expanded.shifted(shift) == target:
                return shift
    return None
