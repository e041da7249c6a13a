"""Choosing among loops: by mismatch on real orbits, span, terms, nulls, slope and sensitivity."""

from tdigraph.instrument.orbits import Arms
from tdigraph.ranking.measures import KEYS
from tdigraph.ranking.rankings import Ranked, Ranking

__all__ = ["KEYS", "Arms", "Ranked", "Ranking"]
