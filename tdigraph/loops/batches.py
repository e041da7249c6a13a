"""Many loops of one length as an array, for work on millions of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby, islice

import numpy as np
from numpy.typing import NDArray

from tdigraph.loops.loop import Loop
from tdigraph.loops.moves import ARM, DIRECTION, LINK, MOVES, TARGET, Integers

BATCH_SIZE = 1 << 14

_STEP_BYTES = np.array([list(str(step).encode()) for step in MOVES], np.uint8)  # [move, 3]
_STEP_OPENING = np.frombuffer("".join(str(step)[:2] for step in MOVES).encode(), np.uint16)
_LINE_END = np.frombuffer("".join(f"{step.target}\n" for step in MOVES).encode(), np.uint16)
_MOVE_BY_BYTES = np.zeros((4, 2, 4), np.uint8)  # [origin, forward in time, target]
_MOVE_BY_BYTES[_STEP_BYTES[:, 0] & 3, (DIRECTION < 0) * 1, _STEP_BYTES[:, 2] & 3] = range(12)


class LoopBatch:
    """Loops of one length. Iterating gives `Loop` values; the arrays are [step, loop]."""

    __slots__ = ("_moves",)

    def __init__(self, moves: NDArray[np.uint8]) -> None:
        self._moves = np.ascontiguousarray(moves)  # [step, loop]

    def __len__(self) -> int:
        return self._moves.shape[1]

    def __iter__(self) -> Iterator[Loop]:
        return map(Loop._trusted, self.text().split())

    @property
    def links(self) -> int:
        """The length of each loop."""
        return self._moves.shape[0]

    def link_indices(self) -> NDArray[np.int8]:
        """The link of each step, as its place in `constellation.LINKS`."""
        return LINK.astype(np.int8)[self._moves]

    def directions(self) -> NDArray[np.int8]:
        """+1 for a step back in time, -1 for a step forward."""
        return 1 - (self._moves & 2).astype(np.int8)

    def select(self, which: NDArray[np.integer] | NDArray[np.bool_] | slice) -> LoopBatch:
        return LoopBatch(self._moves[:, which])

    def text(self) -> str:
        """The loops, each on a line of its own."""
        # Two characters at a time: each step's origin and arrow, then the end and a newline.
        pairs = np.vstack([_STEP_OPENING.take(self._moves), _LINE_END.take(self._moves[-1])])
        return pairs.T.tobytes().decode("ascii")

    def generations(self) -> NDArray[np.float64]:
        """The generation of each loop, or NaN where laser noise does not cancel."""
        directions = self.directions().astype(np.int64)
        reception = running_sum(directions) - (directions > 0)
        slots = (6 * np.arange(len(self)) + LINK[self._moves]).ravel()
        same_arm = np.eye(3)[ARM[np.unique(LINK, return_index=True)[1]]]  # [link, arm]
        met = [directions.sum(axis=0) == 0]
        for order in range(3):
            weights = (directions * reception**order).ravel()
            moments = np.bincount(slots, weights, 6 * len(self)).reshape(-1, 6)
            met += [~(moments @ same_arm).any(axis=1), ~moments.any(axis=1)]
        levels = np.array([np.nan, 0, 1, 1.5, 2, 2.5, 3, 3.5])
        return levels[np.cumprod(met, axis=0).sum(axis=0)]


def running_sum(values: NDArray[np.integer]) -> Integers:
    """The cumulative sum along the first axis. Row by row is several times as fast as numpy's."""
    sums = values.astype(np.int64)
    for row in range(1, len(sums)):
        sums[row] += sums[row - 1]
    return sums


def batched(loops: Iterable[Loop]) -> Iterator[LoopBatch]:
    """Any loops, in their order, as batches."""
    for links, run in groupby(loops, key=len):
        while text := "".join(loop.text for loop in islice(run, BATCH_SIZE)):
            letters = np.frombuffer(text.encode(), np.uint8).reshape(-1, 2 * links + 1).T
            forward = (letters[1::2] == ord(">")) * 1
            yield LoopBatch(_MOVE_BY_BYTES[letters[:-1:2] & 3, forward, letters[2::2] & 3])


def unpacked(links: int, rows: Integers) -> Iterator[LoopBatch]:
    """The kernel's rows (starting spacecraft, first beam, second beam) as batches."""
    half, next_move = links // 2, 4 * TARGET.astype(np.uint8)
    for offset in range(0, len(rows), BATCH_SIZE):
        start, first, second = np.ascontiguousarray(rows[offset : offset + BATCH_SIZE].T)
        moves = np.empty((links, len(start)), np.uint8)
        base = 4 * start.astype(np.uint8)
        for step in range(links):
            codes = first >> 2 * (half - 1 - step) if step < half else ~second >> 2 * (step - half)
            moves[step] = base | codes.astype(np.uint8) & 3
            base = next_move.take(moves[step])
        yield LoopBatch(moves)


def merged(batches: Iterable[LoopBatch]) -> Iterator[LoopBatch]:
    """The same loops, with neighbouring small batches joined."""
    for _, run in groupby(batches, key=lambda batch: batch.links):
        held: list[NDArray[np.uint8]] = []
        count = 0
        for batch in run:
            if held and count + len(batch) > BATCH_SIZE:
                yield LoopBatch(np.hstack(held))
                held, count = [], 0
            held.append(batch._moves)
            count += len(batch)
        yield LoopBatch(np.hstack(held))
