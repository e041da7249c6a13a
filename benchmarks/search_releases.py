"""The search beside that of an earlier release: python benchmarks/search_releases.py

Each figure is the processor time of a whole `tdigraph search` on one worker, with the kernel
already compiled. The two versions take turns, and must print the same. The earlier one needs
about three minutes at 40 links; `--links 36` is a quicker look.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FIRST_RELEASE = "b2a5052"


def timed(tree, options, scratch):
    """The processor seconds and the output of a search by the package in `tree`."""
    environment = os.environ | {
        "PYTHONPATH": str(tree),
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": str(scratch / "bytecode"),
        "NUMBA_CACHE_DIR": str(scratch / "numba"),
    }
    command = [sys.executable, "-m", "tdigraph", "search", "--workers", "1", *options.split()]
    before = children_seconds()
    done = subprocess.run(command, env=environment, cwd=scratch, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return children_seconds() - before, done.stdout


def children_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def in_turns(runs, repeats, scratch):
    """The least time of each (tree, options), and the different outputs."""
    rounds = [[timed(*run, scratch) for run in runs] for _ in range(repeats)]
    times = [min(seconds for seconds, _ in each) for each in zip(*rounds, strict=True)]
    return times, {output for each in rounds for _, output in each}


def main(commit, links, scratch):
    earlier = scratch / "earlier"
    earlier.mkdir()
    archive = subprocess.check_output(["git", "archive", commit, "tdigraph"], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=earlier, check=True)
    print(f"{'tdigraph search':42} {commit:>9} {'now':>8}  times as fast")
    for options, repeats in [
        ("--links 22 --count", 0),  # compiles both kernels
        ("", 7),
        ("--links 30 --count", 3),
        ("--links 32 --count", 2),
        (f"--links {links} --generation 3 --count", 1),
        (f"--links {links} --generation 3.5 --count", 1),
    ]:
        runs = [(earlier, options), (ROOT, options)]
        (then, now), outputs = in_turns(runs, max(repeats, 1), scratch)
        if options and len(outputs) > 1:
            sys.exit(f"the two versions disagree on {options}: {outputs}")
        if repeats:
            print(f"{options:42} {then:7.2f} s {now:6.2f} s  {then / now:.2f}", flush=True)

    bounded, plain = "--links 40 --max-span 2 --count", "--links 30 --count"
    (first, second), _ = in_turns([(ROOT, bounded), (ROOT, plain)], 3, scratch)
    print(f"{bounded} takes {first:.2f} s, {first / second:.2f} times as long as {plain}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default=FIRST_RELEASE, help="the release to compare with")
    parser.add_argument("--links", type=int, default=40, help="the length for generations 3 and up")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        main(arguments.commit, arguments.links, Path(folder))
