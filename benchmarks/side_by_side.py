"""What the benchmarks against segwo share: timing in fresh processes, and the table."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from tdigraph.constellation import LINKS


def measured(function):
    """The seconds that the call takes, the peak memory of the process in MB, and the result."""
    start = time.perf_counter()
    result = function()
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), result


def in_fresh_process(function, argument):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, argument).result()


def segwo_geometry(ours):
    from segwo.geometry import Geometry

    links = [(link.emitter - 1, link.receiver - 1) for link in LINKS]
    return Geometry(links=links, positions=[ours.positions], ltts=[ours.light_times])


def compare(run_segwo, run_tdigraph, argument, repeats, expected, checked):
    """Print each program's quickest run with its errors, and return how much faster ours is."""
    # Taking turns lets both programs meet the same load on the machine.
    rounds = [
        [in_fresh_process(run, argument) for run in (run_segwo, run_tdigraph)]
        for _ in range(repeats)
    ]
    print(f"{'program':9} {'seconds':>8} {'peak MB':>8} {'median error':>13} {'worst':>8}")
    times = []
    for name, runs in zip(["segwo", "tdigraph"], zip(*rounds, strict=True), strict=True):
        seconds, memory, result = min(runs, key=lambda run: run[0])
        errors = abs(result[:, checked] / expected - 1)
        print(
            f"{name:9} {seconds:8.3f} {memory:8.0f} {np.median(errors):13.0e} {errors.max():8.0e}"
        )
        times.append(seconds)
    return times[0] / times[1]
