"""What `--effort` gains: the volume of ten programs within a budget, as a part of that at effort 0.

python benchmarks/effort.py PROGRAMS PLOT [TARGET ...]
"""

import sys
import time
from pathlib import Path
from statistics import geometric_mean

from commands import row
from matplotlib.figure import Figure

import ftc

TARGETS = ("surface", "surgery", "lacross", "parity")
NAMES = (
    *("toffoli_n3", "wstate_n3", "adder_n4", "qft_n4", "mod5_4"),
    *("adder_n10", "sat_n11", "multiplier_n15", "bigadder_n18", "qram_n20"),
)
EFFORTS = (0, 1, 2, 4)
BUDGET = 1e-2


def volume(estimate):
    return estimate.physical_qubits * estimate.expected_runtime_s


def measured(programs, target, effort):
    start = time.process_time()
    estimates = [ftc.estimate(program, target, error_budget=BUDGET, effort=effort) for program in programs]
    return estimates, time.process_time() - start


def main(folder, plot, *targets):
    programs = [ftc.load(next(Path(folder).rglob(f"{name}.qasm"))) for name in NAMES]
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    row("Target", "Effort", "Volume", "Worst program", "Gap to the bound", "Seconds")
    for target, marker in zip(targets or TARGETS, "osD^", strict=False):
        runs = [measured(programs, target, effort) for effort in EFFORTS]
        means = []
        for effort, (estimates, seconds) in zip(EFFORTS, runs, strict=True):
            ratios = [volume(each) / volume(first) for each, first in zip(estimates, runs[0][0], strict=True)]
            gap = 1 - geometric_mean(each.volume_lower_bound / volume(each) for each in estimates)
            means.append(geometric_mean(ratios))
            row(f"`{target}`", effort, f"{means[-1]:.2f}", f"{max(ratios):.2f}", f"{gap:.0%}", f"{seconds:.0f}")
        axes.plot(EFFORTS, means, marker=marker, label=target)
    axes.set(xlabel="effort", ylabel="qubits × time, as a part of effort 0's", xticks=EFFORTS, ylim=(0, 1.02))
    axes.set_title("Geometric mean of ten programs, for a budget of 0.01", fontsize=10)
    axes.legend()
    figure.savefig(plot, dpi=130)


if __name__ == "__main__":
    main(*sys.argv[1:])
