"""Raw interferometer streams with six lasers, and phase locking."""

from tdigraph.instrument.entering import operator_of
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
    "operator_of",
    "raw",
    "stream_operators",
]
