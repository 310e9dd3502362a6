"""pytket simulates no measurement, so circuits with classical parts need pytket-quantinuum[pecos]."""

from pytket import Circuit, OpType
from pytket.circuit import CircBox, CustomGateDef, PauliExpBox, QControlBox, Unitary2qBox, logic_exp
from pytket.passes import AutoRebase, DecomposeBoxes
from pytket.pauli import Pauli
from pytket.qasm import circuit_to_qasm_str
from sympy import Symbol

from exporting import Case, angle, by_outcome, frequencies, unitary

# By the numbers of angles and of qubits.
GATES = {
    (0, 1): "X Y Z H S Sdg T Tdg V Vdg SX SXdg noop",
    (1, 1): "Rx Ry Rz U1 GPI GPI2",
    (2, 1): "U2 PhasedX",
    (3, 1): "U3 TK1",
    (0, 2): "CX CY CZ CH CV CVdg CSX CSXdg CS CSdg SWAP ECR ZZMax ISWAPMax Sycamore",
    (1, 2): "CRx CRy CRz CU1 XXPhase YYPhase ZZPhase ISWAP ESWAP",
    (2, 2): "PhasedISWAP FSim",
    (3, 2): "CU3 TK2 AAMS",
    (0, 3): "CCX CSWAP BRIDGE",
    (1, 3): "XXPhase3",
}
SHOTS = 300


def _add_gate(rng, circuit):
    choices = [(shape, name) for shape, names in GATES.items() for name in names.split()]
    (num_angles, width), name = rng.choice([choice for choice in choices if choice[0][1] <= circuit.n_qubits])
    angles = [rng.choice([angle(rng), rng.randint(-8, 8) / 4]) for _ in range(num_angles)]
    circuit.add_gate(getattr(OpType, name), angles, rng.sample(circuit.qubits, width))


def _add_box(rng, circuit):
    on, kind = rng.sample(circuit.qubits, circuit.n_qubits), rng.randrange(6)
    if kind == 0:
        circuit.add_gate(OpType.CnX, on)
    elif kind == 1:
        circuit.add_gate(PauliExpBox(rng.choices([Pauli.X, Pauli.Y, Pauli.Z], k=len(on)), angle(rng)), on)
    elif kind == 2:
        circuit.add_gate(Unitary2qBox(unitary(rng, 2)), on[:2])
    elif kind == 3:
        circuit.add_gate(QControlBox(CircBox(Circuit(1).H(0).Rz(angle(rng), 0)), len(on) - 1), on)
    elif kind == 4:
        symbol = Symbol("a")
        body = Circuit(2).CX(0, 1).Rx(symbol / 2 + 0.25, 1)
        circuit.add_custom_gate(CustomGateDef.define("mine", body, [symbol]), [angle(rng)], on[:2])
    else:
        circuit.add_barrier(on)


def _unitary_case(rng, header):
    circuit = Circuit()
    for name in rng.choice([["q"], ["a", "b"]]):
        circuit.add_q_register(name, rng.randint(2, 5) if name == "q" else 2)
    for qubit in circuit.qubits:
        circuit.U3(*(rng.random() for _ in range(3)), qubit)
    for _ in range(rng.randint(3, 8)):
        (_add_gate if rng.random() < 0.8 else _add_box)(rng, circuit)
    for qubit in circuit.qubits:
        circuit.Ry(rng.random(), qubit)
    DecomposeBoxes(excluded_types={OpType.CustomGate}).apply(circuit)
    if header != "qelib1" and rng.random() < 0.5:
        entangler = rng.choice([OpType.ZZMax, OpType.ZZPhase, OpType.TK2])
        DecomposeBoxes().apply(circuit)
        AutoRebase({OpType.PhasedX, OpType.Rz, entangler}).apply(circuit)
    return Case(circuit_to_qasm_str(circuit, header=header), by_outcome(abs(circuit.get_statevector()) ** 2))


def _classical_case(rng):
    """Quantinuum's local emulator runs it."""
    from pytket.extensions.quantinuum import QuantinuumAPIOffline, QuantinuumBackend

    circuit = Circuit(3)
    a, b = circuit.add_c_register("a", 3), circuit.add_c_register("b", 3)
    for qubit in range(3):
        circuit.Ry(rng.random(), qubit).Measure(circuit.qubits[qubit], a[qubit])
    for _ in range(rng.randint(2, 5)):
        first, second, third = rng.sample([*a, *b], 3)
        number, qubit = rng.randint(1, 6), rng.randrange(3)
        tests = [logic_exp.reg_geq(a, number), logic_exp.reg_lt(b, number), logic_exp.reg_neq(a, number)]
        test = rng.choice([*tests, logic_exp.reg_eq(b, number), first ^ second, logic_exp.if_not_bit(first)])
        kind = rng.randrange(6)
        if kind == 0:
            circuit.add_c_setreg(number, b, **rng.choice([{}, {"condition": test}]))
        elif kind == 1:
            value = rng.choice([a + b, a - b, a * b, a ^ b, a & number, a << 1, a >> 1, (a | b) + 1])
            circuit.add_clexpr_from_logicexp(value, list(b))
        elif kind == 2:
            circuit.add_clexpr_from_logicexp(rng.choice([first ^ second, first & second, first | second]), [third])
        elif kind == 3:
            circuit.add_c_copybits([first], [second])
        else:
            circuit.Ry(rng.random(), qubit, condition=test).Measure(circuit.qubits[qubit], first)
    backend = QuantinuumBackend("H2-1LE", api_handler=QuantinuumAPIOffline())
    compiled = backend.get_compiled_circuit(circuit, optimisation_level=0)
    result = backend.run_circuit(compiled, n_shots=SHOTS, seed=1)
    text = circuit_to_qasm_str(rng.choice([circuit, compiled]), header="hqslib1")
    return Case(text, frequencies(result.get_shots([*a, *b])), [str(bit) for bit in (*a, *b)], SHOTS)


def export_qelib(rng):
    return _unitary_case(rng, "qelib1")


def export_hqslib(rng):
    return _classical_case(rng) if rng.random() < 0.4 else _unitary_case(rng, rng.choice(["hqslib1", "hqslib1_dev"]))
