"""A search on disk: a directory with a manifest and one Parquet file a shard.

Shards gather in `_unfinished/`, which becomes `loops/` in one step when the last is written, so
no reader, ours or another, takes part of a result for the whole. docs/storage.md has the format.
"""

from __future__ import annotations

import hashlib
import json
import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import Any

from tdigraph._display import notebook_view
from tdigraph._files import PARTIAL_PREFIX, written_whole
from tdigraph.constellation import Link, as_link
from tdigraph.errors import TdiError
from tdigraph.loops import Loop
from tdigraph.loops.batches import LoopBatch, unpacked
from tdigraph.loops.moves import Integers
from tdigraph.search.plan import Plan
from tdigraph.search.shard_files import ShardWriter, read_shard, verify_shard

FORMAT, VERSION = "tdigraph-search", 1
_MANIFEST, _FINISHED, _UNFINISHED = "_search.json", "loops", "_unfinished"
_log = logging.getLogger("tdigraph")


class StoredSearch:
    """The loops that `Search.store` wrote, read lazily and in the search's own order."""

    _repr_html_ = notebook_view("results_html")

    def __init__(self, directory: str | os.PathLike[str]) -> None:
        self._directory = Path(directory)
        self._manifest = _read_manifest(self._directory)
        if not (self._directory / _FINISHED).is_dir():
            raise TdiError(
                f"the search in {directory} is unfinished; run it again as before to resume it"
            )

    @property
    def settings(self) -> Mapping[str, Any]:
        """The lengths and criteria that it was made with."""
        return json.loads(json.dumps(self._manifest["settings"]))

    @property
    def lengths(self) -> tuple[int, ...]:
        return tuple(self.settings["lengths"])

    @property
    def without(self) -> tuple[Link, ...]:
        return tuple(map(as_link, self.settings["without"]))

    def __repr__(self) -> str:
        return f"StoredSearch({str(self._directory)!r})"

    def __iter__(self) -> Iterator[Loop]:
        for batch in self.batches():
            yield from batch

    def batches(self) -> Iterator[LoopBatch]:
        for links in self.lengths:
            for path, identity in self._shards(links):
                for rows in read_shard(path, identity):
                    yield from unpacked(links, rows)

    def count(self) -> dict[int, int]:
        """The number of classes at each length. It checks every file."""
        return {
            links: sum(verify_shard(*shard) for shard in self._shards(links))
            for links in self.lengths
        }

    def _shards(self, links: int) -> Iterator[tuple[Path, str]]:
        for shard in range(self._manifest["shards"][str(links)]):
            yield _locate(self._directory / _FINISHED, self._manifest, links, shard)


class StoreWriter:
    """Opens a new, unfinished or damaged store, and takes the shards that it lacks."""

    def __init__(
        self, directory: str | os.PathLike[str], settings: Mapping[str, Any], plans: Sequence[Plan]
    ) -> None:
        self._directory = Path(directory)
        self._manifest = _manifest_for(settings, plans)
        self._open: dict[tuple[int, int], ShardWriter] = {}
        self._folder = self._directory / _UNFINISHED
        try:
            self._claim()
        except OSError as error:
            raise self._write_error(error) from error

    def _claim(self) -> None:
        self._directory.mkdir(parents=True, exist_ok=True)
        if (self._directory / _MANIFEST).exists():
            _require_same_search(self._directory, self._manifest)
        elif any(not path.name.startswith(".") for path in self._directory.iterdir()):
            raise TdiError(f"{self._directory} is not empty and has no {_MANIFEST}; use a new one")
        else:
            with written_whole(self._directory / _MANIFEST) as partial:
                partial.write_text(json.dumps(self._manifest, indent=2) + "\n", "utf-8")
        if (self._directory / _FINISHED).is_dir():
            self._folder = self._directory / _FINISHED
        self._folder.mkdir(exist_ok=True)
        for left_by_a_kill in self._folder.glob(f"{PARTIAL_PREFIX}*"):
            left_by_a_kill.unlink()

    def missing_shards(self, links: int) -> list[int]:
        missing = []
        for shard in range(self._manifest["shards"][str(links)]):
            path, identity = _locate(self._folder, self._manifest, links, shard)
            try:
                verify_shard(path, identity)
            except TdiError as error:
                if path.exists() or self._folder.name == _FINISHED:
                    _log.warning("%s; searching that shard again", error)
                missing.append(shard)
        if missing:
            self._folder = self._folder.rename(self._directory / _UNFINISHED)
        return missing

    def add(self, links: int, shard: int, rows: Integers, *, last: bool) -> None:
        if (links, shard) not in self._open:
            located = _locate(self._folder, self._manifest, links, shard)
            self._open[links, shard] = ShardWriter(*located)
        self._open[links, shard].add(rows)
        if last:
            self._open.pop((links, shard)).close()

    def finish(self) -> None:
        self._folder = self._folder.rename(self._directory / _FINISHED)

    def __enter__(self) -> StoreWriter:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if error is None:
            return
        for writer in self._open.values():
            with suppress(TdiError):  # `error` is the one to report
                writer.abandon(error)
        cause = error.__cause__ if isinstance(error, TdiError) else error
        if isinstance(cause, OSError) and cause.errno and not isinstance(cause, ConnectionError):
            raise self._write_error(cause) from error

    def _write_error(self, error: OSError) -> TdiError:
        return TdiError(
            f"cannot write to {self._directory}: {error.strerror or error}. "
            "Any finished shards are kept, and the same search resumes from them"
        )


def _locate(folder: Path, manifest: dict[str, Any], links: int, shard: int) -> tuple[Path, str]:
    """A shard's file, and the identity that its checksum is tied to."""
    name = f"{links:02}-{shard:06}.parquet"
    return folder / name, f"{manifest['sha256']}/{name}"


def _manifest_for(settings: Mapping[str, Any], plans: Sequence[Plan]) -> dict[str, Any]:
    digest = hashlib.sha256()
    for plan in plans:
        digest.update(plan.cells.astype("<i8").tobytes() + plan.bounds.astype("<i8").tobytes())
    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "settings": settings,
        "shards": {str(plan.links): len(plan) for plan in plans},
        "plan": digest.hexdigest(),
    }
    return {**manifest, "sha256": _checksum(manifest)}


def _checksum(manifest: dict[str, Any]) -> str:
    content = {key: value for key, value in manifest.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _read_manifest(directory: Path) -> dict[str, Any]:
    path = directory / _MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
    except OSError as error:
        raise TdiError(f"{directory} is not a stored search: {path}: {error.strerror}") from error
    except ValueError as error:
        raise TdiError(f"{path} is damaged: {error}") from error
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise TdiError(f"{path} is damaged, or is not the manifest of a tdigraph search")
    if manifest.get("version") != VERSION:
        raise TdiError(
            f"{path} has format version {manifest.get('version')!r}, but this tdigraph reads "
            f"version {VERSION}; upgrade it"
        )
    if manifest.get("sha256") != _checksum(manifest):
        raise TdiError(f"{path} is damaged: its checksum is wrong")
    return manifest


def _require_same_search(directory: Path, wanted: dict[str, Any]) -> None:
    stored = _read_manifest(directory)
    if stored == wanted:
        return
    differences = [
        f"{key} is {stored['settings'].get(key)} there and {value} here"
        for key, value in wanted["settings"].items()
        if stored["settings"].get(key) != value
    ]
    raise TdiError(
        f"{directory} holds a search with other settings: "
        f"{'; '.join(differences) or 'its shards are cut differently'}. Use another directory"
    )
