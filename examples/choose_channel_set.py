"""Which loop, with its two rotations, is a full set with the fewest nulls and the shortest span?

    python examples/choose_channel_set.py [--max-links N] [--quick]

Every class of generation 2 or higher is judged: 1.7 million of them up to 28 links.
"""

import argparse

import numpy as np

from tdigraph import Search
from tdigraph.channels import ChannelSet
from tdigraph.ranking import Ranking

LEADERS = 6
ORDER = "set_nulls", "span"

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--max-links", type=int, default=28)
parser.add_argument("--quick", action="store_true", help="stop at 18 links")
options = parser.parse_args()
max_links = 18 if options.quick else options.max_links

print("links    classes  full sets  fewest nulls  their least span     ties  least span of all")
leaders = []
for links in range(12, max_links + 1, 2):
    classes = Ranking(Search(links=links))
    count = len(classes)
    full = classes.where("set_rank == 3").sorted_by(*ORDER)
    nulls, spans = (full.column(key).astype(int) for key in ORDER)
    ties = np.count_nonzero((nulls == nulls[0]) & (spans == spans[0]))
    print(
        f"{links:5} {count:10,} {len(full):10,} {nulls[0]:13} {spans[0]:17} {ties:8,} "
        f"{spans.min():18}",
        flush=True,
    )
    leaders += full.head(LEADERS).loops()

print("\nThe best sets, with the fewest links first among equals:")
for row in Ranking(leaders).sorted_by(*ORDER).head(LEADERS):
    found = row.found
    nulls = ChannelSet(found.loop).nulls  # found anew, from the minors of the three channels
    print(
        f"  {len(nulls)} nulls, span {row.span}, {found.links} links, "
        f"generation {found.generation:g}: {found.name or found.loop}"
    )
