"""INPUT..., --file and --notation, for every command that takes combinations.

Declare the command with `cls=InputCommand` and decorate it with `input_options`; it then gets one
argument `inputs`. Slips and unreadable entries are reported as they are met, and an unreadable
one makes the exit status 2 once the rest has been dealt with.
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import click

from tdigraph.catalogue.identification import require_loop
from tdigraph.errors import TdiError
from tdigraph.loops import Loop
from tdigraph.notation import NOTATIONS, Entry, read_entry, read_file

_UNREADABLE = 2


class InputCommand(click.Command):
    """A command whose arguments may start with a minus sign."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        takes_value = {
            name: not (option.is_flag or option.count)
            for option in self.get_params(ctx)
            if isinstance(option, click.Option)
            for name in (*option.opts, *option.secondary_opts)
        }
        shielded, is_value = [], False
        for word in args:
            is_input = word[:1] == "-" and word[1:2] != "-" and word not in takes_value
            shielded.append(f" {word}" if is_input and not is_value else word)
            is_value = not is_value and takes_value.get(word, False)
        return super().parse_args(ctx, shielded)


@dataclass
class Inputs:
    """What the user gave. Iterating reads it lazily, and yields the entries that are readable."""

    texts: tuple[str, ...]
    files: tuple[str, ...]
    notation: str | None
    failures: int = field(default=0, init=False)
    _origin: str = field(default="", init=False)

    def __bool__(self) -> bool:
        return bool(self.texts or self.files)

    def __iter__(self) -> Iterator[Entry]:
        if not self:
            raise click.UsageError("give an INPUT (a name, a loop or an expression) or --file PATH")
        for entry in self._entries():
            for warning in entry.warnings:
                self.warn(entry, warning)
            if entry.error:
                self.refuse(entry, entry.error)
            else:
                yield entry

    def loops(self) -> Iterator[tuple[Entry, Loop]]:
        """Each input with its loop. One that is no loop is reported, like an unreadable one."""
        for entry in self:
            try:
                yield entry, require_loop(entry.loop or entry.combination, entry.text)
            except TdiError as error:
                self.refuse(entry, error)

    def single(self) -> Entry:
        """The one input of a command that takes just one."""
        entries = list(islice(self, 2))
        if self.failures:
            raise click.exceptions.Exit(_UNREADABLE)
        if len(entries) > 1:
            raise TdiError("this command takes one input; put an expression with spaces in quotes")
        return entries[0]

    def warn(self, entry: Entry, message: str) -> None:
        click.echo(f"Warning: {self._place(entry)}{message}", err=True)

    def refuse(self, entry: Entry, error: TdiError) -> None:
        """Report that the current entry cannot be used, and carry on."""
        self.failures += 1
        click.echo(f"Error: {self._place(entry)}{error}", err=True)

    def _entries(self) -> Iterator[Entry]:
        for number, text in enumerate(self.texts, 1):
            self._origin = f"input {number}" if len(self.texts) > 1 or self.files else ""
            try:
                if text.strip() == "-":
                    raise TdiError("to read standard input, use --file -")
                entry = read_entry(text.strip(), self.notation)
            except TdiError as error:
                entry = Entry(error, text)
            yield entry
        for path in self.files:
            self._origin = "standard input" if path == "-" else path
            try:
                yield from read_file(path, self.notation)
            except TdiError as error:
                self._origin = ""
                yield Entry(error, path)

    def _place(self, entry: Entry) -> str:
        place = self._origin + (f", line {entry.line}" if entry.line else "")
        place += f" ({entry.label})" if entry.label else ""
        return f"{place}: " if place else ""


def input_options(callback: Callable[..., None]) -> Callable[..., None]:
    """Add INPUT..., --file and --notation to a command, as its argument `inputs`."""

    @click.argument("texts", metavar="[INPUT]...", nargs=-1)
    @click.option(
        "--file",
        "files",
        metavar="PATH",
        multiple=True,
        help="Read inputs from text, CSV, Markdown, JSON, LaTeX or a stored search; "
        "- is standard input.",
    )
    @click.option(
        "--notation",
        type=click.Choice(NOTATIONS, case_sensitive=False),
        help="The notation of the inputs, if it is not to be detected.",
    )
    @functools.wraps(callback)
    def with_inputs(
        texts: tuple[str, ...], files: tuple[str, ...], notation: str | None, **options: Any
    ) -> None:
        inputs = Inputs(texts, files, notation)
        callback(inputs=inputs, **options)
        if inputs.failures:
            raise click.exceptions.Exit(_UNREADABLE)

    return with_inputs
