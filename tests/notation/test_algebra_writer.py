import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import combinations

from tdigraph import NRT, RT, A, Combination, D, TdiError, eta, sqrt
from tdigraph.measurements import raw
from tdigraph.notation import read
from tdigraph.notation.algebra_writer import INDICES, MARKUPS, write_algebra

SAMPLE = (1 - D[1, 3, 2] * A[2, 1]) * RT[121] - sqrt(2) / 2 * A[2, 3, 1] * eta[21]
STYLES = [(indices, markup) for indices in INDICES for markup in MARKUPS]


@pytest.mark.parametrize(
    ("indices", "markup", "expected"),
    [
        ("two-index", "text", "(1 - D_132 A_21) RT_121 - sqrt(2)/2 A_231 eta_21"),
        ("two-index", "python", "(1 - D_13*D_32*A_21)*RT_121 - sqrt(2)/2*A_23*A_31*eta_21"),
        ("two-index", "unicode", "(1 − D₁₃₂ A₂₁) RT₁₂₁ − √2/2 A₂₃₁ η₂₁"),
        (
            "primed",
            "text",
            "(1 - D_{2'1'} D_3^-1) RT_{1->2->1} - sqrt(2)/2 D_{1'}^-1 D_{2'}^-1 eta_{2'}",
        ),
        (
            "primed",
            "latex",
            r"(1 - D_{2'1'\bar{3}}) \mathrm{RT}_{1\to 2\to 1} "
            r"- \frac{\sqrt{2}}{2} D_{\bar{1}'\bar{2}'} \eta_{2'}",
        ),
    ],
)
def test_spelling(indices, markup, expected):
    assert write_algebra(SAMPLE, indices=indices, markup=markup, grouped=True) == expected


def reads_back(combination, **style):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return read(write_algebra(combination, **style)) == combination


@pytest.mark.parametrize(("indices", "markup"), STYLES)
@given(combination=combinations(), grouped=st.booleans())
def test_what_is_written_reads_back_with_no_notation_named(indices, markup, combination, grouped):
    assert reads_back(combination, indices=indices, markup=markup, grouped=grouped)


@pytest.mark.parametrize(("indices", "markup"), STYLES)
def test_awkward_cases_read_back(indices, markup):
    for combination in [
        (1 - D[23] * D[31]) * RT[121],  # D_1 D_2, which must not be taken for one link
        D[23] * A[13] * NRT[123],
        D[23] * RT[121],
        (1 - D[1, 2, 3, 1] ** 9 * A[1, 2, 1] ** 8) * (eta[12] - D[12] * eta[13]),
        (sqrt(3) - 2) * (3 + sqrt(2) * D[13] / 7) * eta[13],
    ]:
        assert reads_back(combination, indices=indices, markup=markup, grouped=True)


def test_other_signals_are_written_too():
    assert write_algebra(eta[12].laser_residual(), markup="latex") == "D_{12} p_{2} - p_{1}"
    assert write_algebra(raw(eta[13]), markup="latex").startswith(
        r"\mathrm{sci}_{13} - \frac{1}{2}"
    )
    assert write_algebra(Combination()) == "0"


@pytest.mark.parametrize("option", ["indices", "markup"])
def test_an_unknown_style_is_refused(option):
    with pytest.raises(TdiError, match=f"{option} 'roman' is not one of"):
        write_algebra(SAMPLE, **{option: "roman"})
