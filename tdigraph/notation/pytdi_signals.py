"""Any signal, of raw streams or named stages too, in the two forms that pytdi takes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from tdigraph.algebra import Signal
from tdigraph.errors import import_extra
from tdigraph.notation.coefficients import to_numbers

if TYPE_CHECKING:
    from pytdi import LISATDICombination


def components_of(signal: Signal) -> dict[str, list[tuple[float, list[str]]]]:
    return {
        str(source): [
            (number, list(map(str, word))) for c, word in operator for number in to_numbers(c)
        ]
        for source, operator in signal.by_source().items()
    }


def pytdi_object(signal: Signal, **options: bool) -> LISATDICombination:
    return import_extra("pytdi", "pytdi").LISATDICombination(components_of(signal), **options)
