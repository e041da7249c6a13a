"""`Search`: what to look for, and the ways to run it."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import asdict
from numbers import Integral
from typing import TYPE_CHECKING, Any

from tdigraph._display import notebook_view
from tdigraph.algebra.generation import as_generation
from tdigraph.constellation import LINKS, SPACECRAFT, Link, LinkLike, as_link
from tdigraph.errors import TdiError
from tdigraph.loops import Loop
from tdigraph.loops.batches import LoopBatch, unpacked
from tdigraph.search import resources
from tdigraph.search.criteria import Criteria
from tdigraph.search.engine import Outcome
from tdigraph.search.estimates import Estimate, estimate_plan
from tdigraph.search.plan import Plan, plan_for
from tdigraph.search.runner import Progress, run_shards
from tdigraph.search.store import StoredSearch, StoreWriter

if TYPE_CHECKING:
    from distributed import Client

SEARCHABLE_GENERATIONS: tuple[float, ...] = (1.5, 2, 2.5, 3, 3.5)
MOST_LINKS = 50


class Search:
    """An exhaustive search for loops of at least a given generation, one of each class.

    Two loops are the same class if they differ by starting point, direction of travel, or a
    relabelling of the spacecraft that keeps the failed links. Nothing runs until you iterate or
    call a method. The order of results depends on the criteria alone. The cost grows about
    threefold with every two links, or as the number of results does if that is faster.

    Args:
        max_links: search every even length up to this one (default 16).
        links: search this length alone.
        generation: 1.5, 2, 2.5, 3 or 3.5.
        keep_vanishing: keep loops whose coefficients all vanish at equal arms.
        unequal_arms: drift terms must cancel for each of three arm lengths.
        merge_time_reversal: count a loop and its time reverse as one class.
        without: failed links, as in `[23, 32]` or `"23,32"`.
        workers: how many shards run at once (default: every core, or the whole cluster).
        memory: the budget for this process, in bytes or as in `"4GB"`.
        client: a `dask.distributed.Client`, or a scheduler's address, to run the shards on.
        progress: called with the length in hand and the fraction of it that is done.

    >>> Search(14).count()
    {2: 0, 4: 0, 6: 0, 8: 0, 10: 0, 12: 3, 14: 4}
    """

    _repr_html_ = notebook_view("results_html")

    def __init__(
        self,
        max_links: int | None = None,
        *,
        links: int | None = None,
        generation: float = 2,
        keep_vanishing: bool = False,
        unequal_arms: bool = False,
        merge_time_reversal: bool = False,
        without: Iterable[LinkLike] | str = (),
        workers: int | None = None,
        memory: int | str = resources.DEFAULT_MEMORY,
        client: Client | str | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._criteria = Criteria(
            as_generation(generation, SEARCHABLE_GENERATIONS),
            bool(keep_vanishing),
            bool(unequal_arms),
            bool(merge_time_reversal),
            _failed_links(without),
        )
        self._lengths = _lengths(max_links, links)
        if workers is not None and (not isinstance(workers, Integral) or workers < 1):
            raise TdiError(f"the number of workers must be 1 or more, not {workers!r}")
        self._workers, self._client, self._progress = workers, client, progress
        self._memory = resources.as_bytes(memory)

    @property
    def lengths(self) -> tuple[int, ...]:
        """The numbers of links that are searched."""
        return self._lengths

    @property
    def without(self) -> tuple[Link, ...]:
        return self._criteria.without

    @property
    def settings(self) -> Mapping[str, Any]:
        """The lengths and criteria, which decide the results."""
        without = [link.label for link in self.without]
        return {"lengths": list(self._lengths), **asdict(self._criteria), "without": without}

    @property
    def is_possible(self) -> bool:
        """Whether the working links allow a combination at any length at all."""
        # Delays that cancel form a commutator, which takes two independent cycles.
        return len(LINKS) - len(self.without) - (len(SPACECRAFT) - 1) >= 2

    def __repr__(self) -> str:
        return f"<Search {self.settings}>"

    def __iter__(self) -> Iterator[Loop]:
        """The loops, shortest first. Each starts at its latest event."""
        for batch in self.batches():
            yield from batch

    def batches(self) -> Iterator[LoopBatch]:
        """The same loops as arrays."""
        for plan in self._plans(keep_loops=True):
            with closing(self._run(plan, keep_loops=True, in_order=True)) as outcomes:
                for _, outcome in outcomes:
                    yield from unpacked(plan.links, outcome.rows)

    def count(self) -> dict[int, int]:
        """The number of classes at each length."""
        return {
            plan.links: sum(outcome.found for _, outcome in self._run(plan, keep_loops=False))
            for plan in self._plans(keep_loops=False)
        }

    def estimate(self) -> Estimate:
        """The size of the search at its greatest length, from a few seconds of sampling."""
        return estimate_plan(plan_for(self._criteria, self._lengths[-1]))

    def store(self, directory: str | os.PathLike[str]) -> StoredSearch:
        """Write the loops to a directory, resuming from whatever shards it holds already."""
        plans = self._plans(keep_loops=True)
        with StoreWriter(directory, self.settings, plans) as writer:
            for plan in plans:
                outcomes = self._run(plan, writer.missing_shards(plan.links), keep_loops=True)
                with closing(outcomes):
                    for shard, outcome in outcomes:
                        writer.add(plan.links, shard, outcome.rows, last=outcome.rest is None)
            writer.finish()
        return StoredSearch(directory)

    def _plans(self, keep_loops: bool) -> list[Plan]:
        plans = [plan_for(self._criteria, links) for links in self._lengths]
        resources.tasks_within(self._memory, plans[-1], keep_loops)  # fail before any work
        return plans

    def _run(
        self,
        plan: Plan,
        shards: Iterable[int] | None = None,
        *,
        keep_loops: bool,
        in_order: bool = False,
    ) -> Generator[tuple[int, Outcome]]:
        affordable = resources.tasks_within(self._memory, plan, keep_loops)
        with resources.executor_for(self._workers, self._client) as (executor, workers):
            # Spare tasks keep threads busy; on a cluster they would run, and break `workers`.
            window = workers if self._client is not None and self._workers else 2 * workers
            yield from run_shards(
                plan,
                range(len(plan)) if shards is None else shards,
                executor,
                window=min(window, affordable) if self._client is None or keep_loops else window,
                keep_loops=keep_loops,
                in_order=in_order,
                progress=self._progress,
            )


def _failed_links(without: Iterable[LinkLike] | str) -> tuple[Link, ...]:
    if isinstance(without, str):
        without = without.replace(",", " ").split()
    elif isinstance(without, Link | int):
        without = [without]
    failed = {as_link(link) for link in without}
    return tuple(link for link in LINKS if link in failed)


def _lengths(max_links: int | None, links: int | None) -> tuple[int, ...]:
    if max_links is not None and links is not None:
        raise TdiError("give either one number of links or a maximum, not both")
    longest = links if links is not None else 16 if max_links is None else max_links
    if not isinstance(longest, Integral) or longest < 2:
        raise TdiError(f"the number of links must be a whole number from 2 up, not {longest!r}")
    if longest % 2:
        raise TdiError(f"the number of links must be even, as two beams share them, not {longest}")
    if longest > MOST_LINKS:
        raise TdiError(f"{longest} links is beyond any search; the limit is {MOST_LINKS}")
    return (int(longest),) if links is not None else tuple(range(2, longest + 1, 2))
