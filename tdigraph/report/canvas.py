"""What every plot shares: a figure to draw on, typeset labels, and saving."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from tdigraph._files import written_whole
from tdigraph.errors import require_one_of
from tdigraph.report.latex_text import name_math

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

IMAGE_SUFFIXES = (".png", ".pdf", ".svg")
BEAM_COLOURS = ("#c8372d", "#1f63b5")


def _panels(rows: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """A figure that pyplot does not know of, so no display or global state is involved."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def axes_or_new(ax: Axes | None, width: float, height: float) -> tuple[Figure, Axes]:
    ax = ax or _panels(1, 1, width, height)[1][0]
    return cast("Figure", ax.figure), ax


def plot_grid(
    plot: Callable[..., Figure], subjects: Mapping[str, Any], *, columns: int = 3, size: float = 4
) -> Figure:
    """One panel, `size` inches wide, for each titled subject, drawn by a `plot_` function."""
    figure, axes = _panels(-(-len(subjects) // columns), columns, size, size + 0.4)
    for ax, (title, subject) in zip(axes, subjects.items(), strict=False):
        plot(subject, title=title, ax=ax)
    for ax in axes[len(subjects) :]:
        ax.set_axis_off()
    return figure


def typeset(label: str) -> str:
    """A published name as mathematics; any other text as it stands."""
    if math := name_math(label):
        return f"${math}$"
    # A legend hides a label that starts with an underscore.
    return re.sub("^_", " _", label.replace("$", r"\$"))


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a PNG, PDF or SVG file, as its suffix says, whole or not at all."""
    suffix = Path(path).suffix.lower()
    require_one_of("the picture's suffix", suffix, IMAGE_SUFFIXES)
    with written_whole(path) as partial:
        figure.savefig(partial, format=suffix[1:], dpi=150)
