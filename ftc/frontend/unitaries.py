"""Gates for a unitary matrix, its global phase included. The first qubit is the most significant."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
import stim

from ftc.errors import FtcError, Location, plural
from ftc.frontend.builder import Builder
from ftc.frontend.modifiers import controlled_on
from ftc.frontend.standard_gates import global_phase, u_gate
from ftc.logical.angles import recognised
from ftc.logical.matrices import Matrix, matrix_of
from ftc.logical.statements import CLIFFORDS, Op, Statement

WIDEST_MATRIX = 6
_NAMES = {stim_name: name for name, stim_name in CLIFFORDS.items()}
# Matrices in files are often written with six or eight decimals.
_UNITARY_TOLERANCE = 1e-5
_SYNTHESIS_TOLERANCE = 1e-7


def one_qubit_ops(matrix: Matrix, qubit: int) -> list[Op]:
    """A 2 x 2 unitary as a U gate and a global phase."""
    phase = cmath.phase(np.linalg.det(matrix)) / 2
    (a, _), (b, _) = matrix * cmath.exp(-1j * phase)
    total = -2 * cmath.phase(a) if abs(a) > 1e-12 else 0.0
    difference = 2 * cmath.phase(b) if abs(b) > 1e-12 else 0.0
    angles = (2 * math.atan2(abs(b), abs(a)), (total + difference) / 2, (total - difference) / 2)
    theta, phi, lam = (recognised(angle, 0) / math.pi for angle in angles)
    return [*global_phase(phase / math.pi - (phi + lam) / 2), *u_gate(theta, phi, lam, qubit)]


def gates_for(matrix: Matrix, qubits: Sequence[int], builder: Builder, where: Location | None) -> Sequence[Statement]:
    """The gates for a unitary: directly for a Clifford or a two-level unitary, and otherwise by Qiskit's synthesis."""
    size = 2 ** len(qubits)
    if matrix.shape != (size, size):
        raise FtcError(f"this matrix is not a gate on {plural(len(qubits), 'qubit')}", "Check its size.", where)
    if len(qubits) > WIDEST_MATRIX:
        cause = f"a gate that is given as a matrix may act on at most {WIDEST_MATRIX} qubits"
        raise FtcError(cause, "Decompose it first.", where)
    if not np.allclose(matrix @ matrix.conj().T, np.eye(size), rtol=0, atol=_UNITARY_TOLERANCE):
        raise FtcError("this matrix is not unitary", "Check its entries, and give more decimals.", where)
    left, _, right = np.linalg.svd(matrix)
    matrix = left @ right
    if not qubits:
        return global_phase(cmath.phase(matrix[0, 0]) / math.pi)
    builder.use(qubits, 1, where)
    if len(qubits) == 1:
        return one_qubit_ops(matrix, qubits[0])
    gates = _as_clifford(matrix, qubits) or _as_controlled(matrix, qubits, builder, where)
    gates = gates or _synthesised(matrix, qubits, where)
    builder.spend(where, len(gates))
    return gates


def _with_phase_of(matrix: Matrix, ops: list[Op], qubits: Sequence[int]) -> list[Op]:
    """The gates with the phase that makes them the matrix, or nothing if no phase does."""
    found = matrix_of(ops, qubits)
    phase = cmath.phase(np.vdot(found, matrix))
    is_same = np.allclose(found * cmath.exp(1j * phase), matrix, rtol=0, atol=_SYNTHESIS_TOLERANCE)
    return [*ops, *global_phase(phase / math.pi)] if is_same else []


def _as_clifford(matrix: Matrix, qubits: Sequence[int]) -> list[Op]:
    try:
        circuit = stim.Tableau.from_unitary_matrix(matrix, endian="big").to_circuit()
    except ValueError:
        return []
    ops = [Op(_NAMES[op.name], tuple(qubits[t.value] for t in group)) for op in circuit for group in op.target_groups()]
    # stim takes a matrix that is merely near a Clifford for one.
    return _with_phase_of(matrix, ops, qubits)


def _as_controlled(matrix: Matrix, qubits: Sequence[int], builder: Builder, where: Location | None) -> list[Statement]:
    """Gates for a two-level unitary, or []. CNOTs make its states differ in one qubit, which the rest control."""
    moved = np.flatnonzero(np.abs(matrix - np.eye(len(matrix))).max(axis=1) > 1e-12).tolist()
    if len(moved) == 1:
        moved = [moved[0], moved[0] ^ 1]
    if len(moved) != 2:
        return []
    # The two differ first in the target, where the lower has a 0. So the CNOTs leave the lower as it is.
    lower, higher = sorted(moved)
    places = {qubit: len(qubits) - 1 - index for index, qubit in enumerate(qubits)}
    target, *others = (qubit for qubit in qubits if (lower ^ higher) >> places[qubit] & 1)
    cnots = [Op("cx", (target, other)) for other in others]
    controls = [qubit for qubit in qubits if qubit != target]
    block = matrix[np.ix_([lower, higher], [lower, higher])]
    paulis = ([Op(name, (target,))] for name in "xyz")
    ops = next((ops for ops in paulis if np.allclose(matrix_of(ops, [target]), block, rtol=0, atol=1e-12)), None)
    values = [lower >> places[qubit] & 1 for qubit in controls]
    gates = controlled_on(ops or one_qubit_ops(block, target), controls, values, builder.allocator(where))
    return [*cnots, *gates, *cnots]


def _synthesised(matrix: Matrix, qubits: Sequence[int], where: Location | None) -> list[Op]:
    # Qiskit takes a second to import.
    from qiskit import QuantumCircuit, transpile

    circuit = QuantumCircuit(len(qubits))
    circuit.unitary(matrix, circuit.qubits[::-1])
    circuit = transpile(circuit, basis_gates=["u", "cx"], optimization_level=0, qubits_initially_zero=False)
    ops = []
    for instruction in circuit.data:
        on = tuple(qubits[circuit.find_bit(qubit).index] for qubit in instruction.qubits)
        ops += [Op("cx", on)] if len(on) == 2 else one_qubit_ops(instruction.operation.to_matrix(), on[0])
    if not (ops := _with_phase_of(matrix, ops, qubits)):
        raise FtcError("Qiskit's synthesis of this matrix is not accurate enough", "Decompose it first.", where)
    return ops
