"""Rewriting combinations in small passes, each verified against what it claims to preserve.

>>> from tdigraph import Loop
>>> print(factor(Loop("1<2<1<3<1>2>1>3>1").combination()))
RT_121 - D_13 D_31 RT_121 - RT_131 + D_12 D_21 RT_131
"""

from tdigraph.rewrite.grouping import Grouped, Product
from tdigraph.rewrite.passes import (
    COLLECT,
    COMMUTING,
    EQUAL_ARMS,
    EXPAND,
    GREEDY_NRT,
    GREEDY_RT,
    GROUP,
    OPTIMAL,
    STRATEGIES,
    TIME_REVERSE,
    factor,
    relabel,
    shift,
)
from tdigraph.rewrite.runner import Claim, Derivation, Pass, PassError, Rewritten, run_passes

__all__ = [
    "COLLECT",
    "COMMUTING",
    "EQUAL_ARMS",
    "EXPAND",
    "GREEDY_NRT",
    "GREEDY_RT",
    "GROUP",
    "OPTIMAL",
    "STRATEGIES",
    "TIME_REVERSE",
    "Claim",
    "Derivation",
    "Grouped",
    "Pass",
    "PassError",
    "Product",
    "Rewritten",
    "factor",
    "relabel",
    "run_passes",
    "shift",
]
