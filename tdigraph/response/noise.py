"""Test-mass and optical-metrology noise, through any combination."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tdigraph._arrays import Complexes, Reals, finite, require
from tdigraph.errors import TdiError
from tdigraph.instrument.geometry import SPEED_OF_LIGHT, Geometry
from tdigraph.instrument.missions import Mission, Spectrum
from tdigraph.response.request import Observables, Request
from tdigraph.response.transfer import Transfer, project

_PARTS = (None, "metrology", "acceleration")
_GREATEST = 1e100  # of a spectrum; its products must stay within the range of a float


def noise_psd(
    combinations: Observables,
    frequency: ArrayLike | None = None,
    *,
    u: ArrayLike | None = None,
    mission: Mission | str = "lisa",
    geometry: Geometry | None = None,
    only: str | None = None,
) -> Reals:
    """N, the one-sided PSD of the secondary noises in fractional frequency, in 1/Hz.

    `only` keeps one of the two, "metrology" or "acceleration". The other arguments and the
    shape are those of `averaged_response`.

    >>> from tdigraph import eta
    >>> print(f"{noise_psd(eta[1, 2], 0.01, mission='tianqin', only='metrology'):.3e}")
    4.393e-44
    """
    return secondary_noise(Request.of(combinations, frequency, u, mission, geometry), only)


def noise_csd(
    combinations: Observables,
    frequency: ArrayLike | None = None,
    *,
    u: ArrayLike | None = None,
    mission: Mission | str = "lisa",
    geometry: Geometry | None = None,
    only: str | None = None,
) -> Complexes:
    """The matrix (..., a, b) of cross spectra <a conj(b)>, whose diagonal is `noise_psd`."""
    request = Request.of(combinations, frequency, u, mission, geometry)
    return secondary_noise(request, only, cross=True)


def secondary_noise(request: Request, only: str | None = None, *, cross: bool = False) -> NDArray:
    if only not in _PARTS:
        raise TdiError(f"unknown noise {only!r}; choose metrology or acceleration")

    def variances(chunk: slice) -> Reals:
        frequency, mission = request.frequency[chunk], request.mission
        angular = 2 * np.pi * frequency[:, None]
        result = np.zeros((len(frequency), 12))
        if only != "acceleration":
            metrology = sampled(mission.metrology, frequency, "the metrology spectrum", 6)
            result[:, :6] = metrology * (angular / SPEED_OF_LIGHT) ** 2
        if only != "metrology":
            acceleration = sampled(mission.acceleration, frequency, "the acceleration spectrum", 6)
            result[:, 6:] = acceleration / (angular * SPEED_OF_LIGHT) ** 2
        return result

    return project(request, Transfer.on_noises, variances, cross=cross)


def sampled(spectrum: Spectrum, frequency: Reals, what: str, columns: int) -> Reals:
    """A user's spectrum, checked: (frequency, column)."""
    values = finite(spectrum(frequency.copy()), what)
    require(values >= 0, values, f"{what} must be zero or positive")
    require(values < _GREATEST, values, f"{what} must be below {_GREATEST:g}")
    if values.shape not in ((), frequency.shape, (len(frequency), columns)):
        raise TdiError(
            f"{what} gave an array of shape {values.shape} for {len(frequency)} frequencies"
        )
    by_frequency = values.reshape(-1, 1) if values.ndim < 2 else values
    return np.broadcast_to(by_frequency, (len(frequency), columns))
