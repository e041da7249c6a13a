"""The exhaustive search for loops. It knows no names; `tdigraph.find` attaches them."""

from tdigraph.loops.batches import LoopBatch
from tdigraph.search.estimates import Estimate
from tdigraph.search.search import Search
from tdigraph.search.store import StoredSearch

__all__ = ["Estimate", "LoopBatch", "Search", "StoredSearch"]
