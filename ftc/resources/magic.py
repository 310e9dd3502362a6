"""The quality of a post-selected state, counted from the single faults of the steps that make it."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import stim

from ftc.gf2 import mask
from ftc.hardware.gates import MEASUREMENTS
from ftc.hardware.machine import Parameters
from ftc.hardware.noise import Noise
from ftc.physical.action import action_of
from ftc.physical.faults import errors_of
from ftc.physical.propagation import clifford_proxies, opened
from ftc.physical.step import Operand, Step, Tick
from ftc.physical.template import Derivation, Relation
from ftc.resources.attempt_waits import Moment, Waits
from ftc.scheduler.retries import Rejections


class StateQuality(NamedTuple):
    """The `error` of an accepted state, when attempts are rejected, and the expected faults that reject one.

    `paulis` are the parts of that error which are an X, a Y and a Z on the state, where those are known.
    """

    error: float
    rejections: Rejections
    faults: float
    paulis: tuple[float, ...] = (1.0, 0.0, 0.0)

    @property
    def kept(self) -> float:
        return self.rejections.kept


@cache
def _joined(steps: tuple[Step, ...]) -> Step:
    """The steps of an attempt as one, whose layers are numbered through."""
    layers = (layer for step in steps for layer in step.rounds)
    return Step(
        "attempt",
        (Operand(None, steps[-1].operands[0].after),),
        "\n".join(step.action for step in steps if step.action),
        tuple(tick._replace(round_index=index) for index, layer in enumerate(layers) for tick in layer.ticks),
        frozenset().union(*(step.postselect for step in steps)),
    )


@lru_cache(32)
def _annotations(step: Step) -> str:
    """A step's detectors, and an ideal measurement of its checks and logical operators."""
    derivation = Derivation(step)
    template = derivation.unsigned
    total = template.num_records

    def records(relation: Relation) -> str:
        return "".join(f" rec[{record - total}]" for record in relation.records)

    layer_of = [t.round_index for t in step.ticks for g in t.gates if g.name in MEASUREMENTS for _ in g.qubits]
    postselected = [relation for relation, ancilla in template.detectors if ancilla in step.postselect]
    postselected.sort(key=lambda relation: max(relation.records))
    lines = [f"DETECTOR({layer_of[max(each.records)] + 1}){records(each)}\n" for each in postselected]
    lines += [f"DETECTOR(0){records(each)}\n" for each, ancilla in template.detectors if ancilla not in step.postselect]
    endings = [(str(check), "DETECTOR(0)") for check in derivation.after.checks]
    for index, output in enumerate(derivation.outputs):
        product = "*".join(f"{'_XYZ'[output[q]]}{q}" for q in output.pauli_indices())
        endings.append((product, f"OBSERVABLE_INCLUDE({index})"))
    for (product, annotation), relation in zip(endings, template.checks + template.flows, strict=True):
        total += 1
        lines.append(f"MPP {product}\n{annotation} rec[-1]{records(relation)}\n")
    return "".join(lines)


def noisy_ticks(ticks: Iterable[Tick], size: int, noise: Noise, parameters: Parameters, waits: Waits = ()) -> str:
    """The stim text of some ticks on `size` qubits, with T gates open. `waits` are for other blocks."""
    lines = []
    next_ancilla = size
    everyone = " ".join(map(str, range(size)))
    added = dict(waits)
    for tick in ticks:
        lines.append(noise.depolarising(everyone, added.get(Moment(tick.round_index, tick.phase), 0.0)))
        duration = tick.duration_us(parameters)
        if tick.move:
            lines.append(noise.after_move(" ".join(map(str, tick.move.qubits)), duration))
        for gate in tick.gates:
            first, *copies = opened([gate], next_ancilla)
            next_ancilla += len(copies) // 2
            lines += [f"{copy}\n" for copy in copies] + [noise.gate(first.name, " ".join(map(str, first.qubits)))]
        acting = set(tick.move.qubits) if tick.move else {qubit for gate in tick.gates for qubit in gate.qubits}
        waiting = " ".join(str(qubit) for qubit in range(size) if qubit not in acting)
        lines.append(noise.waiting(waiting, duration, [gate.name for gate in tick.gates]))
    return "".join(lines)


def noisy_circuit(step: Step, noise: Noise, parameters: Parameters, waits: Waits = ()) -> stim.Circuit:
    """The step with noise, then an ideal measurement of its checks and logical operators, which is only analysed.

    A post-selected detector's coordinate is its layer, counted from 1.
    """
    return stim.Circuit(noisy_ticks(step.ticks, step.offsets[-1], noise, parameters, waits) + _annotations(step))


# The chance of a fault, and the observables that it flips, as a mask.
_Fault = tuple[float, int]


def _postselected(model: stim.DetectorErrorModel) -> dict[int, int]:
    """The layer of each post-selected detector. These detectors come first, in the order of their layers."""
    return {index: int(layer) - 1 for index, (layer,) in model.get_detector_coordinates().items() if layer}


def _hazards(model: stim.DetectorErrorModel, layers: int) -> list[float]:
    """The expected faults that first reject the state in each layer."""
    layer_of = _postselected(model)
    hazards = [0.0] * layers
    for probability, first in re.findall(r"error\((.*?)\) D(\d+)", str(model)):
        if (layer := layer_of.get(int(first))) is not None:
            hazards[layer] -= math.log1p(-float(probability))
    return hazards


def _kept_faults(model: stim.DetectorErrorModel) -> dict[tuple[int, ...], list[_Fault]]:
    """The faults that do not reject the state, by their syndrome."""
    postselected = _postselected(model).keys()
    with_syndrome: defaultdict[tuple[int, ...], list[_Fault]] = defaultdict(list)
    for probability, detectors, observables in errors_of(model):
        if postselected.isdisjoint(detectors):
            with_syndrome[tuple(detectors)].append((probability, mask(observables)))
    return with_syndrome


def _misread(step: Step, with_syndrome: Mapping[tuple[int, ...], list[_Fault]]) -> list[float]:
    """The chances of an X, a Y and a Z on the state, from faults that look like a likelier one, or like none."""
    left = defaultdict[int, float](float)
    for syndrome, faults in with_syndrome.items():
        correction = max(faults)[1] if syndrome else 0
        for probability, flipped in faults:
            left[flipped ^ correction] += probability
    on_state = [flow.after[0] for flow in action_of(step).flows]
    return [left[mask(i for i, each in enumerate(on_state) if each not in (0, pauli))] for pauli in (1, 2, 3)]


def _undetected(model: stim.DetectorErrorModel) -> float:
    """The chance that an accepted state is wrong, from any number of faults that fire only post-selected detectors.

    It follows the joint distribution of the observable and of the detectors that later faults may still flip.
    """
    postselected = set(_postselected(model))
    faults = []
    for probability, detectors, observables in errors_of(model):
        if detectors and postselected.issuperset(detectors):
            faults.append((detectors, probability, bool(observables)))
    # The first axis is the observable's.
    chances = np.array([1.0, 0.0])
    axes = [-1]
    for detectors, probability, flips in sorted(faults):
        while axes[1:] and (done := min(axes[1:])) < detectors[0]:
            chances = chances.take(0, axes.index(done))
            axes.remove(done)
        for detector in (detector for detector in detectors if detector not in axes):
            chances = np.stack([chances, np.zeros_like(chances)], axis=-1)
            axes.append(detector)
        flipped = [axes.index(detector) for detector in detectors] + ([0] if flips else [])
        chances = (1 - probability) * chances + probability * np.flip(chances, tuple(flipped))
    right, wrong = chances.reshape(2, -1)[:, 0]
    return float(wrong / (right + wrong))


@cache
def state_quality(steps: tuple[Step, ...], noise: Noise, parameters: Parameters, waits: Waits = ()) -> StateQuality:
    """That of an injection, to first order: a kept fault spoils the state if a likelier one looks the same.

    No single fault spoils a state that is not magic, so there all orders are counted.
    """
    whole = _joined(steps)
    model = noisy_circuit(whole, noise, parameters, waits).detector_error_model(approximate_disjoint_errors=True)
    hazards = _hazards(model, len(whole.rounds))
    chances = _misread(whole, _kept_faults(model)) if "[T]" in whole.action else [_undetected(model), 0.0, 0.0]
    spoilt = math.fsum(chances)
    paulis = tuple(chance / (spoilt or 1.0) for chance in chances)
    return StateQuality(min(1.0, spoilt), Rejections.from_hazards(hazards), math.fsum(hazards), paulis)


@cache
def _proxy(steps: tuple[Step, ...]) -> Step:
    whole = _joined(steps)
    ticks = tuple(tick._replace(gates=tuple(clifford_proxies(tick.gates))) for tick in whole.ticks)
    return replace(whole, action="RY 0", ticks=ticks)


@cache
def detected_by_layer(steps: tuple[Step, ...], noise: Noise, parameters: Parameters, waits: Waits) -> tuple[float, ...]:
    """The expected faults that first reject the Clifford proxy of an attempt in each of its layers."""
    proxy = _proxy(steps)
    model = noisy_circuit(proxy, noise, parameters, waits).detector_error_model(approximate_disjoint_errors=True)
    return tuple(_hazards(model, len(proxy.rounds)))
