"""--output, for every command that writes text."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

import click

from tdigraph._files import written_whole
from tdigraph.errors import TdiError

if TYPE_CHECKING:
    from tdigraph.cli.inputs import Inputs

output_option = click.option(
    "--output", type=click.Path(dir_okay=False), help="Write here, whole or not at all."
)


@contextmanager
def destination(output: str | None, inputs: Inputs | None = None) -> Iterator[TextIO]:
    """Standard output or a file, which is dropped if by the end any input has failed."""
    if output is None or output == "-":
        yield sys.stdout
    else:
        with written_whole(output) as path, path.open("w", encoding="utf-8", newline="") as file:
            yield file
            if inputs is not None and inputs.failures:
                raise TdiError(f"{output} is not written, as it would be incomplete")
