"""The size of a search, from a small sample of its cells."""

import math
import time
from dataclasses import dataclass

import numpy as np

from tdigraph.search import kernel
from tdigraph.search.engine import Task, perform
from tdigraph.search.halves import RESIDUES
from tdigraph.search.plan import Plan

_SAMPLES = 32
_SAMPLE_COST = 1 << 22


@dataclass(frozen=True)
class Estimate:
    """What the search of one length would give and take, usually within a factor of two."""

    links: int
    classes: float
    core_seconds: float  # to count them on one core of this machine
    shards: int


def estimate_plan(plan: Plan) -> Estimate:
    if not len(plan.cells):
        return Estimate(plan.links, 0, 0, 0)
    perform(Task(plan.criteria, plan.links, plan.cells[:0], keep_loops=False))  # not to be timed
    ends = np.cumsum(plan.costs)
    share = ends[-1] / _SAMPLES  # of the whole cost, that each sample stands for
    classes = seconds = 0.0
    for index in np.searchsorted(ends, (np.arange(_SAMPLES) + 0.5) * share):
        cell, cost, thinning = plan.cells[index].copy(), int(plan.costs[index]), 1
        if cost > _SAMPLE_COST:
            # The parts of a large tally differ widely, so take all of them, thinned out.
            cost = int(plan.costs[plan.cells[:, kernel.TALLY] == cell[kernel.TALLY]].sum())
            cell[[kernel.LOW, kernel.HIGH]] = 0, RESIDUES
            thinning = math.isqrt(cost // _SAMPLE_COST) + 1
        weight = float(share / cost * thinning**2)
        task: Task | None = Task(plan.criteria, plan.links, cell[None], False, thinning=thinning)
        began = time.thread_time()
        while task is not None:
            found, _, task = perform(task)
            classes += weight * found
        seconds += weight * (time.thread_time() - began)
    return Estimate(plan.links, classes, seconds, len(plan))
