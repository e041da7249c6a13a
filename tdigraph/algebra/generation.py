"""How well a laser residual cancels: generations 0 to 3.5.

Up to 1.5 the residual must vanish when the delays commute and take one, three or six values.
From 2 up, arms drift. A word's total delay then gains, for each letter, the link's rate times
the time t by which that letter's reception precedes the start, and its acceleration times t².
So the moments M_p(link) = sum of power × t^p must cancel among words of the same degree.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator

from tdigraph.algebra.scalars import Scalar
from tdigraph.algebra.sums import Signal
from tdigraph.algebra.words import Word
from tdigraph.constellation import LINKS, Link
from tdigraph.errors import TdiError

GENERATIONS: tuple[float, ...] = (0, 1, 1.5, 2, 2.5, 3, 3.5)

_ARM = {link: link.arm for link in LINKS}
_Contributions = Iterable[tuple[Hashable, int]]


def as_generation(value: object, allowed: tuple[float, ...] = GENERATIONS) -> float:
    """`value` as one of the allowed generations."""
    for generation in allowed:
        if value in (generation, str(generation), str(float(generation))):
            return generation
    raise TdiError(f"generation {value!r} is not one of {', '.join(map(str, allowed))}")


def generation_of(residual: Signal, *, unequal_arms: bool = False) -> float | None:
    """The highest generation at which `residual` cancels, or None if it never does."""
    drift = _drift_per_arm if unequal_arms else _drift
    conditions: list[Callable[[Word], _Contributions]] = [
        lambda word: [(word.degree, 1)],
        lambda word: [(_arm_degrees(word), 1)],
        lambda word: [(word.exponents, 1)],
        lambda word: _both_ways(drift(word)),
        drift,
        lambda word: _both_ways(_acceleration(word)),
        _acceleration,
    ]
    reached = None
    for generation, contributions in zip(GENERATIONS, conditions, strict=True):
        totals: dict[Hashable, Scalar] = defaultdict(int)
        for (word, laser), coefficient in residual.coefficients.items():
            for key, weight in contributions(word):
                totals[laser, key] += coefficient * weight
        if any(totals.values()):
            break
        reached = generation
    return reached


_Moments = Iterator[tuple[tuple[Link, Hashable], int]]


def _arm_degrees(word: Word) -> tuple[int, ...]:
    degrees = [0, 0, 0]
    for link, exponent in zip(LINKS, word.exponents, strict=True):
        degrees[_ARM[link]] += exponent
    return tuple(degrees)


def _moments(word: Word, order: int) -> _Moments:
    totals, elapsed = dict.fromkeys(LINKS, 0), 0
    for link, power in word:
        totals[link] += power * min(elapsed, elapsed + power) ** order
        elapsed += power
    return (((link, elapsed), total) for link, total in totals.items())


def _drift(word: Word) -> _Moments:
    return _moments(word, 1)


def _acceleration(word: Word) -> _Moments:
    return _moments(word, 2)


def _drift_per_arm(word: Word) -> _Moments:
    """As `_drift`, but with t split into its share of each of the three arm lengths."""
    degrees, elapsed = _arm_degrees(word), [0, 0, 0]
    for link, power in word:
        elapsed[_ARM[link]] += min(power, 0)
        for arm, share in enumerate(elapsed):
            yield (link, (degrees, arm)), power * share
        elapsed[_ARM[link]] += max(power, 0)


def _both_ways(moments: _Moments) -> _Contributions:
    return (((_ARM[link], group), total) for (link, group), total in moments)
