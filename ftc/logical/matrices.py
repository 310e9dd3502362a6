"""The matrices of gates on a few qubits."""

import cmath
import math
from collections.abc import Iterable, Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ftc.logical.statements import Op

Matrix = NDArray[np.complex128]

_ROOT = math.sqrt(0.5)
_ONE_QUBIT = {
    "x": [[0, 1], [1, 0]],
    "y": [[0, -1j], [1j, 0]],
    "z": [[1, 0], [0, -1]],
    "h": [[_ROOT, _ROOT], [_ROOT, -_ROOT]],
    "s": [[1, 0], [0, 1j]],
    "t": [[1, 0], [0, _ROOT * (1 + 1j)]],
    "sx": [[0.5 + 0.5j, 0.5 - 0.5j], [0.5 - 0.5j, 0.5 + 0.5j]],
}


def pauli_matrix(paulis: str) -> Matrix:
    return reduce(lambda a, b: np.kron(a, b).astype(complex), (_named(pauli.lower()) for pauli in paulis))


def _named(name: str) -> Matrix:
    if name.endswith("dg"):
        return _named(name[:-2]).conj().T
    if name == "swap":
        return np.eye(4, dtype=complex)[[0, 2, 1, 3]]
    if name in _ONE_QUBIT:
        return np.array(_ONE_QUBIT[name], dtype=complex)
    target = _named(name[1:])  # any other name is "c" and the gate that it controls
    matrix = np.eye(2 * len(target), dtype=complex)
    matrix[len(target) :, len(target) :] = target
    return matrix


def _matrix(op: Op) -> Matrix:
    if op.name == "phase":
        return np.array([[cmath.exp(1j * math.pi * op.half_turns)]])
    if op.name != "rotate":
        return _named(op.name)
    axis = pauli_matrix(op.paulis)
    half = math.pi * op.half_turns / 2
    return math.cos(half) * np.eye(len(axis)) - 1j * math.sin(half) * axis


def applied(matrix: Matrix, places: Sequence[int], to: Matrix) -> Matrix:
    """`matrix`, on the qubits at `places`, times `to`. The first qubit is the most significant."""
    count = len(places)
    tensor = to.reshape(*[2] * (len(to).bit_length() - 1), -1)
    moved = np.tensordot(matrix.reshape([2] * 2 * count), tensor, (list(range(count, 2 * count)), list(places)))
    return np.moveaxis(moved, list(range(count)), list(places)).reshape(to.shape)


def evolved(states: Matrix, ops: Iterable[Op], qubits: Sequence[int]) -> Matrix:
    """Each column of `states` after the gates."""
    for op in ops:
        states = applied(_matrix(op), [qubits.index(qubit) for qubit in op.qubits], states)
    return states


def matrix_of(ops: Iterable[Op], qubits: Sequence[int]) -> Matrix:
    """The unitary of the gates. The first of `qubits` is the most significant."""
    return evolved(np.eye(2 ** len(qubits), dtype=complex), ops, qubits)
