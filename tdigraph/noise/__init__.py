"""Noise by source, and the budget that adds the sources up.

Each source says where it enters the raw streams, and the measurement equations do the rest.

Attributes
----------
INSTRUMENTS : mapping of str to Instrument
    The presets: "lisainstrument" has that simulator's default noises, and "lisa", "taiji" and
    "tianqin" have the two noises of those missions' sensitivity curves.
LEFT_OUT : tuple of str
    The known effects that no budget includes.
"""

from tdigraph.noise.budgets import LEFT_OUT, Budget, beatnotes, budget
from tdigraph.noise.clock_corrections import ClockCorrection, clock_correction
from tdigraph.noise.closed_forms import TransferFunctions, transfer_functions
from tdigraph.noise.instrument_files import read_instrument
from tdigraph.noise.instruments import INSTRUMENTS, Instrument
from tdigraph.noise.processing import Processing
from tdigraph.noise.sources import Source
from tdigraph.noise.spectra import PowerLaw

__all__ = [
    "INSTRUMENTS",
    "LEFT_OUT",
    "Budget",
    "ClockCorrection",
    "Instrument",
    "PowerLaw",
    "Processing",
    "Source",
    "TransferFunctions",
    "beatnotes",
    "budget",
    "clock_correction",
    "read_instrument",
    "transfer_functions",
]
