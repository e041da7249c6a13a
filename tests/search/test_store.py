import errno
import json
import shutil
import subprocess
import sys
import time

import pyarrow.parquet as pq
import pytest
from support import ROOT

from tdigraph import Search, TdiError, find, results_of
from tdigraph.search import StoredSearch, shard_files, tasks

VERSION_1 = ROOT / "tests" / "stored" / "version1"
VERSION_1_OPTIONS = {"links": 30, "generation": 3.5}


def text_of(search):
    return "".join(batch.text() for batch in search.batches())


def shards(directory):
    return sorted(directory.glob("*/[0-9]*.parquet"))


@pytest.fixture
def stored(tmp_path):
    Search(**VERSION_1_OPTIONS).store(tmp_path / "run")
    return tmp_path / "run"


def test_a_stored_search_reads_back_as_the_live_one(tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "LOOPS_PER_TASK", 1000)
    stored = Search(22, without=[23]).store(tmp_path)
    assert list(results_of(stored)) == list(find(22, without=[23]))
    assert stored.count() == Search(22, without=[23]).count()
    assert pq.read_table(tmp_path).num_rows == sum(stored.count().values())


def test_a_search_stored_in_format_1_still_opens():
    loops = list(StoredSearch(VERSION_1))
    assert len({loop.canonical() for loop in loops}) == 452
    assert {loop.generation() for loop in loops} == {3.5}


def test_a_checkpoint_in_format_1_still_resumes(tmp_path):
    shutil.copytree(VERSION_1, tmp_path / "run")
    (tmp_path / "run" / "loops").rename(tmp_path / "run" / "_unfinished")
    for path in shards(tmp_path / "run")[::2]:
        path.unlink()
    resumed = Search(**VERSION_1_OPTIONS).store(tmp_path / "run")
    assert text_of(resumed) == text_of(StoredSearch(VERSION_1))


def test_a_killed_run_resumes_to_the_same_result(tmp_path):
    command = [sys.executable, "-m", "tdigraph", "search", "--links", "30", "--workers", "1"]
    process = subprocess.Popen([*command, "--store", tmp_path])
    while len(shards(tmp_path)) < 3:
        assert process.poll() is None
        time.sleep(0.002)
    process.kill()
    process.wait()
    with pytest.raises(TdiError, match="unfinished"):
        StoredSearch(tmp_path)
    kept = {path.name: path.stat().st_mtime_ns for path in shards(tmp_path)}
    resumed = Search(links=30).store(tmp_path)
    after = {path.name: path.stat().st_mtime_ns for path in (tmp_path / "loops").iterdir()}
    assert kept.items() < after.items()
    assert len(after) == len(shards(tmp_path))
    assert text_of(resumed) == text_of(Search(links=30))


def test_a_full_disk_is_named_and_loses_nothing(tmp_path, monkeypatch):
    add = shard_files.ShardWriter.add

    def until_full(writer, rows):
        if len(shards(tmp_path)) == 4:
            raise OSError(errno.ENOSPC, "No space left on device")
        add(writer, rows)

    search = Search(**VERSION_1_OPTIONS)
    with monkeypatch.context() as patch:
        patch.setattr(shard_files.ShardWriter, "add", until_full)
        with pytest.raises(TdiError, match=r"No space left.*resumes"):
            search.store(tmp_path)
    assert len(list((tmp_path / "_unfinished").iterdir())) == 4
    assert text_of(search.store(tmp_path)) == text_of(search)


def flip_a_bit(path, other):
    data = bytearray(path.read_bytes())
    data[200] ^= 4
    path.write_bytes(data)


@pytest.mark.parametrize(
    "damage",
    [
        flip_a_bit,
        lambda path, other: path.write_bytes(path.read_bytes()[:-9]),
        lambda path, other: path.write_bytes(b""),
        lambda path, other: path.write_bytes(other.read_bytes()),
        lambda path, other: path.unlink(),
    ],
)
def test_a_damaged_shard_is_named_and_searched_again(stored, damage, caplog):
    expected = text_of(StoredSearch(stored))
    *_, other, path = sorted(shards(stored), key=lambda each: each.stat().st_size)
    damage(path, other)
    with pytest.raises(TdiError, match=path.name):
        list(StoredSearch(stored))
    assert text_of(Search(**VERSION_1_OPTIONS).store(stored)) == expected
    assert path.name in caplog.text


def test_other_settings_are_named_and_change_nothing(stored):
    with pytest.raises(TdiError, match=r"generation is 3\.5 there and 3 here"):
        Search(links=30, generation=3).store(stored)
    assert StoredSearch(stored).count() == {30: 452}


@pytest.mark.parametrize(
    ("change", "cause"), [({"version": 3}, "version 3"), ({"shards": {"30": 1}}, "damaged")]
)
def test_a_changed_manifest_is_refused(stored, change, cause):
    path = stored / "_search.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(TdiError, match=cause):
        StoredSearch(stored)


def test_a_directory_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("precious")
    with pytest.raises(TdiError, match="not empty"):
        Search().store(tmp_path)
    with pytest.raises(TdiError, match="not a stored search"):
        StoredSearch(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]
