"""The quality of a post-selected state, counted from the single faults of the steps that make it."""

import math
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
    """The step with noise, and then an ideal reading of its checks and logical operators, which is only analysed."""
    lines, spare = [], step.offsets[-1]
    for tick in step.ticks:
        if tick.move:
            duration, moved = parameters.move_us(tick.move.path.length()), tick.move.qubits
            others = " ".join(str(qubit) for qubit in range(step.offsets[-1]) if qubit not in moved)
            lines += [noise.after_move(" ".join(map(str, moved)), duration), noise.waiting(others, duration, ())]
            continue
        acting = {qubit for gate in tick.gates for qubit in gate.qubits}
        for gate in tick.gates:
            first, *copies = opened([gate], spare)
            spare += len(copies) // 2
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
    postselected = {index for index, (flag,) in model.get_detector_coordinates().items() if flag}
    kept, alike = 1.0, defaultdict[frozenset[int], list[float]](list)
    for error in model.flattened():
        if error.type == "error":
            detectors = frozenset(t.val for t in error.targets_copy() if t.is_relative_detector_id())
            if detectors & postselected:
                kept *= 1 - error.args_copy()[0]
            else:
                alike[detectors].append(error.args_copy()[0])
    spoilt = math.fsum(sum(ps) - (max(ps) if detectors else 0) for detectors, ps in alike.items())
    return StateQuality(min(1.0, spoilt), kept)
