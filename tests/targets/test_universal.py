"""The targets whose T or CCZ needs no magic state, against independent simulations and exact phase polynomials."""

import json
import re
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from random_programs import VectorState, distribution, programs, text
from support import EXAMPLES, assert_frequencies, every_branch, sample_with_real_t

import ftc
from ftc.architectures.color.code import color_code, stacked_code
from ftc.architectures.reed_solomon.addressable_ccz import ccz_layers
from ftc.architectures.reed_solomon.code import ReedSolomon
from ftc.simulation.points import point_of
from ftc.simulation.residuals import failures

ENCODED_T = {"switch": {"target": "color", "magic": "switch"}, "concat49": {"target": "concat49"}}
# The frame is random at each T, and its X part is not 0.
T_PROGRAM = """qubit q[2]; bit c[2]; h q[0]; x q[0]; t q[0]; cx q[0], q[1]; h q[0]; y q[1]; tdg q[1]; t q[0]
measure q[0] in X -> c[0]; measure q[1] in X -> c[1]"""


def generators(code):
    """The logical Xs and then the X checks, as rows of bits."""
    rows = [pauli.x for pauli in (*code.logical_x, *(check.pauli for check in code.checks)) if pauli.x]
    return np.array([[row >> qubit & 1 for qubit in code.data] for row in rows])


@pytest.mark.parametrize(("distance", "size"), [(3, 15), (5, 77)])
def test_the_stacked_codes_transversal_t_is_the_logical_t(distance, size):
    """T on a parity has the phase polynomial sum(x) - 2 sum(x y) + 4 sum(x y z), modulo 8."""
    stacked = stacked_code(distance)
    rows = generators(stacked.code)
    signs = np.array(stacked.signs)
    assert stacked.code.num_data == size == len(stacked.code.checks) + 1
    terms = (term for degree in (1, 2, 3) for term in combinations(range(len(rows)), degree))
    polynomial = {term: (-2) ** (len(term) - 1) * (signs @ rows[list(term)].prod(axis=0)) % 8 for term in terms}
    assert {term: value for term, value in polynomial.items() if value} == {(0,): 1}


def test_the_smallest_stacked_code_is_the_reed_muller_code():
    columns = generators(stacked_code(3).code)[1:].T
    assert sorted(map(tuple, columns)) == list(product((0, 1), repeat=4))[1:]


@pytest.mark.parametrize(
    ("bits", "slots", "operands"),
    [
        (6, 2, ((0, 0), (0, 1), (1, 1))),
        (6, 2, ((0, 1), (1, 0), (2, 1))),
        (8, 4, ((0, 3), (0, 0), (0, 2))),
        (8, 4, ((0, 1), (1, 1), (0, 2))),
        (8, 4, ((0, 2), (1, 2), (2, 1))),
    ],
)
def test_the_addressable_ccz_is_one_logical_ccz_and_touches_no_other_qubit(bits, slots, operands):
    """The phase is a cubic form in the bits that pick a codeword: the logical qubits, and the X checks."""
    family = ReedSolomon(bits, slots)
    blocks = 1 + max(operand for operand, _ in operands)
    size = bits * family.qudits
    rows = [*family.logical_x, *family.x_checks]
    forms = np.kron(np.eye(blocks), [[row >> qubit & 1 for qubit in range(size)] for row in rows])
    gates = np.array([gate.qubits for layer in ccz_layers(family, operands, size) for gate in layer])
    first, second, third = (forms[:, qubits] for qubits in gates.T)
    tensor = np.array([(second * row) @ third.T for row in first]).astype(int) % 2
    monomials = Counter(frozenset(term) for term in np.argwhere(tensor).tolist())
    wanted = frozenset(operand * len(rows) + slot for operand, slot in operands)
    assert family.x_checks and [term for term, count in monomials.items() if count % 2] == [wanted]


def test_a_toffoli_takes_no_t_gate_on_reed_solomon():
    result = ftc.compile(EXAMPLES / "toffoli.qasm", "reed-solomon", noise="none")
    assert result.estimate.t_count == 0 and "[T]" not in result.dump("circuit") and "I[CCZ]" in result.dump("circuit")
    assert result.estimate.distance == 3
    assert "1 non-Clifford gate by phase polynomials" in ftc.verify(result, effort=0).checks["steps"]


def test_a_ccz_within_a_block_reports_the_distance_that_it_loses():
    source = "qubit q[3]; bit c[3]; pin q to a; ccz q[0], q[1], q[2]; measure q -> c"
    estimate = ftc.estimate(source, "reed-solomon")
    assert estimate.blocks == 1 and estimate.distance < 3 and any("lowers" in notice for notice in estimate.notices)
    with pytest.raises(ftc.FtcError, match="three blocks"):
        ftc.estimate(source, "reed-solomon", distance=3)


@pytest.mark.parametrize(("target", "distance"), [("color", 3), ("color", 5), ("concat49", 3), ("concat105", 3)])
def test_clifford_gates_keep_the_distance(target, distance):
    source = "qubit q[2]; bit c[2]; h q[0]; cx q[0], q[1]; h q; measure q -> c"
    if distance > 3:
        source = "qubit q; bit c; h q; measure q in X -> c"
    result = ftc.compile(source, target, distance=distance, level=0, noise="none")
    assert ftc.verify(result).distance_at_least == distance


def test_each_concatenated_gate_reports_its_own_distance():
    assert ftc.estimate(T_PROGRAM, "concat105").gate_distances == {"cx": 9, "h": 3, "t": 3}


def test_all_targets_are_compared_or_say_why_not(command):
    status, out, _ = command("estimate", str(EXAMPLES / "ghz.lc"), "-t", "all", "--error-budget", "1e-4")
    table, _, refusals = out.partition("No design")
    assert status == 0 and "color" in table and "concat105" in table
    assert all(name in refusals for name in ("concat49", "reed-solomon"))


def test_a_colour_code_has_the_right_size():
    assert [color_code(distance).code.num_data for distance in (3, 5, 7, 9)] == [7, 19, 37, 61]


@settings(max_examples=8)
@given(programs(with_t=True, max_size=5, pins=[""]), st.sampled_from([*ENCODED_T.values(), {"target": "color"}]))
def test_random_programs_give_the_state_vectors_distribution_with_real_t_gates(body, options):
    pytest.importorskip("clifft")
    assume(len(ftc.compile(text(body), **options).schedule.decisions) <= 2)
    results = every_branch(text(body), noise="none", level=0, **options)
    assert ftc.verify(results[-1], effort=0)
    counts = sum((sample_with_real_t(result, 1024) for result in results), Counter())
    assert_frequencies(counts, distribution(body, VectorState()), 1024)


@pytest.mark.parametrize("options", ENCODED_T.values(), ids=ENCODED_T)
def test_encoded_t_gates_run_with_the_frame_applied(options):
    pytest.importorskip("clifft")
    source = "qubit q; bit c; h q; x q; t q; h q; h q; t q; y q; t q; t q; measure q in X -> c"
    result = ftc.compile(source, level=0, noise="none", **options)
    assert (result.estimate.t_count, result.estimate.magic_states, result.schedule.decisions) == (4, 0, [])
    assert ftc.run(result, shots=50) == {"1": 50}


def test_switching_says_that_the_stacked_code_has_no_threshold_and_is_sampled():
    result = ftc.compile("qubit q; bit c; h q; t q; measure q in X -> c", "color", magic="switch", noise="uniform:1e-4")
    assert result.estimate.magic_source == "switch" and "no threshold" in result.estimate.notices[0]
    rate = ftc.simulate(result, shots=10_000)
    assert rate.open_t_gates and 1 / 3 < result.estimate.logical_error / rate.error_rate < 3


@pytest.mark.parametrize("basis", "ZX")
def test_no_single_fault_around_an_encoded_t_is_sampled_as_a_failure(basis):
    source = f"qubit q; bit c; h q; t q; h q; tdg q; measure q in {basis} -> c"
    result = ftc.compile(source, "color", magic="switch", level=0, noise="uniform:1e-4")
    task, decoding, correctable = point_of(result._output, "auto")
    model = task.circuit.detector_error_model(approximate_disjoint_errors=True)
    events, flips, _ = model.compile_sampler().sample(
        model.num_errors,
        bit_packed=True,
        recorded_errors_to_replay=np.packbits(np.eye(model.num_errors, dtype=bool), axis=1, bitorder="little"),
    )
    wrong = decoding.compiled()(events) ^ flips
    assert wrong.any() and failures(wrong, correctable) == 0
    # A logical error on top of each of them is still seen.
    wrong[:, 0] ^= 1
    assert failures(wrong, correctable) == len(wrong)


def test_an_encoded_t_waits_for_the_decoder(tmp_path):
    (path := tmp_path / "slow.toml").write_text('base = "color"\n[hardware]\nreaction_us = 1e4\n')
    quick, slow = (ftc.compile(T_PROGRAM, target, magic="switch", noise="none") for target in ("color", path))
    assert slow.estimate.runtime_s == pytest.approx(quick.estimate.runtime_s + slow.estimate.t_count * (0.01 - 0.0005))
    assert slow.estimate.rounds == quick.estimate.rounds and ftc.verify(slow, effort=0)


def with_a_hidden_rotation(circuit, schedule):
    schedule["steps"]["stack t"]["gates"]["late rotation"] = "SQRT_X[T] 0\nSQRT_X_DAG 0"
    return circuit


def without_feedback(circuit, schedule):
    return re.sub(r"CX rec.*\n", "", circuit)


def without_constant_flips(circuit, schedule):
    return re.sub(r"\nX \d.*", "", circuit)


def with_one_wrong_sign(circuit, schedule):
    gates = schedule["steps"]["stack t"]["gates"]
    gates["gate"] = re.sub(r"S\[T\] (\d+)", r"S_DAG[T] \1\nS[T]", gates["gate"])
    return circuit


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (without_feedback, "Z check"),
        (without_constant_flips, "wrong sign"),
        (with_one_wrong_sign, "phase polynomial"),
        (with_a_hidden_rotation, "not diagonal"),
    ],
)
def test_the_verifier_rejects_a_broken_encoded_t(tmp_path, damage, fault):
    ftc.compile(T_PROGRAM, "color", magic="switch", level=0, noise="none").save(tmp_path)
    schedule = json.loads((tmp_path / "schedule.json").read_text())
    (tmp_path / "circuit.stim").write_text(damage((tmp_path / "circuit.stim").read_text(), schedule))
    (tmp_path / "schedule.json").write_text(json.dumps(schedule))
    with pytest.raises(ftc.VerificationError, match=fault):
        ftc.verify(tmp_path, effort=0)
