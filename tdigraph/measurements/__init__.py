"""Raw interferometer streams with six lasers, and phase locking."""

from tdigraph.instrument.locking import Locked, content, locked, stream_operators
from tdigraph.instrument.locks import Lock, all_locks
from tdigraph.instrument.streams import Quantity, Stream, raw

__all__ = [
    "Lock",
    "Locked",
    "Quantity",
    "Stream",
    "all_locks",
    "content",
    "locked",
    "raw",
    "stream_operators",
]
