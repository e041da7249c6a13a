"""Writing a combination in any notation or convention that is read."""

from tdigraph._arguments import require_type
from tdigraph.algebra import Combination
from tdigraph.errors import TdiError, require_one_of, warn
from tdigraph.loops import Loop
from tdigraph.notation.algebra_writer import MARKUPS
from tdigraph.notation.conventions import STANDARD, Convention, as_convention
from tdigraph.notation.entries import NotationWarning, ZeroExpressionError
from tdigraph.notation.registry import Style, Written, notation_named


def write(
    combination: Combination | Loop,
    notation: str = "two-index",
    *,
    markup: str = "text",
    grouped: bool = False,
    convention: Convention | str | None = None,
) -> str:
    """Write a combination as text that `read` reads back.

    What a notation cannot express is refused, or changed with a `NotationWarning` that says how.

    Parameters
    ----------
    combination : Combination or Loop
        What to write.
    notation : str
        One of `NOTATIONS`.
    markup : str
        "text", "python", "unicode" or "latex". Dictionaries and lists are JSON, or Python literals
        with "python".
    grouped : bool
        In algebra with operators, whether to write each stream once, behind its polynomial.
    convention : Convention or str, optional
        The convention to write algebra in, in place of the two-index or primed one.

    Returns
    -------
    str
        The text, on one line.

    Examples
    --------
    >>> from tdigraph.notation import read
    >>> write(read("alpha1"), "pytdi-string")
    '1321 -1321'
    >>> write(read("alpha1"), convention="emitter-first,unprimed,comma")
    'y_21 + y_{32,3} + y_{13,13} - y_31 - y_{23,2} - y_{12,12}'
    """
    text, notes = written(
        combination, notation, markup=markup, grouped=grouped, convention=convention
    )
    for note in notes:
        warn(note, NotationWarning)
    return text


def written(
    subject: Combination | Loop,
    notation: str,
    *,
    markup: str,
    grouped: bool,
    convention: Convention | str | None = None,
) -> Written:
    """The text, and warnings of what was changed or lost for it."""
    require_type("the combination", subject, Combination | Loop, "a Combination or a Loop")
    kind, convention = notation_named(notation), as_convention(convention)
    require_one_of("markup", markup, MARKUPS)
    if not kind.write:
        raise TdiError(f"{notation} notation can be read, but not written")
    if convention and notation not in STANDARD:
        raise TdiError(f"a convention is for algebra, and has no meaning in {notation} notation")
    if isinstance(subject, Combination) and not subject.expanded():
        raise ZeroExpressionError("the expression is identically zero")
    return kind.write(subject, Style(markup, bool(grouped), convention))
