"""The kernel, compiled by numba and cached on disk. Importing this module takes a second."""

import inspect

import numba
from numba.extending import register_jitable

from tdigraph.search import kernel

for _, _function in inspect.getmembers(kernel, inspect.isfunction):
    if _function is not kernel.run:
        register_jitable(_function)

try:
    run = numba.njit(cache=True, nogil=True)(kernel.run)
except RuntimeError:  # there is no writable place for the cache
    run = numba.njit(nogil=True)(kernel.run)
