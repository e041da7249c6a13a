"""Sets of channels: their rank, nulls, orthogonal channels, spectra and optimal sensitivity."""

from typing import TYPE_CHECKING

from tdigraph._lazy import lazy_names

if TYPE_CHECKING:
    from tdigraph.channels.sets import ChannelSet
    from tdigraph.channels.spectra import SetSpectra, Stability

__all__ = ["ChannelSet", "SetSpectra", "Stability"]

__getattr__, __dir__ = lazy_names(__name__, ["spectra", "sets"])
