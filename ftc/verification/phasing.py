"""Proves that gates on ancillas, some rotations and the inverse gates are rotations of the program's own qubits.

The inverse leaves the ancillas in |0> again. Clifford gates are followed by their tableau, and adders by trying every
value of their inputs.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import takewhile

import numpy as np
import stim

from ftc.logical.statements import CLIFFORDS, Body, Op, Repeat, Statement, operations
from ftc.verification.stored import require

_MOST_INPUTS = 16
_SAME_ANGLE = 1e-10
_FAULT = "the gates on an ancilla are not rotations of the program's qubits"

# A gate by its name and its qubits, and a rotation about Z by its qubit and its angle in half turns.
_Gate = tuple[str, tuple[int, ...]]
_Phase = tuple[int, float]


def _inverse(gate: _Gate) -> _Gate:
    name, qubits = gate
    return {"s": "sdg", "sdg": "s", "sx": "sxdg", "sxdg": "sx"}.get(name, name), qubits


def _through_cliffords(gates: Sequence[_Gate], phases: Sequence[_Phase], inputs: Sequence[int], size: int) -> list[Op]:
    """The qubits after the `inputs` are ancillas, whose Z is 1."""
    lines = [f"I {size - 1}", *(f"{CLIFFORDS[name]} {' '.join(map(str, qubits))}" for name, qubits in gates)]
    backwards = stim.Circuit("\n".join(lines)).to_tableau().inverse()
    rotations = []
    for qubit, half_turns in phases:
        axis = backwards.z_output(qubit)
        require(all(index < len(inputs) for index in axis.pauli_indices("XY")), _FAULT)
        if support := [index for index in axis.pauli_indices() if index < len(inputs)]:
            paulis = "".join("_XYZ"[axis[index]] for index in support)
            rotations.append(Op("rotate", tuple(inputs[i] for i in support), paulis, axis.sign.real * half_turns))
    return rotations


@cache
def _angles_of_inputs(gates: tuple[_Gate, ...], phases: tuple[_Phase, ...], inputs: int, size: int) -> list[float]:
    """The angle for each input, if the phase of every value is the sum of those of its ones."""
    require(inputs <= _MOST_INPUTS and all(name in ("cx", "ccx") for name, _ in gates), _FAULT)
    # A row for each qubit and a column for each value of the inputs. The ancillas start at zero.
    values = np.arange(2**inputs)
    before = np.zeros((size, len(values)), dtype=bool)
    for qubit in range(inputs):
        before[qubit] = (values >> qubit) & 1
    bits = before.copy()
    for _, (*controls, target) in gates:
        bits[target] ^= bits[controls].all(axis=0)
    total = np.array([half_turns for _, half_turns in phases]) @ bits[[qubit for qubit, _ in phases]]
    angles = total[2 ** np.arange(inputs)]
    difference = (total - angles @ before[:inputs] + 1) % 2 - 1
    require(np.abs(difference).max() < _SAME_ANGLE, _FAULT)
    return list(angles.tolist())


def _is_gate(statement: Statement) -> bool:
    return isinstance(statement, Op) and (statement.name in CLIFFORDS or statement.name == "ccx")


def _is_phase(statement: Statement) -> bool:
    return isinstance(statement, Op) and (statement.name, statement.paulis) == ("rotate", "Z")


def _plain_rotations(body: Body, start: int, num_qubits: int) -> tuple[list[Op], int]:
    """The rotations that the statements from `start` are, and the position after those statements."""

    def is_reset(op: Statement) -> bool:
        return isinstance(op, Op) and (op.name, op.paulis) == ("reset", "Z") and op.qubits[0] >= num_qubits

    parts: list[list[Op]] = []
    for belongs in (is_reset, _is_gate, _is_phase):
        rest = (body[index] for index in range(start, len(body)))
        parts.append(list(operations(takewhile(belongs, rest))))
        start += len(parts[-1])
    resets, computing, rotating = parts
    undoing = [(op.name, op.qubits) if isinstance(op, Op) else None for op in body[start : start + len(computing)]]
    require(resets and rotating and undoing == [_inverse((op.name, op.qubits)) for op in computing[::-1]], _FAULT)
    used = dict.fromkeys(qubit for op in computing + rotating for qubit in op.qubits)
    inputs = [qubit for qubit in used if qubit < num_qubits]
    ancillas = [qubit for qubit in used if qubit >= num_qubits]
    require({op.qubits[0] for op in resets}.issuperset(ancillas), _FAULT)
    number = {qubit: index for index, qubit in enumerate(inputs + ancillas)}
    gates = tuple((op.name, tuple(number[qubit] for qubit in op.qubits)) for op in computing)
    phases = tuple((number[op.qubits[0]], op.half_turns) for op in rotating)
    if all(name != "ccx" for name, _ in gates):
        return _through_cliffords(gates, phases, inputs, len(used)), start + len(computing)
    angles = _angles_of_inputs(gates, phases, len(inputs), len(used))
    rotations = [Op("rotate", (qubit,), "Z", angle) for qubit, angle in zip(inputs, angles, strict=True)]
    return rotations, start + len(computing)


def with_plain_phases(body: Body, num_qubits: int) -> Iterator[Statement]:
    """Replace the statements from each reset of an ancilla with the rotations that they are proved to be."""
    position = 0
    while position < len(body):
        statement = body[position]
        if isinstance(statement, Repeat):
            yield Repeat(statement.count, tuple(with_plain_phases(statement.body, num_qubits)))
        elif any(qubit >= num_qubits for op in operations([statement]) for qubit in op.qubits):
            rotations, position = _plain_rotations(body, position, num_qubits)
            yield from rotations
            continue
        else:
            yield statement
        position += 1
