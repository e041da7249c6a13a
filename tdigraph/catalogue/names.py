"""The published names and their loops, which are looked up after a search, never during one."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Literal

from tdigraph.loops import Loop

Family = Literal["second-generation", "core", "first-generation"]


@dataclass(frozen=True)
class Published:
    """A name from the literature, with the loop as it was published."""

    name: str
    family: Family
    loop: Loop
    pytdi_string: str | None = None  # the core combinations were published in this form


@dataclass(frozen=True)
class Names:
    """What one class of loops is called."""

    name: str | None = None  # one of the 45
    other_names: tuple[str, ...] = ()
    loop: Loop | None = None  # as published under the first of these names


@cache
def published() -> tuple[Published, ...]:
    """The 45 second-generation names, the 34 core ones, then first-generation X, α, P, E, U."""
    lines = files(__package__).joinpath("published.tsv").read_text("utf-8").splitlines()
    rows = csv.DictReader((line for line in lines if line[0] != "#"), delimiter="\t")
    return tuple(
        Published(row["name"], row["family"], Loop(row["loop"]), row["pytdi_string"])  # type: ignore[arg-type]
        for row in rows
    )


def names_of(loop: Loop) -> Names:
    """The names of the loop's class.

    >>> names = names_of(Loop("2<3<2<1<2<1<2<3<2>1>2>3>2>3>2>1>2"))
    >>> names.name, names.other_names
    ('[X]_1^16', ('C_1^16',))
    """
    classes = _classes_by_length().get(len(loop))
    entries = classes.get(loop.canonical()) if classes else None
    if not entries:
        return Names()
    name = entries[0].name if entries[0].family == "second-generation" else None
    others = tuple(entry.name for entry in entries if entry.name != name)
    return Names(name, others, entries[0].loop)


@cache
def _classes_by_length() -> dict[int, dict[Loop, list[Published]]]:
    classes: dict[int, dict[Loop, list[Published]]] = {}
    for entry in published():
        same_length = classes.setdefault(len(entry.loop), {})
        same_length.setdefault(entry.loop.canonical(), []).append(entry)
    return classes
