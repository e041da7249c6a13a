"""Passes, what they claim to preserve, and the runner that holds them to it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

from tdigraph.algebra import Combination
from tdigraph.errors import TdiError


class PassError(TdiError):
    """A pass broke its claim."""


@dataclass(frozen=True)
class Claim:
    """What a pass preserves: in words, and as a test of (before, after)."""

    description: str
    holds: Callable[[Combination, Any], bool] = field(repr=False)


_SAME_EXPANSION = Claim(
    "same one-way expansion", lambda before, after: after.expanded() == before.expanded()
)


@dataclass(frozen=True)
class Pass:
    """A named function of a combination. By default it claims to keep the one-way expansion.

    A pass that returns anything but a `Combination` can only come last.
    """

    name: str
    apply: Callable[[Combination], Any] = field(repr=False)
    _: KW_ONLY
    claim: Claim = field(default=_SAME_EXPANSION, repr=False)

    def __call__(self, combination: Combination) -> Any:
        """The result of this pass alone, verified."""
        if not isinstance(combination, Combination):
            raise TdiError(
                f"pass {self.name!r} needs a Combination, not a {type(combination).__name__}"
            )
        result = self.apply(combination)
        wrong_kind = self.claim is _SAME_EXPANSION and not hasattr(result, "expanded")
        if wrong_kind or not self.claim.holds(combination, result):
            raise PassError(f"pass {self.name!r} broke its claim: {self.claim.description}")
        return result


class Rewritten(NamedTuple):
    """One step of a derivation: the pass, which can be replayed, and what it gave."""

    by: Pass
    result: Any


@dataclass(frozen=True)
class Derivation:
    """A combination and each verified step that was taken from it."""

    start: Combination
    steps: tuple[Rewritten, ...]

    @property
    def result(self) -> Any:
        """What the last pass gave."""
        return self.steps[-1].result if self.steps else self.start

    @property
    def combination(self) -> Combination:
        """The last form that was still a `Combination`."""
        forms = [self.start, *(step.result for step in self.steps)]
        return next(form for form in reversed(forms) if isinstance(form, Combination))


def run_passes(combination: Combination, passes: Iterable[Pass]) -> Derivation:
    """Apply the passes in order, and raise `PassError` at the first that breaks its claim.

    >>> from tdigraph import RT
    >>> from tdigraph.rewrite import EXPAND, relabel
    >>> print(run_passes(RT[1, 2, 1], [relabel(231), EXPAND]).result)
    eta_23 + D_23 eta_32
    """
    steps: list[Rewritten] = []
    form = combination
    for rule in passes:
        if steps and not isinstance(form, Combination):
            raise TdiError(f"pass {steps[-1].by.name!r} must come last, but {rule.name!r} follows")
        form = rule(form)
        steps.append(Rewritten(rule, form))
    return Derivation(combination, tuple(steps))
