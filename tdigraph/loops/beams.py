"""A batch of loops as path pairs, and the measures that can be read straight off them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tdigraph.loops.batches import LoopBatch, running_sum
from tdigraph.loops.moves import Integers


class Beams(NamedTuple):
    """Both beams of each loop, walked from its start. Axes: [step, beam, loop]."""

    link: NDArray[np.int8]
    direction: NDArray[np.int8]

    @staticmethod
    def of(batch: LoopBatch) -> "Beams":
        half, link, direction = batch.links // 2, batch.link_indices(), batch.directions()
        return Beams(
            np.stack([link[:half], link[: half - 1 : -1]], axis=1),
            np.stack([direction[:half], -direction[: half - 1 : -1]], axis=1),
        )


def time_span(beams: Beams) -> Integers:
    """Arm lengths between the earliest and the latest event."""
    depth = running_sum(beams.direction)
    return depth.max(axis=(0, 1), initial=0) - depth.min(axis=(0, 1), initial=0)


def links_used(beams: Beams) -> Integers:
    return np.bitwise_count(np.bitwise_or.reduce(1 << beams.link, axis=(0, 1))).astype(np.int64)


def fewest_terms(beams: Beams) -> Integers:
    """The length of the optimal motif form.

    The terms of a path pair lie along one path, from the end of one beam through the start to
    the end of the other, and only neighbours that run the same way in time form a motif. On a
    path, pairing from one end is a maximum matching.
    """
    path = np.concatenate([-beams.direction[::-1, 1], beams.direction[:, 0]])
    terms = np.zeros(path.shape[1], np.int64)
    unpaired = np.zeros_like(path[0])
    for direction in path:
        opens_term = direction != unpaired
        terms += opens_term
        unpaired = direction * opens_term
    return terms


def equal_arm_polynomials(beams: Beams) -> Integers:
    """[power, link, loop]: the six coefficients, each loop shifted to begin at power 0."""
    count = beams.link.shape[2]
    power = running_sum(beams.direction) - (beams.direction > 0)
    power -= power.min(axis=(0, 1))
    places = (6 * power + beams.link) * count + np.arange(count)
    signs = beams.direction * np.array([[1], [-1]])
    size = 6 * count * (int(power.max()) + 1)
    return np.bincount(places.ravel(), signs.ravel(), size).astype(np.int64).reshape(-1, 6, count)
