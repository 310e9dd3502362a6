import numpy as np
import pytest
from qiskit import qasm2
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator
from scipy.linalg import block_diag
from support import program_unitary, qasm

import ftc
from ftc.frontend.standard_gates import STANDARD_GATES

QELIB1 = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name != "delay"]


def call(name, angles, qubits):
    arguments = f"({', '.join(map(str, angles))})" if len(angles) else ""
    return qasm(f"qreg q[{qubits}]; {name}{arguments} {', '.join(f'q[{i}]' for i in range(qubits))};")


@pytest.mark.parametrize("gate", QELIB1, ids=lambda gate: gate.name)
def test_qelib1_matches_qiskit(gate):
    rng = np.random.default_rng(0)
    generic = [rng.uniform(-7, 7, gate.num_params) for _ in range(2)]
    exact = [rng.integers(-8, 9, gate.num_params) * np.pi / 2 for _ in range(6 * bool(gate.num_params))]
    for angles in [[2]] if gate.name == "u0" else generic + exact:
        text = call(gate.name, angles, gate.num_qubits)
        expected = Operator(qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS))
        assert program_unitary(ftc.load(text)).equiv(expected), angles


@pytest.mark.parametrize(
    "name", sorted({*STANDARD_GATES} - {gate.name for gate in QELIB1} - {"U", "CX", "phase", "cphase"})
)
def test_other_gates_match_qiskit(name):
    gate = get_standard_gate_name_mapping()[name]
    angles = [0.3, 1.1][: len(gate.params)]
    program = ftc.load(call(name, angles, gate.num_qubits))
    assert program_unitary(program).equiv(Operator(gate.base_class(*angles)))


@pytest.mark.parametrize(("angles", "t_count"), [("0, 0.3, pi/4 - 0.3", 1), ("pi, 0.3, 0.3", 0)])
def test_u_is_exact_when_only_a_sum_of_its_angles_is(angles, t_count):
    assert ftc.estimate(qasm(f"qreg q[1]; U({angles}) q;")).t_count == t_count


@pytest.mark.parametrize("name", sorted(STANDARD_GATES.keys() & get_standard_gate_name_mapping().keys()))
def test_a_controlled_gate_has_its_phase(name):
    kind = get_standard_gate_name_mapping()[name]
    for angles in ([0.3, 1.1, -2.0, 0.7], [2 * np.pi, np.pi, 3 * np.pi, np.pi], [np.pi, 0.4, 0.9, 0]):
        gate, size = kind.base_class(*angles[: len(kind.params)]), kind.num_qubits
        arguments, qubits = ", ".join(map(str, gate.params)), ", ".join(f"q[{i}]" for i in (size, *range(size)))
        program = ftc.load(f"qubit[{size + 1}] q; ctrl @ {name}({arguments}) {qubits};")
        # stdgates.inc gives these two another phase.
        phase = np.exp(-0.5j * sum(gate.params[-2:])) if name in ("u2", "u3") else 1
        assert program_unitary(program).equiv(Operator(block_diag(np.eye(2**size), phase * Operator(gate).data)))
