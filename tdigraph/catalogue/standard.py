"""Every combination that has a name: the published loops, and the standard channels."""

from collections.abc import Iterator, Mapping
from functools import cache
from types import MappingProxyType

from tdigraph.algebra import Combination, D, eta, sqrt
from tdigraph.catalogue.names import published
from tdigraph.loops import Loop

ZETA_KINDS = ("zeta21", "zeta22", "zeta23")  # pytdi's names for zeta2 and its two rotations

COMMON_NAMES = {"[PE]_2^16": "PD4L", "[U]_4^16": "UU"}

_ROTATION = (2, 3, 1)
# G. Wang's hybrid Relay and PD4L with their rotations, each as the walk of its pytdi string.
_ROTATED_WALKS = {
    ("UU", "VV", "WW"): "3>2>3>1>2>1>3>2>3<1<2<3<2<3<2<1<3",
    ("PD4L-1", "PD4L-2", "PD4L-3"): "1<2<3<2>1>2<3<2<1>3>2>3<1<3>2>3>1",
}


def recentred(loop: Loop) -> Loop:
    """Turn the walk of a pytdi string into the loop with the same combination, or back.

    pytdi puts the present at the middle of its walk, and counts the second half as negative.
    """
    return loop.reversed().started_at(len(loop) // 2)


@cache
def named_loops() -> Mapping[str, Loop]:
    """For each geometric name, the loop whose `combination()` it stands for."""
    loops = {
        entry.name: recentred(entry.loop) if entry.pytdi_string else entry.loop
        for entry in published()
    }
    loops["X2"] = loops["[X]_1^16"].reversed()
    loops["alpha2"] = loops["[alpha]_1^12"]
    for first, second, third in (("X", "Y", "Z"), ("alpha", "beta", "gamma")):
        for generation in "12":
            loops[second + generation] = loops[first + generation].relabelled(_ROTATION)
            loops[third + generation] = loops[second + generation].relabelled(_ROTATION)
    for names, walk in _ROTATED_WALKS.items():
        loop = recentred(Loop(walk))
        for name in names:
            loops[name], loop = loop, loop.relabelled(_ROTATION)
    return MappingProxyType(loops)


@cache
def named_channels() -> Mapping[str, Combination]:
    """The standard combinations that are not a single loop."""
    channels: dict[str, Combination] = {}
    # E1 is the monitor, so the first-generation E channel needs another name.
    for generation, *names in (("2", "A2", "E2", "T2"), ("1", "A1", "E1_AET", "T1")):
        x, y, z = (named_loops()[letter + generation].combination() for letter in "XYZ")
        channels |= zip(names, aet_of(x, y, z), strict=True)
    return MappingProxyType(channels | dict(_symmetric_sagnac()))


def aet_of(x: Combination, y: Combination, z: Combination) -> tuple[Combination, ...]:
    """The mixtures A, E and T of three channels."""
    return (z - x) / sqrt(2), (x - 2 * y + z) / sqrt(6), (x + y + z) / sqrt(3)


def _symmetric_sagnac() -> Iterator[tuple[str, Combination]]:
    """Zeta of both generations, with the delays in the order that pytdi 2.2 gives them."""
    third = D[23] * eta[12] - D[32] * eta[13]
    rotated = third.relabelled(_ROTATION)
    yield "zeta1", third + rotated + rotated.relabelled(_ROTATION)
    zeta = (D[23] - D[13] * D[21]) * (D[32] * eta[12] + D[12] * (eta[31] - eta[32])) - (
        D[32] - D[12] * D[31]
    ) * (D[23] * eta[13] + D[13] * (eta[21] - eta[23]))
    yield "zeta2", zeta
    for name in ZETA_KINDS:
        yield name, zeta
        zeta = zeta.relabelled(_ROTATION)
