"""The tables from which any shard's half paths are put together.

A half path's *tally* is its M_0, the net count of steps on each link, packed in one integer.
Halves only meet if their tallies are equal. Each half is a head plus a short tail. Both are
grown once, and the heads are sorted by tally, so the halves of one tally cost only their number.
"""

from typing import NamedTuple

import numpy as np

from tdigraph.constellation import LINKS, Relabelling
from tdigraph.loops.moves import DIRECTION, LINK, TARGET, Integers
from tdigraph.search.criteria import Rules

RESIDUES = 1 << 12
"""The lowest bits of the key add up along a path too, and split a tally that is too large."""

_FIELD = 6  # bits for one link's count
_ZERO_TALLY = sum(1 << _FIELD * index + _FIELD - 1 for index in range(len(LINKS)))
_TALLY_STEP = DIRECTION << _FIELD * LINK
_LONGEST_HEAD = 14

# Above the counts, a tally holds the half's first turn, and above that its first spacecraft.
SECOND_BEAM = 1 << _FIELD * len(LINKS)
START = 2 * SECOND_BEAM


class Paths(NamedTuple):
    """Columns with one entry a path."""

    tally: Integers
    codes: Integers
    at: Integers  # the last spacecraft
    depth: Integers  # arm lengths between the start and the end
    extra: Integers  # what the table's grower keeps track of

    def take(self, rows: np.ndarray) -> "Paths":
        return Paths(*(column[rows] for column in self))


class Tables(NamedTuple):
    head_codes: Integers
    head_keys: Integers
    group_tallies: Integers  # the heads' distinct tallies, ascending
    group_starts: Integers  # where each begins, then the number of heads
    tail_steps: int
    tails: Integers  # [tail, (tally, codes, first spacecraft, depth gained, least depth)]
    tail_starts: Integers  # tails are sorted by last spacecraft; where each begins


def starting_spacecraft(rules: Rules, working: np.ndarray) -> list[int]:
    """One of each set of equivalent spacecraft, if it can receive on both its links."""
    return [
        at
        for at, (reference, _) in enumerate(rules.frames[0])
        if at == reference and working[4 * at] and working[4 * at + 1]
    ]


def tables_for(rules: Rules, working: np.ndarray) -> Tables:
    head_steps = _head_steps(rules.half)
    heads = _first_steps(rules, working)  # `extra` is the key; first steps are at time zero
    for _ in range(head_steps - 1):
        heads, moves = _extended(heads, working, lowest=0)
        heads.extra[:] += rules.key_weight[moves, heads.depth - DIRECTION[moves]]
    order = np.argsort(heads.tally * RESIDUES + (heads.extra & RESIDUES - 1), kind="stable")
    group_tallies, group_starts = _runs(heads.tally[order])

    first = np.flatnonzero(working)  # `extra` is 4 × the least depth + the first spacecraft
    least = 4 * np.minimum(DIRECTION[first], 0) + first // 4
    tails = Paths(_TALLY_STEP[first], first % 4, TARGET[first], DIRECTION[first], least)
    for _ in range(rules.half - head_steps - 1):
        tails, _ = _extended(tails, working, lowest=-rules.half)
        np.minimum(tails.extra, 4 * tails.depth + tails.extra % 4, out=tails.extra)
    tails = tails.take(np.lexsort((tails.tally, tails.at)))
    return Tables(
        head_codes=heads.codes[order],
        head_keys=heads.extra[order],
        group_tallies=group_tallies,
        group_starts=np.append(group_starts, len(order)),
        tail_steps=rules.half - head_steps,
        tails=np.column_stack(
            [tails.tally, tails.codes, tails.extra % 4, tails.depth, tails.extra // 4]
        ),
        tail_starts=np.searchsorted(tails.at, np.arange(4)).astype(np.int64),
    )


def table_bytes(half: int) -> int:
    """A bound on the memory that `tables_for` needs at its peak."""
    head_steps = _head_steps(half)
    return 45 * 3**head_steps + 600 * 3 ** (half - head_steps)


def count_by_tally(rules: Rules, working: np.ndarray) -> Paths:
    """Each tally that halves reach, ascending, with their number as `extra`; none is grown."""
    states = _first_steps(rules, working)
    states.extra[:] = 1
    for _ in range(rules.half - 1):
        states, moves = _extended(states, working, lowest=0)
        states = _merged(states._replace(codes=moves % 4), 4 * states.tally + moves % 4)
    return _merged(states, states.tally)


def mirrored(tallies: Integers) -> Integers:
    """The tallies after exchanging the two spacecraft on which the halves do not start."""
    counts = [tallies >> _FIELD * index & (1 << _FIELD) - 1 for index in range(len(LINKS))]
    images = tallies - tallies % SECOND_BEAM
    for at, mirror in enumerate([Relabelling(1, 3, 2), Relabelling(3, 2, 1), Relabelling(2, 1, 3)]):
        for link, count in zip(LINKS, counts, strict=True):
            field = _FIELD * LINKS.index(link.relabelled(mirror))
            images += (tallies // START == at) * count << field
    return images


def _head_steps(half: int) -> int:
    return max(1, min(_LONGEST_HEAD, half * 7 // 10))


def _first_steps(rules: Rules, working: np.ndarray) -> Paths:
    at = np.repeat(np.array(starting_spacecraft(rules, working), np.int64), 2)
    turn = np.arange(len(at), dtype=np.int64) % 2
    moves = 4 * at + turn
    tally = _ZERO_TALLY + at * START + turn * SECOND_BEAM + _TALLY_STEP[moves]
    return Paths(tally, turn, TARGET[moves], np.ones_like(at), np.zeros_like(at))


def _extended(paths: Paths, working: np.ndarray, lowest: int) -> tuple[Paths, Integers]:
    """Every way to take one more step, and the moves taken."""
    last = paths.codes & 3
    choices = [
        np.flatnonzero(
            working[code::4][paths.at]
            & (last != code ^ 3)
            & (paths.depth >= lowest - DIRECTION[code])
        )
        for code in range(4)
    ]
    codes = np.repeat(np.arange(4), [len(rows) for rows in choices])
    tally, path, at, depth, extra = paths.take(np.concatenate(choices))
    moves = 4 * at + codes
    tally += _TALLY_STEP[moves]
    depth += DIRECTION[moves]
    return Paths(tally, 4 * path + codes, TARGET[moves], depth, extra), moves


def _merged(states: Paths, labels: Integers) -> Paths:
    order = np.argsort(labels, kind="stable")
    _, starts = _runs(labels[order])
    return states.take(order[starts])._replace(extra=np.add.reduceat(states.extra[order], starts))


def _runs(ascending: Integers) -> tuple[Integers, Integers]:
    starts = np.flatnonzero(np.diff(ascending, prepend=-1))
    return ascending[starts], starts
