"""The options that say what to search for, shared by `search`, `table` and `rank`."""

import functools
from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource

_OPTIONS = {
    "max_links": click.option(
        "--max-links", type=int, metavar="N", help="Every even length up to N.  [default: 16]"
    ),
    "links": click.option("--links", type=int, metavar="N", help="Exactly N links."),
    "generation": click.option(
        "--generation",
        default="2",
        show_default=True,
        metavar="1.5|2|2.5|3|3.5",
        help="At least this generation.",
    ),
    "keep_vanishing": click.option(
        "--keep-vanishing", is_flag=True, help="Keep loops that vanish at equal arms."
    ),
    "unequal_arms": click.option(
        "--unequal-arms", is_flag=True, help="Drift must cancel for three different arm lengths."
    ),
    "merge_time_reversal": click.option(
        "--merge-time-reversal", is_flag=True, help="Count a loop and its time reverse as one."
    ),
    "without": click.option(
        "--without",
        multiple=True,
        metavar="LINKS",
        callback=lambda _context, _option, values: ",".join(values),
        help="Failed links, such as 23,32.",
    ),
    "workers": click.option(
        "--workers", type=int, metavar="N", help="Shards at once.  [default: all cores]"
    ),
}


def search_filters(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options, and pass them to the command as `filters`: keywords for `find`."""

    @functools.wraps(command)
    def collected(**options: Any) -> None:
        command(filters={name: options.pop(name) for name in _OPTIONS}, **options)

    decorated: Callable[..., None] = collected
    for option in reversed(_OPTIONS.values()):
        decorated = option(decorated)
    return decorated


def refuse_filters(instead: str) -> None:
    """Stop if a filter was given although the loops come from elsewhere."""
    context = click.get_current_context()
    for name in _OPTIONS:
        if context.get_parameter_source(name) is ParameterSource.COMMANDLINE:
            flag = name.replace("_", "-")
            raise click.UsageError(f"--{flag} applies to a new search, not to {instead}")
