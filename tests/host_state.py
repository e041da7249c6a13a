"""Import all of tdigraph, run every public example, and print what that changed in the process."""

import csv
import decimal
import gc
import importlib
import locale
import logging
import os
import pkgutil
import random
import signal
import sys
import threading
import warnings

import matplotlib.pyplot as plt
import mpmath
import numpy as np
from public_examples import public_callables, run_example

# Some of these add warning filters or environment variables of their own as they are imported.
DEPENDENCIES = (
    *("lisaorbits", "matplotlib.figure", "networkx", "numba", "pyarrow.parquet"),
    *("pytdi", "scipy.interpolate", "scipy.optimize", "scipy.sparse", "scipy.special", "sympy"),
)


def state():
    return {
        "csv's field size limit": csv.field_size_limit(),
        "csv's dialects": csv.list_dialects(),
        "the recursion limit": sys.getrecursionlimit(),
        "the limit on digits": sys.get_int_max_str_digits(),
        "sys.path": list(sys.path),
        "the streams and hooks": (sys.stdout, sys.stderr, sys.stdout.encoding, sys.excepthook),
        "the environment": dict(os.environ),
        "the working directory": os.getcwd(),
        "the locale": locale.setlocale(locale.LC_ALL),
        "garbage collection": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "signal handlers": [signal.getsignal(x) for x in (signal.SIGINT, signal.SIGTERM)],
        "threads": [thread for thread in threading.enumerate() if not thread.daemon],
        "logging": (logging.root.level, list(logging.root.handlers)),
        "warnings": (list(warnings.filters), warnings.showwarning),
        "random numbers": (random.getstate(), np.random.get_state()[1].tobytes()),
        "numpy's settings": (np.geterr(), np.get_printoptions()),
        "precision": (mpmath.mp.prec, decimal.getcontext().prec),
        "matplotlib's settings": dict(dict.items(plt.rcParams)),
        "pyplot's figures": plt.get_fignums(),
    }


def report_changes(what, action, *arguments):
    before = state()
    action(*arguments)
    for name, value in state().items():
        if value != before[name]:
            print(f"{what} changed {name}")


def import_everything():
    package = importlib.import_module("tdigraph")
    for module in pkgutil.walk_packages(package.__path__, "tdigraph."):
        if module.name != "tdigraph.__main__":
            importlib.import_module(module.name)


if __name__ == "__main__":
    for dependency in DEPENDENCIES:
        importlib.import_module(dependency)
    report_changes("importing", import_everything)
    for value, path in public_callables().items():
        if not path.endswith("reproduce_paper"):  # slow, and made of the other plots
            report_changes(path, run_example, value)
