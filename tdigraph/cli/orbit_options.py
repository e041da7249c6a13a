"""--orbits and --time, for every command that can use real orbits."""

import click

from tdigraph.instrument.orbits import Snapshot, snapshot

orbits_option = click.option(
    "--orbits",
    metavar="keplerian|PATH",
    help="Take the arms from orbits: 'keplerian' for LISA's, a lisaorbits orbit file, "
    "or a table of a time and six light travel times.",
)
time_option = click.option(
    "--time",
    type=float,
    metavar="SECONDS",
    help="The time on the clock of the --orbits.  [default: their start]",
)


def snapshot_of(orbits: str | None, time: float | None) -> Snapshot | None:
    """The constellation that the two options ask for, or None if neither was given."""
    if orbits is None and time is not None:
        raise click.UsageError("--time needs --orbits")
    return None if orbits is None else snapshot(orbits, time)
