"""Rewrite your own expression: motifs, the fewest terms, a pass of your own, equal arms.

python examples/rewrite_expression.py ["EXPRESSION"]
"""

import sys

from tdigraph import Combination, TdiError
from tdigraph.notation import read, write
from tdigraph.rewrite import EQUAL_ARMS, STRATEGIES, Claim, Pass, factor, run_passes

# The relay combination [U]_4^16, in the primed notation of a paper.
EXAMPLE = r"""
    (1 - D_{2'1'3'} - D_{2'1'3'33'} + D_{33'2'1'12}) \eta_{1} + (D_{3} - D_{2'1'}
    - D_{2'1'3'3} + D_{33'2'1'123}) \eta_{2'} - (1 - D_{33'}) (\eta_{1'} + D_{2'} \eta_{3'})
    + (D_{33'2'1'} - D_{2'1'3'33'3}) (\eta_{2} + D_{1} \eta_{3})
"""


def with_positive_start(combination: Combination) -> Combination:
    return combination if float(next(iter(combination)).coefficient) > 0 else -combination


def same_up_to_sign(before: Combination, after: Combination) -> bool:
    return before.expanded() in (after.expanded(), -after.expanded())


POSITIVE = Pass(
    "positive start", with_positive_start, claim=Claim("same up to sign", same_up_to_sign)
)


def main(text: str = EXAMPLE) -> None:
    combination = read(text)
    print(f"generation {combination.generation()}, {len(combination)} terms")
    for strategy in STRATEGIES:
        factored = factor(combination, strategy)
        print(f"{strategy}, {len(factored)} terms: {write(factored, grouped=True)}")

    derivation = run_passes(combination, [*STRATEGIES["optimal"], POSITIVE, EQUAL_ARMS])
    for step in derivation.steps:
        print(f"verified {step.by.name}: {step.by.claim.description}")
    print("for a paper:", write(derivation.combination, "primed", markup="latex", grouped=True))
    print("equal arms:", derivation.result)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:2])
    except TdiError as error:
        raise SystemExit(f"Error: {error}") from None
