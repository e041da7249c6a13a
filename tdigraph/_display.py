"""Notebook display for values that lie below the writers.

A notebook asks the value itself how it should look. This is the one place where a lower layer
reaches a higher one, and it does so only when a notebook asks.
"""

import importlib
from collections.abc import Callable
from typing import Any


def notebook_view(name: str) -> Callable[[Any], str | None]:
    """A method that calls the function `name` of `tdigraph.report.notebook`."""

    def view(self: Any) -> str | None:
        return getattr(importlib.import_module("tdigraph.report.notebook"), name)(self)

    return view
