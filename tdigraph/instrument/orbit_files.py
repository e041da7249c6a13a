"""Times and light travel times from a lisaorbits orbit file or a text table."""

import os
import re

import numpy as np

from tdigraph._arrays import Reals
from tdigraph.constellation import LINKS
from tdigraph.errors import TdiError, import_extra
from tdigraph.notation.files.decoding import Lines, chunks_of, lines_of

_HDF5_SIGNATURE = b"\x89HDF"
_LABELS = [link.label for link in LINKS]
_LINK_LABEL = re.compile(r"(?<![\d.])[123]{2}(?![\d.])")
_TIME_LABEL = re.compile(r"(t|time|epoch|tcb)(?![a-z])", re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?\.?\d")


def read_light_times(path: str | os.PathLike[str]) -> tuple[Reals, Reals]:
    """The times [row], and the light travel times [row, link]."""
    with open(path, "rb") as file:
        if not file.peek(len(_HDF5_SIGNATURE)).startswith(_HDF5_SIGNATURE):
            return _read_text(lines_of(chunks_of(file)))
        with import_extra("h5py", "orbits").File(file, "r") as orbits:
            try:
                values = orbits["tcb/ltt"][()]
                return orbits.attrs["t0"] + orbits.attrs["dt"] * np.arange(len(values)), values
            except KeyError as error:
                raise TdiError("an orbit file of lisaorbits has tcb/ltt, t0 and dt") from error


def _read_text(lines: Lines) -> tuple[Reals, Reals]:
    rows: list[list[float]] = []
    columns, width = list(range(7)), 7
    for number, line in lines:
        cells = _cells(line.strip().lstrip("#"))
        try:
            if not rows and (header := _header(cells)):
                columns, width = header
            elif line.lstrip().startswith("#") or not any(cells):
                continue
            elif rows or sum(bool(_NUMBER.match(cell)) for cell in cells) > len(cells) / 2:
                if len(cells) != width:
                    raise TdiError(f"it has {len(cells)} values, not {width}")
                rows.append([float(cells[column]) for column in columns])
        except ValueError as error:
            raise TdiError(f"line {number}: {error}") from error
    if not rows:
        raise TdiError("there are no rows of a time and six light travel times")
    table = np.array(rows)
    return table[:, 0], table[:, 1:]


def _cells(line: str) -> list[str]:
    separator = next((mark for mark in ";\t|," if mark in line), None)
    cells = line.strip(f" {separator or ''}").split(separator)
    # Beside any other separator, a comma can only be a decimal mark.
    return [cell.strip(" \"'").replace(",", ".") for cell in cells]


def _header(cells: list[str]) -> tuple[list[int], int] | None:
    """If these cells name the links: the columns of the time and of each link, and their number."""
    labels = {at: match[0] for at, cell in enumerate(cells) if (match := _LINK_LABEL.search(cell))}
    if len(labels) < 4 or len(set(labels.values()) & set(_LABELS)) < 4:
        return None
    if sorted(labels.values()) != sorted(_LABELS):
        raise TdiError(f"the header must name each of {', '.join(_LABELS)} once")
    links = sorted(labels, key=lambda at: _LABELS.index(labels[at]))
    others = [at for at in range(len(cells)) if at not in labels]
    if not others:  # the time comes first, without a label
        return [0, *(at + 1 for at in links)], 7
    times = others if len(others) == 1 else [at for at in others if _TIME_LABEL.match(cells[at])]
    if len(times) != 1:
        raise TdiError("the header must name one column 't' or 'time'")
    return [*times, *links], len(cells)
