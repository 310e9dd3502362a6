import cirq

from exporting import Case, angle, by_outcome, unitary


def _gate(rng):
    powers = [
        cirq.X,
        cirq.Y,
        cirq.Z,
        cirq.H,
        cirq.CX,
        cirq.CZ,
        cirq.SWAP,
        cirq.ISWAP,
        cirq.XX,
        cirq.ZZ,
        cirq.CCX,
        cirq.CCZ,
    ]
    return rng.choice(
        [
            rng.choice(powers),
            rng.choice(powers) ** angle(rng),
            cirq.PhasedXZGate(x_exponent=angle(rng), z_exponent=angle(rng), axis_phase_exponent=angle(rng)),
            cirq.FSimGate(angle(rng), angle(rng)),
            cirq.MatrixGate(unitary(rng, rng.randint(1, 2))),
            cirq.X.controlled(3, [rng.randrange(2) for _ in range(3)]),
            cirq.ry(angle(rng)).controlled(2),
            cirq.CSWAP,
        ]
    )


def export(rng):
    qubits = cirq.LineQubit.range(4)
    circuit = cirq.Circuit(cirq.MatrixGate(unitary(rng, 1))(qubit) for qubit in qubits)
    for gate in [_gate(rng) for _ in range(rng.randint(2, 6))]:
        circuit.append(gate(*rng.sample(qubits, cirq.num_qubits(gate))))
    circuit.append(cirq.ry(rng.uniform(0, 3))(qubit) for qubit in qubits)
    state = circuit.final_state_vector(dtype=complex)
    return Case(circuit.to_qasm(version=rng.choice(["2.0", "3.0"])), by_outcome(abs(state) ** 2))
