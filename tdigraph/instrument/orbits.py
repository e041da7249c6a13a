"""The arms over a mission: light travel times and their first two derivatives, at many epochs."""

from __future__ import annotations

import math
import os
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tdigraph._arrays import Reals
from tdigraph.constellation import LINKS
from tdigraph.errors import TdiError, import_extra
from tdigraph.instrument.orbit_files import read_light_times

DAY, YEAR = 86400.0, 365.25 * 86400
_EPOCH_SPACING, _FEWEST_EPOCHS = 3 * DAY, 16
_SPLINE_DEGREE = 5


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
        return Arms.from_table(
            times, orbits.compute_ltt(times, np.array([int(x.label) for x in LINKS]))
        )

    @staticmethod
    def from_file(path: str | os.PathLike[str]) -> Arms:
        """From a lisaorbits orbit file, or a text table of a time and six light travel times."""
        try:
            return Arms.from_table(*read_light_times(path))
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
