"""Splitting the search for one length into independent shards of bounded size.

The plan depends on the length and the criteria alone, never on workers or memory, so the order
of results is fixed and a stored run can resume anywhere. Changing it changes the stored format.
"""

from dataclasses import dataclass

import numpy as np

from tdigraph.search import halves
from tdigraph.search.criteria import EITHER, Criteria, rules_for, working_moves
from tdigraph.search.halves import RESIDUES, SECOND_BEAM, START
from tdigraph.search.moves import Integers

LARGEST_CELL = 1 << 17  # halves for each beam, on average over the parts of a tally
_SHARDS, _LIGHTEST_SHARD, _HEAVIEST_SHARD = 512, 1 << 19, 1 << 26


@dataclass(frozen=True, eq=False)
class Plan:
    criteria: Criteria
    links: int
    cells: Integers  # [cell, the columns named in `kernel`]
    sizes: Integers  # [cell]: the expected number of halves of both beams
    costs: Integers  # [cell]: the expected work, counted in pairs of halves
    bounds: Integers  # shard i is cells[bounds[i]:bounds[i + 1]]

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def span(self, shard: int) -> slice:
        return slice(self.bounds[shard], self.bounds[shard + 1])


def plan_for(criteria: Criteria, links: int, largest_cell: int = LARGEST_CELL) -> Plan:
    rules = rules_for(criteria, links // 2)
    counts = halves.count_by_tally(rules, working_moves(criteria))
    is_second = counts.tally // SECOND_BEAM % 2 == 1
    first, second = counts.take(~is_second), counts.take(is_second)
    tally, of_first, of_second = np.intersect1d(
        first.tally, second.tally - SECOND_BEAM, assume_unique=True, return_indices=True
    )
    first, second = first.take(of_first), second.take(of_second)

    # Where a mirror keeps the starting spacecraft, a tally and its image give the same classes.
    has_mirror = rules.frames[0, tally // START, 1] == EITHER
    image = halves.mirrored(tally)
    parts = np.minimum(-(-np.maximum(first.extra, second.extra) // largest_cell), RESIDUES)
    # Without a signature, every part of one beam meets every part of the other.
    crossed = not rules.key_mask
    cell_counts = (parts**2 if crossed else parts) * ~(has_mirror & (image < tally))

    owner = np.repeat(np.arange(len(tally)), cell_counts)
    part = np.arange(len(owner)) - (np.cumsum(cell_counts) - cell_counts)[owner]
    parts = parts[owner]
    ranges = [
        (index + edge) * RESIDUES // parts
        for index in (part % parts, part // parts if crossed else part)
        for edge in (0, 1)
    ]
    own_mirror = (has_mirror & (image == tally))[owner]
    cells = np.column_stack(
        [tally[owner], first.at[owner], first.depth[owner], *ranges, own_mirror]
    )

    first_size, second_size = first.extra[owner] // parts + 1, second.extra[owner] // parts + 1
    pairs = first_size * second_size * (1 if crossed else parts) // _signatures(criteria, links)
    costs = 4 * (first_size + second_size) + pairs
    shard_cost = min(max(int(costs.sum()) // _SHARDS, _LIGHTEST_SHARD), _HEAVIEST_SHARD)
    shard_of = (np.cumsum(costs) - costs) // shard_cost
    bounds = np.append(np.flatnonzero(np.diff(shard_of, prepend=-1)), len(cells))
    return Plan(criteria, links, cells, first_size + second_size, costs, bounds)


def _signatures(criteria: Criteria, links: int) -> int:
    """About how many signatures the halves of one tally spread over; it only balances shards."""
    if criteria.generation < 2:
        return 1
    return 1 + (links**2 // 8 if criteria.generation == 2 else links**3 // 32)
