"""Each key for the 1.5 million loops of 28 links, beside one loop at a time.

python benchmarks/ranking.py   (needs the orbits extra)
"""

import time
from itertools import islice

from tdigraph import Search, factor
from tdigraph.ranking import Ranking

if __name__ == "__main__":
    began = time.perf_counter()
    ranking = Ranking(Search(links=28), orbits="keplerian")
    print(f"search and orbits: {time.perf_counter() - began:.1f} s for {len(ranking):,} loops")
    seconds = {}
    for key in ("span", "links_used", "terms", "mismatch", "first_null", "slope", "group"):
        began = time.perf_counter()
        ranking.sorted_by(key)
        seconds[key] = time.perf_counter() - began
        print(f"{key}: {seconds[key]:.1f} s")
    began = time.perf_counter()
    for loop in islice(ranking.loops(), 2000):
        factor(loop.combination(), "optimal")
    singly = (time.perf_counter() - began) / 2000 * len(ranking)
    print(f"terms in bulk is {singly / seconds['terms']:.0f}x as fast as factoring each loop")
