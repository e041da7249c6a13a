"""Sets of channels: their rank, nulls, orthogonal channels and optimal sensitivity."""

__all__: list[str] = []
