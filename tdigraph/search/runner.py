"""Keeping the workers busy with a plan's shards, and handing on what they find."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field

from tdigraph.search.plan import Plan
from tdigraph.search.pools import POLL_SECONDS, Pool
from tdigraph.search.tasks import Outcome, Task, perform

Progress = Callable[[int, float], None]
"""Called with the loop length in hand and the fraction of its work that is done."""


@dataclass
class _Shard:
    """A shard that has been begun. One with many loops takes several tasks, one after another."""

    next_task: Task | None
    running: Future[Outcome] | None = None
    ready: deque[Outcome] = field(default_factory=deque)


def run_shards(
    plan: Plan,
    shards: Iterable[int],
    whole: Task,
    pool: Pool,
    *,
    affordable: int,
    in_order: bool,
    progress: Progress | None,
) -> Generator[tuple[int, Outcome]]:
    """(shard, outcome) pairs. A shard is finished with its outcome that has no `rest`.

    No more than `affordable` tasks are ever running or waiting to be handed on.
    """
    waiting = deque(shards)
    costs = [int(plan.costs[plan.span(shard)].sum()) for shard in range(len(plan))]
    total, left = sum(costs), sum(costs[shard] for shard in waiting)
    begun: dict[int, _Shard] = {}

    def report() -> None:
        if progress is not None:
            progress(plan.links, 1 - left / total if total else 1)

    def submit_more() -> list[Future[Outcome]]:
        # Earlier shards come first, so the one whose turn it is never lacks room.
        running = [each.running for each in begun.values() if each.running]
        ready = sum(len(each.ready) for each in begun.values())
        window = pool.window(affordable)
        paused = deque(each for each in begun.values() if each.next_task)
        while (paused or waiting) and len(running) < min(window, affordable - ready):
            if paused:
                state = paused.popleft()
            elif len(begun) < 2 * window:
                shard = waiting.popleft()
                state = begun[shard] = _Shard(whole._replace(cells=plan.cells[plan.span(shard)]))
            else:
                break
            state.running, state.next_task = pool.submit(perform, state.next_task), None
            running.append(state.running)
        return running

    try:
        report()
        while begun or waiting:
            running = submit_more()
            turns = [next(iter(begun))] if in_order else begun
            shard = next((each for each in turns if begun[each].ready), None)
            wait(running, POLL_SECONDS if shard is None else 0, FIRST_COMPLETED)
            for state in begun.values():
                if state.running and state.running.done():
                    outcome, state.running = pool.result(state.running), None
                    outcome.mention_trouble()
                    state.ready.append(outcome)
                    state.next_task = outcome.rest
            if shard is not None:
                outcome = begun[shard].ready.popleft()
                if outcome.rest is None:
                    del begun[shard]
                    left -= costs[shard]
                yield shard, outcome
                report()
    finally:
        for state in begun.values():
            if state.running:
                state.running.cancel()
