r"""A signal as LaTeX, for a notebook: each source once, behind its operator.

This is the algebra's own spelling, as in `str`. Other notations belong to `tdigraph.notation`.
"""

import re
from collections.abc import Iterable

_SPELLINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"sqrt\((\d+)\)", r"\\sqrt{\1}"),
        (r"((?:\d+ )?\\sqrt\{\d+\}|\d+)/(\d+)", r"\\frac{\1}{\2}"),
        (r"_(\w+)", r"_{\1}"),
        (r"\b(eta|xi|tau|epsilon)(?=_)", r"\\\1"),
        (r"(?<!\\)\b([A-Za-z]{2,})(?=_)", r"\\mathrm{\1}"),
    ]
]


def typeset(products: Iterable[str]) -> str:
    r"""The sum of products that are spelt as the algebra prints them.

    >>> print(typeset(["(1 - D_13 D_31) RT_121", "-3 sqrt(2)/4 eta_12"]))
    $(1 - D_{13} D_{31}) \mathrm{RT}_{121} - \frac{3 \sqrt{2}}{4} \eta_{12}$
    """
    text = " + ".join(products).replace("+ -", "- ") or "0"
    for pattern, replacement in _SPELLINGS:
        text = pattern.sub(replacement, text)
    return f"${text}$"
