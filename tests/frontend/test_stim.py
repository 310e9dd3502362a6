from math import pi

import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from state_vector import distribution_of
from support import logical_counts, program_unitary

import ftc


@pytest.mark.parametrize(
    "name", [g.name for g in stim.gate_data().values() if g.is_unitary and not g.takes_pauli_targets]
)
def test_each_of_stims_gates(name):
    circuit = stim.Circuit(f"{name} 1 0")
    expected = Operator(circuit.to_tableau().to_unitary_matrix(endian="little"))
    assert program_unitary(ftc.load(circuit)).equiv(expected, atol=1e-6)


def test_stims_measurements_and_feedback():
    circuit = stim.Circuit("""
        RX 0
        CX 0 1
        SPP_DAG !Z0*Z2
        MPP !Y0*X1*Z2 Z0*Z1
        REPEAT 2 {
            MRX 0
            CZ rec[-1] 1
        }
        XCZ 2 rec[-3]
        X_ERROR(0) 0
        MY 1
        MPP X0*Y1*X0 !Z1*Z1 X1*X2*Z1*Z2
        CZ rec[-1] rec[-2]
        M !2
        DETECTOR rec[-1]
    """)
    program = ftc.load(circuit)
    expected = {"".join(map(str, row)) for row in circuit.compile_sampler(seed=1).sample(200).astype(int)}
    assert {*logical_counts(program, 200)} == expected
    assert len(program.notices) == 2


def test_rotations_in_tags():
    circuit = stim.Circuit("""
        I[R_X(theta=0.3*pi)] 0
        I[U3(theta=0.1*pi, phi=-0.2*pi, lambda=1e-1*pi)] 1
        SPP[R_PAULI(theta=0.7*pi)] !Z0*Z1
        SPP_DAG[T] X0*X1
        S_DAG[T] 0
        H[first layer] 1
    """)
    expected = QuantumCircuit(2)
    expected.rx(0.3 * pi, 0)
    expected.u(0.1 * pi, -0.2 * pi, 0.1 * pi, 1)
    expected.rzz(-0.7 * pi, 0, 1)
    expected.rxx(-pi / 4, 0, 1)
    expected.tdg(0)
    expected.h(1)
    assert program_unitary(ftc.load(circuit)).equiv(Operator(expected))


def test_a_file_with_tags_comments_and_padded_records(tmp_path):
    (tmp_path / "a.stim").write_text("# {\nX[a#{] 0 # }\nREPEAT 2 {\n  M 0\n  MPAD 0 1\n}\nHERALDED_ERASE(0.1) 0\n")
    assert distribution_of(tmp_path / "a.stim") == {"1011010": pytest.approx(1)}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("T 0", "Gate not found"),
        ("I[T] 0", "name a gate"),
        ("I[R_Z(theta=0.3)] 0", "name a gate"),
        ("MPP X0*Z0", "Hermitian"),
        ("CX sweep[0] 1", "run time"),
        ("CX rec[-1] 0", "no record"),
    ],
)
def test_a_files_errors_have_their_line(tmp_path, line, cause):
    (tmp_path / "a.stim").write_text(f"H 0\nREPEAT 2 {{\n  {line}\n}}\n")
    with pytest.raises(ftc.FtcError, match=f"a.stim:3:3: .*{cause}"):
        ftc.load(tmp_path / "a.stim")


@pytest.mark.parametrize("version", [2, 3])
def test_each_gate_that_stim_exports_is_stims_gate(version):
    for gate in (g for g in stim.gate_data().values() if g.is_unitary and not g.takes_pauli_targets):
        circuit = stim.Circuit(f"{gate.name} 1 0")
        expected = Operator(circuit.to_tableau().to_unitary_matrix(endian="little"))
        assert program_unitary(ftc.load(circuit.to_qasm(open_qasm_version=version))).equiv(expected, atol=1e-6), (
            gate.name
        )
