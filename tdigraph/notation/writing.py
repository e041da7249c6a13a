"""Writing a combination in any notation that is read."""

import json
import warnings
from collections.abc import Iterator
from typing import Any

from tdigraph.algebra import Combination, Word
from tdigraph.catalogue import loop_of, named, names_of
from tdigraph.catalogue.standard import named_channels, named_loops
from tdigraph.errors import TdiError, require_one_of
from tdigraph.loops import Loop
from tdigraph.notation import dictionaries
from tdigraph.notation.algebra_writer import INDICES, MARKUPS, write_algebra
from tdigraph.notation.entries import Entry, NotationWarning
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
    text, shift = written(combination, notation, markup=markup, grouped=grouped)
    if shift:
        warnings.warn(shift_message(shift, notation), NotationWarning, stacklevel=2)
    return text


def written(
    subject: Combination | Loop, notation: str, *, markup: str, grouped: bool
) -> tuple[str, Word]:
    """The text, and the word by which the combination was shifted for it."""
    check_notation(notation or "none")
    require_one_of("markup", markup, MARKUPS)
    if notation in ("loop", "pytdi-string"):
        loop, shift = (subject, Word()) if isinstance(subject, Loop) else _loop(subject)
        return path_string_of(loop) if notation == "pytdi-string" else _arrows(loop, markup), shift
    combination = Entry(subject, "").combination
    if not combination.expanded():
        raise TdiError("the expression is identically zero")
    if notation in INDICES:
        return write_algebra(combination, indices=notation, markup=markup, grouped=grouped), Word()
    if notation == "name":
        return _name(combination)
    shift = Word()
    data: Any
    if notation == "fastlisaresponse":
        shift = _shift_without_advances(combination)
        data = dictionaries.to_fastlisaresponse(combination.shifted(shift))
    elif notation == "triangle":
        data = dictionaries.to_triangle(combination)
    else:
        data = dictionaries.to_components(combination)
    return repr(data) if markup == "python" else json.dumps(data), shift


def shift_message(shift: Word, notation: str) -> str:
    reason = "advances" if notation == "fastlisaresponse" else "overall delay"
    return f"shifted by {shift} as a whole, since {notation} notation has no {reason}"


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


def _shift_without_advances(combination: Combination) -> Word:
    """The least overall delay after which no term holds an advance.

    Delays do not commute, so an advance can be cancelled only from the left of its word.
    """
    terms = list(combination.expanded())
    if all(letter.power > 0 for term in terms for letter in term.word):
        return Word()
    shift = terms[0].word.inverted()
    for _, word, link in terms:
        shifted = shift * word
        powers = [letter.power for letter in shifted]
        advances = powers.count(-1)
        if 1 in powers[:advances]:
            raise TdiError(
                "fastlisaresponse cannot express an advance, and no overall delay avoids them: "
                f"{word} {link} conflicts with the terms before it"
            )
        shift = shifted[:advances].inverted() * shift
    return shift
