import json

import pytest

from tdigraph.catalogue import named
from tdigraph.notation import NOTATIONS, from_components, read_file


def test_one_input_gives_plain_json(run):
    assert from_components(json.loads(run("export", "-A2").stdout)) == -named("A2")


@pytest.mark.parametrize("notation", NOTATIONS)
@pytest.mark.parametrize("markup", ["text", "python", "unicode", "latex"])
def test_a_file_reads_back_with_its_labels(run, tmp_path, notation, markup):
    labels = ["[X]_1^16", "run #3: a = b", "eta_12", "β, again", None]
    records = json.dumps([{"label": label, "expression": "Y2"} for label in labels])
    options = ("--to", notation, "--markup", markup, "--output", tmp_path / "out.txt")
    assert run("export", "--file", "-", *options, stdin=records).exit_code == 0
    entries = [(entry.label, entry.combination) for entry in read_file(tmp_path / "out.txt")]
    assert entries == [(label, named("Y2")) for label in labels]


def test_an_advance_is_shifted_away(run):
    result = run("export", "A_12 X1", "[alpha]_3^12", "--to", "fastlisaresponse")
    assert result.stdout.startswith(run("export", "X1", "--to", "fastlisaresponse").stdout)
    assert "input 1: shifted by D_21 as a whole, since" in result.stderr
    assert "input 2: shifted by" in result.stderr
    assert "no longer cancels laser noise on drifting arms" in result.stderr
    assert result.exit_code == 0


def test_an_incomplete_export_leaves_the_old_file(run, tmp_path):
    path = tmp_path / "out.txt"
    path.write_text("old")
    assert run("export", "X1", "A2", "--to", "loop", "--output", path).exit_code == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
