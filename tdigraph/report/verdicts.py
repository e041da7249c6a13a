"""The wording of a verdict, for the terminal and for every report."""

from collections.abc import Iterator
from itertools import islice

from tdigraph._text import plain
from tdigraph.algebra import Combination, Signal
from tdigraph.algebra.commutation import commuted
from tdigraph.catalogue import Nearest, names_of
from tdigraph.checking import Verdict
from tdigraph.notation.convention_writer import write_in, write_lasers
from tdigraph.notation.conventions import Convention, completed, indices

_TERMS_SHOWN = 24
_ARMS = {"equal": "equal arms", "symmetric": "constant arms", "constant": "constant arms"}
_CANCELS_FOR = {
    0: "laser noise cancels only for equal, constant arms",
    1: "laser noise cancels for three constant arm lengths",
    1.5: "laser noise cancels for six constant delays",
    2: "laser noise cancels for arms that drift equally both ways",
    2.5: "laser noise cancels for six different drift rates",
    3: "laser noise cancels for drifts, and for accelerations that are equal both ways",
    3.5: "laser noise cancels for six different drift rates and accelerations",
}


def verdict_outcome(verdict: Verdict) -> str:
    """The verdict in a few words.

    >>> from tdigraph import check
    >>> verdict_outcome(check("X1"))
    'generation 1.5, below 2'
    """
    entry = verdict.entry
    if entry.part_of and not verdict.passed:
        return f"a part of {plain(entry.part_of)}"
    if verdict.generation is None:
        return "does not cancel laser noise"
    shortfall = "" if verdict.passed else f", below {verdict.wanted}"
    if entry.arms and entry.in_document:
        shortfall += f", judged for {_ARMS[entry.arms]}"
    return f"generation {verdict.generation}{shortfall}"


def verdict_names(verdict: Verdict) -> list[str]:
    return [name for name in (verdict.name, *verdict.other_names, verdict.common_name) if name]


def verdict_rows(verdict: Verdict) -> Iterator[tuple[str, str]]:
    """The explanation, as headings with their text. Terms are in the input's own convention."""
    if verdict.convention:
        yield "convention", str(verdict.convention)
    if verdict.generation is not None:
        yield "meaning", _CANCELS_FOR[verdict.generation]
    if verdict.generation:
        lower = f"only generation {verdict.unequal_arms_generation}"
        yield "unequal arms", "holds" if verdict.holds_for_unequal_arms else lower
    if verdict.vanishes_at_equal_arms:
        yield "response", "none at equal arms"
    if verdict.loop:
        yield "loop", verdict.loop.text
    if names := verdict_names(verdict):
        yield "names", ", ".join(names)
    residual, arms = verdict.residual, verdict.entry.arms
    yield "laser terms", _shortened(verdict, commuted(residual, arms) if arms else residual)
    if verdict.falls_short:
        yield from _advice(verdict)


def as_written(verdict: Verdict, terms: Combination, grouped: bool = False) -> str:
    """Terms in the author's own convention, where the input was algebra."""
    return write_in(terms, _own_convention(verdict), grouped=grouped)


def _advice(verdict: Verdict) -> Iterator[tuple[str, str]]:
    if verdict.better_convention:
        yield "cancels in", indices(verdict.better_convention)
    explained = verdict.better_convention or verdict.needs_lift
    if verdict.nearest and (verdict.likely_misprint or not explained):
        yield from _repair(verdict, verdict.nearest)
    elif not explained:
        yield "nearest", f"none is named; try tdigraph search --generation {verdict.wanted}"
    if verdict.needs_lift:
        yield "lift", _lift(verdict)


def _repair(verdict: Verdict, nearest: Nearest) -> Iterator[tuple[str, str]]:
    from tdigraph.rewrite import factor

    terms = "1 term" if nearest.distance == 1 else f"{nearest.distance:,} terms"
    yield "nearest", f"{nearest.name or nearest.loop}, {terms} away"
    for key, change in (("remove", nearest.remove), ("add", nearest.add)):
        if change:
            yield key, _shortened(verdict, change)
    corrected = factor(nearest.combination, strategy="optimal")
    yield "corrected", as_written(verdict, corrected, grouped=True)


def _lift(verdict: Verdict) -> str:
    command, lifted = f"tdigraph rewrite --lift {verdict.wanted}", verdict.lift
    if not lifted:
        return f"it is too large for {command}"
    result = f"{len(lifted.combination):,} terms"
    if lifted.loop:
        result = names_of(lifted.loop).name or f"a loop of {len(lifted.loop):,} links"
    return f"{command} gives {result}, with the same sensitivity"


def _own_convention(verdict: Verdict) -> Convention:
    return completed(verdict.entry.convention or Convention())


def _shortened(verdict: Verdict, signal: Signal) -> str:
    first = type(signal)(islice(signal, _TERMS_SHOWN))
    more = f" ... ({len(signal):,} terms in all)" if len(signal) > len(first) else ""
    if isinstance(first, Combination):
        return as_written(verdict, first) + more
    return write_lasers(first, _own_convention(verdict)) + more
