"""Print the table of counts, after checking a random sample of each length by algebra.

    (ulimit -v 3900000; python data/make_counts.py > data/counts.tsv)
    python data/make_counts.py 3.5 42 44    # only these lengths of this generation

The check expands a loop's combination and its laser residual, and shares no code with the search.
"""

import sys

import numpy as np

from tdigraph import Search

LENGTHS = {2: range(12, 33, 2), 2.5: range(16, 35, 2), 3: range(24, 41, 2), 3.5: range(28, 45, 2)}
SAMPLE = 500


def count_and_check(generation, links):
    # Each loop draws a number, and those with the least make a uniform sample in one pass.
    random, classes, drawn, bound = np.random.default_rng(links), 0, [], 1.0
    for batch in Search(links=links, generation=generation).batches():
        classes += len(batch)
        numbers = random.random(len(batch))
        if (is_low := numbers < bound).any():
            drawn = sorted([*drawn, *zip(numbers[is_low], batch.select(is_low), strict=True)])
            del drawn[SAMPLE:]
            bound = drawn[-1][0] if len(drawn) == SAMPLE else 1.0
    sample = [loop for _, loop in drawn]
    if len({loop.canonical() for loop in sample}) != len(sample):
        sys.exit(f"the list at {links} links repeats a class")
    for loop in sample:
        if (loop.combination().generation() or 0) < generation or loop.vanishes_at_equal_arms:
            sys.exit(f"{loop} is not a combination of generation {generation}")
    return classes, len(sample)


if __name__ == "__main__":
    print("# Classes of at least each generation, with default options, by data/make_counts.py.")
    print("generation\tlinks\tclasses\tchecked")
    chosen = {float(sys.argv[1]): map(int, sys.argv[2:])} if sys.argv[1:] else LENGTHS
    for generation, lengths in chosen.items():
        for links in lengths:
            print(
                f"{generation:g}", links, *count_and_check(generation, links), sep="\t", flush=True
            )
