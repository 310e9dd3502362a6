import stim

from exporting import SHOTS, Case, frequencies

GATES = [g for g in stim.gate_data().values() if g.is_unitary and not g.takes_pauli_targets]


def _line(rng, has_record, version):
    a, b, c = rng.sample(range(3), 3)
    gate, sign, basis = rng.choice(GATES), rng.choice(["", "!"]), rng.choice("XYZ")
    product = "*".join(f"{rng.choice('XYZ')}{qubit}" for qubit in (a, b, c)[: rng.randint(1, 3)])
    lines = [f"{gate.name} {a} {b}"] * 8 + [f"SPP {sign}{product}", f"SPP_DAG {product}", f"R{basis} {a}", "TICK"]
    lines += [f"M{basis} {sign}{a}", f"MR{basis} {sign}{a}", f"MPP {sign}{product}", f"M{basis * 2} {sign}{a} {b}"]
    lines += [f"REPEAT 2 {{\n{gate.name} {a} {b}\n}}"]
    if version == 3:
        lines += [f"MPAD {rng.randrange(2)}"]
        lines += [f"C{basis} rec[-1] {a}", f"XCZ {a} rec[-1]", "DETECTOR rec[-1]"] * has_record
        lines += ["OBSERVABLE_INCLUDE(0) rec[-1]"] * has_record
    return rng.choice(lines)


def _export(rng, version):
    circuit = stim.Circuit()
    for _ in range(rng.randint(6, 14)):
        circuit += stim.Circuit(_line(rng, circuit.num_measurements > 0, version))
    circuit += stim.Circuit(f"M{rng.choice('XYZ')} 0 1 2")
    bits = [f"rec[{index}]" for index in range(circuit.num_measurements)]
    rows = circuit.compile_sampler(seed=1).sample(SHOTS)
    return Case(circuit.to_qasm(open_qasm_version=version), frequencies(rows), bits, SHOTS)


def export_2(rng):
    return _export(rng, 2)


def export_3(rng):
    return _export(rng, 3)
