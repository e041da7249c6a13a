"""Where shards run, and how many at once within a memory budget."""

import os
import re
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from tdigraph.errors import TdiError, import_extra
from tdigraph.search.criteria import BLOCK
from tdigraph.search.engine import LOOPS_PER_TASK
from tdigraph.search.halves import table_bytes
from tdigraph.search.plan import Plan

DEFAULT_MEMORY = 900 * 10**6

_LIBRARIES = 300 * 10**6  # Python with numpy, numba's compiler and pyarrow
_BYTES_PER_HALF = 220  # codes and keys of both beams, the hash table, and the descriptions
_BYTES_PER_LOOP = 24
_UNITS = {"k": 1, "m": 2, "g": 3, "t": 4}
_SIZE = re.compile(r"(\d{1,15}(?:\.\d{1,15})?) ?(?:([kmgt])(i?))?b?", re.IGNORECASE | re.ASCII)


def as_bytes(size: int | str) -> int:
    """A number of bytes, or a size such as "500MB" or "4GiB"."""
    match = _SIZE.fullmatch(str(size).strip())
    if not match:
        raise TdiError(f"memory {size!r} is not a size; write it as in 500MB or 4GB")
    number, unit, binary = match.groups()
    return int(float(number) * (1024 if binary else 1000) ** _UNITS.get((unit or "").lower(), 0))


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def tasks_within(memory: int, plan: Plan, keep_loops: bool) -> int:
    """How many tasks of this plan may be under way, or waiting to be read, at once."""
    result = _BYTES_PER_LOOP * LOOPS_PER_TASK * keep_loops
    fixed = _LIBRARIES + table_bytes(plan.links // 2) + 3 * plan.cells.nbytes + 2 * result
    each = _BYTES_PER_HALF * BLOCK + result
    if memory < fixed + each:
        raise TdiError(
            f"a memory budget of {memory / 1e6:g} MB is too small: "
            f"{plan.links} links need {(fixed + each) // 10**6 + 1} MB"
        )
    return (memory - fixed) // each


@contextmanager
def executor_for(workers: int | None, client: Any) -> Iterator[tuple[Executor, int]]:
    """An executor and its number of workers: threads, or a Dask client or scheduler address."""
    if client is None:
        count = workers or cores()
        with ThreadPoolExecutor(count) as threads:
            yield threads, count
    elif isinstance(client, str):
        distributed = import_extra("distributed", "dask")
        try:
            connected = distributed.Client(client, set_as_default=False)
        except (OSError, ValueError) as error:
            raise TdiError(f"cannot reach a Dask scheduler at {client}: {error}") from error
        with connected, executor_for(workers, connected) as pair:
            yield pair
    else:
        yield client.get_executor(pure=False), workers or max(1, sum(client.nthreads().values()))
