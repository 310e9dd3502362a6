"""The exact distribution of a program's outputs, from Qiskit's matrices and a state vector for each branch."""

from collections import defaultdict
from functools import cache

import numpy as np
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Pauli

import ftc
from ftc.logical.conditions import holds
from ftc.logical.outputs import with_final_measurements
from ftc.logical.statements import If, Repeat, operations


@cache
def _matrix(name):
    return Pauli(name[::-1]).to_matrix() if name.isupper() else get_standard_gate_name_mapping()[name].to_matrix()


def _applied(name, qubits, state):
    count, axes = len(qubits), qubits[::-1]
    moved = np.tensordot(_matrix(name).reshape([2] * 2 * count), state, (range(count, 2 * count), axes))
    return np.moveaxis(moved, range(count), axes)


def _after(op, bits, state):
    """The branches that an operation makes of one. A state's norm carries its probability."""
    if op.name == "assign":
        return [(bits | {op.bit: holds(op.control, bits)}, state)]
    if op.name in ("barrier", "idle"):
        return [(bits, state)]
    turned = _applied(op.paulis or op.name, op.qubits, state)
    if op.name == "rotate":
        half = np.pi * op.half_turns / 2
        return [(bits, np.cos(half) * state - 1j * np.sin(half) * turned)]
    if op.name == "measure":
        return [(bits | {op.bit: 0}, (state + turned) / 2), (bits | {op.bit: 1}, (state - turned) / 2)]
    if op.name == "reset":
        flipped = _applied("X" if op.paulis == "Z" else "Z", op.qubits, (state - turned) / 2)
        return [(bits, (state + turned) / 2), (bits, flipped)]
    return [(bits, turned)]


def _merged(branches):
    """Without those that cannot occur, and with one for all that have the same bits and state."""
    found = {}
    for bits, state in branches:
        if (weight := np.vdot(state, state).real) > 1e-20:
            largest = state.flat[np.argmax(np.round(abs(state) / weight**0.5, 6))]
            key = frozenset(bit for bit in bits if bits[bit]), (np.round(state / largest, 9) + 0j).tobytes()
            earlier = np.vdot(found[key][1], found[key][1]).real if key in found else 0
            found[key] = bits, state * (1 + earlier / weight) ** 0.5
    return list(found.values())


def _run(body, branches):
    for statement in body if branches else ():
        if isinstance(statement, Repeat):
            branches = _run(statement.body * statement.count, branches)
        elif isinstance(statement, If):
            arms = ([b for b in branches if holds(statement.condition, b[0]) == taken] for taken in (True, False))
            branches = _run(statement.then, next(arms)) + _run(statement.otherwise, next(arms))
        else:
            branches = [after for branch in branches for after in _after(statement, *branch)]
            branches = _merged(branches) if statement.name in ("measure", "reset") else branches
    return branches


def distribution_of(source, names=None):
    """By the values of the named bits, such as `c[0]`, or of all outputs in the order of declaration."""
    program = ftc.load(source)
    if not program.num_outputs or not any(op.name == "measure" for op in operations(program.body)):
        program = with_final_measurements(program)
    outputs = {f"{r.name}[{index}]": bit for r in program.output_registers for index, bit in enumerate(r.indices)}
    start = np.eye(2**program.num_qubits, 1, dtype=complex).reshape([2] * program.num_qubits)
    found = defaultdict(float)
    for bits, state in _run(program.body, [({}, start)]):
        found["".join(str(int(bits.get(outputs[name], 0))) for name in names or outputs)] += np.vdot(state, state).real
    return {outcome: p for outcome, p in found.items() if p > 1e-12}


def assert_agrees(found, expected, shots=None):
    """`expected` is exact, or the frequencies in so many shots, which may be off by five standard deviations."""
    for outcome in {*found, *expected}:
        p, seen = found.get(outcome, 0), expected.get(outcome, 0)
        allowed = 1e-6 if shots is None or p < 1e-9 else 5 * np.sqrt(p * abs(1 - p) / shots) + 2.5 / shots
        assert abs(p - seen) <= allowed, f"{outcome}: ftc's program gives {p:.6f}, and the other simulator {seen:.6f}"
