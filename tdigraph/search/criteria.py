"""What a search looks for, and the integer tables that say so to the kernel."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tdigraph.constellation import LINKS, SPACECRAFT, Link, Relabelling, relabellings_between
from tdigraph.loops.moves import ARM, DIRECTION, LINK, TARGET, Integers

# How a relabelling onto the reference spacecraft orders the two beams of an event.
KEEP, SWAP, EITHER = 0, 1, 2
NO_IMAGE = len(SPACECRAFT)

BLOCK = 1 << 17
"""The most halves of one beam that are ever in memory together, at any length."""


@dataclass(frozen=True)
class Criteria:
    generation: float
    keep_vanishing: bool
    unequal_arms: bool
    merge_time_reversal: bool
    without: tuple[Link, ...]

    @property
    def symmetries(self) -> tuple[Relabelling, ...]:
        return relabellings_between(self.without, self.without)


class Rules(NamedTuple):
    """The criteria for one length, in the form that the kernel reads."""

    half: int  # steps in a beam
    target: Integers  # [move]
    link: Integers  # [move]
    arm: Integers  # [move]
    key_weight: Integers  # [move, depth]: a hash of the signature, added up along a path
    weight: Integers  # [move, depth, 4]: the equal-arm fingerprint, then the exact signature
    drift_weight: Integers  # [move]: packs the first moments that must cancel
    frames: Integers  # [time reversed, spacecraft, (reference spacecraft, beam order)]
    keep_vanishing: bool
    unequal_arms: bool
    merge_time_reversal: bool
    block: int = BLOCK
    thinning: int = 1  # an estimate takes only every so many halves


def rules_for(criteria: Criteria, half: int) -> Rules:
    generation = criteria.generation
    direction = DIRECTION[:, None]
    reception = np.arange(half + 1) + np.minimum(direction, 0)  # [move, depth before it]

    # Whole generations add the two directions of an arm together; halves keep them apart.
    drift_slot = LINK if generation >= 2.5 else ARM
    acceleration_slot = LINK if generation >= 3.5 else ARM
    drift_weight = DIRECTION * (generation >= 2) << 10 * drift_slot
    acceleration = (DIRECTION * (generation >= 3) << 20 * (acceleration_slot % 3))[:, None]
    in_second_word = (acceleration_slot >= 3)[:, None]
    # The fields are wider than any difference of two halves' moments, so this packing is exact.
    signature = [
        drift_weight[:, None] * reception,
        acceleration * ~in_second_word * reception**2,
        acceleration * in_second_word * reception**2,
    ]
    fingerprint = direction * _scrambled("term", 6 * (half + 2))[6 * reception + LINK[:, None]]

    key = _scrambled("drift", 6)[drift_slot, None] * reception * (generation >= 2)
    if generation >= 3:
        key += _scrambled("acceleration", 6)[acceleration_slot, None] * reception**2

    reversed_links = [link.reversed() for link in criteria.without]
    frames = [
        _frames(criteria.symmetries),
        _frames(relabellings_between(reversed_links, criteria.without)),
    ]
    return Rules(
        half=half,
        target=TARGET,
        link=LINK,
        arm=ARM,
        key_weight=direction * key,
        weight=np.stack([fingerprint, *signature], axis=-1),
        drift_weight=drift_weight,
        frames=np.array(frames, np.int64),
        keep_vanishing=criteria.keep_vanishing,
        unequal_arms=criteria.unequal_arms,
        merge_time_reversal=criteria.merge_time_reversal,
    )


def working_moves(criteria: Criteria) -> np.ndarray:
    """[move]: whether its link works."""
    return np.array([link not in criteria.without for link in LINKS])[LINK]


def _frames(relabellings: Iterable[Relabelling]) -> list[tuple[int, int]]:
    """For each spacecraft, the least one that it can be mapped to, and in which sense."""
    frames = []
    for spacecraft in SPACECRAFT:
        images = {(each(spacecraft) - 1, each.is_mirror) for each in relabellings}
        least, mirrored = min(images, default=(NO_IMAGE, False))
        frames.append((least, SWAP if mirrored else EITHER if (least, True) in images else KEEP))
    return frames


def _scrambled(purpose: str, count: int) -> Integers:
    """Arbitrary 64-bit numbers. Stored shards depend on them, so they must never change."""
    digest = hashlib.shake_128(purpose.encode()).digest(8 * count)
    return np.frombuffer(digest, "<i8").astype(np.int64)
