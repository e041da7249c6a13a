"""What the benchmarks against segwo share: timing in fresh processes, and the table."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from tdigraph.constellation import LINKS


def measured(function):
    """The call's elapsed and CPU seconds, the peak memory of the process in MB, and the result."""
    start = np.array([time.perf_counter(), time.process_time()])
    result = function()
    seconds = [time.perf_counter(), time.process_time()] - start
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
    """Print each program's quickest run with its errors, and return the speed ratio in words."""
    # Taking turns lets both programs meet the same load on the machine.
    rounds = [
        [in_fresh_process(run, argument) for run in (run_segwo, run_tdigraph)]
        for _ in range(repeats)
    ]
    print(
        f"{'program':9} {'seconds':>8} {'CPU':>8} {'peak MB':>8} {'median error':>13} {'worst':>8}"
    )
    times = []
    for name, runs in zip(["segwo", "tdigraph"], zip(*rounds, strict=True), strict=True):
        seconds, memory, result = min(runs, key=lambda run: run[0][0])
        errors = abs(result[:, checked] / expected - 1)
        costs = f"{seconds[0]:8.3f} {seconds[1]:8.3f} {memory:8.0f}"
        print(f"{name:9} {costs} {np.median(errors):13.0e} {errors.max():8.0e}")
        times.append(seconds)
    elapsed, cpu = times[0] / times[1]
    return f"{elapsed:.0f} times as fast, or {cpu:.0f} in CPU time"
