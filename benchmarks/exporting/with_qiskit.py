"""For Qiskit 0.46 and later. Circuits that measure or reset need qiskit-aer."""

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit import library
from qiskit.circuit.classical import expr
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Statevector

from exporting import SHOTS, Case, angle, unitary


def _library_gate(rng, width):
    part = random_circuit(2, 2, seed=rng.getrandbits(30))
    part.name, part.global_phase = rng.choice(["part", "my gate", "measure_it"]), angle(rng)
    makers = [
        lambda: library.MCXGate(width - 1, ctrl_state=rng.randrange(2 ** (width - 1))),
        lambda: library.MCPhaseGate(angle(rng), width - 1),
        lambda: library.RYGate(angle(rng)).control(width - 1),
        lambda: library.UGate(angle(rng), angle(rng), angle(rng)).control(2),
        lambda: library.UnitaryGate(unitary(rng, rng.randint(1, 2))),
        lambda: library.QFT(3).to_gate(),
        lambda: library.StatePreparation(unitary(rng, 2)[0]),
        lambda: library.PauliGate("XYZ"),
        lambda: library.SGate().power(0.3),
        part.to_gate,
        lambda: part.to_gate().inverse(),
        lambda: part.to_gate().control(1),
    ]
    return rng.choice(makers)()


def add_gates(rng, circuit):
    if rng.random() < 0.3:
        gate = _library_gate(rng, circuit.num_qubits)
        circuit.append(gate, rng.sample(circuit.qubits, gate.num_qubits))
    else:
        circuit.compose(random_circuit(circuit.num_qubits, 1, seed=rng.getrandbits(30)), inplace=True)


def _add_dynamic(rng, circuit, has_blocks):
    (c,), qubit, number = circuit.cregs, rng.randrange(circuit.num_qubits), rng.randrange(4)
    kind = rng.randrange(9 if has_blocks else 5)
    circuit.measure(rng.randrange(circuit.num_qubits), rng.randrange(3))
    if kind == 0:
        circuit.reset(qubit)
    elif kind == 1:
        circuit.initialize(unitary(rng, 1)[0], qubit)
    elif kind == 2:
        circuit.delay(100, qubit)
    elif kind < 5:
        if hasattr(library.XGate(), "c_if"):
            circuit.ry(angle(rng), qubit).c_if(c, number)
        else:
            with circuit.if_test((c, number)):
                circuit.ry(angle(rng), qubit)
    elif kind < 7:
        tests = [(c[0], 0), expr.bit_xor(c[0], c[2]), expr.less(c, number), expr.equal(expr.bit_and(c, 5), number)]
        with circuit.if_test(rng.choice([*tests, expr.logic_or(expr.logic_not(c[1]), c[2])])) as otherwise:
            circuit.rx(angle(rng), qubit)
        with otherwise:
            circuit.h(qubit)
    elif kind == 7:
        with circuit.switch(c) as case:
            with case(number, 5):
                circuit.x(qubit)
            with case(case.DEFAULT):
                circuit.sx(qubit)
    else:
        with circuit.for_loop(rng.choice([range(3), range(5, 0, -2), (1, 4)])) as index:
            circuit.ry(index * 0.4, qubit)


def random_case(rng, has_blocks):
    """A circuit, the distribution of its outputs, and the number of shots if that is sampled."""
    is_dynamic = rng.random() < 0.5
    circuit = QuantumCircuit(QuantumRegister(2, "a"), QuantumRegister(rng.randint(1, 3), "b"))
    if is_dynamic:
        circuit.add_register(ClassicalRegister(3, "c"))
    for qubit in circuit.qubits:
        circuit.u(*(rng.uniform(0, 3) for _ in range(3)), qubit)
    for _ in range(rng.randint(2, 4)):
        add_gates(rng, circuit)
        if is_dynamic:
            _add_dynamic(rng, circuit, has_blocks)
    for qubit in circuit.qubits:
        circuit.ry(rng.uniform(0, 3), qubit)
    if not is_dynamic:
        return circuit, {outcome[::-1]: p for outcome, p in Statevector(circuit).probabilities_dict().items()}, None
    from qiskit_aer import AerSimulator

    circuit.measure([0, 1], [0, 1])
    simulator = AerSimulator(seed_simulator=1)
    counts = simulator.run(transpile(circuit, simulator, optimization_level=0), shots=SHOTS).result().get_counts()
    return circuit, {outcome[::-1]: count / SHOTS for outcome, count in counts.items()}, SHOTS


def export_2(rng):
    circuit, probabilities, shots = random_case(rng, has_blocks=False)
    return Case(qasm2.dumps(circuit), probabilities, shots=shots)


def export_3(rng):
    circuit, probabilities, shots = random_case(rng, has_blocks=True)
    return Case(qasm3.dumps(circuit), probabilities, shots=shots)
