"""A loop's generation straight from its steps, for lists of millions: no word is built.

Each moment is one integer with a field for each link or arm, and is zero only if all of them are.
"""

from functools import lru_cache

from tdigraph.constellation import LINKS, STEPS

_BITS = 56
_FIELD = 1 << _BITS
_STEP_WEIGHTS = {
    (str(step.origin), str(step)[1], str(step.target)): (
        step.direction,
        step.direction * _FIELD ** (LINKS.index(step.link) // 3 * 3 + step.link.arm),
        step.direction * _FIELD ** (6 * step.link.arm),
    )
    for step in STEPS
}


@lru_cache(maxsize=1)  # callers ask for one, then the other
def drift_generations(text: str) -> tuple[float, float] | None:
    """A loop's generation without and with unequal arms, or None if this cannot tell.

    That is below generation 1.5, and for a loop so long that the fields could overflow.
    """
    counts = drifts = accelerations = drifts_per_arm = time = time_per_arm = 0
    for step in zip(text[::2], text[1::2], text[2::2], strict=False):
        direction, link, arm = _STEP_WEIGHTS[step]
        if direction < 0:
            time, time_per_arm = time - 1, time_per_arm + arm
        counts += link
        drifts += link * time
        accelerations += link * time * time
        drifts_per_arm += link * time_per_arm
        if direction > 0:
            time, time_per_arm = time + 1, time_per_arm + arm
    if counts or len(text) // 2 > 2 ** (_BITS // 3 - 1):
        return None
    higher = 3.5 if not accelerations else 3 if _cancel_both_ways(accelerations, 1) else 2.5
    equal = higher if not drifts else 2 if _cancel_both_ways(drifts, 1) else 1.5
    unequal = higher if not drifts_per_arm else 2 if _cancel_both_ways(drifts_per_arm, 3) else 1.5
    return equal, unequal


def _cancel_both_ways(moments: int, groups: int) -> bool:
    """Whether, in each group of six fields, the upper three are minus the lower three."""
    half = _FIELD**3
    for _ in range(groups):
        moments, lower = divmod(moments + half // 2, half)
        moments, upper = divmod(moments + half // 2, half)
        if lower + upper != half:
            return False
    return True
