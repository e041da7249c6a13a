"""Sensitivity: the noise, referred to the strain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tdigraph._arrays import Reals, finite
from tdigraph.instrument.geometry import Geometry
from tdigraph.instrument.missions import Mission
from tdigraph.response.averages import DEFAULT_TOLERANCE, sky_average
from tdigraph.response.noise import secondary_noise
from tdigraph.response.patterns import patterns_of
from tdigraph.response.request import Observables, Request
from tdigraph.response.sky import Polarisation, checked_angles, modes_of


@dataclass(frozen=True, eq=False)
class Curves:
    """The last three have a leading axis for the combinations, if there are several."""

    u: Reals  # 2 pi f L / c
    frequency: Reals  # Hz
    response: Reals  # (fractional frequency / strain)², summed over the modes
    noise: Reals  # one-sided PSD of fractional frequency, 1/Hz
    sensitivity: Reals  # one-sided strain PSD, 1/Hz: noise / (response per mode)


def curves(
    combinations: Observables,
    frequency: ArrayLike | None = None,
    *,
    u: ArrayLike | None = None,
    mission: Mission | str = "lisa",
    geometry: Geometry | None = None,
    polarisation: Polarisation = "tensor",
    tolerance: float = DEFAULT_TOLERANCE,
    sky: tuple[float, float] | None = None,
) -> Curves:
    """The response R, the noise N and the sensitivity N / (R / 2), as `tdigraph response` prints.

    The 2 is the number of modes, so it is 1 for a scalar polarisation. With `sky`, a latitude
    and longitude in radians, R is for that direction instead of the average. The other
    arguments are those of `averaged_response`.

    The sensitivity is right even where R and N share a null. It is NaN only for a combination
    that vanishes identically on these arms.

    >>> from tdigraph import Loop
    >>> michelson = curves(Loop("1<2<1<3<1>2>1>3>1"), u=[3.14, np.pi])
    >>> michelson.response, michelson.sensitivity**0.5
    (array([...e-06, ...e-32]), array([...e-20, ...e-20]))
    """
    request = Request.of(combinations, frequency, u, mission, geometry)
    if sky is None:
        response = sky_average(request, polarisation, tolerance)
    else:
        latitude, longitude = finite(sky, "the sky position", (2,))
        patterns = patterns_of(request, checked_angles(latitude, longitude, 0), polarisation)
        response = np.sum(abs(patterns) ** 2, axis=0)
    noise = secondary_noise(request)
    with np.errstate(divide="ignore", invalid="ignore"):
        sensitivity = noise / (response / len(modes_of(polarisation)))
    phases, hertz = request.u.reshape(request.shape), request.frequency.reshape(request.shape)
    return Curves(phases, hertz, response, noise, sensitivity)
