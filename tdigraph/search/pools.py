"""Where tasks run: on this machine's threads, or on a Dask cluster."""

import os
import pkgutil
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from tdigraph.errors import TdiError, import_extra, warn

T = TypeVar("T")

POLL_SECONDS = 0.25  # between looks at a cluster's workers
_PATIENCE_SECONDS = 10.0  # before saying that a cluster has none
_VERSION = "tdigraph:__version__"  # asked for through the standard library, which any worker has


class Pool:
    """This machine's threads."""

    def __init__(self, executor: Executor, workers: int | None) -> None:
        self._executor, self._workers = executor, workers

    def window(self, affordable: int) -> int:
        """How many tasks should be submitted now. Spare ones keep the workers busy."""
        return min(2 * (self._workers or cores()), affordable)

    def submit(self, function: Callable[[Any], T], argument: Any) -> Future[T]:
        return self._executor.submit(function, argument)

    def result(self, future: Future[T]) -> T:
        try:
            return future.result()
        except MemoryError as error:
            raise TdiError(
                "a worker ran out of memory; use fewer workers, or a smaller memory budget, "
                "which runs fewer shards at once"
            ) from error


class Cluster(Pool):
    """A Dask cluster, whose workers may come and go."""

    def __init__(self, client: Any, workers: int | None, said: set[str]) -> None:
        super().__init__(client.get_executor(pure=False), workers)
        self._client, self._began, self._said = client, time.monotonic(), said
        self._threads, self._looked = 0, -POLL_SECONDS
        self._known: set[str] = set()

    def window(self, affordable: int) -> int:
        if time.monotonic() - self._looked >= POLL_SECONDS:
            self._look()
            self._looked = time.monotonic()
        if affordable < min(self._threads, self._workers or self._threads):
            self._say_once(
                f"the memory budget has room for the loops of only {affordable} shards at once, so "
                "some of the cluster's threads are idle; raise it with --memory"
            )
        # Spare tasks would run on a cluster, and so break a limit on the workers.
        return min(self._workers or 2 * max(1, self._threads), affordable)

    def submit(self, function: Callable[[Any], T], argument: Any) -> Future[T]:
        with self._explained():
            return super().submit(function, argument)

    def result(self, future: Future[T]) -> T:
        with self._explained():
            return super().result(future)

    def _look(self) -> None:
        with self._explained():
            self._require_connection()
            threads = self._client.nthreads()
            new = sorted(set(threads) - self._known)
            ask = {"workers": new, "on_error": "return"}
            versions = self._client.run(pkgutil.resolve_name, _VERSION, **ask) if new else {}
        self._threads = sum(threads.values())
        if not self._known and not new and time.monotonic() - self._began > _PATIENCE_SECONDS:
            self._say_once("the cluster has no workers yet; the search starts when one arrives")
        self._known.update(new)
        ours = pkgutil.resolve_name(_VERSION)
        for address, theirs in versions.items():
            if isinstance(theirs, ImportError):
                raise TdiError(
                    f"the worker at {address} cannot import tdigraph ({theirs}); "
                    f"install tdigraph {ours} on every worker"
                )
            if isinstance(theirs, str) and theirs != ours:  # else it has just left
                self._say_once(
                    f"some workers run tdigraph {theirs}, but this is version {ours}, so their "
                    "results may differ; install the same version on every worker"
                )

    def _require_connection(self) -> None:
        if self._client.status != "running":
            raise ConnectionError(f"the client is {self._client.status}")

    def _say_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            warn(message)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        killed = import_extra("distributed", "dask").KilledWorker
        try:
            yield
        except TdiError:
            raise
        except killed as error:
            raise TdiError(
                f"one shard was running on {error.allowed_failures + 1} workers in turn when they "
                f"died, last at {error.last_worker.address}. Most often a worker is killed for "
                "using too much memory: give each about 700 MB, and 100 MB more for each thread. "
                "A stored search keeps its finished shards, and resumes from them"
            ) from error
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise TdiError(
                    "the connection to the cluster was lost; is its scheduler down?"
                ) from error
            if isinstance(error, ImportError) or "deserializ" in str(error):
                raise TdiError(
                    "the cluster could not load a task; install the same version of tdigraph on "
                    f"its scheduler and every worker ({str(error).splitlines()[0]})"
                ) from error
            raise


def cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def pool_for(workers: int | None, client: Any, said: set[str]) -> Iterator[Pool]:
    """Threads if `client` is None, else that Dask client or the scheduler at that address.

    `said` gathers the warnings that were given, so that the next length does not repeat them.
    """
    if client is None:
        with ThreadPoolExecutor(workers or cores()) as threads:
            yield Pool(threads, workers)
    elif isinstance(client, str):
        distributed = import_extra("distributed", "dask")
        try:
            connected = distributed.Client(client, set_as_default=False)
        except (OSError, ValueError) as error:
            raise TdiError(f"cannot reach a Dask scheduler at {client}: {error}") from error
        with connected:
            yield Cluster(connected, workers, said)
    else:
        yield Cluster(client, workers, said)
