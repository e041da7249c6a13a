"""Inputs for the commands that need loops, not just any combination."""

from collections.abc import Iterator

from tdigraph.catalogue import loop_of
from tdigraph.cli.inputs import Inputs
from tdigraph.errors import TdiError
from tdigraph.loops import Loop
from tdigraph.notation import Entry


def loops_in(inputs: Inputs) -> Iterator[tuple[Entry, Loop]]:
    """Each input with its loop. One that is no loop is reported, like an unreadable one."""
    for entry in inputs:
        loop = entry.loop or loop_of(entry.combination)
        if loop is None:
            inputs.refuse(entry, TdiError(f"{entry.text:.60} is not a single loop"))
        else:
            yield entry, loop
