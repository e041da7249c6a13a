"""The paper's closed forms come out of the general code."""

import pytest
import sympy
from response_support import T2, X1, X2, precise_response
from support import THE_45
from sympy import Ci, Rational, Si, cos, log, sin

from tdigraph import NRT, RT, D, TdiError, eta, sqrt
from tdigraph.response import closed_form

u = sympy.Symbol("u", positive=True)
SECOND_CI = Ci(3 * u) - 2 * Ci(2 * u) + Ci(u)

SINGLE_LINK = Rational(2, 3) - 1 / u**2 + sin(2 * u) / (2 * u**3)
ROUND_TRIP = 1 - cos(2 * u) / 3 - (3 + cos(2 * u)) / u**2 + 2 * sin(2 * u) / u**3
NON_ROUND_TRIP = (
    Rational(11, 12)
    + 3 * log(Rational(4, 3)) / 2
    + (-15 * sin(u) + 24 * sin(2 * u) - 9 * sin(3 * u)) / (16 * u)
    - (36 + 9 * cos(u) + 12 * cos(2 * u) + cos(3 * u)) / (16 * u**2)
    + (-5 * sin(u) + 24 * sin(2 * u) + 5 * sin(3 * u)) / (16 * u**3)
    + 3 * SECOND_CI / 2
)
MICHELSON = (2 * sin(u) ** 2) * (
    3
    + 4 * log(2)
    - 6 * cos(2 * u) * (log(Rational(4, 3)) - Rational(5, 18))
    - 8 * cos(u) ** 2 / 3
    - (7 * sin(u) - 2 * sin(2 * u)) / u
    + (5 * cos(u) - 8 * cos(u) ** 2) / u**2
    - (5 * sin(u) - 4 * sin(2 * u)) / u**3
    - 4 * (Ci(2 * u) - Ci(u))
    - 6 * cos(2 * u) * SECOND_CI
    - 6 * sin(2 * u) * (Si(3 * u) - 2 * Si(2 * u) + Si(u))
)


@pytest.mark.parametrize(
    ("observable", "printed"),
    [
        (eta[1, 2], SINGLE_LINK),
        (RT[1, 2, 1], ROUND_TRIP),
        (NRT[3, 2, 1], NON_ROUND_TRIP),
        (X1, MICHELSON),
        (X2, 4 * sin(2 * u) ** 2 * MICHELSON),
    ],
    ids=["link", "RT", "NRT", "X1", "X2"],
)
def test_the_papers_formulas_hold_identically(observable, printed):
    difference = closed_form(observable).explicit - printed
    assert sympy.expand(difference.rewrite([sin, cos], sympy.exp)) == 0


def test_the_papers_coefficients_of_u2():
    c1, c2, c3, c4, c5 = (cos(n * u) for n in range(1, 6))
    assert closed_form(THE_45["[U]_2^16"]).coefficients == (
        20 - 24 * c2 - 2 * c3 + 4 * c4 + 2 * c5,
        4 + 4 * c1 - 8 * c2 - 4 * c3 + 4 * c4,
        24 - 8 * c1 - 32 * c2 + 12 * c3 + 8 * c4 - 4 * c5,
        -16 * sin(u) - 8 * sin(2 * u) + 12 * sin(3 * u) + 4 * sin(4 * u) - 4 * sin(5 * u),
        -12 - 8 * c1 + 16 * c2 + 12 * c3 - 4 * c4 - 4 * c5,
    )


def test_long_wavelength_limits():
    limits = [closed_form(each).series(1) for each in (eta[1, 2], RT[1, 2, 1], NRT[3, 2, 1])]
    assert limits == [Rational(x) * u**2 + sympy.O(u**4) for x in ("2/15", "8/15", "7/30")]


def test_the_series_is_sympys_own():
    assert closed_form(RT[1, 2, 1]).series(4) == ROUND_TRIP.series(u, 0, 10)


def test_forms_and_series_match_high_precision():
    mixed = (1 + sqrt(2) * D[1, 2]) * eta[2, 3] - sqrt(3) * NRT[1, 2, 3]
    for combination in [loop.combination() for loop in THE_45.values()] + [T2, mixed]:
        form = closed_form(combination)
        value = form.explicit.xreplace({u: sympy.Float(2.5, 30)}).evalf()
        assert float(value) == pytest.approx(precise_response(combination, 2.5), rel=1e-12)
        value = form.series(3).removeO().subs(u, Rational(1, 1000))
        assert float(value) / precise_response(combination, 1e-3) == pytest.approx(1, rel=1e-12)


def test_latex_holds_the_coefficients_and_the_series():
    text = closed_form(RT[1, 2, 1]).latex(1)
    assert r"C_2(u) &= 2 \cos{\left(u \right)}" in text
    assert r"\frac{8 u^{2}}{15} + O\left(u^{4}\right)" in text


def test_a_combination_that_vanishes_at_equal_arms_is_zero():
    form = closed_form((D[1, 2] - D[1, 3]) * eta[1, 2])
    assert form.explicit == form.series() == 0
    assert r"\mathcal{R}(u) &= 0" in form.latex()


def test_absurd_sizes_are_refused():
    with pytest.raises(TdiError, match="terms"):
        closed_form(X1).series(0)
    with pytest.raises(TdiError, match="at most 1,000 terms"):
        closed_form(sum(D[1, 2] ** n for n in range(1001)) * eta[1, 2])
