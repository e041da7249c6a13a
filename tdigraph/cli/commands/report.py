"""`tdigraph report`: a page about each input, in one HTML file."""

from itertools import islice

import click

from tdigraph.algebra import GENERATIONS
from tdigraph.algebra.generation import as_generation
from tdigraph.cli.inputs import InputCommand, Inputs, input_options
from tdigraph.errors import TdiError
from tdigraph.instrument import MISSIONS
from tdigraph.report.pages.single_file import DEFAULT_TITLE, MOST_INPUTS, write_report


@click.command(cls=InputCommand, short_help="Describe combinations in one HTML file.")
@input_options
@click.option(
    "--output", required=True, type=click.Path(dir_okay=False), help="The HTML file to write."
)
@click.option(
    "--mission",
    type=click.Choice(list(MISSIONS), case_sensitive=False),
    default="lisa",
    show_default=True,
    help="The mission whose arm length and noise are used.",
)
@click.option(
    "--generation",
    metavar="|".join(map(str, GENERATIONS)),
    default="2",
    show_default=True,
    help="An input below this generation is shown with its repair.",
)
@click.option("--title", default=DEFAULT_TITLE, show_default=True, help="The heading of the page.")
def command(inputs: Inputs, output: str, mission: str, generation: str, title: str) -> None:
    """Write one self-contained HTML file about the INPUTs, to send to a co-author.

    Each gets its verdict, pictures, short forms, sensitivity and nulls, and its text in each
    notation.

    \b
      tdigraph report PD4L X2 --output sets.html
      tdigraph report --file paper.tex --output paper.html
    """
    wanted = as_generation(generation)
    entries = list(islice(inputs, MOST_INPUTS + 1))
    if inputs.failures:
        raise TdiError(f"{output} is not written, as it would be incomplete")
    path = "/dev/stdout" if output == "-" else output
    write_report(entries, path, mission=mission, generation=wanted, title=title)
