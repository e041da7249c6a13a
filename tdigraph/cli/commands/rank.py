"""`tdigraph rank`."""

import os
from collections.abc import Iterable
from typing import Any

import click

from tdigraph.cli.filters import refuse_filters, search_filters
from tdigraph.cli.inputs import InputCommand, Inputs, input_options
from tdigraph.cli.output import destination, output_option
from tdigraph.loops import Loop
from tdigraph.ranking import KEYS, Ranking
from tdigraph.report.listing import FORMATS
from tdigraph.report.ranking_listing import write_ranking
from tdigraph.response import MISSIONS
from tdigraph.search import Search, StoredSearch


@click.command(cls=InputCommand, epilog=f"Keys: {', '.join(KEYS)}.")
@input_options
@search_filters
@click.option(
    "--orbits",
    metavar="keplerian|PATH",
    help="For the mismatch: LISA's Keplerian orbits, an orbit file, or a table of light times.",
)
@click.option(
    "--sort",
    metavar="KEY,...",
    help="Least first; -KEY for greatest first.  [default: mismatch, or terms,span without orbits]",
)
@click.option("--where", multiple=True, metavar="CONDITION", help="Such as 'span<=6'; repeatable.")
@click.option("--one-per-group", is_flag=True, help="Only the best loop of each sensitivity curve.")
@click.option("--top", type=click.IntRange(min=1), metavar="N", help="Only the first N.")
@click.option(
    "--mission",
    type=click.Choice(list(MISSIONS), case_sensitive=False),
    default="lisa",
    show_default=True,
    help="Whose arm length gives the null frequencies.",
)
@click.option("--format", "form", type=click.Choice(FORMATS), default="table", show_default=True)
@output_option
def command(
    inputs: Inputs,
    filters: dict[str, Any],
    orbits: str | None,
    sort: str | None,
    where: tuple[str, ...],
    one_per_group: bool,
    top: int | None,
    mission: str,
    form: str,
    output: str | None,
) -> None:
    """Filter and sort loops, to choose the best.

    The loops are the INPUTs and --file, or else the results of a search.
    """
    keys = (sort or ("mismatch" if orbits else "terms,span")).replace(",", " ").split()
    loops: Search | StoredSearch | Iterable[Loop]
    if not inputs:
        loops = Search(**filters)
    else:
        refuse_filters("INPUT or --file")
        is_stored = not inputs.texts and len(inputs.files) == 1 and os.path.isdir(inputs.files[0])
        loops = StoredSearch(inputs.files[0]) if is_stored else (loop for _, loop in inputs.loops())
    ranking = Ranking(loops, orbits=orbits, mission=mission).where(*where).sorted_by(*keys)
    if one_per_group:
        ranking = ranking.one_per_group()
    with destination(output, inputs) as file:
        if not write_ranking(ranking.head(top or len(ranking)), file, format=form):
            click.echo("No loop meets these conditions.", err=True)
