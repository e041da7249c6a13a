"""Whether two combinations are the same, and in what sense.

Attributes
----------
RELATIONS : tuple of str
    What `compare` can find, the closest first: "identical", "same-class", "proportional",
    "same-sensitivity" and "different".

Examples
--------
>>> print(compare("Y1", "X1"))
same-class: A and B are one combination, up to a number, an overall delay and a relabelling.
  A = B'
  B' is B with spacecraft 1, 2, 3 renamed 2, 3, 1.
"""

from tdigraph.comparison.comparing import compare
from tdigraph.comparison.differences import Difference
from tdigraph.comparison.relations import RELATIONS, Comparison

__all__ = ["RELATIONS", "Comparison", "Difference", "compare"]
