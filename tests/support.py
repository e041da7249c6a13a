"""Reference tables and hypothesis strategies that several test files share."""

import csv
from fractions import Fraction
from pathlib import Path

from hypothesis import strategies as st

from tdigraph import Combination, sqrt
from tdigraph.algebra import Shift, Word
from tdigraph.catalogue import published
from tdigraph.constellation import LINKS, MOTIFS, SYMMETRIES

ROOT = Path(__file__).parent.parent


def table(path):
    """The rows of a tab-separated file under data/, without its comment lines."""
    lines = (ROOT / "data" / path).read_text("utf-8").splitlines()
    return list(csv.DictReader((x for x in lines if not x.startswith("#")), delimiter="\t"))


THE_45 = {entry.name: entry.loop for entry in published() if entry.family == "second-generation"}

shifts = st.builds(Shift, st.sampled_from(LINKS), st.sampled_from([1, -1]))
words = st.lists(shifts, max_size=5).map(Word)
relabellings = st.sampled_from(SYMMETRIES)
coefficients = st.sampled_from([1, -1, 1, -1, 2, -3, Fraction(1, 2), 1 / sqrt(2), 1 - sqrt(3)])


def combinations(sources=LINKS + MOTIFS, scalars=coefficients, max_terms=8):
    """Arbitrary combinations that are not identically zero."""
    terms = st.tuples(scalars, words, st.sampled_from(sources))
    sums = st.lists(terms, min_size=1, max_size=max_terms).map(Combination)
    return sums.filter(lambda combination: combination.expanded())
