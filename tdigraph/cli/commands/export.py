"""`tdigraph export`: each input in another notation."""

from typing import Any

import click

from tdigraph._text import plain
from tdigraph.cli.inputs import InputCommand, Inputs, input_options
from tdigraph.cli.output import destination, output_option, printable_markup
from tdigraph.errors import TdiError
from tdigraph.notation import NOTATIONS
from tdigraph.notation.algebra_reader import better_reading
from tdigraph.notation.algebra_writer import MARKUPS
from tdigraph.notation.conventions import Convention
from tdigraph.notation.labels import labelled
from tdigraph.notation.writing import written


class _Target(click.Choice):
    """A notation, or a convention to write algebra in."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return super().convert(value, param, ctx)
        except click.BadParameter as error:
            try:
                return value if isinstance(value, Convention) else Convention.parse(value)
            except TdiError as cause:
                self.fail(f"{error.message} Nor is it a convention: {cause}.", param, ctx)


@click.command("export", cls=InputCommand, short_help="Write combinations in another notation.")
@input_options
@click.option(
    "--to",
    "--format",
    "target",
    type=_Target(NOTATIONS, case_sensitive=False),
    help="The notation to write, or a convention for algebra, such as emitter-first,unprimed,comma."
    " By default, the one that --convention gives, or else pytdi.",
)
@click.option(
    "--markup",
    type=click.Choice(MARKUPS),
    default="text",
    show_default=True,
    help="How to spell algebra and loops. Dictionaries are JSON, or Python literals with python.",
)
@click.option("--grouped", is_flag=True, help="In algebra, write each stream or motif once.")
@click.option("--labels/--no-labels", default=True, help="Keep the labels that a file gives.")
@output_option
def command(
    inputs: Inputs,
    target: str | Convention | None,
    markup: str,
    grouped: bool,
    labels: bool,
    output: str | None,
) -> None:
    """Write each INPUT in another notation, one a line, in a form that --file reads back.

    An INPUT is a name, a loop or an expression. Where the notation has no advances or no overall
    delay, the combination is shifted as a whole, and a warning says so.

    For Triangle's own functions use --to triangle-evaluator; --to triangle spells advances as its
    tables do. pytdi takes the output of --markup python as it is, and JSON through
    tdigraph.exchange.to_pytdi.

    \b
      tdigraph export "[U]_2^16" --to pytdi-string
      tdigraph export X2 --to fastlisaresponse --markup python
      tdigraph export X2 --to emitter-first,unprimed,comma
      tdigraph export --file loops.txt --to primed --markup latex
    """
    if not target:
        target = Convention.parse(inputs.convention) if inputs.convention else "pytdi"
    notation, convention = (target, None) if isinstance(target, str) else ("two-index", target)
    with destination(output, inputs) as file:
        markup = printable_markup(markup, file)
        for entry in inputs:
            try:
                subject = entry.loop or entry.combination
                text, warnings = written(
                    subject, notation, markup=markup, grouped=grouped, convention=convention
                )
            except TdiError as error:
                inputs.refuse(entry, error)
                continue
            if inputs.convention and (other := better_reading(entry)):
                warnings.append(other.suggestion)
            for warning in warnings:
                inputs.warn(entry, warning)
            label = plain(entry.label) if labels and entry.label else None
            file.write(labelled(label, text) + "\n")
