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
    classes = Search(links=links, generation=generation).count()[links]
    random = np.random.default_rng(links)
    chosen = np.sort(random.choice(classes, min(SAMPLE, classes), replace=False))
    sample, seen = [], 0
    for batch in Search(links=links, generation=generation).batches():
        here = chosen[(seen <= chosen) & (chosen < seen + len(batch))]
        sample += batch.select(here - seen)
        seen += len(batch)
    if seen != classes or len({loop.canonical() for loop in sample}) != len(chosen):
        sys.exit(f"the list at {links} links disagrees with the count, or repeats a class")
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
            print(f"{generation:g}", links, *count_and_check(generation, links), sep="\t", flush=True)
