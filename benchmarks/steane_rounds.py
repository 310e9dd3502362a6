"""The compiled rounds of the concatenated codes.

attempts      the error and the time of a program, with other limits on the attempts at an ancilla
thresholds    level-1 pseudo-thresholds of the 105-qubit code, under the noise of concatenated_thresholds.py
"""

import time
from dataclasses import replace
from functools import cache, partial
from itertools import product

import numpy as np
from commands import parser_of, row
from concatenated_thresholds import N, pseudo_threshold

import ftc
from ftc.hardware.noise import Noise
from ftc.result import Result
from ftc.simulation.attempts import without_noise_of
from ftc.simulation.circuit_text import CircuitText, unrolled_lines
from ftc.simulation.experiments import experiment
from ftc.simulation.noisy_run import NoisyRun
from ftc.verification.excerpts import Parser
from ftc.verification.verified_ancillas import attempts_of_layers

PROGRAM = "qubit q[3]; bit c[3]; reset q in X; h q[0..2]; cx q[0], q[1]; h q[0..2]; measure q in X -> c"
# A target, its noise, and a factor on the rate at which its atoms decay.
SETTINGS = [
    ("concat49", "scaled:0.5", 1),
    ("concat49", "scaled:0.5", 4),
    ("concat49", "scaled:0.5", 16),
    ("concat49", "uniform:5e-5", 1),
    ("concat105", "hardware", 1),
    ("concat105", "uniform:1e-4", 1),
]
LIMITS = (1, 2, 3, 10)
# For each gate, the two strengths through which a line is drawn: if the data do not wait for ancillas, and if they do.
STRENGTHS = {
    "cx": ((1.7e-3, 2.2e-3), (4e-4, 7e-4)),
    "t": ((4e-4, 8e-4), (2e-4, 4e-4)),
    "h": ((1.6e-4, 3.2e-4), (1.6e-4, 3.2e-4)),
}
BATCH = 1024
RNG = np.random.default_rng(0)


def _with_attempts(schedule, **changes):
    return schedule.model_copy(update={"ancilla_attempts": schedule.ancilla_attempts.model_copy(update=changes)})


def attempts(options):
    row("Target", "Noise", "Decay", "Most attempts", "Error", "Failures", "Time over that with no retry")
    for (target, noise, decay), most in product(SETTINGS, LIMITS):
        made = ftc.compile(PROGRAM, target, noise=noise, level=0, effort=0)._compilation
        result = Result(replace(made, noise=replace(made.noise, coherence_us=made.noise.coherence_us / decay)))
        run = NoisyRun([str(result.circuit)], _with_attempts(result.schedule, most=most), "auto")
        errors, shots, end = 0, 0, time.monotonic() + options.seconds
        while errors < options.errors and time.monotonic() < end:
            errors, shots = errors + run.count_failures(BATCH, RNG), shots + BATCH
        slowing = run.take_time_us(shots) / shots / 1e6 / result.estimate.runtime_s
        row(f"`{target}`", noise, decay, most, f"{errors / shots:.1e}", errors, f"{slowing:.2f}")


class ThesisNoise(Noise):
    """The model of the thesis, in which a move takes no time."""

    @classmethod
    def at(cls, p):
        return cls(f"thesis:{p}", 3 * p / 4, 15 * p / 16, p / 2, p / 2, idle=3 * p / 4, idle_in_readout=3 * p / 4)

    def waiting(self, targets, duration_us, names):
        is_move = all(name.startswith("I[move") for name in names)
        return "" if is_move else super().waiting(targets, duration_us, names)


@cache
def _run(name, basis, data_wait, p):
    """A round, the gate, another round, and the readout. If nothing waits, ancillas are made again as on the preset."""
    compiled = ftc.compile(experiment(name, basis, 1, ()), "concat105", level=0, effort=0)
    noise = ThesisNoise.at(p)
    result = Result(replace(compiled._compilation, noise=noise))
    schedule = result.schedule
    if data_wait:
        return NoisyRun([str(result.circuit)], schedule, "auto")
    text = CircuitText(unrolled_lines([str(result.circuit)]))
    data = [block.first_qubit + qubit for block in schedule.blocks for qubit in range(N)]
    # The first tick keeps its noise, since it may reset the data.
    stretches = [(data, ticks[1:]) for ticks, _ in attempts_of_layers(schedule)]
    text.operations = without_noise_of(text.operations, stretches, len(text.sites), Parser())
    circuit = text.circuit(len(text.operations), text.observables)
    return NoisyRun(
        [str(circuit)], _with_attempts(schedule, most=compiled.schedule.ancilla_attempts.most, waiting=None), "auto"
    )


def _batch(name, data_wait, p):
    """The failures in X and in Z are added, so a Y error counts twice."""
    return sum(_run(name, basis, data_wait, p).count_failures(BATCH, RNG) for basis in "XZ"), BATCH


def thresholds(options):
    for data_wait, (name, strengths) in product((False, True), STRENGTHS.items()):
        found = pseudo_threshold(partial(_batch, name, data_wait), strengths[data_wait], options.errors)
        print(f"{name}, {'with' if data_wait else 'without'} waits for ancillas: {found}", flush=True)
        _run.cache_clear()


if __name__ == "__main__":
    options = parser_of(__doc__, attempts, thresholds).parse_args()
    options.run(options)
