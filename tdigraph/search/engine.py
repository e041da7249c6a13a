"""One unit of work, as a thread or a Dask worker runs it."""

import threading
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tdigraph.loops.moves import Integers
from tdigraph.search import kernel
from tdigraph.search.criteria import Criteria, Rules, rules_for, working_moves
from tdigraph.search.halves import Tables, tables_for

LONGEST_INTERPRETED = 20
"""Up to this length the interpreter is done before numba has loaded, let alone compiled."""

LOOPS_PER_TASK = 1 << 19  # bounds the memory of a result
_COUNTED_PER_TASK = 1 << 25  # bounds the wait after Ctrl-C
_tables_lock = threading.Lock()


class Task(NamedTuple):
    criteria: Criteria
    links: int
    cells: Integers
    keep_loops: bool
    cursor: tuple[int, ...] = (0, 0, 0, 0)
    thinning: int = 1


class Outcome(NamedTuple):
    found: int
    rows: Integers  # [loop, (starting spacecraft, first beam, second beam)], if they were kept
    rest: Task | None  # what remains to be done


def perform(task: Task) -> Outcome:
    with _tables_lock:
        rules, tables = _tables(task.criteria, task.links)
    rules = rules._replace(thinning=task.thinning)
    limit = LOOPS_PER_TASK if task.keep_loops else _COUNTED_PER_TASK
    rows = np.empty((limit if task.keep_loops else 0, 3), np.int64)
    cursor = np.array(task.cursor, np.int64)
    with np.errstate(over="ignore"):  # keys wrap around on purpose
        found = _kernel(task.links)(rules, tables, task.cells, cursor, limit, rows)
    cell, *within = cursor.tolist()
    rest = task._replace(cells=task.cells[cell:], cursor=(0, *within))
    return Outcome(found, rows[:found], rest if len(rest.cells) else None)


def _kernel(links: int) -> Callable[..., int]:
    if links <= LONGEST_INTERPRETED:
        return kernel.run
    from tdigraph.search import compiled

    return compiled.run


@lru_cache(maxsize=1)
def _tables(criteria: Criteria, links: int) -> tuple[Rules, Tables]:
    rules = rules_for(criteria, links // 2)
    return rules, tables_for(rules, working_moves(criteria))
