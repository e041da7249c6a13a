import re

from hypothesis import given, settings
from hypothesis import strategies as st

from tdigraph.notation import spelling

PIECES = [
    *"DA_{}()+- 123'^t&½₁²η\u0304\u0307",
    *(r"\frac", r"\sqrt", r"\mathrm", r"\dot", r"\prime", r"\left", "eta", "D_{12}", "np.", "->"),
]


@settings(max_examples=1000)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_the_shortcut_over_indices_skips_no_rule(text):
    def found(pattern):
        return [(match.span(), match.lastgroup) for match in re.finditer(pattern, text)]

    assert found(spelling._PATTERN) == found(spelling._ANY_RULE)
