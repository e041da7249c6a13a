"""What a search looks for."""

from dataclasses import dataclass

import numpy as np

from tdigraph.algebra.conditions import Condition, strictest_conditions
from tdigraph.constellation import LINKS, Link, Relabelling, relabellings_between
from tdigraph.loops.moves import LINK


@dataclass(frozen=True)
class Criteria:
    generation: float
    keep_vanishing: bool = False
    unequal_arms: bool = False
    merge_time_reversal: bool = False
    without: tuple[Link, ...] = ()
    max_span: int | None = None
    unequal_drifts_only: bool = False  # what `unequal_arms` means in a store of format version 1

    @property
    def symmetries(self) -> tuple[Relabelling, ...]:
        return relabellings_between(self.without, self.without)

    @property
    def conditions(self) -> tuple[Condition, ...]:
        """For each order of moment that must vanish, the strictest condition on it."""
        return strictest_conditions(self.generation)

    @property
    def working_moves(self) -> np.ndarray:
        """[move]: whether its link works."""
        return np.array([link not in self.without for link in LINKS])[LINK]

    def deepest(self, half: int) -> int:
        """How many arm lengths a beam of `half` steps may go back in time."""
        return half if self.max_span is None else min(half, self.max_span)
