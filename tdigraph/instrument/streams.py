"""The eighteen raw interferometer streams, what each measures, and how eta is built from them.

Optical bench ij is on spacecraft i and faces j; ik is the other bench on i. With lasers p, the
wave's signal h, readout noise n, test-mass motion a and bench motion b,

    sci_ij = D_ij (p_ji + b_ji) - p_ij + b_ij + h_ij + n_ij     inter-spacecraft
    tmi_ij = p_ik - p_ij + 2 (b_ij - a_ij)                      test mass
    ref_ij = p_ik - p_ij                                        reference

The names and signs of the streams are pytdi's.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from fractions import Fraction
from functools import cache
from typing import Literal, NamedTuple, TypeVar

from tdigraph.algebra import Combination, Signal, Word
from tdigraph.constellation import GRAPH, LINKS, Link
from tdigraph.errors import TdiError

Old = TypeVar("Old", bound=Hashable)
New = TypeVar("New", bound=Hashable)

StreamKind = Literal["sci", "tmi", "ref"]
QuantityKind = Literal["laser", "signal", "metrology", "acceleration", "bench"]
_SYMBOLS = {"laser": "p", "signal": "h", "metrology": "n", "acceleration": "a", "bench": "b"}
_HALF = Fraction(1, 2)


class Stream(NamedTuple):
    """One interferometer's output, on the bench that receives `link`."""

    kind: StreamKind
    link: Link

    def __str__(self) -> str:
        return f"{self.kind}_{self.link.label}"


class Quantity(NamedTuple):
    """Something that the streams measure, in fractional frequency, on the bench of `link`."""

    kind: QuantityKind
    link: Link

    def __str__(self) -> str:
        return f"{_SYMBOLS[self.kind]}_{self.link.label}"


_KINDS: tuple[StreamKind, ...] = ("sci", "tmi", "ref")
STREAMS = tuple(Stream(kind, link) for kind in _KINDS for link in LINKS)


def adjacent(bench: Link) -> Link:
    """The other bench on the same spacecraft."""
    (other,) = set(GRAPH.predecessors(bench.receiver)) - {bench.emitter}
    return Link(bench.receiver, other)


def alone(source: New) -> Signal[New]:
    return Signal([(1, Word(), source)])


def substituted(signal: Signal[Old], meaning: Callable[[Old], Signal[New]]) -> Signal[New]:
    """With each source replaced by what it stands for."""
    return Signal(
        (outer * inner, word * delay, new)
        for outer, word, old in signal
        for inner, delay, new in meaning(old)
    )


def raw(combination: Combination) -> Signal[Stream]:
    """The combination in the inter-spacecraft, test-mass and reference streams.

    >>> from tdigraph import eta
    >>> print(raw(eta[1, 3]))
    sci_13 - 1/2 tmi_13 + 1/2 D_13 ref_31 - 1/2 D_13 tmi_31 + 1/2 ref_12
    """
    if not isinstance(combination, Combination):
        raise TdiError(f"{combination!r:.60} is not a Combination")
    return substituted(Signal(combination.one_way_terms()), _eta)


@cache
def measured_by(stream: Stream) -> Signal[Quantity]:
    """The measurement equation of one stream, with all six lasers free."""
    here, there = stream.link, stream.link.reversed()

    def at(kind: QuantityKind, bench: Link) -> Signal[Quantity]:
        return alone(Quantity(kind, bench))

    if stream.kind == "sci":
        received = (at("laser", there) + at("bench", there)).shifted(Word.of(here))
        local = at("bench", here) - at("laser", here)
        return received + local + at("signal", here) + at("metrology", here)
    beat = at("laser", adjacent(here)) - at("laser", here)
    if stream.kind == "ref":
        return beat
    return beat + 2 * (at("bench", here) - at("acceleration", here))


def _xi(link: Link) -> Signal[Stream]:
    """The link from test mass to test mass, free of the benches' motion."""
    near, far = (
        (alone(Stream("ref", bench)) - alone(Stream("tmi", bench))) * _HALF
        for bench in (link, link.reversed())
    )
    return alone(Stream("sci", link)) + near + far.shifted(Word.of(link))


def _z(bench: Link) -> Signal[Stream]:
    """How far this bench's laser is from its spacecraft's main one, of bench 12, 23 or 31."""
    if bench in LINKS[:3]:
        return Signal()
    return (alone(Stream("ref", adjacent(bench))) - alone(Stream("ref", bench))) * _HALF


@cache
def _eta(link: Link) -> Signal[Stream]:
    """xi, with both of its lasers exchanged for the main ones."""
    return _xi(link) + _z(link) - _z(link.reversed()).shifted(Word.of(link))
