"""How many tasks may be under way at once within a memory budget."""

import math
import re
from numbers import Real

from tdigraph.errors import TdiError
from tdigraph.search.halves import table_bytes
from tdigraph.search.kernel import workspace_bytes
from tdigraph.search.plan import Plan
from tdigraph.search.tasks import LOOPS_PER_TASK

DEFAULT_MEMORY = 900 * 10**6
LIBRARIES = 300 * 10**6  # Python with numpy, numba's compiler and pyarrow
RESULT_BYTES = 24 * LOOPS_PER_TASK

_UNITS = {"k": 1, "m": 2, "g": 3, "t": 4}
_SIZE = re.compile(r"(\d{1,15}(?:\.\d{1,15})?) ?(?:([kmgt])(i?))?b?", re.IGNORECASE | re.ASCII)


def as_bytes(size: float | str) -> int:
    """A number of bytes, or a size such as "500MB" or "4GiB"."""
    if isinstance(size, Real) and not isinstance(size, bool) and 0 <= float(size) < math.inf:
        return int(float(size))
    match = _SIZE.fullmatch(str(size).strip())
    if not match:
        raise TdiError(f"memory {size!r:.60} is not a size; write it as in 500MB or 4GB")
    number, unit, binary = match.groups()
    return int(float(number) * (1024 if binary else 1000) ** _UNITS.get((unit or "").lower(), 0))


def needs(plan: Plan, keep_loops: bool, remote: bool) -> tuple[int, int]:
    """The bytes that this process needs in any case, and for each task that is under way."""
    result, half = RESULT_BYTES * keep_loops, plan.links // 2
    fixed = LIBRARIES + table_bytes(half) + 3 * plan.cells.nbytes + 2 * result
    if remote:  # a result is held twice while it arrives
        return fixed, 2 * result + 1
    return fixed, result + workspace_bytes(half, plan.criteria.unequal_arms)


def tasks_within(memory: int, fixed: int, each: int, links: int, *, share: float = 1) -> int:
    """How many tasks fit in a share of what the budget leaves. There is room for one at least."""
    if memory < fixed + each:
        raise TdiError(
            f"a memory budget of {memory / 1e6:g} MB is too small: "
            f"{links} links need {(fixed + each) // 10**6 + 1} MB"
        )
    return max(1, int(share * (memory - fixed)) // each)
