"""`tdigraph table`."""

import io
from typing import Any

import click

from tdigraph.cli import progress
from tdigraph.cli.filters import quiet_option, refuse_filters, search_filters
from tdigraph.cli.inputs import InputCommand, Inputs, input_options
from tdigraph.cli.messages import say
from tdigraph.cli.output import destination, output_option
from tdigraph.notation.algebra_writer import INDICES
from tdigraph.report.tables import FORMATS, write_table
from tdigraph.results import described, results_of
from tdigraph.rewrite import STRATEGIES
from tdigraph.search import LoopBatch, Search

_ADVICE = (
    "`tdigraph search --format paths` lists loops far more quickly, and `tdigraph rank --top N` "
    "picks some for a table."
)


@click.command(cls=InputCommand)
@input_options
@search_filters
@click.option(
    "--format",
    type=click.Choice(FORMATS),
    default="latex",
    show_default=True,
    help="LaTeX is a whole document. `check --file` reads each of them back.",
)
@click.option(
    "--indices",
    type=click.Choice(INDICES),
    default="two-index",
    show_default=True,
    help="The notation of the delays and streams.",
)
@click.option(
    "--strategy",
    type=click.Choice(list(STRATEGIES)),
    default="greedy",
    show_default=True,
    help="Round trips first, or the fewest terms.",
)
@click.option(
    "--generators", is_flag=True, help="Add a column with each row in alpha, beta, gamma and zeta."
)
@click.option("--generators-only", is_flag=True, help="Write that form in place of the motifs.")
@click.option("--fragment", is_flag=True, help="LaTeX for \\input, without a preamble.")
@click.option("--caption", metavar="TEXT", help="Plain text to stand above the table.")
@click.option("--keep-order", is_flag=True, help="Do not sort the inputs by length.")
@output_option
@quiet_option
def command(
    inputs: Inputs, filters: dict[str, Any], output: str | None, quiet: bool, **style: Any
) -> None:
    """Write a journal table of factored combinations.

    The rows are the INPUTs and --file, or else the results of a search.

    \b
      tdigraph table --indices primed --strategy optimal --output appendix.tex
      tdigraph table --generators-only --fragment --output generators.tex
      tdigraph table X2 "[U]_2^16" --generators --format markdown
    """
    if inputs:
        refuse_filters("INPUT or --file")
        rows = list(inputs)
        if inputs.failures and not rows:
            return
        with destination(output, inputs) as file:
            write_table(rows, file, **style)
        return
    search, style["keep_order"] = Search(**filters), True

    def trial(batch: LoopBatch) -> int:
        return write_table(described(batch), io.StringIO(), **style)

    with destination(output) as file:
        if not quiet:
            progress.announce_search(search)
        # LaTeX is written at the end, but a bar would tear through the rows of the other formats.
        bar = style["format"] == "latex" or not file.isatty()
        with progress.output_progress(search, trial, _ADVICE, not quiet, bar) as counted:
            count = write_table(counted(results_of(search)), file, **style)
    if not count:
        say("No such combination exists, so the table is empty.")
