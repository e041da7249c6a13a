"""The arms over a mission: light travel times and their first two derivatives, at many epochs."""

from __future__ import annotations

import math
import os
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tdigraph.constellation import LINKS
from tdigraph.errors import TdiError, import_extra
from tdigraph.notation.files.decoding import chunks_of, lines_of
from tdigraph.response.arrays import Reals

DAY, YEAR = 86400.0, 365.25 * 86400
_EPOCH_SPACING, _FEWEST_EPOCHS = 3 * DAY, 16
_SPLINE_DEGREE = 5
_HDF5_SIGNATURE = b"\x89HDF"
_LABELS = [link.label for link in LINKS]


@dataclass(frozen=True, eq=False, init=False)
class Arms:
    """Arrays [epoch, link] in the link order 12, 23, 31, 13, 32, 21.

    `light_times` are in s, as functions of the time of reception; `rates` are in s/s, and
    `accelerations` in s/s².
    """

    light_times: Reals
    rates: Reals
    accelerations: Reals

    def __init__(
        self, light_times: ArrayLike, rates: ArrayLike = 0, accelerations: ArrayLike = 0
    ) -> None:
        try:
            arrays = np.broadcast_arrays(np.atleast_2d(light_times), rates, accelerations)
            columns = np.array(arrays, np.float64)
        except (TypeError, ValueError) as error:
            raise TdiError(f"arms must be numbers in arrays of one shape: {error}") from error
        if columns.ndim != 3 or columns.shape[2] != len(LINKS) or not columns.size:
            raise TdiError(f"arms must have the shape (epochs, 6), not {columns.shape[1:]}")
        if not np.isfinite(columns).all() or (columns[0] <= 0).any():
            raise TdiError("light travel times must be positive, and their derivatives finite")
        if (columns[0] > 1e5).any() or (abs(columns[1]) > 1e-3).any():
            raise TdiError("an arm exceeds 1e5 s or 1e-3 s/s; give times and arms in seconds")
        columns.flags.writeable = False
        for name, values in zip(("light_times", "rates", "accelerations"), columns, strict=True):
            object.__setattr__(self, name, values)

    @staticmethod
    def from_table(times: ArrayLike, light_times: ArrayLike) -> Arms:
        """From six or more rows of light travel times [row, link], by a spline of degree five."""
        from scipy.interpolate import make_interp_spline

        values, epochs = Arms(light_times).light_times, np.asarray(times, np.float64)
        if epochs.shape != values.shape[:1] or len(epochs) <= _SPLINE_DEGREE:
            raise TdiError("a table of light travel times needs six or more rows, each with a time")
        if not np.isfinite(epochs).all() or (np.diff(epochs) <= 0).any():
            raise TdiError("the times in a table of light travel times must be finite and rise")
        epochs = epochs - epochs[0]
        # Rows that lie close together would turn rounding errors into accelerations.
        spacing = min(DAY, epochs[-1] / _FEWEST_EPOCHS)
        rows = np.unique(np.searchsorted(epochs, np.arange(0, epochs[-1] + spacing / 2, spacing)))
        rows = np.unique(np.minimum(rows, len(epochs) - 1))
        if len(rows) <= _SPLINE_DEGREE:
            rows = np.arange(len(epochs))
        spline = make_interp_spline(epochs[rows], values[rows] - values[0], k=_SPLINE_DEGREE)
        count = max(_FEWEST_EPOCHS, math.ceil(epochs[-1] / _EPOCH_SPACING))
        at = (np.arange(count) + 0.5) * epochs[rows[-1]] / count
        return Arms(values[0] + spline(at), spline(at, 1), spline(at, 2))

    @staticmethod
    def from_orbits(orbits: Any, *, start: float | None = None, duration: float = YEAR) -> Arms:
        """From a lisaorbits object, over `duration` seconds from `start` (default: its own)."""
        if not hasattr(orbits, "compute_ltt"):
            raise TdiError(f"{orbits!r:.60} is not a lisaorbits object, an `Arms` or a path")
        if not 0 < duration < 1000 * YEAR:
            raise TdiError(f"the duration must be a positive number of seconds, not {duration}")
        first = float(getattr(orbits, "t_init", 0) if start is None else start)
        times = first + np.linspace(0, duration, max(_FEWEST_EPOCHS, math.ceil(duration / DAY)))
        return Arms.from_table(times, orbits.compute_ltt(times, np.array(_LABELS, int)))

    @staticmethod
    def from_file(path: str | os.PathLike[str]) -> Arms:
        """From a lisaorbits orbit file, or a text table of a time and six light travel times."""
        try:
            with open(path, "rb") as file:
                is_hdf5 = file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
            return Arms.from_table(*(_read_hdf5 if is_hdf5 else _read_text)(Path(path)))
        except OSError as error:
            raise TdiError(f"cannot read {path}: {error.strerror or error}") from error
        except TdiError as error:
            raise type(error)(f"{path}: {error}") from error

    @staticmethod
    def keplerian() -> Arms:
        """One year of lisaorbits' default Keplerian LISA orbits."""
        with warnings.catch_warnings(action="ignore"):  # about constants that are not used here
            lisaorbits = import_extra("lisaorbits", "orbits")
        return Arms.from_orbits(lisaorbits.KeplerianOrbits())


def as_arms(orbits: Any) -> Arms:
    if isinstance(orbits, Arms):
        return orbits
    if isinstance(orbits, str) and orbits.lower() == "keplerian":
        return Arms.keplerian()
    if isinstance(orbits, str | os.PathLike):
        return Arms.from_file(orbits)
    return Arms.from_orbits(orbits)


def _read_hdf5(path: Path) -> tuple[Reals, Reals]:
    with import_extra("h5py", "orbits").File(path, "r") as file:
        try:
            values = file["tcb/ltt"][()]
            return file.attrs["t0"] + file.attrs["dt"] * np.arange(len(values)), values
        except KeyError as error:
            raise TdiError("an orbit file of lisaorbits 2 or later has tcb/ltt, t0, dt") from error


def _read_text(path: Path) -> tuple[Reals, Reals]:
    rows: list[list[float]] = []
    order = list(range(1, 7))
    with path.open("rb") as file:
        lines = list(lines_of(chunks_of(file)))
    for number, line in lines:
        text = line.lstrip("# ").strip()
        # Beside semicolons or tabs, a comma can only be a decimal mark.
        text = text.replace(",", ".") if re.search("[;\t]", text) else text
        cells = re.findall(r"[^,;\s\"']+", text)
        is_data = bool(cells) and line.lstrip()[0] != "#" and re.match(r"[-+.\d]", cells[0])
        if not is_data and not rows:
            order = _column_order(text, number) or order
        elif cells and line.lstrip()[0] != "#":
            try:
                values = [float(cell) for cell in cells]
            except ValueError as error:
                raise TdiError(f"line {number}: {error}") from error
            if len(values) != 7:
                raise TdiError(f"line {number} has {len(values)} numbers, not a time and six more")
            rows.append([values[0], *(values[column] for column in order)])
    if not rows:
        raise TdiError("there are no rows of a time and six light travel times")
    table = np.array(rows)
    return table[:, 0], table[:, 1:]


def _column_order(header: str, number: int) -> list[int] | None:
    """Where each link stands, if this line names the columns."""
    labels = re.findall(r"(?<!\d)[123]{2}(?!\d)", header)
    if len(labels) < 4:
        return None
    if sorted(labels) != sorted(_LABELS):
        raise TdiError(f"line {number}: the header must name each of {', '.join(_LABELS)} once")
    return [labels.index(label) + 1 for label in _LABELS]
