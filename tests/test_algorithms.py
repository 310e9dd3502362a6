"""The algorithms in examples/ give the right answers at small sizes, and their papers' counts at large ones."""

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp
from state_vector import distribution_of
from support import EXAMPLES

import ftc


def on_bits(program, inputs):
    """The qubits and the bits after a program of Toffolis, whose Hadamards are replaced by these inputs."""
    qubits, bits, inputs = [0] * program.num_qubits, [0] * program.num_bits, iter(inputs)
    for op in program.body:
        if op.name == "h":
            qubits[op.qubits[0]] = next(inputs)
        elif op.name == "measure":
            bits[op.bit] = qubits[op.qubits[0]]
        else:
            assert op.name in ("x", "cx", "ccx")
            qubits[op.qubits[-1]] ^= all(qubits[control] for control in op.qubits[:-1])
    return qubits, bits


def number(bits):
    return sum(int(bit) << place for place, bit in enumerate(bits))


@pytest.mark.parametrize(
    ("n", "window", "modulus", "base"), [(3, 1, 7, 2), (4, 2, 15, 7), (4, 1, 13, 6), (5, 2, 21, 11)]
)
def test_modular_exponentiation_is_right_and_leaves_its_ancillas_clean(n, window, modulus, base):
    constants = {"n": n, "window": window, "modulus": modulus, "base": base}
    program = ftc.load(EXAMPLES / "modular_exponentiation.lc", constants=constants)
    exponent, result = program.qubit_registers[:2]
    for power in range(0, 2**exponent.size, 2**exponent.size // 16 + 1):
        qubits, bits = on_bits(program, [power >> place & 1 for place in range(exponent.size)])
        assert (number(bits[: exponent.size]), number(bits[exponent.size :])) == (power, pow(base, power, modulus))
        assert not any(qubits[result.start + n :])


def test_modular_exponentiation_has_the_toffolis_of_its_parts():
    program = ftc.load(EXAMPLES / "modular_exponentiation.lc", constants={"n": 256, "window": 3})
    lookups_and_adders = 2 * 2 * (2**6 - 1) + 4 * 2 * 258
    assert sum(each.toffolis for each in program.condensed.shapes.values()) == 128 * 2 * 86 * lookups_and_adders


@pytest.mark.parametrize(("name", "modulus"), [("adder.lc", 16), ("and_adder.lc", 8)])
def test_adders_add(name, modulus):
    for first, second in [(5, 6), (7, 7), (3, 1), (0, 4)]:
        outcomes = distribution_of(ftc.load(EXAMPLES / name, constants={"first": first, "second": second}))
        assert {number(outcome) for outcome in outcomes} == {(first + second) % modulus}


def test_the_adder_with_measured_ands_keeps_the_phases_of_a_superposition():
    source = (EXAMPLES / "and_adder.lc").read_text().replace("xor(first) a", "h a").replace("xor(second) b", "h b")
    outcomes = distribution_of(
        ftc.load(source.replace("measure b -> sum", "bit rest[n]; measure b in X -> sum; measure a in X -> rest"))
    )
    assert outcomes == pytest.approx({"000000": 1})


def test_the_lookup_gives_each_entry():
    outcomes = distribution_of(ftc.load(EXAMPLES / "lookup.lc"))
    assert {number(each[:2]): number(each[2:]) for each in outcomes} == {i: 3**i % 7 for i in range(4)}
    assert list(outcomes.values()) == pytest.approx([0.25] * 4)


def test_phase_estimation_finds_the_ground_energy():
    spins, digits, field = 3, 6, 1.5
    constants = {"spins": spins, "digits": digits, "steps": 4}
    outcomes = distribution_of(ftc.load(EXAMPLES / "ising_phase_estimation.lc", constants=constants))
    terms = [("X", [i], -field) for i in range(spins)] + [("ZZ", [i - 1, i], -1) for i in range(1, spins)]
    ground = np.linalg.eigvalsh(SparsePauliOp.from_sparse_list(terms, spins).to_matrix())[0]
    step = spins * (1 + field) / 2**digits
    assert -number(max(outcomes, key=outcomes.get)) * step == pytest.approx(ground, abs=step)


def test_trotter_steps_follow_the_exact_evolution():
    spins, field, time = 3, 0.55, 0.6
    outcomes = distribution_of(ftc.load(EXAMPLES / "trotter.lc", constants={"spins": spins, "steps": 60, "dt": 0.01}))
    terms = [("X", [i], -field) for i in range(spins)] + [("ZZ", [i - 1, i], -1) for i in range(1, spins)]
    energies, states = np.linalg.eigh(SparsePauliOp.from_sparse_list(terms, spins).to_matrix())
    exact = np.abs(states @ (np.exp(-1j * time * energies) * states[0].conj())) ** 2
    assert {number(bits): p for bits, p in outcomes.items()} == pytest.approx(dict(enumerate(exact)), abs=0.005)
