"""Warnings, errors and notes on standard error."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from tdigraph._text import plain_lines
from tdigraph.errors import TdiWarning


def say(message: str) -> None:
    """Print a message on standard error. Users' text in it cannot control the terminal."""
    click.echo(plain_lines(message), err=True)


@contextmanager
def shown_warnings() -> Iterator[None]:
    """Print each different `TdiWarning` once, as a plain line without a source location."""
    seen: set[str] = set()
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
            if not issubclass(category, TdiWarning):
                usual(message, category, *rest, **more)
            elif str(message) not in seen:
                seen.add(str(message))
                say(f"Warning: {message}")

        warnings.simplefilter("always", TdiWarning)
        warnings.showwarning = show
        yield
