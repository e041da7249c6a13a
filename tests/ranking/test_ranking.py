import json
from collections import Counter

import mpmath
import numpy as np
import pytest
import sympy
from support import THE_45, table

from tdigraph import Loop, Search, TdiError, factor
from tdigraph.constellation import LINKS
from tdigraph.ranking import Arms, Ranking
from tdigraph.response import averaged_response, curves

FAIL_UNEQUAL = {row["name"] for row in table("reference/names.tsv") if row["unequal_arms"] == "no"}
TIMES = np.arange(0, 3.2e7, 1e5)
TABLE = 8.3 + 0.05 * np.sin(2e-7 * TIMES[:, None] + np.arange(6))


@pytest.fixture(scope="module")
def keplerian():
    pytest.importorskip("lisaorbits")
    return Arms.keplerian()


@pytest.fixture(scope="module")
def assorted():
    found = list(Search(14, generation=1.5)) + list(Search(links=20))[::9]
    return [Loop("1<2<3<1>2>3>1"), *(loop.started_at(index) for index, loop in enumerate(found))]


def exact_mismatch(loop, arms, epoch):
    def light_time(link, t):
        columns = arms.light_times, arms.rates, arms.accelerations
        length, rate, acceleration = (float(each[epoch, LINKS.index(link)]) for each in columns)
        return length + rate * t + acceleration * t**2 / 2

    ends = []
    for beam in loop.path_pair():
        t = mpmath.mpf(0)
        for step in beam:
            start = t
            for _ in range(1 if step.direction > 0 else 6):
                t = start - step.direction * light_time(step.link, t)
        ends.append(t)
    return float(abs(ends[0] - ends[1]))


def test_the_eight_that_need_equal_arms_rank_last(keplerian):
    rows = list(Ranking(Search(), orbits=keplerian).sorted_by("mismatch"))
    assert {row.found.name for row in rows[-8:]} == FAIL_UNEQUAL
    assert rows[-8].mismatch > 100 * rows[-9].mismatch


def test_known_mismatches_without_accelerations(keplerian):
    drifting = Arms(keplerian.light_times, keplerian.rates)
    for row in Ranking([*THE_45.values(), Loop("1<2<1<3<1>2>1>3>1")], orbits=drifting):
        bounds = {1.5: (1.5e-7, 2.5e-7), 2: (1.5e-13, 5.5e-13), 2.5: (0, 2.5e-15)}
        low, high = (
            (6.5e-10, 7.5e-10) if row.found.name in FAIL_UNEQUAL else bounds[row.found.generation]
        )
        assert low < row.mismatch < high


def test_mismatches_agree_with_fifty_digits_far_below_a_femtosecond(keplerian, assorted):
    arms = Arms(keplerian.light_times[::50], keplerian.rates[::50], keplerian.accelerations[::50])
    loops = assorted[::3] + list(Search(links=28, generation=3.5))
    with mpmath.workdps(50):
        exact = np.array([[exact_mismatch(loop, arms, at) for at in range(3)] for loop in loops])
    ranking = Ranking(loops, orbits=arms)
    assert exact.max(axis=1).min() < 1e-14
    np.testing.assert_allclose(ranking.column("mismatch"), exact.max(axis=1), 1e-11, 1e-20)
    rms = np.sqrt((exact**2).mean(axis=1))
    np.testing.assert_allclose(ranking.column("mismatch_rms"), rms, 1e-11, 1e-20)


def test_an_orbit_file_gives_what_its_object_gives(keplerian, tmp_path):
    import lisaorbits

    lisaorbits.KeplerianOrbits().write(str(tmp_path / "orbits.h5"))
    columns = [
        Ranking(THE_45.values(), orbits=orbits).column("mismatch")
        for orbits in (tmp_path / "orbits.h5", lisaorbits.KeplerianOrbits(), "keplerian")
    ]
    np.testing.assert_allclose(columns[0], columns[1], 2e-3)
    np.testing.assert_array_equal(columns[1], columns[2])


def test_a_table_gives_the_derivatives_of_its_light_times():
    arms = Arms.from_table(TIMES, TABLE)
    np.testing.assert_allclose(arms.accelerations, -4e-14 * (arms.light_times - 8.3), atol=1e-21)
    amplitude = np.hypot(arms.rates / 2e-7, arms.light_times - 8.3)
    np.testing.assert_allclose(amplitude, 0.05, 1e-7)


@pytest.mark.parametrize(
    ("separator", "mark", "encoding"),
    [(",", ".", "utf-8-sig"), (";", ",", "utf-8"), ("\t", ".", "utf-16"), (" ", ".", "utf-8")],
)
def test_tables_are_read_by_their_column_labels(tmp_path, separator, mark, encoding):
    order = [0, 3, 5, 1, 2, 4]
    lines = [
        "Light travel times",
        separator.join([*(f"L_{LINKS[i].label}" for i in order), "t", "x"]),
    ]
    for row in np.column_stack([TABLE[:, order], TIMES, -TIMES]).tolist():
        lines.append(separator.join(map(repr, row)).replace(".", mark))
    (tmp_path / "arms.csv").write_text("\r\n".join(lines), encoding)
    expected = Arms.from_table(TIMES, TABLE).rates
    np.testing.assert_array_equal(Arms.from_file(tmp_path / "arms.csv").rates, expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no rows"),
        ("0 8 8 8\n", "line 1: it has 4 values"),
        ("n/a 8 8 8 8 8 8\n", "line 1.*n/a"),
        ("a b 12 23 31 13 32 21\n", "one column 't'"),
        ("0 8 8 8 8 8 8\n1 8 8 x 8 8 8\n", "line 2"),
        ("0 8 8 8 8 8 8\n" * 3, "six or more"),
        ("0 8 8 8 8 8 8\n" * 7, "rise"),
        ("0 8 8 8 8 8 -8\n" * 7, "positive"),
        ("".join(f"{t}{' 2.5e9' * 6}\n" for t in range(7)), "seconds"),
        ("t 12 12 31 13 32 21\n", "each of"),
    ],
)
def test_a_bad_table_names_its_fault(tmp_path, text, cause):
    (tmp_path / "arms.txt").write_text(text)
    with pytest.raises(TdiError, match=f"arms.txt.*{cause}"):
        Arms.from_file(tmp_path / "arms.txt")


def test_terms_span_and_links_agree_with_the_algebra(assorted):
    ranking = Ranking(assorted)
    assert list(ranking.loops()) == assorted
    for row, used in zip(ranking, ranking.column("links_used"), strict=True):
        combination = row.found.combination()
        assert row.terms == len(factor(row.found.loop, "optimal"))
        degrees = [term.word.degree for term in combination]
        assert row.span == max(degrees) + 1 - min(degrees)
        assert used == len(row.links_used) == len(combination.by_source())
    assert Ranking(Search()).column("terms").sum() == 439


def test_common_factors_agree_with_sympy_loop_by_loop(assorted):
    z = sympy.Symbol("z")
    for row in Ranking(assorted):
        polynomials = row.found.combination().equal_arm_polynomials().values()
        common = sympy.gcd_list([sum(c * z ** (p + 20) for p, c in x.items()) for x in polynomials])
        roots = np.roots(sympy.Poly(sympy.sqf_part(common), z).all_coeffs())
        assert len(row.null_frequencies) == sum(abs(abs(roots) - 1) < 1e-9)
        if row.null_frequencies:
            assert averaged_response(row.found.loop, row.null_frequencies).max() < 1e-20


def test_the_nulls_of_michelson():
    (row,) = Ranking([THE_45["[X]_1^16"]], mission="taiji")
    assert row.common_factor == "(z - 1)^2 (z + 1)^2 (z^2 + 1)"
    np.testing.assert_allclose(row.null_frequencies, np.arange(1, 5) * 299792458 / 3e9 / 4)


def test_slopes_agree_with_the_response_and_mark_eight_null_like_channels(assorted):
    low = averaged_response(assorted, u=[1e-4, 1e-5])
    slopes = Ranking(assorted).column("slope")
    np.testing.assert_allclose(slopes, np.log10(low[:, 0] / low[:, 1]), atol=1e-3)
    sensitivity = curves(list(THE_45.values()), 1e-4).sensitivity
    null_like = Ranking(THE_45.values()).column("null_like")
    assert null_like.sum() == 8
    np.testing.assert_array_equal(null_like, sensitivity > 1e8 * sensitivity.min())


def test_sensitivity_groups():
    counts = [len(Ranking(Search(links=links)).one_per_group()) for links in (12, 14, 16, 18)]
    assert counts == [2, 2, 11, 21]
    rows = list(Ranking(Search(18)))
    values = curves([row.found.loop for row in rows], [0.003, 0.0217, 0.083]).sensitivity
    same_curve = np.isclose(values[:, None], values, 1e-9, 0).all(axis=-1)
    groups = np.array([row.group for row in rows])
    np.testing.assert_array_equal(groups[:, None] == groups, same_curve)


def test_vanishing_loops_have_no_response_measures_and_sort_last():
    rows = list(Ranking(Search(links=16, keep_vanishing=True)).sorted_by("-slope"))
    assert Counter(row.slope for row in rows[-7:]) == {None: 7}
    assert {(row.group, row.null_like, row.common_factor) for row in rows[-7:]} == {
        (None, None, "0")
    }


def test_filters_and_sorting():
    ranking = Ranking(Search())
    chosen = ranking.where("links_used <= 4", ranking.column("span") > 5).sorted_by(
        "-span", "terms"
    )
    assert [row.found.name for row in chosen] == ["[X]_1^16", "[U]_1^16", "[U]_2^16", "[X]_2^16"]
    assert (len(ranking), list(ranking.where("span < 0").one_per_group())) == (45, [])


def test_only_loops_can_be_ranked():
    with pytest.raises(TdiError, match="read_loop"):
        Ranking(["X2"])


def test_the_command(run, tmp_path):
    run("search", "--store", tmp_path / "run")
    options = [
        "--where",
        "null_like=no",
        "--sort",
        "-first_null,terms",
        "--one-per-group",
        "--top",
        3,
    ]
    rows = json.loads(run("rank", *options, "--format", "json").stdout)
    assert [row["name"] for row in rows] == ["[alpha]_2^12", "[U]_4^16", "[U]_5^16"]
    stored = run("rank", "--file", tmp_path / "run", *options, "--format", "paths")
    assert stored.stdout.split() == [row["loop"] for row in rows]
    assert run("rank", "X2", "[alpha]_1^12").stdout.splitlines()[1].startswith("[alpha]_1^12")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--sort", "speed"], "no key 'speed'"),
        (["--sort", "mismatch"], "needs orbits"),
        (["--where", "span"], "not a condition"),
        (["--where", "span<big"], "not a number"),
        (["--orbits", "nowhere.h5"], "cannot read"),
        (["eta_12"], "not a single loop"),
    ],
)
def test_the_command_refuses_clearly(run, arguments, cause):
    result = run("rank", *arguments)
    assert result.exit_code == 2
    assert cause in result.stderr
