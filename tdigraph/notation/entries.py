"""One input as it was read: its meaning, its label and place, and any slips in it."""

from dataclasses import dataclass, field
from functools import cached_property

from tdigraph.algebra import Combination
from tdigraph.errors import TdiError
from tdigraph.loops import Loop
from tdigraph.notation.limits import check_delays


class NotationWarning(UserWarning):
    """A slip was read in its one possible meaning, or a combination was shifted to be written."""


@dataclass(frozen=True)
class Entry:
    """An input from a file or a string. One that could not be read has an `error`."""

    _meaning: Combination | Loop | TdiError = field(repr=False)
    text: str
    notation: str | None = None
    warnings: tuple[str, ...] = ()
    label: str | None = None
    line: int | None = None

    @property
    def error(self) -> TdiError | None:
        return self._meaning if isinstance(self._meaning, TdiError) else None

    @property
    def loop(self) -> Loop | None:
        """The loop, if the input was written or named as one."""
        return self._meaning if isinstance(self._meaning, Loop) else None

    @cached_property
    def combination(self) -> Combination:
        """What the input means. Raises its `error` if it has one."""
        if isinstance(self._meaning, TdiError):
            raise self._meaning
        if isinstance(self._meaning, Loop):
            check_delays(len(self._meaning) ** 2 // 4)
            return self._meaning.combination()
        return self._meaning

    def _placed(self, label: str | None, line: int | None) -> "Entry":
        """The same input under a label, on a line of a file."""
        return Entry(self._meaning, self.text, self.notation, self.warnings, label, line)
