"""--output, for every command that writes text."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

import click

from tdigraph._files import written_whole

output_option = click.option(
    "--output", type=click.Path(dir_okay=False), help="Write here, whole or not at all."
)


@contextmanager
def destination(output: str | None) -> Iterator[TextIO]:
    if output is None or output == "-":
        yield sys.stdout
    else:
        with written_whole(output) as path, path.open("w", encoding="utf-8", newline="") as file:
            yield file
