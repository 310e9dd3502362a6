"""Levels of concatenation (Jochym-O'Connor's thesis, chapter 2): each qubit of a level is a block of the level below.

A tick of one level is a layer of the one below, and its noise is the logical error of that level's gates. The fit of
the first level then gives the errors of the next. docs/universal.md explains the model.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ftc.hardware.noise import Noise
from ftc.physical.verified_ancillas import attempt_ticks
from ftc.planner.plan import weighted
from ftc.resources.error_model import ErrorModel, failure
from ftc.resources.exposure import IDLE, ExposedRounds
from ftc.resources.profile import Profile, profile_of

# It has each operation once, and a block that waits beside each.
ONE_OF_EACH = """qubit a, b, c; bit m
idle a, b, c; cx a, b; h a; t a; measure a -> m; barrier; idle b, c
"""
_ONE_QUBIT_GATES = ("h", "t")


class LowerLevels(NamedTuple):
    """The `depth` levels below a schedule's own.

    Attributes:
        qubits: The physical qubits that stand for each qubit of the schedule.
        tick_us: The time that stands for each of its ticks.
        errors: The chance that each of their operations fails, by the name of its fit.
    """

    depth: int
    qubits: int
    tick_us: float
    errors: Mapping[str, float]

    def _profile(self, profile: Profile) -> Profile:
        """That of the same schedule on such qubits."""
        errors, idle = self.errors, self.errors[IDLE]
        noise = Noise("lower levels", 0.0, errors["cx"], errors["prepare Z"], errors["measure Z"], 0.0, idle, idle)
        return profile_of(profile.timeline, profile.counts, noise)

    def time_us(self, profile: Profile) -> float:
        """The mean time of a schedule on such qubits, with the ticks in which its ancillas are made again."""
        timeline = profile.timeline
        planned = sum(times * float(timed.ticks_in_span.sum()) for timed, times in weighted(timeline.parts))
        repeated = self._profile(profile).summary.repeats * len(attempt_ticks(timeline.zone.round))
        return (planned + repeated) * self.tick_us

    def exposure(self, profile: Profile) -> ExposedRounds:
        """The rounds of a schedule on such qubits. In an H or a T, all gates fail as often as the H or T below."""
        rounds = {}
        for key, count in self._profile(profile).rounds.items():
            below = self.errors[key.kind.instruction] if key.kind.instruction in _ONE_QUBIT_GATES else 0.0
            rounds[key._replace(noise=key.noise._replace(gate=max(key.noise.gate, below)))] = count
        return rounds


def _errors(rounds: ExposedRounds, model: ErrorModel, distance: int, blocks: int) -> dict[str, float]:
    """Those of the operations of `ONE_OF_EACH`, and of one round of waiting."""
    faults, counts = defaultdict[str, float](float), defaultdict[str, float](float)
    for key, count in rounds.items():
        name = key.kind.instruction or key.kind.gadget
        faults[name] += sum(model.faults({key._replace(run_length=math.inf): count}, distance).values())
        counts[name] += count
    times = {IDLE: counts[IDLE], "prepare Z": blocks}
    return {name: failure(total / times.get(name, 1)) for name, total in faults.items()}


def lower_levels(sample: Profile, model: ErrorModel) -> Iterator[LowerLevels]:
    """Ever more levels, for as long as the one above them has a T gate that is better beyond the fit's uncertainty.

    `sample` is the profile of `ONE_OF_EACH`.
    """
    blocks, layers = len(sample.timeline.blocks), sample.summary.rounds
    size = sample.qubits // blocks
    layer_us = (sample.runtime_us + sample.retry_us) / layers
    levels = LowerLevels(1, size, layer_us, _errors(sample.rounds, model, sample.distance, blocks))
    while True:
        errors = _errors(levels.exposure(sample), model, sample.distance, blocks)
        if not 0 < errors["t"] * model.spread(sample.distance) < levels.errors["t"]:
            return
        yield levels
        levels = LowerLevels(levels.depth + 1, levels.qubits * size, levels.time_us(sample) / layers, errors)
