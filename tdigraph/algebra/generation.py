"""How well a laser residual cancels: the conditions of each generation, for any expression.

Up to 1.5 the residual must vanish when the delays commute and take one, three or six values.
From 2 up, arms drift. A word's total delay then gains, for each letter, the link's rate times
the time t by which that letter's reception precedes the start, and its acceleration times t².
So the moments must cancel among the words that reach the same laser at the same nominal time.

This works on words alone, and so checks the arrays of `tdigraph.loops` independently.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from functools import cache

from tdigraph.algebra.conditions import (
    CONDITIONS,
    GENERATIONS,
    Condition,
    as_generation,
    time_part,
    time_parts,
)
from tdigraph.algebra.scalars import Scalar
from tdigraph.algebra.sums import Signal
from tdigraph.algebra.words import Word
from tdigraph.constellation import LINKS

__all__ = ["GENERATIONS", "as_generation", "generation_of"]

_Contributions = Callable[[Word], Iterator[tuple[Hashable, int]]]


def generation_of(residual: Signal, *, unequal_arms: bool = False) -> float | None:
    """The highest generation at which `residual` cancels, or None if it never does."""
    reached = None
    for condition in CONDITIONS:
        weights = contributions(condition, bool(unequal_arms))
        totals: dict[Hashable, Scalar] = defaultdict(int)
        for (word, laser), coefficient in residual.coefficients.items():
            for key, weight in weights(word):
                totals[laser, key] += coefficient * weight
        if any(totals.values()):
            break
        reached = condition.generation
    return reached


@cache
def contributions(condition: Condition, unequal_arms: bool) -> _Contributions:
    """A function that gives what a word adds to each of the sums that must vanish."""
    slot = {link: condition.slot(link) for link in LINKS}
    part = {link: time_part(link, unequal_arms) for link in LINKS}
    monomials = condition.monomials(unequal_arms)

    def constant_delay(word: Word) -> Iterator[tuple[Hashable, int]]:
        delay = [0] * condition.slots
        for link, exponent in zip(LINKS, word.exponents, strict=True):
            delay[slot[link]] += exponent
        yield tuple(delay), 1

    def moments(word: Word) -> Iterator[tuple[Hashable, int]]:
        totals: dict[Hashable, int] = defaultdict(int)
        time = [0] * time_parts(unequal_arms)
        for link, power in word:
            time[part[link]] -= power < 0  # an advance is received at its far end
            for monomial in monomials:
                weight = power
                for factor in monomial:
                    weight *= time[factor]
                totals[slot[link], monomial] += weight
            time[part[link]] += power > 0
        delay = tuple(time)
        return (((delay, key), total) for key, total in totals.items() if total)

    return moments if condition.order else constant_delay
