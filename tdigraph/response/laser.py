"""The laser noise that a combination leaves on arms that drift."""

from __future__ import annotations

import math
from collections.abc import Hashable
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from tdigraph._arrays import Reals, finite, require
from tdigraph.algebra import Combination, Signal, Word
from tdigraph.constellation import LINKS
from tdigraph.errors import TdiError
from tdigraph.instrument.geometry import SPEED_OF_LIGHT, Geometry
from tdigraph.instrument.missions import Mission, Spectrum
from tdigraph.measurements import Lock, content, raw
from tdigraph.response.delay_sums import Group, evaluate, group_of
from tdigraph.response.noise import sampled
from tdigraph.response.request import Observables, Request, geometry_of
from tdigraph.response.transfer import as_integers, chunks

_ONE = 1 << 256  # times are whole multiples of 1e-77 s, far below any mismatch of two beams
_GREATEST_RATE = 0.01
_LASERS = 3


def residual_laser_noise(
    combinations: Observables,
    frequency: ArrayLike | None = None,
    *,
    rates: ArrayLike = (0, 0, 0),
    u: ArrayLike | None = None,
    mission: Mission | str = "lisa",
    geometry: Geometry | None = None,
    laser_asd: float | Spectrum = 30.0,
    lock: Lock | str | None = None,
) -> Reals:
    """The one-sided PSD of the laser noise that is left, in the units of `noise_psd`.

    Each light travel time changes at its rate, in s/s: give three, for the arms 12, 23 and 31,
    or six, for the links 12, 23, 31, 13, 32, 21. Delays are nested exactly, with their Doppler
    factors. The lasers are independent, or all follow the primary of a `lock`; `laser_asd` is
    in Hz/√Hz, as a number or a function of frequency.

    >>> from tdigraph import Loop
    >>> michelson = Loop("1<2<1<3<1>2>1>3>1")
    >>> print(f"{residual_laser_noise(michelson, 0.01, rates=[1e-8, 0, -1e-8]):.2e}")
    1.99e-41
    """
    request = Request.of(combinations, frequency, u, mission, geometry)
    arms = _DriftingArms(geometry_of(request.mission, geometry), rates)
    carrier = SPEED_OF_LIGHT / request.mission.wavelength
    spectrum = laser_asd if callable(laser_asd) else lambda _: finite(laser_asd, "laser_asd", ())
    result = np.empty((len(request.combinations), len(request.frequency)))
    for chunk in chunks(len(request.frequency)):
        hertz = request.frequency[chunk]
        level = np.square(sampled(spectrum, hertz, "the laser noise", 1)[:, 0] / carrier)
        groups = (arms.sums(_residual(each, lock)) for each in request.combinations)
        weights = np.ones((len(hertz), _LASERS))
        for some, these, values in evaluate(groups, _ONE, 2 * np.pi * hertz, weights):
            result[these, chunk][:, some] = level[some] * np.sum(abs(values) ** 2, axis=2).T
    return request.shaped(result)


def _residual(combination: Combination, lock: Lock | str | None) -> Signal:
    if lock is None:
        return combination.laser_residual()
    return Signal(t for t in content(raw(combination), lock=lock) if t.source.kind == "laser")


class _DriftingArms:
    """Light travel times L + rate × t, in fixed-point integers."""

    def __init__(self, geometry: Geometry, rates: ArrayLike) -> None:
        given = finite(rates, "the drift rates")
        if given.shape not in ((3,), (6,)):
            raise TdiError("give three drift rates (arms 12, 23, 31) or six (one for each link)")
        rule = f"drift rates must be in s/s (speed / c) and below {_GREATEST_RATE}"
        require(abs(given) < _GREATEST_RATE, given, rule)
        six = given if len(given) == 6 else given[[link.arm for link in LINKS]]
        self.times = {
            link: int(Fraction(time) * _ONE)
            for link, time in zip(LINKS, geometry.light_times, strict=True)
        }
        self.dopplers = {
            link: 1 - Fraction(rate) for link, rate in zip(LINKS, six.tolist(), strict=True)
        }

    def sums(self, residual: Signal) -> Group:
        """One row for each laser."""
        numerators, denominator = as_integers([term.coefficient for term in residual])
        rows: dict[Hashable, int] = {}
        terms = [
            (rows.setdefault(laser, len(rows)), self._delay(word), numerator * self._doppler(word))
            for (_, word, laser), numerator in zip(residual, numerators, strict=True)
        ]
        return group_of(terms, _LASERS, denominator * _ONE)

    def _delay(self, word: Word) -> int:
        """How long before t = 0 the word samples its signal."""
        delay = 0
        for link, power in word:
            above, below = self.dopplers[link].as_integer_ratio()
            if power > 0:
                delay = delay * above // below + self.times[link]
            else:
                delay = (delay - self.times[link]) * below // above
        return delay

    def _doppler(self, word: Word) -> int:
        return int(math.prod(map(pow, self.dopplers.values(), word.exponents)) * _ONE)
