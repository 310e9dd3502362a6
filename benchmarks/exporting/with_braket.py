"""A circuit is kept only if LocalSimulator and `Circuit.to_unitary` agree on it.

They differ on a power of a swap, and on some gates with several controls.
"""

import numpy as np
from braket.circuits import Circuit, Observable
from braket.devices import LocalSimulator

from exporting import Case, angle, by_outcome, unitary

# By the numbers of angles and of qubits.
GATES = {
    (0, 1): "i h x y z s si t ti v vi",
    (1, 1): "rx ry rz phaseshift gpi gpi2",
    (2, 1): "prx",
    (3, 1): "u",
    (0, 2): "cnot cy cz cv ecr swap iswap",
    (1, 2): "cphaseshift cphaseshift00 cphaseshift01 cphaseshift10 pswap xy xx yy zz",
    (3, 2): "ms",
    (0, 3): "ccnot cswap",
}


def _add_gate(rng, circuit, num_qubits):
    choices = [(shape, name) for shape, names in GATES.items() for name in names.split() if shape[1] <= num_qubits]
    (num_angles, width), name = rng.choice(choices)
    qubits, options = rng.sample(range(num_qubits), num_qubits), {}
    takes_controls = name not in ("cnot", "cy", "cz", "cv", "ccnot", "cswap") and not name.startswith("cphase")
    if takes_controls and width < num_qubits and rng.random() < 0.4:
        controls = qubits[width : width + rng.randint(1, 3)]
        options = {"control": controls, "control_state": [rng.randrange(2) for _ in controls]}
    if rng.random() < 0.2:
        options["power"] = rng.choice([-1, 2, 3, -2, 0.5, 0.3])
    getattr(circuit, name)(*qubits[:width], *(angle(rng) for _ in range(num_angles)), **options)


def export(rng):
    num_qubits, circuit = rng.randint(2, 4), Circuit()
    qubits = range(num_qubits)
    for qubit in qubits:
        circuit.ry(qubit, rng.uniform(0, 3)).rz(qubit, rng.uniform(0, 3))
    for _ in range(rng.randint(3, 7)):
        kind = rng.random()
        if kind < 0.1:
            targets = rng.sample(qubits, rng.randint(1, min(3, num_qubits)))
            circuit.unitary(matrix=unitary(rng, len(targets)), targets=targets)
        elif kind < 0.15:
            circuit.gphase(angle(rng), **rng.choice([{}, {"control": rng.choice(qubits)}]))
        else:
            _add_gate(rng, circuit, num_qubits)
    for qubit in qubits:
        circuit.ry(qubit, rng.uniform(0, 3))
    ending = rng.choice(["nothing", "nothing", "measure", "probability", "sample"])
    turned = circuit.copy()
    if ending == "sample":
        for qubit in qubits:
            circuit.sample(rng.choice([Observable.X, Observable.Y, Observable.Z, Observable.H])(), qubit)
        turned.add(circuit.basis_rotation_instructions)
    elif ending != "nothing":
        getattr(circuit, ending)(list(qubits))
    (probabilities,) = LocalSimulator().run(turned.copy().probability(), shots=0).result().values
    if not np.allclose(probabilities, abs(turned.to_unitary()[:, 0]) ** 2):
        raise ValueError("Braket's two simulators disagree")
    return Case(circuit.to_ir("OPENQASM").source, by_outcome(probabilities))
