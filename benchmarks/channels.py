"""The optimal sensitivity of X2, Y2 and Z2 along an orbit, beside segwo's.

    python benchmarks/channels.py [--repeats N] [--epochs N]

Both programs start from the three combinations and the positions and light travel times of
lisaorbits' Keplerian orbits, and end with the sensitivity at 1,000 frequencies and 12 epochs.
Every measurement is the first call in a fresh process, so no cache helps. Imports are not timed.
Memory is the peak of the whole process; segwo takes one epoch at a time, as each needs 2 GB.

Errors are against the plain formula for another full set, one without nulls, on a sky grid far
finer than segwo's. That shares neither the sky average nor the change of basis with the result.
"""

import argparse

import numpy as np
from side_by_side import compare, in_fresh_process, measured, segwo_geometry

from tdigraph import response
from tdigraph.channels import ChannelSet
from tdigraph.constellation import LINKS
from tdigraph.notation import read

FREQUENCY = np.geomspace(1e-4, 1, 1000)
CHECKED = slice(None, None, 37)  # includes both ends of the band
CHANNELS = [read(name) for name in ("X2", "Y2", "Z2")]
TARGET = 100
SPEED_OF_LIGHT = 299_792_458


def keplerian(count):
    from tdigraph.instrument import read_orbits

    orbits = read_orbits("keplerian")
    return [each.geometry for each in orbits.snapshots(orbits.spread(count))]


def run_tdigraph(geometries):
    return measured(
        lambda: ChannelSet(CHANNELS).optimal_sensitivity(FREQUENCY, geometry=geometries)
    )


def run_segwo(geometries):
    from pytdi.michelson import X2_ETA, Y2_ETA, Z2_ETA
    from segwo import cov
    from segwo.response import compute_isotropic_signal_cov
    from segwo.sensitivity import compute_sensitivity_from_inverse

    lisa, omega = response.MISSIONS["lisa"], 2 * np.pi * FREQUENCY
    streams = [str(link) for link in LINKS]

    def at_epoch(geometry, sources):
        times = np.array([geometry.light_times])
        mixing = cov.construct_mixing_from_pytdi(
            FREQUENCY, streams, [X2_ETA, Y2_ETA, Z2_ETA], times
        )
        own = np.broadcast_to(np.eye(6), (len(omega), 6, 6))
        distant = np.exp(-1j * np.outer(omega, times))[:, :, None] * np.eye(6)[::-1]
        noise = cov.project_covariance(sources, [np.concatenate([own, own + distant], 2), mixing])
        # Mixing after the average is segwo's quick way; `mixings=` works pixel by pixel.
        links = compute_isotropic_signal_cov(FREQUENCY, segwo_geometry(geometry))
        return compute_sensitivity_from_inverse(noise, cov.project_covariance(links, mixing))[0]

    def compute():
        metrology = lisa.metrology(FREQUENCY) * (omega / SPEED_OF_LIGHT) ** 2
        acceleration = lisa.acceleration(FREQUENCY) / (omega * SPEED_OF_LIGHT) ** 2
        sources = cov.construct_covariance_from_psds([metrology] * 6 + [acceleration] * 6)
        return np.array([at_epoch(geometry, sources) for geometry in geometries])

    return measured(compute)


def reference(geometries):
    channels = ChannelSet("[PE]_2^16").orthogonal()
    heights, weights = np.polynomial.legendre.leggauss(56)
    sky = {"latitude": np.arcsin(heights)[:, None], "longitude": np.arange(112) * np.pi / 56}

    def optimal(frequency, geometry):
        patterns = response.antenna_pattern(channels, frequency, geometry=geometry, **sky)
        signal = np.einsum("mahl,mbhl,h->ab", patterns, patterns.conj(), weights / 2 / 112)
        noise = response.noise_csd(channels, frequency, geometry=geometry)
        return 2 / np.trace(np.linalg.solve(noise, signal)).real

    return np.array([[optimal(f, geometry) for f in FREQUENCY[CHECKED]] for geometry in geometries])


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=2, help="the quickest one counts")
    parser.add_argument("--epochs", type=int, default=12, help="spread over a year")
    options = parser.parse_args()
    geometries = in_fresh_process(keplerian, options.epochs)
    expected = in_fresh_process(reference, geometries)
    ratio = compare(run_segwo, run_tdigraph, geometries, options.repeats, expected, CHECKED)
    print(f"{ratio} (target {TARGET}, at 1e-8 and under 300 MB)")


if __name__ == "__main__":
    main()
