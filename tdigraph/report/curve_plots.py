"""Response, noise and sensitivity curves."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from tdigraph._arguments import require_type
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
    """Draw the square root of the response, noise or sensitivity of several combinations.

    Parameters
    ----------
    combinations : mapping
        Each `Combination` or `Loop` by its label in the legend.
    quantity : str, optional
        "response", "noise" or "sensitivity" (the default).
    frequency : array_like, optional
        The frequencies in Hz. The default is 0.1 mHz to 1 Hz.
    u : array_like, optional
        The frequencies as u = 2 pi f L / c, which then label the axis.
    title : str, optional
        The title.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on. By default a new figure is made.
    **options
        Passed to `tdigraph.response.curves`, such as `mission` and `geometry`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which `save_figure` writes.

    Examples
    --------
    >>> from tdigraph.notation import read
    >>> figure = plot_curves({"X2": read("X2")}, "noise", frequency=[1e-3, 0.01, 0.1])
    >>> figure.axes[0].get_xlabel()
    'frequency / Hz'
    """
    require_type("the combinations", combinations, Mapping, "a mapping of labels to combinations")
    require_type("the title", title, str, "text")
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
