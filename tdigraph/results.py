"""Search results with their published names, which are attached after the search."""

from __future__ import annotations

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from typing import Any

from tdigraph._display import notebook_view
from tdigraph.algebra import Combination
from tdigraph.catalogue import names_of, published
from tdigraph.constellation import SYMMETRIES, Link, relabellings_between
from tdigraph.loops import Loop
from tdigraph.loops.batches import batched
from tdigraph.search import LoopBatch, Search, StoredSearch


@dataclass(frozen=True, slots=True)
class Found:
    """One class of loops. A named class is given as its published loop."""

    loop: Loop
    generation: float | None
    name: str | None = None  # one of the 45
    other_names: tuple[str, ...] = ()

    @property
    def links(self) -> int:
        return len(self.loop)

    def combination(self) -> Combination:
        return self.loop.combination()


class Results(Iterator[Found]):
    """A generator of results that can also be previewed, as a notebook does."""

    _repr_html_ = notebook_view("results_html")

    def __init__(self, results: Generator[Found]) -> None:
        self._results = results
        self._ahead: deque[Found] = deque()

    def __next__(self) -> Found:
        return self._ahead.popleft() if self._ahead else next(self._results)

    def peek(self, count: int) -> list[Found]:
        """The next results, without using them up."""
        self._ahead.extend(islice(self._results, max(0, count - len(self._ahead))))
        return list(islice(self._ahead, count))

    def close(self) -> None:
        """Stop the search's workers."""
        self._results.close()


def find(max_links: int | None = None, **options: Any) -> Results:
    """Search, and yield each class with its names. The options are those of `Search`.

    Shorter loops come first; within a length, named ones come first, in the published order.

    >>> [found.name for found in find(12)]
    ['[alpha]_1^12', '[alpha]_2^12', '[alpha]_3^12']
    """
    return results_of(Search(max_links, **options))


def results_of(search: Search | StoredSearch) -> Results:
    """The results of a search, live or stored, as `find` gives them."""
    return Results(found for batch in published_batches(search) for found in described(batch))


def published_batches(search: Search | StoredSearch) -> Iterator[LoopBatch]:
    """The search's batches, with named classes first and as their published loops."""
    order = {entry.loop: place for place, entry in reversed(list(enumerate(published())))}
    for links, batches in groupby(search.batches(), key=lambda batch: batch.links):
        if not _has_names(links):
            yield from batches
            continue
        loops = (loop for batch in batches for loop in batch)
        if search.settings["merge_time_reversal"]:
            loops = (_better_known(loop, search.without) for loop in loops)
        pairs = [(loop, names_of(loop).loop) for loop in loops]
        pairs.sort(key=lambda pair: order[pair[1]] if pair[1] else len(order))
        yield from batched(_shown(loop, printed, search.without) for loop, printed in pairs)


def described(batch: LoopBatch) -> Iterator[Found]:
    """The batch's loops as they are, with their generations and names."""
    lookup = _has_names(batch.links)
    for loop, level in zip(batch, batch.generations().tolist(), strict=True):
        generation = None if level != level else int(level) if level.is_integer() else level
        if lookup:
            names = names_of(loop)
            yield Found(loop, generation, names.name, names.other_names)
        else:
            yield Found(loop, generation)


def _has_names(links: int) -> bool:
    return any(len(entry.loop) == links for entry in published())


def _better_known(loop: Loop, without: Sequence[Link]) -> Loop:
    """The loop or its time reverse, whichever has more names: the core list picks one of each."""
    relabellings = relabellings_between((link.reversed() for link in without), without)
    reverses = [loop.time_reversed().relabelled(each) for each in relabellings[:1]]
    return max([loop, *reverses], key=lambda each: len(names_of(each).other_names))


def _shown(loop: Loop, printed: Loop | None, without: Sequence[Link]) -> Loop:
    """The published loop, relabelled where failed links call for it."""
    if printed is None or not without:
        return printed or loop
    symmetries = relabellings_between(without, without)
    wanted = loop.canonical(symmetries)
    images = (printed.relabelled(symmetry) for symmetry in SYMMETRIES)
    return next(image for image in images if image.canonical(symmetries) == wanted)
