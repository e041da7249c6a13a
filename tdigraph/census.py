"""The path from which an example of the first release imported `find`. Use `tdigraph.find`."""

from tdigraph.results import find

__all__ = ["find"]
