"""Every example in the README, the manual, the docstrings and examples/ is run."""

import doctest
import importlib
import os
import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import tdigraph

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    for folder in ("data", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)


def run_console(block):
    for entry in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, expected = re.split(r"(?<!\\)\n", entry, maxsplit=1)
        done = subprocess.run(
            ["bash", "-c", command], capture_output=True, text=True, env=ENVIRONMENT
        )
        assert done.returncode in (0, 1) and "Traceback" not in done.stderr, done.stderr
        pieces = (re.escape(" ".join(piece.split())) for piece in expected.split("..."))
        assert re.fullmatch(".*".join(pieces), " ".join(done.stdout.split())), done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page):
    names = {}
    for language, block in FENCE.findall(page.read_text("utf-8")):
        if language == "console":
            run_console(block)
        elif language == "pycon":
            examples = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            outcome = doctest.DocTestRunner(optionflags=FLAGS).run(examples, clear_globs=False)
            assert outcome.attempted and not outcome.failed
            names = examples.globs
        else:  # the install commands, which .ci/run runs
            assert (page.name, language) == ("README.md", "sh")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = FENCE.sub("", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in titles]


def test_docstrings():
    modules = [found.name for found in pkgutil.walk_packages(tdigraph.__path__, "tdigraph.")]
    outcomes = [doctest.testmod(importlib.import_module(x), optionflags=FLAGS) for x in modules]
    assert sum(outcome.attempted for outcome in outcomes) > 40
    assert not any(outcome.failed for outcome in outcomes)


@pytest.mark.parametrize("script", sorted(path.name for path in (ROOT / "examples").glob("*.py")))
def test_example(script):
    path = Path("examples", script)
    quick = ["--quick"] if "--quick" in path.read_text("utf-8") else []
    done = subprocess.run([sys.executable, path, *quick], capture_output=True, text=True)
    assert (done.returncode, bool(done.stdout)) == (0, True), done.stderr
