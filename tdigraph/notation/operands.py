"""Names as operands: the user's own, and those that mean something else in other tools."""

from collections.abc import Mapping

from tdigraph.catalogue.lookup import spelt
from tdigraph.notation.entries import Entry
from tdigraph.notation.spelling import plain

Definitions = Mapping[str, Entry]
"""The user's own names, by their `operand_key`."""


def operand_key(name: str) -> str:
    """The same for `X_1`, `X_{1}` and `X1`."""
    return "".join(character for character in plain(name) if character not in "_{} ")


def name_warnings(name: str) -> tuple[str, ...]:
    """What to say about a name that has another meaning elsewhere."""
    if name.strip().upper() in ("A", "E", "T"):
        return (f"{name.strip()} is read as {spelt(name)}, which is built from X2, Y2 and Z2",)
    if spelt(name) == "E1":
        return (
            "E1 is read as the monitor combination; pytdi, lisatools and Triangle mean "
            "(X1 - 2 Y1 + Z1)/sqrt(6) by E1, which is E1_AET here",
        )
    return ()
