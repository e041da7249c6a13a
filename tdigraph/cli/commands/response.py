"""`tdigraph response`."""

from __future__ import annotations

import csv
import dataclasses
import json
import math
import sys
from typing import Any

import click
import numpy as np
from click.core import ParameterSource

from tdigraph import response
from tdigraph._arrays import Reals, positive
from tdigraph.algebra import Combination
from tdigraph.cli.inputs import InputCommand, Inputs, input_options
from tdigraph.measurements import locked
from tdigraph.response.averages import DEFAULT_TOLERANCE
from tdigraph.response.sky import MODES

_DEFAULT_BAND = "1e-4:1:17"
_DEFAULT_POINTS, _MOST_POINTS = 50, 1_000_000
_CLOSED_FORM_OPTIONS = {"texts", "files", "notation", "closed_form", "terms", "form", "lock"}


class _Numbers(click.ParamType):
    """A comma-separated list of a given length."""

    name = "numbers"

    def __init__(self, *lengths: int) -> None:
        self.lengths = lengths

    def convert(self, value: Any, param: Any, ctx: Any) -> list[float]:
        numbers = [click.FLOAT.convert(word, param, ctx) for word in value.split(",")]
        if len(numbers) not in self.lengths:
            wanted = " or ".join(map(str, self.lengths))
            self.fail(f"give {wanted} numbers with commas between, not {len(numbers)}", param, ctx)
        return numbers


class _Grid(click.ParamType):
    """A comma-separated list of numbers and of ranges LOW:HIGH:COUNT, spaced logarithmically."""

    name = "list"

    def convert(self, value: Any, param: Any, ctx: Any) -> Reals:
        pieces, total = [], 0
        for word in value.split(","):
            parts = word.split(":")
            if len(parts) > 3:
                self.fail(f"{word!r} is not a number or a range LOW:HIGH:COUNT", param, ctx)
            ends = [click.FLOAT.convert(part, param, ctx) for part in parts[:2]]
            if len(parts) == 1:
                pieces.append(np.array(ends))
                continue
            count = click.IntRange(2).convert([*parts, _DEFAULT_POINTS][2], param, ctx)
            if (total := total + count) > _MOST_POINTS:
                self.fail(f"at most {_MOST_POINTS:,} points are allowed", param, ctx)
            low, high = positive(ends, f"the ends of the range {word}")
            pieces.append(np.geomspace(low, high, count))
        return np.concatenate(pieces)


@click.command(cls=InputCommand, short_help="Evaluate response, noise and sensitivity.")
@input_options
@click.option(
    "--frequency",
    type=_Grid(),
    help=f"In Hz: 1e-3,0.01, or a logarithmic range LOW:HIGH:COUNT.  [default: {_DEFAULT_BAND}]",
)
@click.option("--u", type=_Grid(), help="The same as u = 2 pi f L / c, for the mean arm L.")
@click.option(
    "--mission",
    type=click.Choice(list(response.MISSIONS), case_sensitive=False),
    default="lisa",
    show_default=True,
    help="Sets the arm length and the noise.",
)
@click.option("--arms", type=_Numbers(3), metavar="L12,L23,L31", help="Unequal arms, in metres.")
@click.option(
    "--positions", type=_Numbers(9), metavar="X1,Y1,...,Z3", help="The spacecraft, in metres."
)
@click.option(
    "--light-times",
    type=_Numbers(6),
    metavar="T12,...,T21",
    help="Seconds on links 12,23,31,13,32,21, if not distance / c; with --arms or --positions.",
)
@click.option(
    "--sky",
    type=_Numbers(2),
    metavar="LAT,LON",
    help="One source instead of the sky average, in radians; adds the complex F of each mode.",
)
@click.option(
    "--polarisation",
    "--polarization",
    type=click.Choice(list(MODES), case_sensitive=False),
    default="tensor",
    show_default=True,
    help="Breathing and longitudinal are the scalar ones.",
)
@click.option(
    "--tolerance", default=DEFAULT_TOLERANCE, show_default=True, help="Of the sky quadrature."
)
@click.option("--lock", metavar="N1-12", help="Evaluate what is measured under this laser lock.")
@click.option(
    "--rates",
    type=_Numbers(3, 6),
    metavar="R12,R23,R31",
    help="Drift of the light times in s/s, by arm or by link; adds the residual laser noise.",
)
@click.option("--laser-asd", type=float, help="Laser noise in Hz/sqrt(Hz).  [default: 30]")
@click.option("--closed-form", is_flag=True, help="Print the equal-arm formula instead.")
@click.option("--terms", default=3, show_default=True, help="Of the closed form's series.")
@click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "json", "latex"]),
    default="table",
    show_default=True,
    help="csv and json are at full precision; latex is for --closed-form.",
)
def command(inputs: Inputs, closed_form: bool, terms: int, form: str, **options: Any) -> None:
    """Response, noise and sensitivity of a combination, stream or motif.

    \b
    response     sky average of |F+|^2 + |Fx|^2, in (fractional frequency / strain)^2
    noise        one-sided PSD of test-mass and metrology noise in fractional frequency, 1/Hz
    sensitivity  one-sided strain PSD, noise / (response / 2), in 1/Hz
    """
    _refuse_clashes(closed_form, form)
    combination = inputs.single().combination
    lock = options["lock"]
    measured = combination if lock is None else locked(combination, lock).combination
    if closed_form:
        _print_closed_form(response.closed_form(measured), terms, form)
        return
    columns = _columns(combination, measured, **options)
    for line in _legend(columns, **options):
        click.echo(line, err=True)
    _print_columns(columns, form)


def _refuse_clashes(closed_form: bool, form: str) -> None:
    context = click.get_current_context()
    given = {
        str(option.name): option.opts[0]
        for option in context.command.params
        if context.get_parameter_source(str(option.name)) is not ParameterSource.DEFAULT
    }
    for first, second in ("u", "frequency"), ("arms", "positions"), ("sky", "tolerance"):
        if first in given and second in given:
            raise click.UsageError(f"give {given[first]} or {given[second]}, not both")
    if "light_times" in given and not {"arms", "positions"} & set(given):
        raise click.UsageError("--light-times needs --arms or --positions")
    if not closed_form and (form == "latex" or "terms" in given):
        raise click.UsageError("--terms and --format latex need --closed-form")
    if closed_form:
        extra = [flag for name, flag in given.items() if name not in _CLOSED_FORM_OPTIONS]
        if extra or form == "csv":
            raise click.UsageError(
                "--closed-form is a formula in u for the equal-arm tensor sky average; "
                f"it does not take {extra[0] if extra else '--format csv'}"
            )


def _geometry(options: dict[str, Any]) -> response.Geometry | None:
    if options["arms"]:
        geometry = response.Geometry.from_arms(*options["arms"])
    elif options["positions"]:
        geometry = response.Geometry(np.reshape(options["positions"], (3, 3)))
    else:
        return None
    return dataclasses.replace(geometry, light_times=options["light_times"] or geometry.light_times)


def _columns(combination: Combination, measured: Combination, **options: Any) -> dict[str, Reals]:
    shared = {name: options[name] for name in ("frequency", "u", "mission")}
    shared["geometry"] = _geometry(options)
    if shared["frequency"] is None and shared["u"] is None:
        shared["frequency"] = _Grid().convert(_DEFAULT_BAND, None, None)
    wave, sky = {"polarisation": options["polarisation"], **shared}, options["sky"]
    columns = dict(vars(response.curves(measured, sky=sky, tolerance=options["tolerance"], **wave)))
    if sky:
        patterns = response.antenna_pattern(measured, latitude=sky[0], longitude=sky[1], **wave)
        for mode, pattern in zip(MODES[options["polarisation"]], patterns, strict=True):
            columns |= {f"{mode}_real": pattern.real, f"{mode}_imag": pattern.imag}
    laser = {name: options[name] for name in ("rates", "laser_asd") if options[name] is not None}
    if laser:
        lock = options["lock"]
        columns["laser"] = response.residual_laser_noise(combination, lock=lock, **laser, **shared)
    return columns


def _legend(columns: dict[str, Reals], **options: Any) -> list[str]:
    mission, modes = response.MISSIONS[options["mission"]], MODES[options["polarisation"]]
    arms = "the given arms" if _geometry(options) else f"equal arms of {mission.arm_length:.4g} m"
    where = "at the given sky position" if options["sky"] else "averaged over the sky"
    squares = " + ".join(f"|F_{mode}|^2" for mode in modes)
    lines = [
        f"{mission.name}, {arms}; frequency in Hz, u = 2 pi f L / c; PSDs are one-sided",
        f"response: {squares} {where}, in (fractional frequency / strain)^2",
        "noise: PSD of test-mass and metrology noise in fractional frequency, in 1/Hz",
        f"sensitivity: strain PSD, noise / (response / {len(modes)}), in 1/Hz",
    ]
    if "laser" in columns:
        lines.append("laser: PSD of the residual laser noise in fractional frequency, in 1/Hz")
    if np.isnan(columns["sensitivity"]).any():
        lines.append("Warning: the sensitivity is nan where signal and noise vanish on these arms")
    return lines


def _print_columns(columns: dict[str, Reals], form: str) -> None:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    if form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(rows)
    elif form == "json":
        objects = [
            {name: x if math.isfinite(x) else None for name, x in zip(columns, row, strict=True)}
            for row in rows
        ]
        click.echo(json.dumps(objects, indent=2))
    else:
        width = max(13, *map(len, columns))
        click.echo(" ".join(f"{name:>{width}}" for name in columns))
        sys.stdout.writelines(" ".join(f"{x:{width}.6e}" for x in row) + "\n" for row in rows)


def _print_closed_form(formula: response.ClosedForm, terms: int, form: str) -> None:
    if form == "latex":
        click.echo(formula.latex(terms))
        return
    parts = {
        "R": "C1*f1/2 + C2*f2 + 3*C3*f3/4 - 3*C4*f4/4 + C5*f5/4",
        **{f"C{n}": str(value) for n, value in enumerate(formula.coefficients, 1)},
        **{f"f{n}": str(value) for n, value in enumerate(formula.kernels, 1)},
        "series": str(formula.series(terms)),
    }
    click.echo(
        "R: the sky average of |F_plus|^2 + |F_cross|^2 at equal arms; u = 2 pi f L / c", err=True
    )
    text = "\n".join(f"{name} = {value}" for name, value in parts.items())
    click.echo(json.dumps(parts, indent=2) if form == "json" else text)
