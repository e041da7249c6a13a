"""Judging a combination: whether it cancels laser noise, what it is, and what is wrong with it."""

from dataclasses import dataclass, field
from functools import cached_property

from tdigraph.algebra import Combination, Laser, Signal
from tdigraph.algebra.generation import as_generation
from tdigraph.catalogue import Names, Nearest, loop_of, names_of
from tdigraph.catalogue.identification import channel_names
from tdigraph.catalogue.nearest import nearest_valid
from tdigraph.errors import TdiError
from tdigraph.loops import Loop
from tdigraph.notation import Entry, read_entry

_CHANNEL_OF_CLASS = {"[X]_1^16": ("X2",), "[alpha]_1^12": ("alpha2",)}


@dataclass(frozen=True)
class Verdict:
    """What `check` found. The parts that take longer are worked out when first asked for."""

    generation: float | None  # the highest reached; None if laser noise does not cancel at all
    unequal_arms_generation: float | None  # when drifts must cancel for each of three arm lengths
    wanted: float
    loop: Loop | None  # if it is one, up to a factor and an overall delay
    name: str | None  # one of the 45
    other_names: tuple[str, ...]
    entry: Entry = field(repr=False)

    @property
    def passed(self) -> bool:
        """Whether the wanted generation is reached."""
        return self.generation is not None and self.generation >= self.wanted

    @property
    def holds_for_unequal_arms(self) -> bool:
        """Whether the generation stays the same for three different arm lengths."""
        return bool(self.generation) and self.unequal_arms_generation == self.generation

    @property
    def combination(self) -> Combination:
        return self.entry.combination

    @cached_property
    def residual(self) -> Signal[Laser]:
        """The laser terms that are left when the delays do not commute."""
        return self.combination.laser_residual()

    @cached_property
    def nearest(self) -> Nearest | None:
        """For one that falls short, the closest valid combination and the terms to change."""
        return None if self.passed else nearest_valid(self.combination, self.wanted)


def check(
    subject: str | Loop | Combination | Entry,
    *,
    generation: float = 2,
    notation: str | None = None,
) -> Verdict:
    """Judge text in any notation, a loop, a combination or an entry of a file.

    Slips that were read in their one possible meaning are in the verdict's `entry.warnings`.

    >>> verdict = check("131212131 -121313121")
    >>> verdict.passed, verdict.generation, verdict.name
    (True, 2.5, '[X]_1^16')
    >>> verdict = check("[U]_2^16 + eta_13")
    >>> verdict.generation, verdict.nearest.name, verdict.nearest.add
    (None, '[U]_2^16', <Combination -eta_13>)
    """
    wanted = as_generation(generation)
    entry = _entry(subject, notation)
    loop = entry.loop or loop_of(entry.combination)
    names = names_of(loop) if loop else Names(other_names=channel_names(entry.combination))
    other_names = names.other_names + _CHANNEL_OF_CLASS.get(names.name or "", ())
    judged = entry.loop or entry.combination
    reached = judged.generation()
    # Below generation 2, drifts play no part.
    unequal = judged.generation(unequal_arms=True) if reached and reached >= 2 else reached
    return Verdict(reached, unequal, wanted, loop, names.name, other_names, entry)


def _entry(subject: object, notation: str | None) -> Entry:
    if isinstance(subject, Entry):
        return subject
    if isinstance(subject, str):
        return read_entry(subject, notation)
    if isinstance(subject, Loop | Combination):
        return Entry(subject, "")
    raise TdiError(f"expected text, a Loop or a Combination, not {type(subject).__name__}")
