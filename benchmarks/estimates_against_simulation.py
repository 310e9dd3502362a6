"""The estimated error of Clifford programs that no fit has seen, beside the sampled one.

python benchmarks/estimates_against_simulation.py PROGRAMS STATS.csv PLOT [--targets A,B] [--seconds S]
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

import ftc
from ftc.simulation.calibration import mixture

PUBLIC = ("cat_state_n4", "grover_n2", "hs4_n4", "bv_n14", "ghz_state_n23")
OWN = {
    "teleport": """
        qubit a, b, c; bit m[2], out
        reset a in Y; h b; cx b, c; cx a, b; h a; measure a -> m[0]; measure b -> m[1]
        if m[1] { x c }
        if m[0] { z c }
        measure c in Y -> out
    """,
    "repetition": """
        qubit q[3], a[2]; bit s[2], r[2], c[3]
        x q; cx q[..2], a; cx q[1..], a; measure a -> s; reset a; cx q[..2], a; cx q[1..], a; measure a -> r
        measure q -> c
    """,
    "cluster": """
        qubit q[5]; bit c[5]
        h q; for i in 1..5 { cz q[i - 1], q[i] }
        h q[0], q[2], q[4]; measure q -> c
    """,
    "swaps": "qubit q[4]; bit c[4]; x q[0]; h q[1]; swap q[0], q[2]; swap q[1], q[3]; h q[3]; measure q -> c",
    "random": mixture(2024, 6, 6),
}
# Each target's distances, and the factor that an estimate should be within.
TARGETS = {"surface": ((3, 5), 2), "surgery": ((3, 5), 2), "lacross": ((3,), 3), "parity": ((3, 5), 2)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path)
    parser.add_argument("stats", type=Path)
    parser.add_argument("plot", type=Path)
    parser.add_argument("--targets", default=",".join(TARGETS))
    parser.add_argument("--seconds", type=float, default=25)
    options = parser.parse_args()
    programs = {name: next(options.programs.rglob(f"{name}.qasm")) for name in PUBLIC} | OWN
    figure, targets = Figure(figsize=(13, 3.6), layout="constrained"), options.targets.split(",")
    for axes, target in zip(figure.subplots(1, len(targets), squeeze=False)[0], targets, strict=True):
        (distances, factor), ratios, seen = TARGETS[target], [], []
        for distance in distances:
            rows = []
            for name, program in programs.items():
                result = ftc.compile(program, target, distance=distance, level=0)
                rate = ftc.simulate(result, 10**7, max_errors=100, max_seconds=options.seconds, csv=options.stats)
                estimate, sampled = result.estimate.logical_error, rate.error_rate
                print(target, distance, name, f"{estimate:.2e}, sampled {rate.errors}/{rate.shots}", end=" ")
                print(f"ratio {estimate / sampled:.2f}" if sampled else "", flush=True)
                rows += [(sampled, estimate, sampled - rate.low, rate.high - sampled)] if sampled else []
            xs, ys, *bars = zip(*rows, strict=True)
            axes.errorbar(xs, ys, xerr=bars, fmt="o", markersize=4, label=f"d = {distance}")
            ratios += [y / x for x, y in zip(xs, ys, strict=True)]
            seen += [*xs, *ys]
        ends = [min(seen) / 2, min(1, max(seen) * 2)]
        band = [[end * scale for end in ends] for scale in (1 / factor, factor)]
        axes.fill_between(ends, *band, color="0.9", zorder=0, label=f"within {factor} times")
        axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, title=target, xlabel="sampled", ylabel="estimated")
        axes.legend(loc="lower right")
        print(f"{target}: {len(ratios)} ratios from {min(ratios):.2f} to {max(ratios):.2f}", flush=True)
    figure.savefig(options.plot, dpi=110)


if __name__ == "__main__":
    main()
