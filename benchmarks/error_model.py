"""Tests the error model on circuits that are in no fit.

unseen STATS.csv    20 random programs on each of --targets, under two noise models and at two distances
methods             the methods for rare errors beside plain sampling, where that can go, under --noise
rare                the model beside importance sampling, for a memory and a CNOT at --distances
"""

import math
import random
from itertools import product

import numpy as np
from commands import listed, parser_of, row
from scipy.stats import poisson

import ftc
from ftc.simulation.calibration import sample_of
from ftc.simulation.experiments import experiment
from ftc.simulation.rates import RARE_METHODS

# For each target, the distances and the noise models.
SETTINGS = {
    "surface": ((3, 5), ("hardware", "uniform:7e-4")),
    "surgery": ((3, 5), ("scaled:0.7", "si1000:1e-3")),
    "parity": ((3, 5), ("hardware", "biased:2e-3:1e9")),
    "color": ((3, 5), ("hardware", "uniform:3e-4")),
    "lacross": ((3, 4), ("hardware", "uniform:2e-4")),
    "bb": ((3, 4), ("hardware", "uniform:2e-4")),
    "concat49": ((3,), ("scaled:0.3", "uniform:5e-5")),
    "concat105": ((3,), ("hardware", "uniform:1.5e-4")),
    "reed-solomon": ((3,), ("scaled:0.01", "uniform:2e-6")),
}
GATES = ("h", "h", "s", "sdg", "sx", "x", "cx", "cx", "cx", "cz", "cy", "swap")
# Each was first used once the fits that it tests had their present form.
SEED = 202701021
SEEDS = {"concat49": 202701041, "concat105": 202701041, "reed-solomon": 202701042}
PROGRAMS = 20
# A rate with fewer independent errors is too rough to judge an estimate by, and one above a half is saturated.
FEWEST_ERRORS = 30


def drawn(rng, basis, t_gates):
    qubits = rng.randint(2, 5)
    names = rng.choices(GATES, k=rng.randint(3, 9)) + rng.choices(("t", "tdg"), k=t_gates)
    rng.shuffle(names)
    lines = [f"reset q[{qubit}] in {rng.choice(basis * 3 + 'XZ')}" for qubit in range(qubits)]
    for name in names:
        operands = rng.sample(range(qubits), 2 if name in ("cx", "cz", "cy", "swap") else 1)
        lines.append(f"{name} {', '.join(f'q[{qubit}]' for qubit in operands)}")
    return "\n".join([f"qubit q[{qubits}]; bit c[{qubits}]", *lines, f"measure q in {basis} -> c"])


def programs(seed):
    """Half are read in X, and half have T gates. A Clifford program is drawn again unless it has a fixed output."""
    rng = random.Random(seed)
    for number in range(PROGRAMS):
        t_gates = (0, 1, 0, 2)[number // 2 % 4]
        while True:
            text = drawn(rng, "XZ"[number % 2], t_gates)
            result = ftc.compile(text, effort=0)
            if result.estimate.t_count if t_gates else result.circuit.num_observables:
                break
        yield text


def compared(target, options):
    texts = list(programs(SEEDS.get(target, SEED)))
    for text, distance, noise in product(texts[: options.programs], *SETTINGS[target]):
        result = ftc.compile(text, target, distance=distance, noise=noise, effort=0)
        try:
            rate = ftc.simulate(result, 10**9, max_errors=options.errors, max_seconds=options.seconds, csv=options.path)
        except ftc.FtcError:
            # No error of this program can be seen.
            continue
        yield result.estimate, rate.model_copy(update={"errors": sample_of(rate, noise).errors})


def is_covered(estimate, rate):
    """Whether the range holds the sampled rate, once two standard deviations of that are added in quadrature."""
    end = estimate.logical_error_high if rate.error_rate > estimate.logical_error else estimate.logical_error_low
    allowed = math.hypot(math.log(end / estimate.logical_error), 2 / math.sqrt(rate.errors))
    return abs(math.log(rate.error_rate / estimate.logical_error)) <= allowed


def unjudged(found):
    """Of the circuits with too few errors: their failures, those expected, and the circuits off by more than 2."""
    few = [(e, rate) for e, rate in found if rate.errors < FEWEST_ERRORS and rate.error_rate < 0.5]
    failed = np.array([round(rate.error_rate * rate.shots) for _, rate in few])
    expected = np.array([e.logical_error * rate.shots for e, rate in few])
    is_off = (poisson.cdf(failed, expected / 2) < 0.025) | (poisson.sf(failed - 1, 2 * expected) < 0.025)
    return failed.sum(), round(expected.sum()), is_off.sum()


def unseen(options):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(6.4, 5.2), layout="constrained")
    of_judged = ("Judged", "Within 1.3 times", "Within 2", "Estimated over sampled", "In the 95% range")
    row("Target", "Circuits", *of_judged, "Failures of the others", "Expected", "Off by more than 2")
    for target, marker in zip(options.targets, "osD^v<>PX", strict=False):
        found = list(compared(target, options))
        judged = [(e, rate) for e, rate in found if rate.errors >= FEWEST_ERRORS and rate.error_rate < 0.5]
        ratios = np.array([e.logical_error / rate.error_rate for e, rate in judged])
        near = [sum(abs(np.log(ratios)) <= math.log(factor)) for factor in (1.3, 2)]
        covered = sum(is_covered(*each) for each in judged)
        span = f"{ratios.min():.2f} to {ratios.max():.2f}" if judged else ""
        row(f"`{target}`", len(found), len(judged), *near, span, covered, *unjudged(found))
        label = f"{target}: {covered} of {len(judged)} in their range"
        axes.scatter([rate.error_rate for _, rate in judged], ratios, s=14, marker=marker, alpha=0.75, label=label)
    for factor, style in ((1.3, "--"), (2, ":")):
        for line in (factor, 1 / factor):
            axes.axhline(line, color="gray", linestyle=style, linewidth=1)
    axes.set(xscale="log", yscale="log", xlabel="sampled error", ylabel="estimated ÷ sampled")
    axes.set_yticks([0.25, 0.5, 1 / 1.3, 1, 1.3, 2, 4], ["0.25", "0.5", "0.77", "1", "1.3", "2", "4"])
    axes.minorticks_off()
    figure.legend(loc="outside lower center", ncols=2, frameon=False, fontsize="small")
    if options.plot:
        figure.savefig(options.plot, dpi=130)


def _interval(rate):
    return f"{rate.error_rate:.2e} ({rate.low:.2e} to {rate.high:.2e})"


def _experiments(options):
    for distance, target, name in product(options.distances, options.targets[:2], ("memory", "cx")):
        text = experiment(name, "Z", distance if name == "memory" else 2, ())
        result = ftc.compile(text, target, distance=distance, noise=options.noise, level=0, effort=0)
        yield (f"`{target}`", name, distance), result


def methods(options):
    row("Target", "Circuit", "d", "Plain sampling", "Importance sampling", "Splitting")
    for labels, result in _experiments(options):
        plain = ftc.simulate(result, 10**9, max_errors=options.errors, max_seconds=3 * options.seconds)
        rare = (ftc.simulate(result, 10**9, max_seconds=options.seconds, method=method) for method in RARE_METHODS)
        row(*labels, _interval(plain), *map(_interval, rare))


def rare(options):
    row("Target", "Circuit", "d", "Model", "Importance sampling", "Ratio", "Seconds")
    for labels, result in _experiments(options):
        seconds = options.seconds * (1 if labels[1] == "memory" else 3)
        rate = ftc.simulate(result, 10**9, max_seconds=seconds, method="importance")
        model = result.estimate.logical_error
        ratio = f"{model / rate.error_rate:.2f}" if rate.error_rate else ""
        row(*labels, f"{model:.2e}", _interval(rate), ratio, f"{rate.seconds:.0f}")


if __name__ == "__main__":
    parser = parser_of(__doc__, unseen, methods, rare)
    parser.add_argument("--targets", type=listed(str), default=list(SETTINGS))
    parser.add_argument("--distances", type=listed(int), default=[15, 21])
    parser.add_argument("--noise", default="hardware")
    parser.add_argument("--programs", type=int, default=PROGRAMS)
    parser.add_argument("--plot")
    options = parser.parse_args()
    options.run(options)
