"""Small files that were once misread, refused or slow, each with its right value."""

import pytest
from support import ROOT

import ftc
from ftc.logical.statements import operations

INPUTS = ROOT / "tests" / "stored" / "inputs"


def outcomes(name, **options):
    """As `ftc run` shows them: registers in order, each with its highest index first."""
    return {*ftc.run(ftc.compile(INPUTS / name, noise="none", **options), shots=200, seed=1)}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("int_of_uint.qasm", {"1"}),
        ("angle_wrap.qasm", {"0"}),
        ("ctrl_of_gate_with_U.qasm", {"0"}),
        ("stale_result_in_loop.qasm", {"0 0"}),
        ("braket_unitary_pragma.qasm", {"1"}),
        ("pennylane_gphase.qasm", {"1"}),
        ("pytket_hqslib1.qasm", {"01"}),
        ("braket_gate_names.qasm", {"11"}),
        ("qiskit_switch.qasm", {"11"}),
        ("qiskit_initialize.qasm", {"1"}),
        ("copy_bit.qasm", {"1 1"}),
        ("shift_by_sized_int.qasm", {"1"}),
        ("delay.qasm", {"11"}),
        ("bell.stim", {"00", "11"}),
        ("nested_xor.qasm", {"00", "01", "10", "11"}),
    ],
)
def test_outputs(name, expected):
    if name == "braket_gate_names.qasm":
        pytest.importorskip("clifft")
    assert outcomes(name) == expected


@pytest.mark.parametrize("level", range(3))
@pytest.mark.parametrize("name", ["surgery_conditional_h.lc", "surgery_conditional_h_in_loop.lc"])
def test_an_h_under_a_condition_on_surgery(name, level):
    assert ftc.verify(ftc.compile(INPUTS / name, "surgery", level=level), effort=0)
    assert outcomes(name, target="surgery", level=level) == outcomes(name)


@pytest.mark.parametrize(
    ("name", "notice"), [("ctrl_of_gate_with_U.qasm", "Qiskit's gates"), ("delay.qasm", "left out")]
)
def test_notices(name, notice):
    assert notice in " ".join(ftc.load(INPUTS / name).notices)


@pytest.mark.parametrize(
    ("name", "t_count"),
    [("constant_array.qasm", 1), ("counted_while.qasm", 3), ("wide_idle.qasm", 1), ("doubling_gates.qasm", 0)],
)
def test_t_counts(name, t_count):
    assert ftc.estimate(INPUTS / name, level=0 if name == "counted_while.qasm" else 1).t_count == t_count


def test_a_multi_controlled_x_in_small_rotations_costs_what_the_gate_does():
    assert ftc.estimate(INPUTS / "qiskit_mcx3_export.qasm").t_count <= 15


@pytest.mark.parametrize(
    ("name", "same"),
    [
        # Both angles are reduced modulo 4 pi with 50 digits of pi.
        ("pow_rotation.qasm", "crz(-2.0845575149497027)"),
        ("qpe_large_angle.qasm", "cp(-1.1555892531881953)"),
    ],
)
def test_a_large_angle_is_one_controlled_rotation(name, same):
    expected = ftc.load(f"qubit q[2]; h q; {same} q[0], q[1]")
    for found, wanted in zip(operations(ftc.load(INPUTS / name).body), operations(expected.body), strict=True):
        assert found[:3] == wanted[:3] and found.half_turns == pytest.approx(wanted.half_turns, abs=1e-7)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("empty_slice.qasm", "is empty"),
        ("program.qs", r"(?s)Q#.*QIR"),
        ("huge_register.qasm", "--limit planned_qubits=N"),
        ("endless_loop.qasm", "--limit operations=N"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(ftc.FtcError, match=message):
        ftc.estimate(INPUTS / name)


@pytest.mark.parametrize(
    ("name", "text", "known_as"),
    [
        ("a.quil", "DECLARE ro BIT[2]\nH 0\nCNOT 0 1\n", "Quil"),
        ("a.txt", "H 0\nMEASURE 0 ro[0]\n", "Quil"),
        ("a", "operation Main() : Unit {\n}\n", "Q#"),
        ("a.py", 'import cirq\ntext = """\nOPENQASM 2.0;\n"""\n', "Python"),
        ("a.json", '{"cirq_type": "Circuit"}', "Cirq's JSON"),
        ("a.json", '{"bits": [], "commands": []}', "pytket's JSON"),
        ("a.qpy", "QISKIT\x10\x02\x00", "QPY"),
        ("a.qasm", "version 1.0\nqubits 2\n", "cQASM"),
        ("a.qc", ".v a b\nBEGIN\n", ".qc"),
        ("a.dem", "error(0.1) D0\n", "detector error model"),
    ],
)
def test_another_format_is_refused_by_name(tmp_path, name, text, known_as):
    (tmp_path / name).write_text(text)
    with pytest.raises(ftc.FtcError) as caught:
        ftc.load(tmp_path / name)
    assert known_as in caught.value.cause and caught.value.remedy
