"""The tables from which any shard's half paths are put together.

A half path's *tally* is its M_0, the net count of steps on each link (on each arm, at generation
1), packed in one integer. Halves only meet if their tallies are equal. Each half is a head plus a
short tail. Both are grown once, and the heads are sorted by tally, so the halves of one tally cost
only their number.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tdigraph.constellation import LINKS, Relabelling
from tdigraph.loops.moves import DIRECTION, LINK, TARGET, Integers
from tdigraph.search.rules import RESIDUES, Rules

_FIELD = 6  # bits for one link's count
_ZERO_COUNT = 1 << _FIELD - 1
_ZERO_TALLY = sum(_ZERO_COUNT << _FIELD * index for index in range(len(LINKS)))
_LONGEST_HEAD = 14

# Above the counts, a tally holds the half's first turn, and above that its first spacecraft.
SECOND_BEAM = 1 << _FIELD * len(LINKS)
START = 2 * SECOND_BEAM

# A tail's row. Its key and its residue are polynomials in the depth at which it begins.
TAIL_TALLY, TAIL_CODES, GAIN, LEAST, MOST, TAIL_KEY, TAIL_RESIDUE = 0, 1, 2, 3, 4, 5, 8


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
    head_codes: NDArray[np.int32]
    head_keys: Integers
    head_residues: NDArray[np.int16]  # ascending within a group
    group_tallies: Integers  # the heads' distinct tallies, ascending
    group_starts: Integers  # where each begins, then the number of heads
    tail_steps: int
    tails: Integers  # [tail, the columns named above]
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
    residues = np.zeros(len(heads.tally), np.int16)
    for _ in range(head_steps - 1):
        heads, moves, parents = _extended(rules, heads, working, lowest=0)
        taken = moves * (rules.half + 1) + heads.depth - DIRECTION[moves]
        heads.extra[:] += rules.key_weight.take(taken)
        residues = residues[parents] + rules.residue_weight.astype(np.int16).take(taken)
    residues &= RESIDUES - 1
    order = np.argsort(heads.tally * RESIDUES + residues, kind="stable")
    group_tallies, group_starts = _runs(heads.tally[order])
    tails, last_spacecraft = _tails(rules, working, rules.half - head_steps)
    return Tables(
        head_codes=heads.codes.astype(np.int32)[order],
        head_keys=heads.extra[order],
        head_residues=residues[order],
        group_tallies=group_tallies,
        group_starts=np.append(group_starts, len(order)),
        tail_steps=rules.half - head_steps,
        tails=tails,
        tail_starts=np.searchsorted(last_spacecraft, np.arange(4)).astype(np.int64),
    )


def _tails(rules: Rules, working: np.ndarray, steps: int) -> tuple[Integers, Integers]:
    first = np.flatnonzero(working)  # `extra` is the first spacecraft
    tails = Paths(
        _tally_steps(rules)[first], first % 4, TARGET[first], DIRECTION[first], first // 4
    )
    for _ in range(steps - 1):
        tails, _, _ = _extended(rules, tails, working, lowest=-rules.deepest)
    tails = tails.take(np.lexsort((tails.tally, tails.at)))

    rows = np.zeros((len(tails.tally), TAIL_RESIDUE + 3), np.int64)
    rows[:, TAIL_TALLY], rows[:, TAIL_CODES], rows[:, GAIN] = tails.tally, tails.codes, tails.depth
    at, depth = tails.extra, np.zeros_like(tails.depth)
    for shift in range(2 * steps - 2, -2, -2):
        moves = 4 * at + (tails.codes >> shift & 3)
        for column, weight in ((TAIL_KEY, rules.key_weight), (TAIL_RESIDUE, rules.residue_weight)):
            # Newton's form, whose basis 1, d and d (d - 1) / 2 needs no division of the weights.
            value, slope, bend = (np.diff(weight, order)[moves, 0] for order in range(3))
            rows[:, column] += value + slope * depth + bend * (depth * (depth - 1) // 2)
            rows[:, column + 1] += slope + bend * depth
            rows[:, column + 2] += bend
        at, depth = TARGET[moves], depth + DIRECTION[moves]
        np.minimum(rows[:, LEAST], depth, out=rows[:, LEAST])
        np.maximum(rows[:, MOST], depth, out=rows[:, MOST])
    fits = rows[:, MOST] - rows[:, LEAST] <= rules.deepest
    return rows[fits], tails.at[fits]


def table_bytes(half: int) -> int:
    """A bound on the memory that `tables_for` needs at its peak."""
    head_steps = _head_steps(half)
    return 45 * 3**head_steps + 600 * tail_count(half)


def tail_count(half: int) -> int:
    """A bound on the number of tails that end at one spacecraft."""
    return 4 * 3 ** max(0, half - _head_steps(half) - 1)


def count_by_tally(rules: Rules, working: np.ndarray) -> Paths:
    """Each tally that halves reach, ascending, with their number as `extra`; none is grown."""
    states = _first_steps(rules, working)
    states.extra[:] = 1
    for _ in range(rules.half - 1):
        states, moves, _ = _extended(rules, states, working, lowest=0)
        states = _merged(states._replace(codes=moves % 4), 4 * states.tally + moves % 4)
    return _merged(states, states.tally)


def mirrored(rules: Rules, tallies: Integers) -> Integers:
    """The tallies after exchanging the two spacecraft on which the halves do not start."""
    slot_of = {LINKS[link]: slot for link, slot in zip(LINK, rules.tally_slot, strict=True)}
    images = tallies - tallies % SECOND_BEAM + _ZERO_TALLY
    for at, mirror in enumerate([Relabelling(1, 3, 2), Relabelling(3, 2, 1), Relabelling(2, 1, 3)]):
        for slot, image in {(slot_of[link], slot_of[link.relabelled(mirror)]) for link in LINKS}:
            count = (tallies >> _FIELD * slot & (1 << _FIELD) - 1) - _ZERO_COUNT
            images += (tallies // START == at) * count << _FIELD * image
    return images


def _head_steps(half: int) -> int:
    return max(1, min(_LONGEST_HEAD, half * 7 // 10))


def _tally_steps(rules: Rules) -> Integers:
    return DIRECTION << _FIELD * rules.tally_slot


def _first_steps(rules: Rules, working: np.ndarray) -> Paths:
    at = np.repeat(np.array(starting_spacecraft(rules, working), np.int64), 2)
    turn = np.arange(len(at), dtype=np.int64) % 2
    moves = 4 * at + turn
    tally = _ZERO_TALLY + at * START + turn * SECOND_BEAM + _tally_steps(rules)[moves]
    return Paths(tally, turn, TARGET[moves], np.ones_like(at), np.zeros_like(at))


def _extended(
    rules: Rules, paths: Paths, working: np.ndarray, lowest: int
) -> tuple[Paths, Integers, Integers]:
    """Every way to take one more step, the moves taken, and the rows that they extend."""
    last = paths.codes & 3
    has_room = {1: paths.depth < rules.deepest, -1: paths.depth > lowest}
    choices = [
        np.flatnonzero(working[code::4][paths.at] & (last != code ^ 3) & has_room[DIRECTION[code]])
        for code in range(4)
    ]
    codes = np.repeat(np.arange(4), [len(rows) for rows in choices])
    parents = np.concatenate(choices)
    tally, path, at, depth, extra = paths.take(parents)
    moves = 4 * at + codes
    tally += _tally_steps(rules)[moves]
    depth += DIRECTION[moves]
    return Paths(tally, 4 * path + codes, TARGET[moves], depth, extra), moves, parents


def _merged(states: Paths, labels: Integers) -> Paths:
    order = np.argsort(labels, kind="stable")
    _, starts = _runs(labels[order])
    return states.take(order[starts])._replace(extra=np.add.reduceat(states.extra[order], starts))


def _runs(ascending: Integers) -> tuple[Integers, Integers]:
    starts = np.flatnonzero(np.diff(ascending, prepend=-1))
    return ascending[starts], starts
