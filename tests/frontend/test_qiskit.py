import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Parameter
from qiskit.circuit import library as gates
from qiskit.circuit.classical import expr, types
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, Pauli, SparseObservable, SparsePauliOp, random_clifford, random_unitary
from state_vector import assert_agrees, distribution_of
from support import program_unitary, statements

import ftc


@pytest.mark.parametrize("seed", range(50))
def test_a_random_qiskit_circuit(seed):
    circuit = random_circuit(4, 3, max_operands=4, seed=seed)
    assert program_unitary(ftc.load(circuit)).equiv(Operator(circuit))


@pytest.mark.parametrize(
    "gate",
    [
        gates.MCXGate(4, ctrl_state=5),
        gates.MCPhaseGate(0.3, 3),
        gates.RYGate(0.4).control(3, annotated=True),
        gates.HGate().power(0.5, annotated=True).control(1, ctrl_state=0),
        gates.CUGate(0.1, 0.2, 0.3, 0.4, ctrl_state=0),
        gates.CUGate(0.1, 0.2, 0.3, 0.4).control(1, annotated=False),
        gates.CUGate(0.1, 0.2, 0.3, 0.4, ctrl_state=0).control(2, ctrl_state=1, annotated=False),
        gates.CXGate(ctrl_state=0),
        gates.U3Gate(0.1, 0.2, 0.3).control(2, annotated=False),
        gates.RZZGate(0.3).control(1, annotated=True).control(2, ctrl_state=1, annotated=True).power(3, annotated=True),
        gates.MCMTGate(gates.HGate(), 2, 2),
        gates.DiagonalGate([1, 1j, -1, np.exp(0.3j)]).control(1, annotated=True),
        gates.UnitaryGate(random_unitary(8, seed=1)).control(1, annotated=True),
        gates.UnitaryGate(random_clifford(2, seed=1).to_matrix() * 1j).control(1, annotated=True),
        gates.QFTGate(3).control(1, annotated=False),
        gates.UnitaryGate(random_unitary(2, seed=1)).control(2, annotated=True),
        gates.UnitaryGate(random_unitary(4, seed=1)),
        gates.PauliEvolutionGate(SparsePauliOp(["XYI", "ZZZ", "III"], [0.3, -1, 2]), 0.7),
        gates.StatePreparation([0.6, 0, 0, 0.8j]),
        gates.PermutationGate([2, 0, 1]),
        random_clifford(3, seed=1),
    ],
    ids=lambda gate: gate.name,
)
def test_qiskits_composite_gates(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    assert program_unitary(ftc.load(circuit)).equiv(Operator(circuit))


def test_many_controls_need_no_approximation():
    circuit = QuantumCircuit(7)
    circuit.mcx(list(range(6)), 6)
    estimate = ftc.estimate(circuit)
    assert (estimate.rotations, estimate.logical_qubits) == (0, 11)
    assert list(ftc.compile(circuit).schedule.readout) == [f"meas[{i}]" for i in range(7)]


def test_qiskits_control_flow():
    q, c = QuantumRegister(2, "q"), ClassicalRegister(2, "c")
    circuit = QuantumCircuit(q, c)
    circuit.measure(q, c)
    with circuit.if_test((c, 2)) as otherwise:
        circuit.x(1)
    with otherwise, circuit.if_test(expr.bit_xor(c[0], c[1])):
        circuit.reset(0)
    with circuit.for_loop(range(5)):
        circuit.h(0)
    with circuit.for_loop([1, 2]) as i:
        circuit.rz(i * np.pi / 2, 1)
    assert statements(circuit)[2:] == [
        *(
            "if not c[0] and c[1] {",
            "    x q[1]",
            "} else {",
            "    if c[0] ^ c[1] {",
            "        reset q[0]",
            "    }",
            "}",
        ),
        *("repeat 5 {", "    h q[0]", "}", "rotate(pi/2) Z(q[1])", "rotate(pi) Z(q[1])"),
    ]


def test_what_qiskit_holds_and_a_schedule_cannot_is_refused():
    unbound, looping = (QuantumCircuit(1, 1) for _ in range(2))
    unbound.rz(Parameter("theta"), 0)
    looping.h(0)
    with looping.while_loop((0, 0)):
        looping.measure(0, 0)
    for circuit, cause in ((unbound, "theta"), (looping, ":2:1: .* may not end")):
        with pytest.raises(ftc.FtcError, match=cause):
            ftc.load(circuit)


@pytest.mark.parametrize("name", ["measure", "reset", "barrier", "if_else", "delay", "h", "unitary"])
def test_an_operation_is_known_by_its_class_and_not_its_name(name):
    part, circuit = QuantumCircuit(2, 2, name=name), QuantumCircuit(2, 2)
    part.measure([0, 1], [0, 1])
    circuit.x([0, 1])
    circuit.append(part, [0, 1], [0, 1])
    assert distribution_of(circuit) == {"11": pytest.approx(1)}


@pytest.mark.parametrize("annotated", [False, True])
@pytest.mark.parametrize("is_composite", [False, True])
def test_a_controlled_gate_whose_parameter_is_bound_later(annotated, is_composite):
    part, circuit = QuantumCircuit(1), QuantumCircuit(3)
    part.rx(Parameter("t"), 0)
    gate = part.to_gate() if is_composite else part.data[0].operation
    circuit.append(gate.control(2, annotated=annotated), [0, 1, 2])
    expected = Operator(gates.RXGate(0.4).control(2, annotated=True))
    assert program_unitary(ftc.load(circuit.assign_parameters([0.4]))).equiv(expected)


def test_variables_breaks_and_delays():
    circuit = QuantumCircuit(1, 2)
    tries = circuit.add_var("tries", expr.lift(0, types.Uint(2)))
    with circuit.for_loop(range(3)):
        circuit.h(0)
        circuit.delay(10, 0)
        circuit.measure(0, 0)
        with circuit.if_test((0, 1)):
            circuit.break_loop()
        circuit.store(tries, expr.add(tries, 1))
    circuit.store(circuit.cregs[0], tries)
    assert_agrees(distribution_of(circuit), {"00": 1 / 2, "10": 1 / 4, "01": 1 / 8, "11": 1 / 8})
    assert "left out" in ftc.load(circuit).notices[0]


def test_a_pauli_product_measurement():
    circuit = QuantumCircuit(3, 1)
    circuit.h(0)
    circuit.append(gates.PauliProductMeasurement(Pauli("-ZIX")), [0, 1, 2], [0])
    assert distribution_of(circuit) == {"1": pytest.approx(1)}


@pytest.mark.parametrize(
    ("operator", "is_formula"),
    [
        (SparsePauliOp(["XX", "ZZ"]), False),
        (SparsePauliOp(["XX", "ZI"]), True),
        ([SparsePauliOp("XX"), SparsePauliOp("ZI")], True),
        ([SparsePauliOp("XX"), SparsePauliOp("YY")], False),
        (SparseObservable.from_list([("X0", 1), ("ZZ", 1)]), True),
    ],
)
@pytest.mark.parametrize("controls", [0, 1])
def test_a_product_formula_gets_a_notice(operator, is_formula, controls):
    gate, circuit = gates.PauliEvolutionGate(operator, 0.3), QuantumCircuit(2 + controls)
    circuit.append(gate.control(1) if controls else gate, circuit.qubits)
    assert any("product formula" in notice for notice in ftc.load(circuit).notices) == is_formula
