"""Exported text, evaluated on laser noise with the arithmetic of the tool that it is meant for."""

import ast
import json

import numpy as np
import pytest
from support import THE_45

from tdigraph import D, TdiError, eta
from tdigraph.exchange import from_pytdi, to_pytdi
from tdigraph.notation import NotationWarning, read, read_entry, write

LIGHT_TIMES = {"12": 8.31, "23": 8.47, "31": 8.22, "13": 8.2391, "32": 8.4413, "21": 8.3377}
TIMES = np.arange(700.0)
FREQUENCIES, PHASES = np.random.default_rng(1).uniform(0, [[[0.05]], [[7]]], (2, 3, 5))
ROUNDING = 1e-11


def laser(spacecraft, times):
    index = int(spacecraft) - 1
    return np.cos(2 * np.pi * FREQUENCIES[index] * times[:, None] + PHASES[index]).sum(axis=1)


def stream(link, delay=0.0):
    times = TIMES - delay
    return laser(link[1], times - LIGHT_TIMES[link]) - laser(link[0], times)


def in_triangle(strings):
    """It delays by the light time of "ij", and advances by the same for "-ij"."""

    def delay(letters):
        return sum(LIGHT_TIMES[x[-2:]] * (-1 if x[0] == "-" else 1) for x in letters)

    return sum(c * stream(link, delay(word)) for link in LIGHT_TIMES for c, word in strings[link])


def in_fastlisaresponse(items):
    """It adds up the light times of a term, all taken at the same instant."""
    return sum(
        item["sign"]
        * stream(str(item["link"]), sum(LIGHT_TIMES[str(x)] for x in item["links_for_delay"]))
        for item in items
    )


def in_pytdi(combination):
    built = combination.build({f"d_{link}": time for link, time in LIGHT_TIMES.items()}, 1.0)
    return built({f"eta_{link}": stream(link) for link in LIGHT_TIMES})[200:-200]


def exported(run, target, *options):
    result = run("export", *THE_45, "--to", target, *options)
    assert result.exit_code == 0
    assert len(result.stdout.splitlines()) == 45
    return result.stdout.splitlines(), result.stderr


def test_all_45_cancel_in_fastlisaresponse(run):
    lines, messages = exported(run, "fastlisaresponse")
    assert max(abs(in_fastlisaresponse(json.loads(line))).max() for line in lines) < ROUNDING
    assert messages.count("no longer cancels laser noise on drifting arms") == 41


def test_fastlisaresponse_gets_the_same_combination_but_for_one_delay(run):
    def factors(combination):
        delays = np.array(list(LIGHT_TIMES.values()))
        total = dict.fromkeys(LIGHT_TIMES, 0j)
        for coefficient, word, link in combination:
            total[link.label] += float(coefficient) * np.exp(-0.3j * (delays @ word.exponents))
        return np.array(list(total.values()))

    for line, loop in zip(exported(run, "fastlisaresponse")[0], THE_45.values(), strict=True):
        theirs, ours = factors(read(line)), factors(loop.combination())
        phase = np.vdot(ours, theirs) / np.vdot(ours, ours)
        assert abs(phase) == pytest.approx(1)
        np.testing.assert_allclose(theirs, phase * ours, atol=1e-12)


def test_what_fastlisaresponse_would_spoil_is_announced():
    with pytest.warns(NotationWarning, match="not whole numbers"):
        write(read("A2"), "fastlisaresponse")
    with pytest.warns(NotationWarning, match="25 delays"):
        write(D[12] ** 25 * eta[21] - eta[12], "fastlisaresponse")
    with pytest.raises(TdiError, match="zero when delays commute"):
        write(read("(D_12 A_13 - A_13 D_12) eta_12"), "fastlisaresponse")


def test_all_45_cancel_in_triangles_evaluator(run):
    lines, messages = exported(run, "triangle-evaluator")
    assert max(abs(in_triangle(json.loads(line))).max() for line in lines) < ROUNDING
    assert messages.count("only for constant light travel times") == 41


def test_the_spelling_of_triangles_tables_warns_exactly_when_it_leaks(run):
    lines, messages = exported(run, "triangle")
    leaks = [abs(in_triangle(json.loads(line))).max() > ROUNDING for line in lines]
    assert leaks == [f"input {number}: " in messages for number in range(1, 46)]
    assert sum(leaks) == messages.count("triangle-evaluator") == 41


@pytest.mark.parametrize("target", ["triangle", "triangle-evaluator"])
def test_both_of_triangles_spellings_read_back(run, target):
    for line, loop in zip(exported(run, target)[0], THE_45.values(), strict=True):
        entry = read_entry(line)
        assert entry.combination == loop.combination()
        assert bool(entry.warnings) == (target == "triangle-evaluator" and '"-' in line)


def test_all_45_cancel_in_pytdi_by_both_documented_routes(run):
    pytdi = pytest.importorskip("pytdi")
    as_json, as_python = exported(run, "pytdi")[0], exported(run, "pytdi", "--markup", "python")[0]
    for first, second in zip(as_json, as_python, strict=True):
        combination = to_pytdi(json.loads(first))
        assert combination.components == pytdi.TDICombination(ast.literal_eval(second)).components
        assert abs(in_pytdi(combination)).max() < ROUNDING


@pytest.mark.parametrize("name", ["y", "s", "my_stream"])
def test_pytdis_streams_may_have_any_name(name):
    pytdi = pytest.importorskip("pytdi")
    theirs = pytdi.TDICombination.from_string("131212131 -121313121", var_name=name)
    assert from_pytdi(theirs) == -read("[X]_1^16")
