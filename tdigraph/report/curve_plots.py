"""Response, noise and sensitivity curves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tdigraph.algebra import Combination
from tdigraph.errors import TdiError, require_one_of
from tdigraph.loops import Loop
from tdigraph.report.canvas import axes_or_new, typeset
from tdigraph.response import curves

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

QUANTITIES = {
    "response": r"$\sqrt{R}$ (fractional frequency / strain)",
    "noise": r"$\sqrt{N}$ (fractional frequency / $\sqrt{\mathrm{Hz}}$)",
    "sensitivity": r"$\sqrt{N\,/\,R_\mathrm{per\ mode}}$ (strain / $\sqrt{\mathrm{Hz}}$)",
}
_LINE_STYLES = ("-", "--", "-.", ":")  # so that curves which coincide stay visible


def plot_curves(
    combinations: Mapping[str, Combination | Loop],
    quantity: str = "sensitivity",
    *,
    frequency: ArrayLike | None = None,
    u: ArrayLike | None = None,
    title: str = "",
    ax: Axes | None = None,
    **options: Any,
) -> Figure:
    """The amplitude of "response", "noise" or "sensitivity" for each labelled combination.

    The axis is `u` if that is given, else `frequency` in Hz (default 0.1 mHz to 1 Hz). Other
    options, such as `mission` and `geometry`, go to `tdigraph.response.curves`.
    """
    require_one_of("quantity", quantity, QUANTITIES)
    if not combinations:
        raise TdiError("there is no combination to plot")
    if frequency is None and u is None:
        frequency = np.geomspace(1e-4, 1, 3000)
    result = curves(list(combinations.values()), frequency, u=u, **options)
    axis, amplitudes = result.frequency if u is None else result.u, getattr(result, quantity) ** 0.5
    if not (amplitudes > 0).any():
        raise TdiError(f"the {quantity} is zero or undefined at every frequency on these arms")
    figure, ax = axes_or_new(ax, 6.4, 4.2)
    for index, (label, amplitude) in enumerate(zip(combinations, amplitudes, strict=True)):
        style = _LINE_STYLES[index % len(_LINE_STYLES)]
        ax.loglog(axis, amplitude, style, linewidth=1.2, label=typeset(label))
    ax.set_xlabel("frequency / Hz" if u is None else r"$u = 2\pi f L / c$")
    ax.set(ylabel=QUANTITIES[quantity], title=typeset(title))
    ax.margins(x=0)
    ax.grid(color="0.9")
    ax.legend(ncols=1 + len(combinations) // 12, fontsize=9)
    return figure
