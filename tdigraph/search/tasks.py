"""One unit of work, as a thread or a Dask worker runs it."""

import threading
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tdigraph.errors import warn
from tdigraph.loops.batches import LoopBatch, unpacked
from tdigraph.loops.moves import Integers
from tdigraph.search import kernel
from tdigraph.search.criteria import Criteria
from tdigraph.search.halves import Tables, tables_for
from tdigraph.search.rules import Rules, rules_for

LONGEST_INTERPRETED = 20
"""Up to this length the interpreter is done before numba has loaded, let alone compiled."""

LOOPS_PER_TASK = 1 << 19  # bounds the memory of a result
_COUNTED_PER_TASK = 1 << 25  # bounds the wait after Ctrl-C
_tables_lock = threading.Lock()
_mentioned: set[str] = set()


class Task(NamedTuple):
    criteria: Criteria
    links: int
    cells: Integers
    keep_loops: bool
    function: Callable[[LoopBatch], Any] | None = None  # whose results take the loops' place
    cursor: tuple[int, ...] = (0, 0, 0, 0)
    thinning: int = 1
    limit: int | None = None  # of loops, after which the rest is another task


class Outcome(NamedTuple):
    found: int
    rows: Integers  # [loop, (starting spacecraft, first beam, second beam)], if they were kept
    results: list[Any]  # of the task's function, one for each batch
    rest: Task | None  # what remains to be done
    trouble: str | None  # for the user, who may be on another machine

    def mention_trouble(self) -> None:
        if self.trouble is not None and not _mentioned:
            _mentioned.add(self.trouble)
            warn(self.trouble)


def perform(task: Task) -> Outcome:
    with _tables_lock:
        rules, tables = _tables(task.criteria, task.links)
    rules = rules._replace(thinning=task.thinning)
    limit = task.limit or (LOOPS_PER_TASK if task.keep_loops else _COUNTED_PER_TASK)
    rows = np.empty((limit if task.keep_loops else 0, 3), np.int64)
    cursor = np.array(task.cursor, np.int64)
    cells = task.cells.copy()  # Dask's may be read-only, which numba would compile for anew
    found, trouble = _run_kernel(
        task, rules, tables, kernel.workspace_for(rules, tables), cells, cursor, limit, rows
    )
    cell, *within = cursor.tolist()
    rest = task._replace(cells=cells[cell:], cursor=(0, *within)) if cell < len(cells) else None
    if task.function is None:
        return Outcome(found, rows[:found], [], rest, trouble)
    results = [task.function(batch) for batch in unpacked(task.links, rows[:found])]
    return Outcome(found, np.empty((0, 3), np.int64), results, rest, trouble)


def _run_kernel(task: Task, *arguments: Any) -> tuple[int, str | None]:
    # Below generation 2 there are as many loops at four links fewer.
    if task.links + 4 * (task.criteria.generation < 2) <= LONGEST_INTERPRETED:
        with np.errstate(over="ignore"):  # keys wrap around on purpose
            return int(kernel.run(*arguments)), None
    from tdigraph.search import compiled

    run, trouble = compiled.kernel_for(arguments)
    return run(*arguments), trouble


@lru_cache(maxsize=1)
def _tables(criteria: Criteria, links: int) -> tuple[Rules, Tables]:
    rules = rules_for(criteria, links // 2)
    return rules, tables_for(rules, criteria.working_moves)
