"""Live pytdi objects, flat or staged. Whatever makes one needs the `pytdi` extra."""

from tdigraph.exchange.pytdi_objects import Staged, from_pytdi, staged, to_pytdi

__all__ = ["Staged", "from_pytdi", "staged", "to_pytdi"]
