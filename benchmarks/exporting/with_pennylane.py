import pennylane as qml

from exporting import Case, angle, by_outcome, unitary

GATES = """X Y Z H S T SX RX RY RZ PhaseShift Rot U1 U2 U3 CNOT CZ CY CH SWAP ISWAP SISWAP ECR CRX CRY CRZ CRot
ControlledPhaseShift CPhaseShift00 CPhaseShift10 IsingXX IsingYY IsingZZ IsingXY PSWAP SingleExcitation
SingleExcitationPlus FermionicSWAP Toffoli CSWAP CCZ DoubleExcitation OrbitalRotation QubitSum QubitCarry"""


def _gate(rng, wires, widest=4):
    kind = rng.choice([k for name in GATES.split() if (k := getattr(qml, name)).num_wires <= min(widest, len(wires))])
    angles = [angle(rng) for _ in range(kind.num_params)]
    return kind(*angles, wires=rng.sample(wires, kind.num_wires))


def _composite(rng, wires):
    first, *others = on = rng.sample(wires, rng.randint(2, len(wires)))
    makers = [
        lambda: qml.adjoint(_gate(rng, wires)),
        lambda: qml.ctrl(_gate(rng, others, 2), first, control_values=[rng.randrange(2)]),
        lambda: qml.pow(_gate(rng, wires, 2), rng.randint(2, 3)),
        lambda: qml.GlobalPhase(angle(rng), wires=rng.choice([None, first, on])),
        lambda: qml.MultiControlledX(on, control_values=[rng.randrange(2) for _ in others]),
        lambda: qml.QubitUnitary(unitary(rng, 2), on[:2]),
        lambda: qml.PauliRot(angle(rng), "".join(rng.choices("XYZ", k=len(on))), on),
        lambda: qml.MultiRZ(angle(rng), on),
        lambda: qml.QFT(on),
        lambda: qml.GroverOperator(on),
        lambda: qml.Permute(sorted(on), on),
        lambda: qml.Barrier(on),
    ]
    return rng.choice(makers)()


def export(rng):
    wires, is_dynamic = list(range(rng.randint(2, 5))), rng.random() < 0.3
    with qml.queuing.AnnotatedQueue() as queue:
        for wire in wires:
            qml.U3(*(rng.uniform(0, 3) for _ in range(3)), wire)
        for _ in range(rng.randint(2, 6)):
            (_gate if rng.random() < 0.6 else _composite)(rng, wires)
            if is_dynamic and rng.random() < 0.5:
                result = qml.measure(rng.choice(wires))
                qml.cond(result, rng.choice([qml.RX, qml.RY]))(angle(rng), rng.choice(wires))
        for wire in wires:
            qml.RY(rng.uniform(0, 3), wire)
        qml.probs(wires=wires)
    tape = qml.tape.QuantumScript.from_queue(queue)
    text = qml.to_openqasm(tape, wires=qml.wires.Wires(wires))
    (probabilities,) = qml.execute([tape], qml.device("default.qubit"), mcm_method="tree-traversal")
    return Case(text, by_outcome(probabilities), [f"c[{wire}]" for wire in wires])
