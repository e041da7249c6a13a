"""Files that are written whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tdigraph.errors import TdiError

PARTIAL_PREFIX = ".partial-"


@contextmanager
def written_whole(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a temporary path with the same suffix, which replaces `path` on success."""
    target = Path(path)
    if target.is_char_device() or target.is_fifo():
        yield target  # /dev/stdout and the like must be written to, never replaced
        return
    target = target.resolve()
    partial = target.parent / f"{PARTIAL_PREFIX}{uuid.uuid4().hex[:8]}{target.suffix}"
    try:
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise TdiError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        if partial.exists():
            partial.unlink()
