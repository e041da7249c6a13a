"""A list of terms, each a tuple of stream, delays and coefficient: `[(31, (23,), 1), ...]`."""

from typing import Any

from tdigraph.algebra import Combination, Shift, Word
from tdigraph.constellation import as_link
from tdigraph.errors import TdiError
from tdigraph.notation.coefficients import from_number, to_numbers
from tdigraph.notation.data_notation import data_notation
from tdigraph.notation.limits import check_terms


def _read(data: Any) -> Combination:
    if not isinstance(data, list | tuple):
        raise TdiError("expected a list of terms such as (31, (23,), 1)")
    check_terms(len(data))
    terms = []
    for number, term in enumerate(data, 1):
        try:
            match term:
                case [stream, [*delays], coefficient]:
                    link = as_link(str(stream)[:40])
                    terms.append((from_number(coefficient), Word(map(_shift, delays)), link))
                case _:
                    raise TdiError("it must be a stream, its delays and a factor: (31, (23,), 1)")
        except TdiError as error:
            raise TdiError(f"term {number} of the list: {error}") from None
    return Combination(terms)


def _shift(delay: object) -> Shift:
    text = str(delay)[:40]
    if text.startswith("-"):
        raise TdiError(f"tools differ on what {text} means; write an advance as 'A_{text[1:]}'")
    if text.startswith("A_"):
        return Shift(as_link(text[2:]).reversed(), -1)
    return Shift(as_link(text.removeprefix("D_")))


def _write(combination: Combination) -> tuple[list[Any], list[str]]:
    return [
        (int(link.label), tuple(int(s.link.label) if s.power > 0 else str(s) for s in word), number)
        for coefficient, word, link in combination.expanded().one_way_terms()
        for number in to_numbers(coefficient)
    ], []


def _recognises(data: Any) -> bool:
    return isinstance(data, list | tuple) and bool(data) and isinstance(data[0], list | tuple)


NOTATION = data_notation("tuples", 110, read=_read, write=_write, recognises=_recognises)
