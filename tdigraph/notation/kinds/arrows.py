r"""Beams under arrows, as in G. Wang's papers: `\overrightarrow{23212} \overleftarrow{23212}`."""

import re
from dataclasses import replace

from tdigraph.algebra import Combination
from tdigraph.errors import TdiError
from tdigraph.loops import Loop
from tdigraph.notation.entries import Entry
from tdigraph.notation.paths import as_loop, path_string_of, read_path_string
from tdigraph.notation.registry import Notation, Source, Style, Written

_BEAM = re.compile(r"\s*+\\over(right|left)arrow\s*+\{([0-9\s]++)\}")
_FORM = r"beams under arrows are written as in \overrightarrow{23212} \overleftarrow{23212}"


def _read(source: Source) -> Entry:
    if rest := _BEAM.sub("", source.spelling).strip():
        raise TdiError(f"cannot read «{rest:.30}»; {_FORM}")
    beams = _BEAM.findall(source.spelling)
    string = " ".join("-" * (arrow == "right") + "".join(beam.split()) for arrow, beam in beams)
    return replace(read_path_string(string), text=source.text, notation="arrows")


def _write(subject: Combination | Loop, style: Style) -> Written:
    loop, warnings = as_loop(subject, "arrows")
    return " ".join(
        rf"\over{'right' if beam[0] == '-' else 'left'}arrow{{{beam.lstrip('-')}}}"
        for beam in path_string_of(loop).split()
    ), warnings


NOTATION = Notation("arrows", 120, _read, _write, lambda source: _BEAM.match(source.spelling))
