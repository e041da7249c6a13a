"""The passes that come with tdigraph, and the two strategies made of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from types import MappingProxyType

from tdigraph.algebra import Combination, Operator, Word
from tdigraph.algebra.sums import as_word
from tdigraph.constellation import SPACECRAFT, as_relabelling
from tdigraph.errors import require_one_of
from tdigraph.loops import Loop
from tdigraph.rewrite.commuting import agrees_with, factored_form
from tdigraph.rewrite.greedy import collected, in_standard_order, joined
from tdigraph.rewrite.grouping import Grouped, products_of
from tdigraph.rewrite.optimal import fewest_terms
from tdigraph.rewrite.runner import Claim, Pass, run_passes


def _shortest(combination: Combination) -> Combination:
    """Among equally short forms the greedy one is preferred, as it favours round trips."""
    greedy = joined(joined(combination.expanded(), "RT"), "NRT")
    return min(greedy, fewest_terms(combination), key=len)


def _undone_by(inverse: Callable[[Combination], Combination]) -> Claim:
    def holds(before: Combination, after: Combination) -> bool:
        original, image = before.expanded(), after.expanded()
        restored = inverse(image) == original
        return restored and (not original or image.generation() == original.generation())

    return Claim("same generation, and the inverse restores the expansion", holds)


def _commutative(name: str, description: str, *, equal_arms: bool) -> Pass:
    return Pass(
        name,
        lambda combination: factored_form(combination, equal_arms),
        claim=Claim(description, lambda before, after: agrees_with(before, after, equal_arms)),
    )


COLLECT = Pass("collect", collected)
"""Collect like terms, also those inside motifs, and put them in the standard order."""

EXPAND = Pass("expand", Combination.expanded)
"""Write every motif as its two streams."""

GREEDY_RT = Pass("greedy-rt", lambda combination: joined(combination, "RT"))
"""Join pairs of streams into round trips."""

GREEDY_NRT = Pass("greedy-nrt", lambda combination: joined(combination, "NRT"))
"""Join pairs of streams into the other motifs."""

OPTIMAL = Pass("optimal", _shortest)
"""The fewest terms possible."""

GROUP = Pass("group", lambda combination: Grouped(products_of(in_standard_order(combination))))
"""Group by motif and pull out common factors. Gives a `Grouped`."""

TIME_REVERSE = Pass(
    "time-reverse", Combination.time_reversed, claim=_undone_by(Combination.time_reversed)
)
"""Flip every arrow."""

COMMUTING = _commutative("commuting", "same value for six constant delays", equal_arms=False)
"""Let the six delays commute. Gives a factored sympy expression in D_12, ..., D_21."""

EQUAL_ARMS = _commutative("equal-arms", "same value for equal constant delays", equal_arms=True)
"""Let all delays be equal. Gives a factored sympy expression in D."""

STRATEGIES: Mapping[str, tuple[Pass, ...]] = MappingProxyType(
    {"greedy": (EXPAND, GREEDY_RT, GREEDY_NRT), "optimal": (EXPAND, OPTIMAL)}
)
"""The passes that `factor` runs."""


def relabel(relabelling: Iterable[int] | str | int) -> Pass:
    """A pass that gives spacecraft 1, 2, 3 these new labels; 231 turns X into Y."""
    symmetry = as_relabelling(relabelling)
    inverse = [symmetry.index(spacecraft) + 1 for spacecraft in SPACECRAFT]
    return Pass(
        f"relabel={''.join(map(str, symmetry))}",
        lambda combination: combination.relabelled(symmetry),
        claim=_undone_by(lambda combination: combination.relabelled(inverse)),
    )


def shift(delay: Operator | Word) -> Pass:
    """A pass that applies one product of delays or advances, such as `D[1, 2, 1]`, to the whole."""
    word = as_word(delay)
    return Pass(
        f"shift={word}",
        lambda combination: combination.shifted(word),
        claim=_undone_by(lambda combination: combination.shifted(word.inverted())),
    )


def factor(combination: Combination | Loop, strategy: str = "greedy") -> Combination:
    """The combination in RT and NRT motifs, verified by expanding it again.

    "greedy" takes round trips first, then the other motifs; "optimal" gives the fewest terms.
    Streams that cannot be paired stay. The result depends only on the one-way expansion.
    """
    require_one_of("strategy", strategy, STRATEGIES)
    if isinstance(combination, Loop):
        combination = combination.combination()
    return run_passes(combination, STRATEGIES[strategy]).combination
