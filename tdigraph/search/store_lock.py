"""Keeping two runs from writing to one store.

The lock is the operating system's, so it ends with the process, however that ends. Its file only
says who holds it, and one that a killed run left behind stops nobody.
"""

import errno
import os
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tdigraph.errors import TdiError, warn

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

LOCK = ".lock"


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    path = directory / LOCK
    with _acquired(path) as file:
        try:
            began = time.strftime("%Y-%m-%d %H:%M:%S %Z")
            file.truncate(0)
            file.write(f"process {os.getpid()} on {socket.gethostname()}, since {began}".encode())
            yield
        finally:
            with suppress(OSError):
                path.unlink()


def _acquired(path: Path) -> BinaryIO:
    while True:
        file = path.open("a+b", buffering=0)
        try:
            _lock(file)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                with file:
                    raise TdiError(
                        f"another run is using {path.parent}{_holder(file)}. Wait for it to end or "
                        "stop it; the same search then resumes from its finished shards"
                    ) from None
            warn(
                f"the file system of {path.parent} offers no locks ({error.strerror}), so make "
                "sure yourself that no other run writes to it"
            )
            return file
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                return file
        file.close()  # the run before has just ended, and removed the file that we opened


def _lock(file: BinaryIO) -> None:
    if sys.platform == "win32":
        file.seek(1 << 20)  # beyond the text, which others must be able to read
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _holder(file: BinaryIO) -> str:
    file.seek(0)
    text = file.read(200).decode(errors="replace")
    return f" ({text})" if text else ""
