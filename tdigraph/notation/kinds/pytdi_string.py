"""pytdi's strings of beams, such as `1321 -1321`."""

from tdigraph.algebra import Combination
from tdigraph.loops import Loop
from tdigraph.notation.paths import PATH_STRING, as_loop, path_string_of, read_path_string
from tdigraph.notation.registry import Notation, Style, Written


def _write(subject: Combination | Loop, style: Style) -> Written:
    loop, warnings = as_loop(subject, "pytdi-string")
    return path_string_of(loop), warnings


NOTATION = Notation(
    "pytdi-string",
    50,
    lambda source: read_path_string(source.spelling),
    _write,
    lambda source: source.spelling != "0" and PATH_STRING.fullmatch(source.spelling),
)
