"""One call that runs lisainstrument 1.7 or 2 reproducibly, for the examples and the tests."""

import tempfile
from collections.abc import Collection
from contextlib import ExitStack
from importlib.metadata import version
from typing import Any
from unittest import mock

import numpy as np

from tdigraph.errors import import_extra


def simulated_data(
    noises: Collection[str], *, seed: int = 1, orbits: Any = "static", **settings: Any
) -> Any:
    """A `pytdi.Data` of the beatnote fluctuations, in Hz, with only the named noises switched on.

    `noises` are names that `Instrument.disable_all_noises` knows, such as "laser", "test-mass",
    "oms" and "backlink". `orbits` may be a lisaorbits object. The other `settings` go to
    `lisainstrument.Instrument`.
    """
    lisainstrument = import_extra("lisainstrument", "simulation")
    pytdi = import_extra("pytdi", "simulation")
    is_old = version("lisainstrument").startswith("1.")
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        if hasattr(orbits, "write"):
            orbits.write(f"{folder}/orbits.h5", dt=1e5, size=316)
            orbits = f"{folder}/orbits.h5"
        if is_old:
            stack.enter_context(_seeded_generators(seed))
        else:
            settings["seed"] = seed
        instrument = lisainstrument.Instrument(orbits=orbits, **settings)
        instrument.disable_all_noises(excluding=list(noises))
        if is_old:
            instrument.simulate()
            return pytdi.Data.from_instrument(instrument)
        instrument.export_hdf5(f"{folder}/measurements.h5")
        return pytdi.Data.from_instrument(f"{folder}/measurements.h5")


def _seeded_generators(seed: int) -> Any:
    """Version 1 takes no seed, but all its noises come from one class, which does."""
    module = import_extra("lisainstrument.pyplnoise.pyplnoise", "simulation")
    white_noise, seeds = module.WhiteNoise, np.random.SeedSequence(seed)

    def seeded(f_sample: float, psd: float = 1.0, seed: Any = None) -> Any:
        return white_noise(f_sample, psd, seeds.spawn(1)[0])

    return mock.patch.object(module, "WhiteNoise", seeded)
