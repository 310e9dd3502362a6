"""The attempts that a layer makes after its first, until all of its verified ancillas have passed."""

from functools import cache
from typing import NamedTuple

import numpy as np
import stim

from ftc.hardware.machine import Parameters
from ftc.hardware.noise import Noise
from ftc.physical import clock
from ftc.physical.faults import errors_of
from ftc.physical.step import Step
from ftc.physical.verified_ancillas import attempt_ticks, most_attempts, verified_ancillas
from ftc.resources.magic import noisy_ticks
from ftc.scheduler.ticks import Floats
from ftc.scheduler.timeline import TimedSection


class Repeats(NamedTuple):
    """For each span, the `mean` and the `variance` of the repeated attempts of all its layers."""

    mean: Floats
    variance: Floats


@cache
def _detectors(step: Step) -> tuple[stim.Circuit, list[int]]:
    """The detectors of an attempt, and for each the index of the ancilla that it rejects."""
    gates = "\n".join(str(gate) for tick in attempt_ticks(step) for gate in tick.gates)
    detectors = stim.Circuit(gates).missing_detectors()
    measured = [qubit for gate in step.at_phase[clock.VERIFY].gates for qubit in gate.qubits]
    ancilla_of = {qubit: index for index, qubits in enumerate(verified_ancillas(step)) for qubit in qubits}
    return detectors, [ancilla_of[measured[each.targets_copy()[0].value]] for each in detectors]


@cache
def rejection_chances(step: Step, noise: Noise, hardware: Parameters) -> Floats:
    """For each ancilla of a round, the chance of a fault that its verifier detects."""
    detectors, ancilla_of = _detectors(step)
    attempt = stim.Circuit(noisy_ticks(attempt_ticks(step), step.offsets[-1], noise, hardware)) + detectors
    passes = np.ones(len(verified_ancillas(step)))
    for probability, fired, _ in errors_of(attempt.detector_error_model(approximate_disjoint_errors=True)):
        passes[ancilla_of[fired[0]]] *= 1 - probability
    return 1 - passes


def repeats_of(timed: TimedSection, plain_round: Step, noise: Noise, hardware: Parameters) -> Repeats:
    """Each block that holds a state makes the ancillas of a `plain_round`, and a layer waits for the last of them."""
    spans = timed.spans
    if (most := most_attempts(plain_round, noise, hardware)) == 1:
        return Repeats(np.zeros(len(spans)), np.zeros(len(spans)))
    in_a_round = len(verified_ancillas(plain_round))
    rounds_of_outline = np.array([len(verified_ancillas(each.step)) / in_a_round for each in spans.outlines])
    rounds = spans.runs.cover(len(spans), rounds_of_outline[spans.outline_of]) + spans.waits.cover(len(spans))
    repeats = np.arange(1, most)[:, None]
    round_has_passed = np.prod(1 - rejection_chances(plain_round, noise, hardware) ** repeats, axis=1, keepdims=True)
    # Row k has the chance that a layer of each span makes repeat k + 1.
    is_made = 1 - round_has_passed**rounds
    mean, mean_square = is_made.sum(axis=0), ((2 * repeats - 1) * is_made).sum(axis=0)
    return Repeats(mean * spans.lengths, (mean_square - mean**2) * spans.lengths)
