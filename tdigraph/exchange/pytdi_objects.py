"""To and from pytdi's `TDICombination`, and staged computations that pytdi carries out."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from tdigraph.algebra import Combination, Signal
from tdigraph.constellation import LINKS
from tdigraph.errors import TdiError, import_extra
from tdigraph.exchange.staging import RESULT, interpolations, stages_of
from tdigraph.measurements import raw
from tdigraph.notation import from_components
from tdigraph.notation.coefficients import to_numbers

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from pytdi import LISATDICombination, TDICombination

_ROUNDING = 1e-12  # pytdi's coefficients are floats, and sums of them may not cancel exactly


def to_pytdi(combination: Combination, *, beatnotes: bool = False) -> LISATDICombination:
    """The combination as pytdi holds it: in eta, like `X2_ETA`, or in beatnotes, like `X2`.

    >>> from pytdi.michelson import X2_ETA
    >>> from tdigraph.notation import read
    >>> to_pytdi(-read("[X]_1^16")) == X2_ETA
    True
    """
    _require_combination(combination)
    if beatnotes:  # the eta_ij are not symmetric under reflection in terms of beatnotes
        return _live(raw(combination), allow_reflections=False)
    return _live(combination.expanded())


def from_pytdi(combination: TDICombination) -> Combination:
    """The exact form of a pytdi combination of the eta_ij, or of the beatnotes that make them."""
    components = getattr(combination, "components", None)
    if not isinstance(components, Mapping):
        raise TdiError(f"{combination!r:.60} is not a pytdi TDICombination")
    science = {f"sci_{link.label}": str(link) for link in LINKS}
    if not science.keys() & components.keys():
        return from_components(components)
    # Each eta_ij holds sci_ij once and no other sci, so those coefficients decide.
    found = from_components({science[key]: components[key] for key in components if key in science})
    left = {(str(s), tuple(map(str, word))): float(c) for c, word, s in raw(found)}
    scale = max(map(abs, left.values()), default=1.0)
    for stream, terms in combination.simplified().components.items():
        for factor, operators in terms:
            key = stream, tuple(operators)
            left[key] = left.get(key, 0.0) - factor
    for (stream, _), difference in left.items():
        if not isinstance(difference, float) or not abs(difference) <= _ROUNDING * scale:
            raise TdiError(
                f"the terms in {stream} are not those of a combination of pytdi's eta_ij; "
                "convert the form in eta, such as X2_ETA"
            )
    return found


@dataclass(frozen=True)
class Staged:
    """A combination as streams that are computed one after another. Make one with `staged`."""

    stages: Mapping[str, Signal[str]]  # in order; the last is "result"

    @property
    def interpolations(self) -> int:
        """How many times a data stream is interpolated."""
        return interpolations(self.stages)

    def __str__(self) -> str:
        return "\n".join(f"{name} = {stage}" for name, stage in self.stages.items())

    def to_pytdi(self) -> dict[str, LISATDICombination]:
        """Each stage as a combination of the eta_ij and of the stages before it."""
        return {name: _live(stage) for name, stage in self.stages.items()}

    def build(self, *arguments: Any, **options: Any) -> Callable[..., NDArray]:
        """As pytdi's `build`, with the same arguments; call the result on the six eta_ij."""
        built = {
            name: stage.build(*arguments, **options) for name, stage in self.to_pytdi().items()
        }
        needed = {term.source for stage in self.stages.values() for term in stage} - set(built)

        def evaluate(measurements: Mapping[str, Any], *how: Any, **named: Any) -> NDArray:
            if missing := sorted(needed - set(measurements)):
                raise TdiError(
                    f"the measurements lack {', '.join(missing)}; "
                    "make them from beatnotes with pytdi.intervar.ETA_SET"
                )
            streams = {name: measurements[name] for name in needed}
            for name, stage in built.items():
                streams[name] = stage(streams, *how, **named)
            return streams[RESULT]

        return evaluate


def staged(combination: Combination, *, share: bool = True) -> Staged:
    """A computation that builds each motif stream of `combination` once.

    With `share`, so is any other pair of terms whose repetition costs interpolations, and terms
    under the same delay are added first. The stages are verified by substituting them back.

    >>> from tdigraph.notation import read
    >>> print(staged(read("(1 - D_131) RT_121 + D_131 eta_13")))
    RT_121 = eta_12 + D_12 eta_21
    sum_1 = -RT_121 + eta_13
    result = RT_121 + D_13 D_31 sum_1
    """
    _require_combination(combination)
    return Staged(MappingProxyType(stages_of(combination, share=share)))


def _require_combination(value: object) -> None:
    if not isinstance(value, Combination):
        raise TdiError(
            f"{value!r:.60} is not a Combination; use a loop's combination(), or read() on text"
        )


def _live(signal: Signal, **options: bool) -> LISATDICombination:
    pytdi = import_extra("pytdi", "pytdi")
    components = {
        str(source): [
            (number, list(map(str, word))) for c, word in operator for number in to_numbers(c)
        ]
        for source, operator in signal.by_source().items()
    }
    return pytdi.LISATDICombination(components, **options)
