"""The quality of a post-selected state, counted from the single faults of the steps that make it."""

import math
import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import stim

from ftc.hardware.machine import Parameters
from ftc.hardware.noise import Noise
from ftc.physical.propagation import opened
from ftc.physical.step import Operand, Step
from ftc.physical.template import Derivation, Relation


class StateQuality(NamedTuple):
    error: float
    kept: float


def _noisy_circuit(step: Step, noise: Noise, parameters: Parameters) -> stim.Circuit:
    """The step with noise, then an ideal measurement of its checks and logical operators, which is only analysed."""
    lines = []
    next_ancilla = step.offsets[-1]
    for tick in step.ticks:
        if tick.move:
            duration = parameters.move_us(tick.move.path.length())
            moved = set(tick.move.qubits)
            others = " ".join(str(qubit) for qubit in range(step.offsets[-1]) if qubit not in moved)
            lines.append(noise.after_move(" ".join(map(str, tick.move.qubits)), duration))
            lines.append(noise.waiting(others, duration, ()))
            continue
        acting = {qubit for gate in tick.gates for qubit in gate.qubits}
        for gate in tick.gates:
            first, *copies = opened([gate], next_ancilla)
            next_ancilla += len(copies) // 2
            lines += [f"{copy}\n" for copy in copies] + [noise.gate(first.name, " ".join(map(str, first.qubits)))]
        names = [gate.name for gate in tick.gates]
        waiting = " ".join(str(qubit) for qubit in range(step.offsets[-1]) if qubit not in acting)
        lines.append(noise.waiting(waiting, max(map(parameters.gate_us, names)), names))
    derivation = Derivation(step)
    template = derivation.unsigned
    total = template.num_records

    def records(relation: Relation) -> str:
        return "".join(f" rec[{record - total}]" for record in relation.records)

    lines += [f"DETECTOR({int(d.ancilla in step.postselect)}){records(d.relation)}\n" for d in template.detectors]
    endings = [(str(check), "DETECTOR(0)") for check in derivation.after.checks]
    for index, output in enumerate(derivation.outputs):
        product = "*".join(f"{'_XYZ'[output[q]]}{q}" for q in output.pauli_indices())
        endings.append((product, f"OBSERVABLE_INCLUDE({index})"))
    for (product, annotation), relation in zip(endings, template.checks + template.flows, strict=True):
        total += 1
        lines.append(f"MPP {product}\n{annotation} rec[-1]{records(relation)}\n")
    return stim.Circuit("".join(lines))


@cache
def state_quality(steps: tuple[Step, ...], noise: Noise, parameters: Parameters) -> StateQuality:
    """To first order: a fault spoils the state if it is kept, and a likelier fault looks the same but differs."""
    whole = Step(
        "source",
        (Operand(None, steps[-1].operands[0].after),),
        "\n".join(step.action for step in steps if step.action),
        tuple(tick for step in steps for tick in step.ticks),
        frozenset().union(*(step.postselect for step in steps)),
    )
    model = _noisy_circuit(whole, noise, parameters).detector_error_model(approximate_disjoint_errors=True)
    postselected = {f"D{index}" for index, (flag,) in model.get_detector_coordinates().items() if flag}
    kept = 1.0
    with_syndrome: defaultdict[str, list[float]] = defaultdict(list)
    # The model's text is read several times as quickly as its objects.
    for probability, syndrome in re.findall(r"error\((.*?)\)([ D\d]*)", str(model)):
        if postselected.isdisjoint(syndrome.split()):
            with_syndrome[syndrome.strip()].append(float(probability))
        else:
            kept *= 1 - float(probability)
    spoilt = math.fsum(sum(faults) - (max(faults) if syndrome else 0) for syndrome, faults in with_syndrome.items())
    return StateQuality(min(1.0, spoilt), kept)
