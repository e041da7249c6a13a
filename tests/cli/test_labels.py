"""Every command, in every format, keeps a file's labels, and keeps them as harmless text."""

import csv
import io
import json
import re
import unicodedata
from xml.etree import ElementTree

import pytest

from tdigraph.cli.main import cli

LABELS = ["=red\x1b[31m\x07\x9b\u202e\r\nnext", "<b>*bold*</b> | [x](y) $a$ 50%"]
COMMANDS = {name: cli.get_command(None, name) for name in cli.list_commands(None)}
NEEDED = {"response": "--frequency 0.01", "budget": "--frequency 0.01"}
MODES = {
    "check": ["--brief", "--details"],
    "rewrite": ["--generators", "--lift 2.5", "--explain", "--lock N1-12", "--equal-arms"],
    "channels": ["--frequency 0.01"],
}
FOR_PROGRAMS = {"paths", "parquet"}  # these hold bare loops


def cases():
    for name, command in COMMANDS.items():
        options = {word: option for option in command.params for word in option.opts}
        if "--notation" in options and name not in ("plot", "report"):
            formats = getattr(getattr(options.get("--format"), "type", None), "choices", [None])
            for format in [None] if name == "export" else sorted(set(formats) - FOR_PROGRAMS):
                for mode in ["", *MODES.get(name, [])]:
                    if format in (None, "text", "table") or name != "check" or not mode:
                        yield name, format, mode


@pytest.fixture
def labelled(tmp_path):
    records = [{"label": x, "expression": y} for x, y in zip(LABELS, ["X2", "Y2"], strict=True)]
    (tmp_path / "inputs.json").write_text(json.dumps(records))
    return tmp_path / "inputs.json"


def unprintable(text):
    return {x for x in text if x != "\n" and unicodedata.category(x).startswith("C")}


@pytest.mark.parametrize(("command", "format", "mode"), list(cases()))
def test_labels_are_kept_and_stay_text(run, labelled, command, format, mode):
    options = [
        *NEEDED.get(command, "").split(),
        *mode.split(),
        *["--format", format] * bool(format),
    ]
    if command in NEEDED and format == "latex":
        options = ["--closed-form", "--format", format]
    result = run(command, "--file", labelled, *options)
    assert result.exit_code == 0, result.stderr
    assert not unprintable(result.stdout + result.stderr)
    if command == "channels" and mode:  # the columns are numbered, and a legend names them
        assert "=red" in result.stderr
        return
    if command == "compare":  # it speaks of A and B
        return
    assert "=red" in re.sub(r"\\[a-z]+({})? ?", "", result.stdout)  # LaTeX may break a long word
    if format == "json":
        assert json.dumps(LABELS[0])[1:-1] in json.dumps(json.loads(result.stdout))
    elif format == "csv":
        rows = list(csv.reader(io.StringIO(result.stdout)))
        assert len({len(row) for row in rows}) == 1
        assert not [cell for row in rows for cell in row if cell.startswith("=")]
    elif format == "markdown":
        assert not re.search(r"(?<!\\)(<b|\*bold|\$a)|\]\(y", result.stdout)
    elif format == "latex":
        assert not re.search(r"^[^%\n]*(50%|\$a\$)|^next", result.stdout, re.MULTILINE)
    elif format == "html":
        assert "<b>*bold" not in result.stdout


def test_a_report_holds_them_as_text(run, labelled, tmp_path):
    assert run("report", "--file", labelled, "--output", tmp_path / "a.html").exit_code == 0
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "&lt;b&gt;*bold" in page
    assert "<b>*bold" not in page
    assert not unprintable(page)


@pytest.mark.parametrize("kind", ["paths", "sensitivity"])
def test_a_picture_is_valid_svg(run, labelled, tmp_path, kind):
    assert run("plot", kind, "--file", labelled, "--output", tmp_path / "a.svg").exit_code == 0
    ElementTree.parse(tmp_path / "a.svg")
    text = (tmp_path / "a.svg").read_text("utf-8")
    assert "=red" in text
    assert not unprintable(text)


@pytest.mark.parametrize("command", sorted({name for name, _, _ in cases()}))
def test_messages_cannot_control_the_terminal(run, command):
    records = json.dumps([{"label": LABELS[0], "expression": "eta_12 \x1b[2J"}])
    result = run(command, "--file", "-", *NEEDED.get(command, "").split(), stdin=records)
    assert result.exit_code == 2
    assert not unprintable(result.stdout + result.stderr)


def test_characters_that_the_font_lacks_are_reported_once(run, tmp_path):
    result = run("plot", "paths", "--file", "-", "--output", tmp_path / "a.svg", stdin="太极: X2")
    assert result.stderr.count("\n") == 1
    assert "the font lacks" in result.stderr
