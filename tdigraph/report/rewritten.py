"""A derivation as the `rewrite` command shows it: a record for JSON, or lines of text or LaTeX.

Steps and remarks are comments, so that the lines can be read back or typeset as they are.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from tdigraph.algebra import Signal
from tdigraph.measurements import Lock, locked
from tdigraph.notation.algebra_writer import write_algebra, write_commuting
from tdigraph.notation.labels import labelled
from tdigraph.report.latex_text import escaped, name_math
from tdigraph.rewrite import EQUAL_ARMS, Derivation, Grouped


@dataclass(frozen=True)
class Presentation:
    indices: str
    markup: str
    explain: bool
    lock: Lock | None

    def record(self, label: str | None, derivation: Derivation) -> dict[str, Any]:
        """`expression` is always in streams and motifs; other forms have keys of their own."""
        result, combination = derivation.result, derivation.combination
        reduced = not isinstance(result, Signal | Grouped)
        record: dict[str, Any] = {
            "label": label,
            "expression": self._spelt(combination if reduced else result, derivation),
            "term_count": len(combination),
        }
        if reduced:
            record["reduced"] = self._spelt(result, derivation)
        if self.lock:
            under = locked(combination, self.lock)
            record["locked"] = {
                "lock": self.lock.name,
                "held": [str(stream) for stream in self.lock.held],
                "expression": self._algebra(under.streams, isinstance(result, Grouped)),
                "term_count": len(under.streams),
                "carried": {str(s): self._algebra(c) for s, c in under.carried.items()},
            }
        if self.explain:
            steps = [
                (step.by.name, step.by.claim.description, step.result) for step in derivation.steps
            ]
            record["steps"] = [
                {
                    "pass": name,
                    "verified": claim,
                    "expression": self._spelt(form, derivation),
                    "term_count": _term_count(form),
                }
                for name, claim, form in [("input", None, derivation.start), *steps]
            ]
        return record

    def lines(self, label: str | None, derivation: Derivation) -> Iterator[str]:
        record = self.record(label, derivation)
        comment = "%" if self.markup == "latex" else "#"
        for step in record.get("steps", ()):
            count, claim = step["term_count"], step["verified"]
            size = "" if count is None else f", {count} term{'s' * (count != 1)}"
            yield f"{comment} {step['pass']}{size}" + (f" (verified: {claim})" if claim else "")
            yield f"{comment}     {step['expression']}"
        under = record.get("locked")
        if not under:
            yield self._labelled(label, record.get("reduced", record["expression"]))
            return
        yield self._labelled(label, under["expression"])
        yield f"{comment} {under['lock']} holds {', '.join(under['held'])} at zero"
        for stream, signal in under["carried"].items():
            yield f"{comment} {stream} carries {signal}"

    def _labelled(self, label: str | None, expression: str) -> str:
        if label is None or self.markup != "latex":
            return labelled(label, expression)
        return (name_math(label) or rf"\mbox{{{escaped(label)}}}") + f" = {expression}"

    def _algebra(self, signal: Signal, grouped: bool = False) -> str:
        return write_algebra(signal, indices=self.indices, markup=self.markup, grouped=grouped)

    def _spelt(self, form: Any, derivation: Derivation) -> str:
        if isinstance(form, Grouped):
            return self._algebra(form.multiplied_out(), grouped=True)
        if isinstance(form, Signal):
            return self._algebra(form)
        equal_arms = derivation.steps[-1].by is EQUAL_ARMS
        return write_commuting(
            derivation.combination, equal_arms=equal_arms, indices=self.indices, markup=self.markup
        )


def _term_count(form: object) -> int | None:
    if isinstance(form, Grouped):
        form = form.multiplied_out()
    return len(form) if isinstance(form, Signal) else None
