"""Keeping the workers busy with a plan's shards, and handing on what they find."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from itertools import islice

from tdigraph.errors import TdiError
from tdigraph.search.engine import Outcome, Task, perform
from tdigraph.search.plan import Plan

Progress = Callable[[int, float], None]
"""Called with the loop length in hand and the fraction of its work that is done."""


def run_shards(
    plan: Plan,
    shards: Iterable[int],
    executor: Executor,
    *,
    window: int,
    keep_loops: bool,
    in_order: bool,
    progress: Progress | None,
) -> Iterator[tuple[int, Outcome]]:
    """(shard, outcome) pairs. A shard is finished with its outcome that has no `rest`."""
    shards = list(shards)
    costs = [int(plan.costs[plan.span(shard)].sum()) for shard in range(len(plan))]
    total, left = sum(costs), sum(costs[shard] for shard in shards)
    waiting = iter(shards)
    running: dict[int, Future[Outcome]] = {}

    def report() -> None:
        if progress is not None:
            progress(plan.links, 1 - left / total if total else 1)

    try:
        report()
        while True:
            for shard in islice(waiting, window - len(running)):
                task = Task(plan.criteria, plan.links, plan.cells[plan.span(shard)], keep_loops)
                running[shard] = executor.submit(perform, task)
            if not running:
                return
            if not in_order:
                wait(running.values(), return_when=FIRST_COMPLETED)
            shard = next(shard for shard, future in running.items() if in_order or future.done())
            try:
                outcome = running[shard].result()
            except CancelledError as error:
                raise TdiError("the cluster dropped a shard; is its scheduler down?") from error
            if outcome.rest is None:
                del running[shard]
                left -= costs[shard]
            else:
                running[shard] = executor.submit(perform, outcome.rest)
            yield shard, outcome
            report()
    finally:
        for future in running.values():
            future.cancel()
