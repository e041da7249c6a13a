"""`tdigraph table`."""

from collections.abc import Iterable
from typing import Any

import click

from tdigraph.cli.filters import refuse_filters, search_filters
from tdigraph.cli.inputs import InputCommand, Inputs, input_options
from tdigraph.cli.output import destination, output_option
from tdigraph.notation.algebra_writer import INDICES
from tdigraph.report.tables import FORMATS, Tabled, write_table
from tdigraph.results import find
from tdigraph.rewrite import STRATEGIES


@click.command(cls=InputCommand)
@input_options
@search_filters
@click.option("--format", type=click.Choice(FORMATS), default="latex", show_default=True)
@click.option("--indices", type=click.Choice(INDICES), default="two-index", show_default=True)
@click.option(
    "--strategy", type=click.Choice(list(STRATEGIES)), default="greedy", show_default=True
)
@click.option("--fragment", is_flag=True, help="LaTeX for \\input, without a preamble.")
@click.option("--caption", metavar="TEXT", help="Plain text to stand above the table.")
@click.option("--keep-order", is_flag=True, help="Do not sort the inputs by length.")
@output_option
def command(inputs: Inputs, filters: dict[str, Any], output: str | None, **style: Any) -> None:
    """Write a journal table of factored combinations.

    The rows are the INPUTs and --file, or else the results of a search.

    \b
      tdigraph table --indices primed --strategy optimal --output appendix.tex
      tdigraph table X2 "[U]_2^16" --format markdown
    """
    rows: Iterable[Tabled]
    if inputs:
        refuse_filters("INPUT or --file")
        rows = list(inputs)
        if inputs.failures and not rows:
            return
    else:
        rows, style["keep_order"] = find(**filters), True
    with destination(output, inputs) as file:
        count = write_table(rows, file, **style)
    if not count:
        click.echo("No such combination exists, so the table is empty.", err=True)
