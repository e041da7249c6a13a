"""`tdigraph plot`."""

from functools import partial
from itertools import islice
from typing import Any

import click
import numpy as np

from tdigraph.cli.budget_options import budget_maker, budget_options, say_what_is_included
from tdigraph.cli.frequency_options import mission_option
from tdigraph.cli.inputs import InputCommand, Inputs, input_options
from tdigraph.cli.spectrum_options import PLAIN_OPTIONS, given_options
from tdigraph.errors import TdiError
from tdigraph.notation import Entry
from tdigraph.report.budget_plots import plot_budget
from tdigraph.report.canvas import plot_grid, save_figure
from tdigraph.report.curve_plots import QUANTITIES, plot_curves
from tdigraph.report.diagrams import plot_motifs, plot_path_pair, plot_spacetime
from tdigraph.response import MISSIONS

_LOOP_PLOTS = {"paths": plot_path_pair, "spacetime": plot_spacetime}
_MOST_INPUTS, _LONGEST_LABEL = 48, 40
_FOR_EVERY_KIND = {*PLAIN_OPTIONS, "kind", "mission", "band"}


@click.command(cls=InputCommand, short_help="Draw loops, motifs, curves and noise budgets.")
@click.argument("kind", type=click.Choice([*_LOOP_PLOTS, "motifs", *QUANTITIES, "budget"]))
@input_options
@click.option(
    "--output", required=True, type=click.Path(dir_okay=False), help="A .png, .pdf or .svg file."
)
@mission_option
@click.option(
    "--band",
    type=(float, float),
    default=(1e-4, 1.0),
    metavar="LOW HIGH",
    help="The frequencies of a curve, in Hz.  [default: 1e-4 1]",
)
@budget_options
def command(
    kind: str, inputs: Inputs, output: str, band: tuple[float, float], **options: Any
) -> None:
    """Draw each INPUT's path pair, motifs, space-time diagram or budget, or compare their curves.

    KIND says which picture to draw. The options from --instrument on are for `plot budget`, and
    mean what they do in `tdigraph budget`. There --mission, if it is given, stands for
    --instrument.
    """
    extra = [flag for name, flag in given_options().items() if name not in _FOR_EVERY_KIND]
    if extra and kind != "budget":
        raise click.UsageError(f"{extra[0]} is only for `plot budget`")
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
    if kind == "budget":
        make = budget_maker(options, frequency=_frequencies(band, 2000))
        budgets = {label: make(subject) for label, subject in subjects.items()}
        say_what_is_included(budgets.items())
        plot = partial(plot_budget, per_bench=options["per_bench"])
        if len(budgets) == 1:
            figure = plot(budgets[labels[0]], title=labels[0])
        else:
            figure = plot_grid(plot, budgets, columns=2 if len(budgets) < 9 else 4, size=7.5)
    elif kind in QUANTITIES:
        mission, frequency = MISSIONS[options["mission"]], _frequencies(band, 3000)
        figure = plot_curves(
            subjects, kind, frequency=frequency, mission=mission, title=mission.name
        )
    else:
        columns = min(len(subjects), 3 if len(subjects) < 10 else 6)
        figure = plot_grid(_LOOP_PLOTS.get(kind, plot_motifs), subjects, columns=columns)
    save_figure(figure, output)


def _frequencies(band: tuple[float, float], count: int) -> np.ndarray:
    if not 0 < band[0] < band[1] < np.inf:
        raise TdiError(f"--band needs two positive frequencies that rise, not {band}")
    return np.geomspace(*band, count)


def _labels(entries: list[Entry]) -> list[str]:
    labels = [entry.label or entry.text for entry in entries]
    labels = [x if len(x) <= _LONGEST_LABEL else f"{x[:_LONGEST_LABEL]}…" for x in labels]
    return [x if labels.count(x) == 1 else f"{x} ({n})" for n, x in enumerate(labels, 1)]
