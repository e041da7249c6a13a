"""Acceleration noise of the test masses, which enters the test-mass interferometers."""

from tdigraph.constellation import LINKS
from tdigraph.instrument.streams import Quantity, entries_of
from tdigraph.noise.sources import Source

TEST_MASS = Source("test_mass", entries_of(Quantity("acceleration", LINKS[0])), unit="m/s^2")
