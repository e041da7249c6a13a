"""Combinations for three constant delays, worked out without the code that rewrites them."""

from collections import defaultdict
from fractions import Fraction

from hypothesis import strategies as st
from support import coefficients

from tdigraph import Combination, D
from tdigraph.catalogue import named
from tdigraph.constellation import LINKS

GENERATORS = {name: named(name) for name in ("alpha1", "beta1", "gamma1", "zeta1")}


def in_three_delays(combination):
    """The coefficient of each stream and each set of powers of the delays of arms 12, 23, 31."""
    totals = defaultdict(int)
    for coefficient, word, link in combination.expanded():
        powers = [sum(power for on, power in word if on.arm == arm) for arm in range(3)]
        totals[link, *powers] += coefficient
    return {key: value for key, value in totals.items() if value}


def value_of(combination, delays=(Fraction(1009, 3), Fraction(10007, 5), Fraction(100003, 7))):
    """The six coefficients, with unrelated numbers in place of the delays."""
    values = dict.fromkeys(LINKS, 0)
    for (link, i, j, k), coefficient in in_three_delays(combination).items():
        values[link] += coefficient * delays[0] ** i * delays[1] ** j * delays[2] ** k
    return list(values.values())


def multiplied(terms):
    """The sum of (coefficient, powers, generator) terms, from the catalogue's generators."""
    return Combination(
        term
        for c, (i, j, k), name in terms
        for term in c * D[21] ** i * D[23] ** j * D[13] ** k * GENERATORS[name]
    )


def generator_sums(max_terms):
    """Terms for `multiplied`, whose sum is not zero for three delays."""
    powers = st.tuples(*[st.integers(-1, 2)] * 3)
    term = st.tuples(coefficients, powers, st.sampled_from(list(GENERATORS)))
    terms = st.lists(term, min_size=1, max_size=max_terms)
    return terms.filter(lambda each: in_three_delays(multiplied(each)))
