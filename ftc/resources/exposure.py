"""How long each kind of gadget leaves logical qubits open to faults, and how noisy those rounds are."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ftc.hardware.noise import Noise
from ftc.physical import clock
from ftc.physical.step import Step
from ftc.planner.packing import Slot
from ftc.planner.plan import weighted
from ftc.planner.timeline import Layer, Timeline
from ftc.resources.visibility import Seen, Share, seen_errors

IDLE = "idle"
# For the rounds of blocks that only lend their qubits, whatever the gadget.
_LENT = "routing"
# For a step whose faults pile up over several layers in which no check is read. It counts as one, very noisy, round.
UNCHECKED = "unchecked"
# For a step between modules. Its link qubits make a round so many times as noisy, and a pair's error counts for this
# part of a gate's. Both are fitted (docs/modules.md).
LINKED = "link"
_LINKED_ROUND, _LINK_WEIGHT = 1.75, 0.15
_ALL = Share(1.0, 1.0)


class EffectiveNoise(NamedTuple):
    """A qubit's noise in one layer: of a gate, of a reset or reading, and of all the layer's waits and moves."""

    gate: float
    readout: float
    waiting: float
    moves: float

    def times(self, layers: float) -> "EffectiveNoise":
        return EffectiveNoise(self.gate * layers, self.readout, self.waiting * layers, self.moves * layers)


class Exposure(NamedTuple):
    """`rounds` are those of logical qubits, by gadget and its mean noise, times the share of errors that are seen.

    `qubit_ticks` are those of physical qubits, where a Z error would go uncorrected and be seen.
    """

    rounds: dict[tuple[str, EffectiveNoise], float]
    qubit_ticks: float
    is_whole: bool


def effective_noise_of(slots: tuple[Slot, ...], noise: Noise) -> EffectiveNoise:
    waits = (noise.wait(slot.duration_us, slot.phase in (clock.RESET, clock.MEASURE)) for slot in slots)
    moves = noise.move * sum(slot.is_move for slot in slots)
    return EffectiveNoise(noise.two_qubit, (noise.reset + noise.measurement) / 2, sum(waits), moves)


@cache
def _slots(step: Step) -> tuple[int, int]:
    """Those of the blocks that hold a state, and of the others. A step that only resets qubits can spoil nothing."""
    own = sum(len(operand.code.logical_x) for operand in step.operands if operand.before or operand.after)
    return own, sum(len(operand.code.logical_x) for operand in step.operands) - own if own else 0


@cache
def _unchecked_layers(step: Step) -> float:
    """In rounds' worth of ticks. An injection's faults are counted apart."""
    if (
        step.staging
        or step.postselect
        or all(tick.phase == clock.MEASURE for *_, tick in (b.ticks for b in step.rounds))
    ):
        return 0
    return len(step.ticks) / max(len(round_index.ticks) for round_index in step.rounds) if len(step.rounds) > 1 else 0


def _everything(timeline: Timeline) -> Iterator[tuple[Layer, int, Seen]]:
    for section, times in weighted(timeline.parts):
        for layer, length in section.runs():
            yield layer, times * length, Seen([_ALL] * len(layer.tasks), Share(layer.idle_slots, layer.idle_slots))


def _averaged(rounds: Mapping[EffectiveNoise, Mapping[str, float]]) -> dict[tuple[str, EffectiveNoise], float]:
    """A logical error is made of faults from several rounds, so one noisy round counts for less than a noisy run."""
    kinds = defaultdict[str, dict[EffectiveNoise, float]](dict)
    for effective_noise, counts in rounds.items():
        for kind, count in counts.items():
            kinds[kind] |= {effective_noise: count} if count else {}
    means = {kind: np.average([*own], axis=0, weights=[*own.values()]) for kind, own in kinds.items() if own}
    return {(kind, EffectiveNoise(*mean.tolist())): sum(kinds[kind].values()) for kind, mean in means.items()}


def _kinds(timeline: Timeline) -> dict[int, list[str]]:
    """For each layer, by its identity: the name under which each of its section's choices counts."""
    found = {}
    for section, _ in weighted(timeline.parts):
        kinds = [IDLE if own.op.name == "idle" and not own.op.gadget else own.gadget for own in section.choices]
        found.update(dict.fromkeys(map(id, section.layers), kinds))
    return found


def exposure_of(timeline: Timeline, noise: Noise) -> Exposure:
    seen, only_x, kinds_in = seen_errors(timeline), timeline.architecture.faults == "X", _kinds(timeline)
    rounds, qubit_ticks = defaultdict[EffectiveNoise, defaultdict[str, float]](lambda: defaultdict(float)), 0.0
    effective_noises = cache(partial(effective_noise_of, noise=noise))
    for layer, times, (shares, waiting) in seen or _everything(timeline):
        if not layer.slots:
            continue
        own, kinds = rounds[effective_noise := effective_noises(layer.slots)], kinds_in[id(layer)]
        own[IDLE] += times * (waiting.x if only_x else (waiting.x + waiting.z) / 2)
        qubits = layer.idle_qubits * bool(waiting.z)
        for task, (x, z) in zip(layer.tasks, shares, strict=True):
            if not (step := task.call.step).ticks:
                continue
            (held, lent), share = _slots(step), times * (x if only_x else (x + z) / 2)
            if piled := _unchecked_layers(step):
                rounds[effective_noise.times(piled)][UNCHECKED] += held * share / len(step.rounds)
            elif step.pairs:
                gate, *others = (_LINKED_ROUND * part for part in effective_noise)
                rounds[EffectiveNoise(gate + _LINK_WEIGHT * noise.link, *others)][LINKED] += held * share
            else:
                own[kinds[task.choice]] += held * share
            if lent:
                # A fault on a route reaches all the blocks on one side of it, so it is seldom unseen.
                own[_LENT] += times * lent * (x if only_x else max(x, z))
            if only_x and z:
                qubits += step.offsets[-1]
        qubit_ticks += times * len(layer.slots) * qubits
    return Exposure(_averaged(rounds), qubit_ticks * only_x, seen is None)
