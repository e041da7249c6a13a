"""Deciding between a formula's readings: by its laser noise, and by the rest of its document."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from tdigraph.errors import TdiError
from tdigraph.notation.conventions import STANDARD, Convention, indices
from tdigraph.notation.entries import Entry, Reading

_FEWEST_TERMS = 6  # no shorter formula is near a valid one, as none has fewer terms
_OPTION = "name the convention with --convention"
_LISTED = 3
# How the warnings begin that a later decision replaces.
_AMONG_SEVERAL = "laser noise cancels as well in"
_BY_NEARNESS = "laser noise cancels in no convention"


class AmbiguousIndicesError(TdiError):
    """A formula means different things in different conventions, and nothing decides."""

    readings: tuple[Reading, ...] = ()


def undecided(readings: Sequence[Reading], cause: str | None = None) -> AmbiguousIndicesError:
    error = AmbiguousIndicesError(
        cause
        or f"the indices are ambiguous: they could be {_listed(readings, 'or')}, and the laser "
        f"noise does not decide; {_OPTION}"
    )
    error.readings = tuple(readings)
    return error


def best_of(readings: Sequence[Reading]) -> list[Reading]:
    """Those of the highest generation and then the fewest loose ends, the most usual first."""
    best = max((reading.height, -reading.loose_ends) for reading in readings)
    return [reading for reading in readings if (reading.height, -reading.loose_ends) == best]


def is_near(reading: Reading) -> bool:
    """Whether most of its terms join up, as they do in a valid formula with a misprint."""
    size = len(reading.combination.expanded())
    return size >= _FEWEST_TERMS and 4 * reading.loose_ends <= 3 * size


def decided(readings: Sequence[Reading]) -> tuple[Reading, tuple[str, ...]] | None:
    """The reading that the laser noise singles out, with what to say about the choice."""
    first, *tied = best_of(readings)
    if all(reading.combination == first.combination for reading in readings):
        return first, ()
    rivals = [reading for reading in tied if reading.combination != first.combination]
    if first.generation is None:
        if not is_near(first):
            return None
        others = f" (as near is {_listed(rivals, 'or')})" if rivals else ""
        note = f"{_BY_NEARNESS}; it is read as {indices(first.convention)}, which comes nearest"
        return first, (f"{note}{others}. If that is wrong, {_OPTION}",)
    if not rivals:
        return first, ()
    if first.convention.streams is None:  # delays in front of a valid name cancel in any reading
        return None
    return first, (
        f"{_AMONG_SEVERAL} {_listed(rivals, 'and')}; it is read as the more usual "
        f"{indices(first.convention)}. If that is wrong, {_OPTION}",
    )


def entry_for(entry: Entry, reading: Reading, notes: Sequence[str]) -> Entry:
    """The entry in one of its readings, without the warnings of any earlier choice."""
    stale = {warning for other in entry.readings for warning in other.warnings}
    kept = [
        warning
        for warning in entry.warnings
        if warning not in stale and not warning.startswith((_AMONG_SEVERAL, _BY_NEARNESS))
    ]
    notations = [name for name, own in STANDARD.items() if _within(reading.convention, own)]
    return replace(
        entry,
        _meaning=reading.combination,
        notation=notations[0] if len(notations) == 1 else None,
        warnings=(*kept, *reading.warnings, *notes),
        convention=reading.convention,
        arms=reading.arms,
    )


def readings_of(entry: Entry) -> tuple[Reading, ...]:
    error = entry.error
    return error.readings if isinstance(error, AmbiguousIndicesError) else entry.readings


def in_doubt(entry: Entry) -> bool:
    """Whether the entry has different readings, so that the rest of a document may bear on it."""
    readings = readings_of(entry)
    return any(reading.combination != readings[0].combination for reading in readings)


class Usage:
    """The conventions that the formulas of one document are in. Add them all, then settle each."""

    def __init__(self) -> None:
        self._votes: Counter[tuple[str | None, ...]] = Counter()

    def add(self, entry: Entry) -> None:
        self._votes.update(_votes(entry))

    def settled(self, entry: Entry) -> Entry:
        """An entry that was added, in the reading that the other formulas decide on."""
        if not in_doubt(entry):
            return entry
        readings, votes = readings_of(entry), self._votes - Counter(_votes(entry))

        def support(reading: Reading) -> tuple[int, int]:
            ballots = _ballots(reading.convention)
            same_letter = sum(votes[ballot] for ballot in ballots if len(ballot) == 3)
            return same_letter, sum(votes[ballot] for ballot in ballots if len(ballot) == 2)

        most = max(map(support, readings))
        usual = [reading for reading in readings if support(reading) == most]
        best, choice = best_of(readings)[0], decided(usual)
        if len(usual) == len(readings) or not choice:
            return entry
        reading, notes = choice
        if not entry.error and best.height >= 0 and best.height > reading.height:
            return entry._warned(
                f"it is read as {indices(best.convention)}, in which laser noise cancels better "
                f"than in the {indices(reading.convention)} of the rest of the document"
            )
        if best_of(readings) != best_of(usual) or reading.height < 0:
            note = f"the indices are read as {indices(reading.convention)}"
            notes = (*notes, f"{note}, like the rest of the document")
        return entry_for(replace(entry, readings=readings, inferred=True), reading, notes)


def _votes(entry: Entry) -> set[tuple[str | None, ...]]:
    """A formula speaks for each convention that it cancels best in, or for its standard one."""
    if entry.error or not entry.convention:
        return set()
    conventions = [entry.convention]
    if entry.readings:
        best = best_of(entry.readings)
        conventions = [reading.convention for reading in best if reading.generation is not None]
    return {ballot for convention in conventions for ballot in _ballots(convention)}


def _ballots(convention: Convention) -> list[tuple[str | None, ...]]:
    rows = [("streams", convention.streams), ("delays", convention.delays)]
    rows = [row for row in rows if row[1]]
    return [*rows, *((*row, convention.letter) for row in rows)]


def _within(convention: Convention, whole: Convention) -> bool:
    return all(choice in (None, getattr(whole, row)) for row, choice in vars(convention).items())


def _listed(readings: Sequence[Reading], conjunction: str) -> str:
    names = [indices(reading.convention) for reading in readings]
    if len(names) > _LISTED + 1:
        names[_LISTED:] = [f"{len(names) - _LISTED} others"]
    return f" {conjunction} ".join(names)
