"""The non-local CNOT: its threshold on the surface code, and its error rate on two bivariate bicycle codes.

    python remote_cnot.py STATS.csv [--errors 4000] [--seconds 150] [--workers 2]

The run resumes from STATS.csv.
"""

import argparse
from dataclasses import replace
from itertools import product
from pathlib import Path

import ftc
from ftc.hardware.noise import Noise
from ftc.simulation.points import point_of
from ftc.simulation.rates import threshold
from ftc.simulation.sweep import sweep
from ftc.simulation.tally import Limits

# By the links' error over p: the threshold of arXiv:2504.05611, and the strengths sampled without and with idle noise.
SURFACE = {
    1: (0.007, (0.008, 0.009, 0.010, 0.011, 0.012), (0.003, 0.004, 0.005, 0.006)),
    10: (0.005, (0.005, 0.006, 0.007, 0.008, 0.009), (0.003, 0.004, 0.005, 0.006)),
}
# The circuit distance, which picks the code, and p.
BICYCLES = ((3, 0.001), (3, 0.003), (7, 0.001), (7, 0.003))


def experiment(target, distance, width):
    """A program in which both blocks start in Z, idle, take a remote CNOT, idle again and are measured."""
    wait = "repeat 3 { idle a; idle b }"
    source = f"qubit a[{width}], b[{width}]; bit m[{width}], n[{width}]; pin a to a; pin b to b\n"
    source += f"{wait}; cx a, b; repeat 2 {{ idle a; idle b }}; measure a -> m; measure b -> n"
    result = ftc.compile(source, target, distance=distance, level=0, modules=2)
    assert result.estimate.remote_cnots == 1 and not result.estimate.teleportations
    return result


def point(result, p, ratio, idles=False, decoder="auto"):
    """Gates, resets and measurements fail with probability p. If it `idles`, so does each move and each tick's wait."""
    idle = p if idles else 0.0
    noise = Noise(f"{'linked' if idles else 'gates'}:{p}:{ratio}", p, p, p, p, idle, idle, idle, link=ratio * p)
    return point_of(ftc.Result(replace(result._compilation, noise=noise))._output, decoder, "remote cx")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stats", type=Path)
    parser.add_argument("--errors", type=int, default=4000)
    parser.add_argument("--seconds", type=float, default=150)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()

    def sampled(points):
        limits = Limits(10**6, options.errors, options.seconds)
        return sweep(points, limits, csv=options.stats, workers=options.workers, cluster=None)

    results = [experiment("surface", distance, 1) for distance in (5, 7, 9)]
    for idles, ratio in product((False, True), SURFACE):
        published, without_idles, with_idles = SURFACE[ratio]
        strengths = with_idles if idles else without_idles
        rates = sampled([point(result, p, ratio, idles) for result, p in product(results, strengths)])
        for result in results:
            row = (f"{rate.error_rate:.4f}" for rate in rates if rate.distance == result.estimate.distance)
            print(f"surface, links at {ratio}p, d={result.estimate.distance}, p={strengths}:", *row)
        found = f"{crossing:.2%}" if (crossing := threshold(rates)) else "out of range"
        print(f"threshold, links at {ratio}p, idle noise {idles}: {found} sampled, {published:.1%} published")
    for distance, p in BICYCLES:
        result = experiment("bb", distance, 4)
        rates = sampled([point(result, p, ratio, decoder="split-tesseract") for ratio in SURFACE])
        for ratio, rate in zip(SURFACE, rates, strict=True):
            print(
                f"{result.estimate.code}, {result.estimate.rounds} rounds, p={p}, links at {ratio}p: "
                f"{rate.error_rate:.1e} ({rate.low:.1e} to {rate.high:.1e}; {rate.errors} of {rate.shots:,})"
            )


if __name__ == "__main__":
    main()
