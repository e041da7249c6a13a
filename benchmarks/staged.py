"""What staging saves in pytdi, for the 45 combinations and beside pytdi's own factored X2.

    python benchmarks/staged.py [--samples N] [--repeats N] [--each]

Delays vary in time and the streams are noise. "build" is pytdi nesting the delays, which is done
once for a set of orbits; "apply" is interpolating the streams. Times are the least CPU time of the
repeats, in which the forms take turns. Needs the `pytdi` extra.
"""

import argparse
import time
from types import SimpleNamespace

import numpy as np
from pytdi.michelson import X2_ETA, compute_factorized_michelson

from tdigraph.catalogue import published
from tdigraph.constellation import LINKS
from tdigraph.exchange import from_pytdi, staged
from tdigraph.rewrite import factor

SAMPLING, ORDER = 4.0, 31
FORMS = {
    "flat": lambda c: staged(c, share=False),  # a single stage: pytdi's ordinary combination
    "motifs": lambda c: staged(factor(c), share=False),
    "motifs, shared": lambda c: staged(factor(c)),
    "optimal, shared": lambda c: staged(factor(c, "optimal")),
    "no motifs, shared": staged,
}


def make_data(samples):
    generator, t = np.random.default_rng(1), np.arange(samples) / SAMPLING
    rates = {f"d_{link.label}": generator.uniform(-2e-8, 2e-8) for link in LINKS}
    arguments = {
        "fs": SAMPLING,
        "delays": {key: generator.uniform(8.3, 8.4) + rate * t for key, rate in rates.items()},
        "delay_derivatives": {key: np.full(samples, rate) for key, rate in rates.items()},
    }
    return arguments, {str(link): generator.normal(size=samples) for link in LINKS}


def timed(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - start, result


def cost(computation, arguments, streams):
    building, built = timed(computation.build, **arguments)
    return computation.interpolations, building, timed(built, streams, order=ORDER)[0]


def costs(combination, arguments, streams, repeats):
    """Interpolations, seconds to build and seconds to apply: (form, 3)."""
    forms = [make(combination) for make in FORMS.values()]
    return np.min([[cost(f, arguments, streams) for f in forms] for _ in range(repeats)], axis=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=20_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--each", action="store_true", help="also list every combination")
    options = parser.parse_args()
    arguments, streams = make_data(options.samples)
    # Once glibc has freed a block this large it keeps smaller ones. Otherwise page faults, which
    # depend on what ran before, take up to half of the time.
    np.empty(30_000_000, np.uint8)

    loops = {e.name: e.loop for e in published() if e.family == "second-generation"}
    table = np.array(  # combination, form, (interpolations, build, apply)
        [costs(loop.combination(), arguments, streams, options.repeats) for loop in loops.values()]
    )
    counts, seconds = table[..., 0], table[..., 1:].sum(axis=2)
    if options.each:
        print("interpolations, and speed-up of build + apply")
        print(f"{'':14}" + "".join(f"{form:>19}" for form in FORMS))
        for name, count, spent in zip(loops, counts, seconds, strict=True):
            cells = (f"{n:13.0f} {spent[0] / s:5.2f}" for n, s in zip(count, spent, strict=True))
            print(f"{name:14}" + "".join(cells))

    print(f"All 45, {options.samples:,} samples; speed-ups over flat ({seconds[:, 0].sum():.1f} s)")
    print(f"{'':18} interpolations  none saved  build  apply   both  worst   best")
    totals = table.sum(axis=0)
    for at, form in enumerate(FORMS):
        each = seconds[:, 0] / seconds[:, at]
        gains = *(totals[0, 1:] / totals[at, 1:]), totals[0, 1:].sum() / totals[at, 1:].sum()
        print(
            f"{form:18} {totals[at, 0]:14.0f} {np.sum(counts[:, at] >= counts[:, 0]):11}"
            + "".join(f"{gain:7.2f}" for gain in (*gains, each.min(), each.max()))
        )

    ours, data = staged(factor(from_pytdi(X2_ETA))), SimpleNamespace(args=arguments)
    rivals = {
        "pytdi's X2_ETA": lambda: X2_ETA.build(**arguments)(streams, order=ORDER),
        "pytdi's factored X2": lambda: compute_factorized_michelson(data, streams, order=ORDER),
        "staged X2": lambda: ours.build(**arguments)(streams, order=ORDER),
    }
    rounds = [[timed(run)[0] for run in rivals.values()] for _ in range(5 * options.repeats)]
    least = np.min(rounds, axis=0)
    print("\nX2, speed-up of build + apply")
    for name, spent in zip(rivals, least, strict=True):
        print(f"{name:22}{least[0] / spent:5.2f}")


if __name__ == "__main__":
    main()
