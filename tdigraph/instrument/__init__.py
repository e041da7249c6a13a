"""The instrument: missions, geometry and orbits, raw streams and phase locking.

Attributes
----------
MISSIONS : mapping of str to Mission
    The presets "lisa", "taiji" and "tianqin", by the names that `mission=` takes.
"""

from typing import TYPE_CHECKING

from tdigraph._lazy import lazy_names

if TYPE_CHECKING:
    from tdigraph.instrument.geometry import Geometry
    from tdigraph.instrument.missions import MISSIONS, Mission
    from tdigraph.instrument.orbits import Arms, Orbits, Snapshot, read_orbits, snapshot
else:
    __getattr__, __dir__ = lazy_names(__name__, ["missions", "geometry", "orbits"])

__all__ = [
    "MISSIONS",
    "Arms",
    "Geometry",
    "Mission",
    "Orbits",
    "Snapshot",
    "read_orbits",
    "snapshot",
]
