"""`Ranking`: loops to filter and sort by their measures."""

from __future__ import annotations

import copy
import math
import operator
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tdigraph._arrays import Reals
from tdigraph._display import notebook_view
from tdigraph.constellation import LINKS, Link
from tdigraph.errors import TdiError
from tdigraph.instrument.geometry import SPEED_OF_LIGHT
from tdigraph.instrument.missions import as_mission
from tdigraph.instrument.orbits import as_arms
from tdigraph.loops import Loop
from tdigraph.loops.batches import BATCH_SIZE, batched
from tdigraph.loops.moves import Integers
from tdigraph.ranking.measures import Measures
from tdigraph.ranking.nulls import CommonFactor
from tdigraph.response import Mission
from tdigraph.results import Found, described, published_batches
from tdigraph.search import Search, StoredSearch

_COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_CONDITION = re.compile(rf"\s*([\w-]+)\s*({'|'.join(_COMPARISONS)})\s*(\S+)\s*")


@dataclass(frozen=True)
class Ranked:
    """One loop with its measures. Those of the response are None if it vanishes at equal arms."""

    found: Found
    mismatch: float | None  # s, the worst over the mission; None without orbits
    mismatch_rms: float | None  # s
    span: int  # arm lengths
    links_used: tuple[Link, ...]
    terms: int
    common_factor: str  # of the equal-arm polynomials, in the delay z
    null_frequencies: tuple[float, ...]  # Hz, up to c / L, after which they repeat
    slope: int | None
    null_like: bool | None
    group: int | None


class Ranking:
    """Loops in an order. Each method returns a new ranking; measures are computed on demand.

    Args:
        loops: a `Search`, a `StoredSearch`, or any loops or `Found` values.
        orbits: for the mismatch: "keplerian", a lisaorbits object, a file, or `Arms`.
        mission: whose arm length turns nulls into frequencies.

    >>> best = Ranking(Search(14)).where("null_like == 0").sorted_by("terms", "span").head(2)
    >>> [(row.found.name, row.terms) for row in best]
    [('[alpha]_1^12', 6), ('[alpha]_2^12', 7)]
    """

    _repr_html_ = notebook_view("ranking_html")

    def __init__(
        self,
        loops: Search | StoredSearch | Iterable[Loop | Found],
        *,
        orbits: Any = None,
        mission: Mission | str = "lisa",
    ) -> None:
        arms = None if orbits is None else as_arms(orbits)
        light_time = as_mission(mission).arm_length / SPEED_OF_LIGHT
        if isinstance(loops, Search | StoredSearch):
            batches = published_batches(loops)
        else:
            batches = batched(map(_as_loop, loops))
        self._measures = Measures(batches, arms, light_time)
        self._rows: Integers = np.arange(len(self._measures))

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Ranking of {len(self):,} loops>"

    def column(self, key: str) -> Reals:
        """One of `KEYS` for every loop, in order; NaN where a loop has none."""
        return self._measures.values(key.replace("-", "_"), self._rows)

    def where(self, *conditions: str | np.ndarray) -> Ranking:
        """The loops that meet each condition: text such as "span <= 6", or a boolean array."""
        keep = np.ones(len(self), bool)
        for condition in conditions:
            if isinstance(condition, str):
                keep[keep] = self._with(keep)._meets(condition)
            elif np.shape(condition) == keep.shape:
                keep &= np.asarray(condition, bool)
            else:
                raise TdiError(f"a boolean array needs one entry for each of {len(self)} loops")
        return self._with(keep)

    def sorted_by(self, *keys: str) -> Ranking:
        """Least first, or greatest first for "-key". Ties keep their order, and NaN comes last."""
        columns = [-self.column(key[1:]) if key[:1] == "-" else self.column(key) for key in keys]
        return self._with(np.lexsort(columns[::-1])) if columns else self

    def one_per_group(self) -> Ranking:
        """The first loop of each sensitivity curve."""
        return self._with(np.sort(np.unique(self.column("group"), return_index=True)[1]))

    def head(self, count: int) -> Ranking:
        if count < 0:
            raise TdiError(f"cannot take the first {count} loops")
        return self._with(slice(count))

    def loops(self) -> Iterator[Loop]:
        """The loops alone, which takes no measure."""
        for part in self._parts():
            loops: dict[int, Loop] = {}
            for places, batch in self._measures.selected(part._rows):
                loops.update(zip(places.tolist(), batch, strict=True))
            yield from (loops[place] for place in range(len(part)))

    def __iter__(self) -> Iterator[Ranked]:
        for part in self._parts():
            yield from part._ranked()

    def _ranked(self) -> Iterator[Ranked]:
        measures = self._measures
        details: dict[int, tuple[Found, CommonFactor]] = {}
        for places, batch in measures.selected(self._rows):
            factors, which = measures.common_factors(batch)
            for place, found, index in zip(places.tolist(), described(batch), which, strict=True):
                details[place] = found, factors[index]
        keys = ["span", "terms", "slope", "null_like", "group"]
        keys += ["mismatch", "mismatch_rms"] * (measures.arms is not None)
        columns = {key: self.column(key).tolist() for key in keys}
        for place in range(len(self)):
            found, factor = details[place]
            row = {key: each[place] for key, each in columns.items() if not math.isnan(each[place])}
            used = found.loop.links_used
            yield Ranked(
                found=found,
                mismatch=row.get("mismatch"),
                mismatch_rms=row.get("mismatch_rms"),
                span=int(row["span"]),
                links_used=tuple(link for link in LINKS if link in used),
                terms=int(row["terms"]),
                common_factor=factor.text,
                null_frequencies=tuple(map(measures.hertz, factor.nulls)),
                slope=int(row["slope"]) if "slope" in row else None,
                null_like=bool(row["null_like"]) if "null_like" in row else None,
                group=int(row["group"]) if "group" in row else None,
            )

    def _meets(self, condition: str) -> np.ndarray:
        match = _CONDITION.fullmatch(condition)
        if not match:
            raise TdiError(f"{condition!r:.60} is not a condition; write one as in 'span <= 6'")
        key, comparison, text = match.groups()
        try:
            value = float(
                {"true": "1", "yes": "1", "false": "0", "no": "0"}.get(text.lower(), text)
            )
        except ValueError:
            raise TdiError(f"in {condition!r:.60}, {text!r:.20} is not a number") from None
        return _COMPARISONS[comparison](self.column(key), value)

    def _parts(self) -> Iterator[Ranking]:
        return (self._with(slice(at, at + BATCH_SIZE)) for at in range(0, len(self), BATCH_SIZE))

    def _with(self, which: np.ndarray | slice) -> Ranking:
        ranking = copy.copy(self)
        ranking._rows = self._rows[which]
        return ranking


def _as_loop(item: Loop | Found) -> Loop:
    loop = item.loop if isinstance(item, Found) else item
    if not isinstance(loop, Loop):
        raise TdiError(f"{item!r:.60} is not a Loop; tdigraph.notation.read_loop reads one")
    return loop
