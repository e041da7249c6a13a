"""Telling the user, on standard error, how a long search is going."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import click

from tdigraph.search import Estimate
from tdigraph.search.runner import Progress

_QUIET_SECONDS = 1.0  # a search that ends sooner shows no bar
_LOG_SECONDS = 30.0  # between lines, where standard error is not a terminal


@contextmanager
def search_progress(enabled: bool) -> Iterator[Progress | None]:
    if not enabled:
        yield None
    elif sys.stderr.isatty():
        with _bar() as update:
            yield update
    else:
        yield _LogLines()


def describe(estimate: Estimate) -> str:
    return (
        f"{estimate.links} links: about {estimate.classes:.2g} classes in {estimate.shards:,} "
        f"shards; counting them takes about {_duration(estimate.core_seconds)} on one core"
    )


@contextmanager
def _bar() -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        *progress.Progress.get_default_columns(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    began, tasks = time.monotonic(), {}

    def update(links: int, fraction: float) -> None:
        if links not in tasks:
            tasks[links] = bar.add_task(f"{links} links", total=1)
        bar.update(tasks[links], completed=fraction, visible=fraction < 1)
        if time.monotonic() - began > _QUIET_SECONDS:
            bar.start()

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()


class _LogLines:
    def __init__(self) -> None:
        self._links, self._began, self._last, self._resumed_at = 0, 0.0, 0.0, 0.0

    def __call__(self, links: int, fraction: float) -> None:
        now = time.monotonic()
        if links != self._links:
            self._links, self._began, self._last, self._resumed_at = links, now, now, fraction
        if now - self._last > _LOG_SECONDS and fraction > self._resumed_at:
            self._last = now
            left = (now - self._began) * (1 - fraction) / (fraction - self._resumed_at)
            click.echo(f"{links} links: {fraction:.0%} done, {_duration(left)} left", err=True)


def _duration(seconds: float) -> str:
    for unit, size in (("years", 365.25 * 86400), ("days", 86400), ("hours", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
