"""The measures of a fixed set of loops, each computed in bulk and only where it is asked for."""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tdigraph._arrays import Reals
from tdigraph.errors import TdiError
from tdigraph.instrument.orbits import Arms
from tdigraph.loops import beams
from tdigraph.loops.batches import merged
from tdigraph.loops.moves import Integers
from tdigraph.ranking import spectra
from tdigraph.ranking.mismatch import mismatches
from tdigraph.ranking.nulls import CommonFactor, CommonFactors
from tdigraph.search import LoopBatch

KEYS: tuple[str, ...] = (
    "links",
    "generation",
    "mismatch",
    "mismatch_rms",
    "span",
    "links_used",
    "terms",
    "first_null",
    "nulls",
    "slope",
    "null_like",
    "group",
)
"""What a ranking can be filtered and sorted by; docs/ranking.md defines each."""


class Measures:
    """Loops are numbered in the order given. A measure that a loop lacks is NaN."""

    def __init__(self, batches: Iterable[LoopBatch], arms: Arms | None, light_time: float) -> None:
        self.batches = list(merged(batches))
        self.arms, self.light_time = arms, light_time
        self._starts = np.cumsum([0, *map(len, self.batches)])
        self._factors = CommonFactors()
        self._columns: dict[str, Reals] = {}
        self._done: dict[tuple[str, ...], np.ndarray] = {}
        self._makers: dict[tuple[str, ...], Callable[[LoopBatch], Sequence[ArrayLike]]] = {
            ("links",): lambda batch: [batch.links],
            ("generation",): lambda batch: [batch.generations()],
            ("mismatch", "mismatch_rms"): self._mismatches,
            ("span",): lambda batch: [batch.spans()],
            ("links_used",): lambda batch: [beams.links_used(batch._moves)],
            ("terms",): lambda batch: [beams.fewest_terms(batch._moves)],
            ("first_null", "nulls"): self._nulls,
            ("slope", "null_like"): _slopes,
        }

    def __len__(self) -> int:
        return int(self._starts[-1])

    def values(self, key: str, rows: Integers) -> Reals:
        if key not in KEYS:
            raise TdiError(f"there is no key {key!r:.40}; the keys are {', '.join(KEYS)}")
        if key.startswith("mismatch") and self.arms is None:
            raise TdiError(f"{key} needs orbits: 'keplerian', an orbit file or a table")
        if key == "group":
            return self._groups()[rows]
        keys = next(keys for keys in self._makers if key in keys)
        if keys not in self._done:
            self._done[keys] = np.zeros(len(self), bool)
            self._columns |= {each: np.empty(len(self)) for each in keys}
        missing = np.sort(rows[~self._done[keys][rows]])
        for places, batch in self.selected(missing):
            for each, column in zip(keys, self._makers[keys](batch), strict=True):
                self._columns[each][missing[places]] = column
        self._done[keys][missing] = True
        return self._columns[key][rows]

    def selected(self, rows: Integers) -> Iterator[tuple[Integers, LoopBatch]]:
        """The loops with these numbers as batches, each with its places in `rows`."""
        order = np.argsort(rows, kind="stable")
        cuts = np.searchsorted(rows[order], self._starts)
        for index in np.flatnonzero(np.diff(cuts)):
            places = order[cuts[index] : cuts[index + 1]]
            yield places, self.batches[index].select(rows[places] - self._starts[index])

    def common_factors(self, batch: LoopBatch) -> tuple[list[CommonFactor], Integers]:
        return self._factors.of(batch.equal_arm_polynomials())

    def hertz(self, u: float) -> float:
        return u / (2 * np.pi * self.light_time)

    def _mismatches(self, batch: LoopBatch) -> Sequence[Reals]:
        assert self.arms is not None
        return mismatches(batch._moves, self.arms)

    def _nulls(self, batch: LoopBatch) -> Sequence[Reals]:
        factors, places = self.common_factors(batch)
        table = [
            (self.hertz(min(factor.nulls, default=np.inf)), len(factor.nulls))
            if factor.text != "0"
            else (np.nan, np.nan)
            for factor in factors
        ]
        return list(np.array(table)[places].T)

    def _groups(self) -> Reals:
        # Numbered over all the loops, so that a filter does not change a loop's number.
        if "group" not in self._columns:
            signatures = [
                spectra.curve_signatures(batch.equal_arm_polynomials()) for batch in self.batches
            ]
            self._columns["group"] = spectra.curve_groups(
                np.vstack(signatures or [np.empty((0, 1))])
            )
        return self._columns["group"]


def _slopes(batch: LoopBatch) -> Sequence[Reals]:
    polynomials = batch.equal_arm_polynomials()
    slope = spectra.response_slope(polynomials)
    excess = slope - spectra.acceleration_noise_slope(polynomials)
    return slope, np.where(np.isnan(slope), np.nan, excess > 2)
