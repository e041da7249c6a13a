"""The graph's steps as small integers.

A step's *code* is two bits: bit 0 is the turn (0 goes to the next spacecraft, 1 to the previous
one) and bit 1 is set for a step forward in time. Code ^ 3 undoes it. A path is its codes in one
integer, the first step highest. A *move* is 4 × spacecraft + code, with spacecraft from 0.
"""

import numpy as np
from numpy.typing import NDArray

from tdigraph.constellation import LINKS, STEPS, Step

Integers = NDArray[np.int64]


def _move(step: Step) -> int:
    turn = (step.target - step.origin) % 3 - 1
    return 4 * (step.origin - 1) + 2 * (step.direction < 0) + turn


MOVES: tuple[Step, ...] = tuple(sorted(STEPS, key=_move))
TARGET: Integers = np.array([step.target - 1 for step in MOVES], np.int64)
LINK: Integers = np.array([LINKS.index(step.link) for step in MOVES], np.int64)
ARM: Integers = np.array([step.link.arm for step in MOVES], np.int64)
DIRECTION: Integers = np.array([step.direction for step in MOVES], np.int64)
