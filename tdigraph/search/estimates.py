"""The size of a search, from a small sample of its cells."""

import time
from dataclasses import dataclass

import numpy as np

from tdigraph.search import kernel
from tdigraph.search.engine import Task, perform
from tdigraph.search.plan import Plan

_SAMPLES = 48
_SAMPLE_COST = 1 << 20


@dataclass(frozen=True)
class Estimate:
    """What the search of one length would give and take, usually within a factor of 1.5."""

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
    random = np.random.default_rng(0)
    classes = seconds = 0.0
    for index in np.searchsorted(ends, (np.arange(_SAMPLES) + 0.5) * share):
        cell, cost = plan.cells[index].copy(), plan.costs[index]
        # A large cell is sampled too: by a narrower range of its first beam's keys.
        low, high = cell[kernel.FIRST_LOW], cell[kernel.FIRST_HIGH]
        width = min(high - low, max(1, (high - low) * _SAMPLE_COST // cost))
        low = random.integers(low, high - width + 1)
        weight = float(share / cost * (high - cell[kernel.FIRST_LOW]) / width)
        cell[[kernel.FIRST_LOW, kernel.FIRST_HIGH]] = low, low + width
        if plan.criteria.generation >= 2:
            cell[[kernel.SECOND_LOW, kernel.SECOND_HIGH]] = low, low + width
        task: Task | None = Task(plan.criteria, plan.links, cell[None], keep_loops=False)
        began = time.thread_time()
        while task is not None:
            found, _, task = perform(task)
            classes += weight * found
        seconds += weight * (time.thread_time() - began)
    return Estimate(plan.links, classes, seconds, len(plan))
