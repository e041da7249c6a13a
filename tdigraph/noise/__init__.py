"""Noise by source, and the budget that adds the sources up."""

__all__: list[str] = []
