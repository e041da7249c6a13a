"""`tdigraph search`."""

import sys
from itertools import dropwhile, islice
from typing import Any

import click

from tdigraph.cli import progress
from tdigraph.cli.filters import refuse_filters, search_filters
from tdigraph.cli.output import destination, output_option
from tdigraph.report.listing import FORMATS, table_cells, write_results
from tdigraph.results import results_of
from tdigraph.search import Search, StoredSearch

_ESTIMATE_FROM = {1.5: 30, 2: 34}  # links; the runs that take more than some seconds
_ESTIMATE_HIGHER_FROM = 38


@click.command()
@search_filters
@click.option("--count", is_flag=True, help="Print one line LINKS COUNT for each length.")
@click.option("--format", "form", type=click.Choice(FORMATS), help="[default: table]")
@output_option
@click.option(
    "--store",
    type=click.Path(file_okay=False),
    help="Keep the loops in this directory, or resume there. Without --format, prints counts.",
)
@click.option("--file", type=click.Path(), help="Read this stored search instead of searching.")
@click.option("--estimate", is_flag=True, help="Only estimate the size of the search.")
@click.option("--memory", default="900MB", show_default=True, metavar="SIZE", help="Memory budget.")
@click.option("--scheduler", metavar="ADDRESS", help="Run the shards on this Dask cluster.")
@click.option("--quiet", is_flag=True, help="Show no progress and no estimate.")
def command(
    filters: dict[str, Any],
    count: bool,
    form: str | None,
    output: str | None,
    store: str | None,
    file: str | None,
    estimate: bool,
    memory: str,
    scheduler: str | None,
    quiet: bool,
) -> None:
    """Find every class of loops that cancels laser noise."""
    count = count or (store is not None and form is None)
    # A bar would tear through results that go to the same terminal.
    shares_terminal = not count and output is None and store is None and sys.stdout.isatty()
    with destination(output) as out:
        with progress.search_progress(not quiet and not shares_terminal) as update:
            source: Search | StoredSearch
            if file is not None:
                refuse_filters("--file")
                if store or estimate or scheduler:
                    raise click.UsageError("--store, --estimate and --scheduler need a new search")
                source = StoredSearch(file)
            else:
                source = Search(**filters, memory=memory, client=scheduler, progress=update)
                if estimate:
                    click.echo(progress.describe(source.estimate()), out)
                    return
                long_from = _ESTIMATE_FROM.get(source.settings["generation"], _ESTIMATE_HIGHER_FROM)
                if source.lengths[-1] >= long_from and not quiet:
                    click.echo(progress.describe(source.estimate()), err=True)
                if store is not None:
                    source = source.store(store)
            if count:
                counts = source.count()
                total = sum(counts.values())
            elif form in (None, "table") and out.isatty():
                total = _show_table(source)
            else:
                total = write_results(source, out, format=form or "table")
        if count:
            # Lengths too short for any loop are left out.
            shown = dropwhile(lambda item: not item[1] and item[0] < max(counts), counts.items())
            out.writelines(f"{links} {classes}\n" for links, classes in shown)
    if not total:
        click.echo(_nothing_found(source), err=True)


def _show_table(source: Search | StoredSearch) -> int:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console, results, total = Console(), results_of(source), 0
    while rows := [table_cells(found) for found in islice(results, 100)]:
        table = Table(box=None, show_header=not total, pad_edge=False)
        table.add_column("name", style="bold", width=12)
        table.add_column("gen", width=3)
        table.add_column("loop and factored form", overflow="fold")
        for name, others, generation, loop, form in rows:
            title = Text.assemble(name, (f"\n{others}".removesuffix("\n-"), "not bold dim"))
            table.add_row(title, generation, Text.assemble((loop, "cyan"), "\n", form))
        console.print(table)
        total += len(rows)
    if total:
        console.print(f"{total:,} combinations", style="dim", highlight=False)
    return total


def _nothing_found(source: Search | StoredSearch) -> str:
    failed = ", ".join(link.label for link in source.without)
    if isinstance(source, Search) and not source.is_possible:
        return f"No combination exists at any length without links {failed}: four are needed."
    lengths = f"{'up to ' if len(source.lengths) > 1 else ''}{source.lengths[-1]} links"
    return f"No such combination exists with {lengths}{failed and f' and without {failed}'}."
