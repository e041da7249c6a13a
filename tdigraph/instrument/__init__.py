"""The instrument: missions, geometry and orbits, raw streams and phase locking."""

__all__: list[str] = []
