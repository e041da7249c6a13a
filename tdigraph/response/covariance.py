"""The sky-averaged 6 × 6 covariance of the arms' even and odd parts (see `links`).

It is an entire function of frequency that varies no faster than exp(2iu). So where many
frequencies fall in one panel, the sky is integrated at a few Chebyshev nodes only. The lowest
panel is always treated so, with the known powers of omega divided out, which keeps every digit
down to zero frequency. Above it, equal arms have the paper's closed form.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache, partial

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from tdigraph._arrays import Complexes, Reals, serial_product
from tdigraph.errors import TdiError
from tdigraph.instrument.geometry import BACKWARD, OUTWARD, UNIT_TRIANGLE, Geometry, offsets
from tdigraph.response.kernels import LEAST_U, equal_arm_covariance
from tdigraph.response.links import Links
from tdigraph.response.sky import Wave, harmonics_needed, hemisphere

_TO_PARTS = np.vstack([np.eye(6)[OUTWARD] + sign * np.eye(6)[BACKWARD] for sign in (1, -1)]) / 2
"""Takes the six links to the three even and the three odd parts."""

_GREATEST_PHASE = 2500  # the sky then takes a million directions for each frequency
_PANEL_EDGES = np.concatenate(
    [LEAST_U * np.array([1, 2, 4]), np.arange(32, _GREATEST_PHASE + 33, 32)]
)
_THINNEST = 0.05  # width over length; rounding in the covariance grows as its inverse fourth power
_FULL_PRECISION = 1e-14
_SAMPLES_AT_ONCE = 2**12  # (frequency, direction) pairs; small enough to stay in the cache


def parts_covariance(
    geometry: Geometry, omega: Reals, polarisation: str, tolerance: float
) -> Complexes:
    """(frequency, part, part), summed over the polarisation's modes."""
    sky = sky_integral(geometry, polarisation, tolerance)
    result = np.empty((len(omega), 6, 6), complex)
    low = omega * sky.size <= _PANEL_EDGES[0] * (1 + 1e-12)
    if low.any():
        result[low] = sky.at_low_frequency(omega[low])
    if low.all():
        return result
    high = omega[~low]
    if geometry is UNIT_TRIANGLE and polarisation == "tensor":
        shapes = equal_arm_covariance(high) * (4 / high**2)[:, None, None]
    else:
        shapes = sky.at_high_frequency(high)
    result[~low] = _TO_PARTS @ shapes @ _TO_PARTS.T
    return result


class _SkyIntegral:
    """Remembers its Chebyshev panels, so later calls on the same geometry share them."""

    def __init__(self, geometry: Geometry, polarisation: str, tolerance: float) -> None:
        self.polarisation, self.tolerance = polarisation, tolerance
        self.links = links = Links(geometry)
        _, extents, axes = np.linalg.svd(offsets(geometry))
        self.axes = axes.T  # the last is normal to the triangle
        self.is_thin = bool(extents[1] < _THINNEST * extents[0])
        reach = links.units * links.times / 2
        ends = np.vstack([links.middles + reach, links.middles - reach])
        self.size = float(np.linalg.norm(ends[:, None] - ends, axis=-1).max())
        self.moving = np.flatnonzero(links.excess[OUTWARD] + links.excess[BACKWARD])  # arms
        self.panels: dict[int, Complexes] = {}

    def at_low_frequency(self, omega: Reals) -> Complexes:
        """The covariance of the parts."""
        edge = _PANEL_EDGES[0] / self.size
        if 0 not in self.panels:
            # From -edge to edge, so that no node is near zero, where the odd parts cancel.
            half = int(harmonics_needed(2 * _PANEL_EDGES[0], _FULL_PRECISION)) // 2 + 1
            nodes = edge * _chebyshev_nodes(2 * half)[:half]
            arms = self.links.units[[*OUTWARD, *OUTWARD, *self.moving]]
            values = self._averaged(self._scaled_parts, arms, nodes, _FULL_PRECISION)
            self.panels[0] = _chebyshev_fit(np.concatenate([values, values[::-1].conj()]))
        scaled = _chebyshev_values(self.panels[0], omega / edge)
        square, linear = omega[:, None, None] ** 2, 1j * omega[:, None, None]
        scaled[:, 3:6] *= square
        scaled[:, 3 + self.moving] += scaled[:, 6:] * linear
        scaled[:, :, 3:6] *= square
        scaled[:, :, 3 + self.moving] -= scaled[:, :, 6:] * linear
        return scaled[:, :6, :6]

    def at_high_frequency(self, omega: Reals) -> Complexes:
        """The covariance of the links' shapes xi g."""
        self.refuse_too_high(omega.max())
        result = np.empty((len(omega), 6, 6), complex)
        panels = np.searchsorted(_PANEL_EDGES, omega * self.size)
        for panel in sorted(set(panels.tolist())):
            inside = panels == panel
            result[inside] = self._in_panel(panel, omega[inside])
        return result

    def waves(self, omega: float, tolerance: float) -> Iterator[tuple[Wave, Reals]]:
        """The quadrature for frequencies up to omega. The two sides of the plane are alike."""
        for local, weights in hemisphere(omega * self.size, tolerance):
            yield Wave(*(self.axes @ axis for axis in local)), weights

    def refuse_too_high(self, omega: float) -> None:
        if (phase := omega * self.size) > _GREATEST_PHASE:
            raise TdiError(
                f"the sky average at u = {phase:.4g} needs too many directions; above "
                f"u = {_GREATEST_PHASE} it is available for equal arms and tensor waves only"
            )

    def _in_panel(self, panel: int, omega: Reals) -> Complexes:
        low, high = _PANEL_EDGES[panel - 1 : panel + 1] / self.size
        middle, radius = (high + low) / 2, (high - low) / 2
        count = int(harmonics_needed(2 * radius * self.size, self.tolerance))
        averaged = partial(self._averaged, self.links.shapes, self.links.units)
        if len(omega) <= count:
            return averaged(omega, self.tolerance)
        if panel not in self.panels:
            nodes = middle + radius * _chebyshev_nodes(count)
            self.panels[panel] = _chebyshev_fit(averaged(nodes, self.tolerance))
        return _chebyshev_values(self.panels[panel], (omega - middle) / radius)

    def _scaled_parts(self, omega: Reals, k: Reals) -> Complexes:
        """even, a and b, where odd = omega² a + i omega b. Only a moving arm has a b."""
        even, odd = np.split(_TO_PARTS @ self.links.shapes(omega, k), 2, axis=1)
        slopes = np.broadcast_to(self.links.odd_slopes(k), odd.shape)
        rest = (odd - 1j * omega * slopes) / omega**2
        return np.concatenate([even, rest, slopes[:, self.moving]], axis=1)

    def _averaged(
        self,
        amplitudes: Callable[[Reals, Reals], Complexes],
        arms: Reals,
        omega: Reals,
        tolerance: float,
    ) -> Complexes:
        """The sky average of (xi a)(xi a)†, for rows a that lie along the given `arms`."""
        total = np.zeros((len(omega), len(arms), len(arms)), complex)
        for wave, weights in self.waves(omega.max(), tolerance):
            patterns = wave.projections(arms, self.polarisation) * np.sqrt(weights)
            step = max(1, _SAMPLES_AT_ONCE // len(weights))
            for start in range(0, len(omega), step):
                some = slice(start, start + step)
                rows = amplitudes(omega[some, None, None], wave.k)[:, :, None] * patterns
                rows = rows.reshape(*rows.shape[:2], -1)  # (frequency, row, mode and direction)
                total[some] += np.vecdot(rows[:, None], rows[:, :, None])
        return total


sky_integral = lru_cache(maxsize=8)(_SkyIntegral)


def _chebyshev_nodes(count: int) -> Reals:
    return np.cos(np.pi * (np.arange(count) + 0.5) / count)


def _chebyshev_fit(values: Complexes) -> Complexes:
    """The coefficients of the polynomial through values (node, row, column)."""
    count = len(values)
    cosines = np.cos(np.pi * np.outer(np.arange(count), np.arange(count) + 0.5) / count)
    cosines[0] /= 2
    return _combined(cosines * (2 / count), values)


def _chebyshev_values(coefficients: Complexes, x: Reals) -> Complexes:
    return _combined(np.ascontiguousarray(chebvander(x, len(coefficients) - 1)), coefficients)


def _combined(weights: Reals, matrices: Complexes) -> Complexes:
    """One weighted sum of the matrices for each row of `weights`."""
    sums = serial_product(weights, matrices.reshape(len(matrices), -1).view(float))
    return sums.view(complex).reshape(-1, *matrices.shape[1:])
