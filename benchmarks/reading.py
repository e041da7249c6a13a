"""How reading and checking scale, and how soon input past a limit is refused.

python benchmarks/reading.py [--loops 1000000]
"""

import argparse
import json
import os
import random
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import cycle, islice
from pathlib import Path

from tdigraph import Loop, TdiError
from tdigraph.checking import check
from tdigraph.results import find

LINKS = ("12", "23", "31", "13", "32", "21")
PRIMED = ("1", "2", "3", "1'", "2'", r"\bar{3}'")


def terms(count: int, indices: tuple[str, ...] = LINKS) -> list[list[str]]:
    generator = random.Random(0)
    return [generator.choices(indices, k=6) for _ in range(count)]


def plain_sum(count: int) -> str:
    return " + ".join(f"D_{' D_'.join(term[1:])} eta_{term[0]}" for term in terms(count))


def latex_sum(count: int) -> str:
    return " - ".join(rf"D_{{{''.join(term)}}}\eta_{{1'}}" for term in terms(count, PRIMED))


def nested_sum(count: int) -> str:
    return "D_12 (eta_13 + " * 199 + plain_sum(count) + ")" * 199


def dictionary(count: int) -> str:
    return json.dumps({"eta_12": [[1, [f"D_{link}" for link in term]] for term in terms(count)]})


def loop(count: int) -> str:
    return "1" + "<2<1<3<1>2>1>3>1" * (count // 8)


PAST_LIMITS = {
    "1 MB of text": "eta_12 + " * 120_000 + "eta_13",
    "200 levels": plain_sum(20_000) + "+" + "(" * 201 + "eta_12" + ")" * 201,
    "100,000 terms, as a sum": "+".join(["eta_12"] * 100_001),
    "100,000 terms, as a product": "(D_12 + D_13)" * 60 + "eta_12",
    "100,000 terms, as a power": "(1 + D_12 + D_13)^99 eta_12",
}


def seconds(action: Callable[[], object]) -> float:
    start = time.process_time()
    action()
    return time.process_time() - start


def peak_bytes(action: Callable[[], object]) -> int:
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling(build: Callable[[int], str]) -> None:
    small, large = (partial(check, build(count)) for count in (1_500, 15_000))
    times = [min(seconds(action) for _ in range(3)) for action in (small, large)]
    memory = peak_bytes(large) / peak_bytes(small)
    print(f"  {build.__name__:<12} time ×{times[1] / times[0]:.1f}, memory ×{memory:.1f}", end="")
    print(f"  ({times[1]:.2f} s)")


def refusal(text: str) -> None:
    try:
        check(text)
    except TdiError:
        return
    raise AssertionError("the input was not refused")


def streamed(loops: list[Loop], count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "loops.txt"
        with path.open("w") as file:
            file.writelines(f"{loop}\n" for loop in islice(cycle(loops), count))
        command = [sys.executable, "-m", "tdigraph", "check", "--file", str(path)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            usage = os.wait4(process.pid, 0)[2]
    spent = usage.ru_utime + usage.ru_stime
    print(f"  {count:,} loops: {spent:.1f} s, {usage.ru_maxrss / 1024:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--loops", type=int, default=1_000_000, help="lines of the long list")
    count = parser.parse_args().loops
    print("check --file on a list of 20-link loops, whole process:")
    loops = [found.loop for found in find(links=20)]
    streamed(loops, count // 10)
    streamed(loops, count)
    print("15,000 terms against 1,500:")
    check(plain_sum(10))
    for build in (plain_sum, latex_sum, nested_sum, dictionary, loop):
        scaling(build)
    print("Refused after:")
    for name, text in PAST_LIMITS.items():
        print(f"  {name:<30}{seconds(partial(refusal, text)):.3f} s")


if __name__ == "__main__":
    main()
