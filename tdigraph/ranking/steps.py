"""The steps of a ranking: filters, sorts, one loop a group, and the first so many."""

import math
import operator
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tdigraph._arguments import require_type
from tdigraph._arrays import Reals
from tdigraph.errors import TdiError
from tdigraph.loops.batches import LoopBatch
from tdigraph.ranking.curves import Likeness
from tdigraph.ranking.keys import Key, Setting, key_named

_COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_CONDITION = re.compile(rf"\s*([\w-]+)\s*({'|'.join(_COMPARISONS)})\s*(\S+)\s*")
_WORDS = {"true": "1", "yes": "1", "false": "0", "no": "0"}


class Where(NamedTuple):
    key: Key
    comparison: str
    value: float

    @staticmethod
    def read(condition: str, setting: Setting) -> "Where":
        match = _CONDITION.fullmatch(condition)
        if not match:
            raise TdiError(f"{condition!r:.60} is not a condition; write one as in 'span <= 6'")
        name, comparison, text = match.groups()
        try:
            value = float(_WORDS.get(text.lower(), text))
        except ValueError:
            value = math.nan
        if math.isnan(value):
            raise TdiError(f"in {condition!r:.60}, {text!r:.20} is not a number")
        return Where(key_named(name, setting), comparison, value)

    @property
    def cost(self) -> float:
        return self.key.cost

    @property
    def greatest(self) -> int | None:
        """The greatest whole value that can pass, if there is one."""
        if self.comparison not in ("<", "<=", "=", "==") or not math.isfinite(self.value):
            return None
        return math.ceil(self.value) - 1 if self.comparison == "<" else math.floor(self.value)

    @property
    def is_cap(self) -> bool:
        """Whether every value up to `greatest` passes."""
        return self.comparison in ("<", "<=")

    def passes(self, values: Reals) -> NDArray[np.bool_]:
        return _COMPARISONS[self.comparison](values, self.value)

    def holds(self, batch: LoopBatch, setting: Setting) -> NDArray[np.bool_]:
        return self.passes(self.key.values(batch, setting))


class Like(NamedTuple):
    likeness: Likeness
    cost: float = 2

    def holds(self, batch: LoopBatch, setting: Setting) -> NDArray[np.bool_]:
        parts = (self.likeness.holds(part.equal_arm_polynomials()) for part in batch._parts())
        return np.concatenate([np.zeros(0, bool), *parts])


class Order(NamedTuple):
    """One key of a sort."""

    key: Key
    descending: bool

    @staticmethod
    def read(text: str, setting: Setting) -> "Order":
        require_type("a key", text, str, "a name such as 'span' or '-first_null'")
        return Order(key_named(text.removeprefix("-"), setting), text.startswith("-"))

    def sortable(self, values: Reals) -> Reals:
        """Numbers that ascend in this order, with no NaN: a missing value comes last."""
        return np.nan_to_num(-values if self.descending else values, nan=np.inf)


class Sort(NamedTuple):
    orders: tuple[Order, ...]


class OnePerGroup(NamedTuple):
    pass


class Head(NamedTuple):
    size: int


Step = Where | Like | Sort | OnePerGroup | Head


def keys_in(steps: Iterable[Step]) -> Iterator[Key]:
    for step in steps:
        if isinstance(step, Where):
            yield step.key
        elif isinstance(step, Sort):
            yield from (order.key for order in step.orders)


def precede(keys: Reals, bound: Iterable[float], *, ties: bool) -> NDArray[np.bool_]:
    """Whether each column of sortable keys comes before the bound, or with it if `ties`."""
    before = np.full(keys.shape[1], ties)
    for values, limit in reversed(list(zip(keys, bound, strict=True))):
        before = (values < limit) | (values == limit) & before
    return before


def contenders(keys: Reals, top: int) -> NDArray[np.bool_]:
    """Which columns of sortable keys can be among the first `top`, whatever further keys say."""
    if keys.shape[1] <= top:
        return np.ones(keys.shape[1], bool)
    return precede(keys, keys[:, np.lexsort(keys[::-1])[top - 1]], ties=True)
