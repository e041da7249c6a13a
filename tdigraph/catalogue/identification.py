"""Recognising a combination, however it is written, as a loop or as a standard channel.

Each term w eta_ij is an edge from (w, laser i) to (w D_ij, laser j) in a forest, and the laser
residual is the boundary of those edges. So a combination is one walk exactly when its residual
has two terms, and the word that leads from one to the other spells the walk.
"""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from tdigraph._arguments import require_type
from tdigraph.algebra import Combination, Laser, Scalar, Signal, Word
from tdigraph.algebra.scalars import reciprocal, sign
from tdigraph.catalogue.standard import ZETA_KINDS, named_channels
from tdigraph.constellation import STEPS, SYMMETRIES, Link
from tdigraph.errors import TdiError
from tdigraph.loops.loop import Loop, walk_terms

_STEP_TEXT = {(step.link, step.direction): str(step) for step in STEPS}


class Walk(NamedTuple):
    """A geometric combination, walked from the end of its second beam to that of its first."""

    scale: Scalar
    start: Word
    steps: Loop

    def terms(self, rounds: int = 1) -> Iterator[tuple[Scalar, Word, Link]]:
        for coefficient, word, link in walk_terms(rounds * self.steps.steps):
            yield self.scale * coefficient, self.start * word, link


def loop_of(combination: Combination) -> Loop | None:
    """Recognise a combination as a single loop.

    Parameters
    ----------
    combination : Combination
        A combination, factored or not.

    Returns
    -------
    Loop or None
        The loop whose combination this is, up to a positive factor and an overall delay, or None
        if there is none.

    Examples
    --------
    >>> loop = Loop("1<2<1<3<1>2>1>3>1")
    >>> from tdigraph import D
    >>> loop_of(3 * D[2, 3] * loop.combination()) == loop
    True
    """
    require_type("the combination", combination, Combination, "a Combination")
    return loop_leaving(combination.laser_residual())


def loop_leaving(residual: Signal[Laser]) -> Loop | None:
    """`loop_of` for the combination that leaves these laser terms."""
    walk = _walk_leaving(residual)
    return walk.steps.started_at(len(walk.steps) // 2) if walk else None


def require_loop(subject: Loop | Combination, shown: str) -> Loop:
    """The loop that `subject` is, or an error that calls it `shown`."""
    loop = loop_of(subject) if isinstance(subject, Combination) else subject
    if not isinstance(loop, Loop):
        raise TdiError(f"{shown:.60} is not a single loop")
    return loop


def walk_of(combination: Combination) -> Walk | None:
    return _walk_leaving(combination.laser_residual())


def _walk_leaving(residual: Signal[Laser]) -> Walk | None:
    if len(residual) != 2:
        return None
    start, end = sorted(residual, key=lambda term: sign(term.coefficient))
    steps = steps_between(start.word, end.word)
    return Walk(end.coefficient, start.word, steps) if steps else None


def steps_between(start: Word, end: Word) -> Loop | None:
    """The steps that lead from one word to the other, if they form a loop."""
    steps = [_STEP_TEXT[letter] for letter in start.inverted() * end]
    if not steps or any(a[2] != b[0] for a, b in pairwise(steps)):
        return None
    try:
        return Loop(steps[0][0] + "".join(step[1:] for step in steps))
    except TdiError:
        return None


def channel_names(combination: Combination) -> tuple[str, ...]:
    """The standard channels that this is, up to relabelling, a factor and an overall delay."""
    expanded = combination.expanded()
    return tuple(
        name
        for name, forms in _channel_forms().items()
        if len(expanded) == len(forms[0]) and any(form in forms for form in _anchored(expanded))
    )


@cache
def _channel_forms() -> dict[str, tuple[Combination, ...]]:
    """Each channel under every relabelling, with its first term made a plain stream."""
    return {
        name: tuple(next(_anchored(channel.relabelled(s))) for s in SYMMETRIES)
        for name, channel in named_channels().items()
        if name not in ZETA_KINDS
    }


def _anchored(combination: Combination) -> Iterator[Combination]:
    for coefficient, word, _ in combination:
        yield combination.shifted(word.inverted()) * reciprocal(coefficient)
