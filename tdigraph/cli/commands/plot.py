"""`tdigraph plot`."""

from itertools import islice
from typing import Any

import click
import numpy as np

from tdigraph.cli.inputs import InputCommand, Inputs, input_options
from tdigraph.errors import TdiError
from tdigraph.notation import Entry
from tdigraph.report.canvas import plot_grid, save_figure
from tdigraph.report.curve_plots import QUANTITIES, plot_curves
from tdigraph.report.diagrams import plot_motifs, plot_path_pair, plot_spacetime
from tdigraph.response import MISSIONS

_LOOP_PLOTS = {"paths": plot_path_pair, "spacetime": plot_spacetime}
_MOST_INPUTS, _LONGEST_LABEL = 48, 40


@click.command(cls=InputCommand, short_help="Draw loops, motifs and curves.")
@click.argument("kind", type=click.Choice([*_LOOP_PLOTS, "motifs", *QUANTITIES]))
@input_options
@click.option(
    "--output", required=True, type=click.Path(dir_okay=False), help="A .png, .pdf or .svg file."
)
@click.option(
    "--mission",
    type=click.Choice(list(MISSIONS), case_sensitive=False),
    default="lisa",
    show_default=True,
)
@click.option(
    "--band",
    type=(float, float),
    default=(1e-4, 1.0),
    metavar="LOW HIGH",
    help="The frequencies of a curve, in Hz.  [default: 1e-4 1]",
)
def command(
    kind: str, inputs: Inputs, output: str, mission: str, band: tuple[float, float]
) -> None:
    """Draw each INPUT's path pair, motifs or space-time diagram, or compare their curves."""
    pairs = inputs.loops() if kind in _LOOP_PLOTS else ((e, e.combination) for e in inputs)
    given = list(islice(pairs, _MOST_INPUTS + 1))
    if inputs.failures:
        return
    if not 0 < len(given) <= _MOST_INPUTS:
        raise TdiError(f"one picture holds from 1 to {_MOST_INPUTS} inputs")
    labels = _labels([entry for entry, _ in given])
    subjects: dict[str, Any] = {
        label: subject for label, (_, subject) in zip(labels, given, strict=True)
    }
    if kind in QUANTITIES:
        if not 0 < band[0] < band[1] < np.inf:
            raise TdiError(f"--band needs two positive frequencies that rise, not {band}")
        frequency, title = np.geomspace(*band, 3000), MISSIONS[mission].name
        figure = plot_curves(subjects, kind, frequency=frequency, mission=mission, title=title)
    else:
        columns = min(len(subjects), 3 if len(subjects) < 10 else 6)
        figure = plot_grid(_LOOP_PLOTS.get(kind, plot_motifs), subjects, columns=columns)
    save_figure(figure, output)


def _labels(entries: list[Entry]) -> list[str]:
    labels = [entry.label or entry.text for entry in entries]
    labels = [x if len(x) <= _LONGEST_LABEL else f"{x[:_LONGEST_LABEL]}…" for x in labels]
    return [x if labels.count(x) == 1 else f"{x} ({n})" for n, x in enumerate(labels, 1)]
