"""Raw interferometer streams with six lasers, and phase locking."""

from tdigraph.measurements.locking import Locked, content, locked
from tdigraph.measurements.locks import Lock, all_locks
from tdigraph.measurements.streams import Quantity, Stream, raw

__all__ = ["Lock", "Locked", "Quantity", "Stream", "all_locks", "content", "locked", "raw"]
