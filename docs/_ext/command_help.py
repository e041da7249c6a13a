"""Show the commands' help, which is plain text, without reading it as reStructuredText."""

import re
from itertools import groupby

from sphinx.application import Sphinx

_VERBATIM = "| "  # how sphinx-click marks the lines that click does not wrap


def _escaped(line: str) -> str:
    return re.sub(r"[*|\\]|_(?!\w)", r"\\\g<0>", line)


def _description(app: Sphinx, context: object, lines: list[str]) -> None:
    result = []
    for verbatim, group in groupby(lines, lambda line: line.startswith(_VERBATIM)):
        if verbatim:
            result += ["", ".. code-block:: text", ""]
            result += [f"   {line.removeprefix(_VERBATIM)}" for line in group]
        else:
            result += map(_escaped, group)
    lines[:] = result


def _options(app: Sphinx, context: object, lines: list[str]) -> None:
    lines[:] = [x if x.lstrip().startswith((".. ", ":")) else _escaped(x) for x in lines]


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("sphinx-click-process-description", _description)
    app.connect("sphinx-click-process-epilog", _description)
    app.connect("sphinx-click-process-options", _options)
    return {"parallel_read_safe": True}
