"""The kernel, compiled by numba and cached on disk. Importing this module takes a second."""

import hashlib
import inspect
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import overload, register_jitable

from tdigraph._files import written_whole
from tdigraph.errors import TdiError
from tdigraph.search import kernel

# The kernel allocates nothing, so it can do without numba's costly counting of references.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_INLINED: Any = {**_OPTIONS, "forceinline": True}
_STAGES = {"_spans", "_halves", "_sift", "_group", "_join", "_is_wanted"}  # the rest is inlined
_ADVICE = "Set NUMBA_CACHE_DIR to a directory that you can write to, to compile it only once"

_lock = threading.Lock()
_loaded: list[tuple[Callable[..., int], str | None]] = []


@overload(kernel._index, jit_options=_INLINED, strict=False)
def _index(place: Any) -> Callable[[int], Any]:
    return lambda place: np.uint64(place)


@overload(kernel._trailing_zeros, jit_options=_INLINED, strict=False)
def _trailing_zeros(value: Any) -> Callable[[int], Any]:
    return lambda value: trailing_zeros(value)  # type: ignore[call-arg]


@overload(kernel._lower_bound, jit_options=_INLINED, strict=False)
def _lower_bound(values: Any, begin: Any, end: Any, wanted: Any) -> Callable[..., int]:
    return kernel._halved


for _name, _function in inspect.getmembers(kernel, inspect.isfunction):
    if _name.startswith("_") and _name not in ("_index", "_trailing_zeros", "_lower_bound"):
        register_jitable(forceinline=_name not in _STAGES, **_OPTIONS)(_function)


def kernel_for(arguments: tuple[Any, ...]) -> tuple[Callable[..., int], str | None]:
    """The compiled kernel, and what to tell the user if its cache gave trouble."""
    with _lock:
        if not _loaded:
            _loaded.append(load(kernel.run, arguments))
        return _loaded[0]


def load(function: Any, arguments: tuple[Any, ...]) -> tuple[Callable[..., int], str | None]:
    """Compile `function` for such arguments, through the cache if that can be used."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function, None
    signature = tuple(map(numba.typeof, arguments))
    uncached = numba.njit(nogil=True, **_OPTIONS)(function)
    try:
        cached = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except (RuntimeError, OSError):
        return uncached, f"there is no writable place to cache the compiled search. {_ADVICE}"
    cache = _Cache(Path(cached.stats.cache_path), function)
    trouble = None
    try:
        if not (cache.is_intact() and _compiles(cached, signature)):
            trouble = f"the compiled search in {cache.folder} was damaged, so it was compiled again"
            cache.clear()
            cached.compile(signature)
        cache.seal()
    except (OSError, TdiError) as error:
        cause = getattr(error.__cause__ or error, "strerror", error)
        trouble = f"the compiled search cannot be cached in {cache.folder}: {cause}. {_ADVICE}"
    return cached if cached.signatures else uncached, trouble


def _compiles(dispatcher: Any, signature: tuple[Any, ...]) -> bool:
    try:
        dispatcher.compile(signature)
    except OSError:
        raise
    except Exception:  # unpickling a damaged file can raise anything
        return False
    return True


class _Cache:
    """One function's files in numba's cache, which runs their machine code unchecked."""

    def __init__(self, folder: Path, function: Any) -> None:
        source = Path(inspect.getfile(function)).stem
        python = f"py{sys.version_info.major}{sys.version_info.minor}{getattr(sys, 'abiflags', '')}"
        stem = f"{source}.{function.__name__}-{function.__code__.co_firstlineno}.{python}"
        self.folder, self._pattern, self._seal = (
            folder,
            f"{stem}.*nb[ic]",
            folder / f"{stem}.sha256",
        )

    def is_intact(self) -> bool:
        digests = self._digests()
        with suppress(FileNotFoundError):
            return not digests or self._seal.read_bytes() == digests
        return True

    def clear(self) -> None:
        for path in (self._seal, *self.folder.glob(self._pattern)):
            path.unlink(missing_ok=True)

    def seal(self) -> None:
        digests = self._digests()
        if not self._seal.exists() or self._seal.read_bytes() != digests:
            with written_whole(self._seal) as partial:
                partial.write_bytes(digests)

    def _digests(self) -> bytes:
        files = sorted(self.folder.glob(self._pattern))
        return "".join(f"{hashlib.sha256(x.read_bytes()).hexdigest()}\n" for x in files).encode()
