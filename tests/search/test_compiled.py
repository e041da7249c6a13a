import errno
import importlib
import sys

import numba
import pytest
from numba.core import caching

from tdigraph import Search
from tdigraph.errors import TdiWarning
from tdigraph.search import compiled, tasks


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def load(cache, tmp_path, monkeypatch):
    """Load a function that compiles at once, as the kernel is loaded, and return the trouble."""
    (tmp_path / "tiny_kernel.py").write_text("def doubled(x):\n    return 2 * x\n")
    monkeypatch.syspath_prepend(tmp_path)

    def loaded():
        function, trouble = compiled.load(importlib.import_module("tiny_kernel").doubled, (1,))
        assert function(21) == 42
        return trouble

    yield loaded
    del sys.modules["tiny_kernel"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:300] + bytes(20) + data[320:],
    ],
)
def test_a_damaged_cache_is_rebuilt_and_mentioned_once(load, cache, suffix, damage):
    assert load() is None
    (path,) = cache.glob(f"*/*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert "was damaged" in load()
    assert load() is None


def test_a_full_disk_only_costs_the_cache(load, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "save", full)
    assert "No space left on device. Set NUMBA_CACHE_DIR" in load()


def test_having_no_writable_folder_only_costs_the_cache(load, monkeypatch):
    def read_only(locator):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", read_only)
    assert "no writable place" in load()


def test_a_search_goes_on_past_a_damaged_cache_and_says_so_once(load, cache, monkeypatch):
    load()
    next(cache.glob("*/*.nbi")).write_bytes(b"not an index")
    trouble = load()
    monkeypatch.undo()
    Search(links=22).count()
    monkeypatch.setattr(compiled, "_loaded", [(compiled._loaded[0][0], trouble)])
    monkeypatch.setattr(tasks, "_mentioned", set())
    with pytest.warns(TdiWarning, match="was damaged, so it was compiled again") as caught:
        assert Search(26).count()[26] == 225726
    assert len(caught) == 1
