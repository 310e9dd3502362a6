"""Carry Pauli operators backwards through a step, all at once."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import count

import numpy as np
import stim

from ftc.codes.code import Pauli
from ftc.gf2 import transpose
from ftc.hardware.gates import MEASUREMENTS, RESETS, TWO_QUBIT_GATES
from ftc.physical.step import Gate


def opened(gates: Iterable[Gate], first_ancilla: int) -> list[Gate]:
    """The gates with each T left open: its Clifford proxy, then a copy of its axis onto an ancilla.

    The real gate is a rotation of that ancilla away, so a flow of the result also holds with a real T.
    """
    result = []
    ancillas = count(first_ancilla)
    for gate in gates:
        name = gate.name.partition("[")[0]
        result.append(Gate(name, gate.qubits))
        for qubit in gate.qubits if gate.name.endswith("[T]") else ():
            copy = next(ancillas)
            result += [Gate("R", (copy,)), Gate("XCX" if name.startswith("SQRT_X") else "CX", (qubit, copy))]
    return result


def clifford_proxies(gates: Iterable[Gate]) -> list[Gate]:
    """The gates without their tags. A diagonal step's frame is applied first, so its flows are its proxy's."""
    return [Gate(name.partition("[")[0], qubits) for name, qubits in gates]


def as_circuit(gates: Iterable[Gate]) -> stim.Circuit:
    return stim.Circuit("\n".join(map(str, gates)))


@cache
def _backward_map(name: str) -> list[list[int]]:
    """For each of (x0, z0, x1, z1) before the gate, which of those after it contribute."""
    inverse = stim.Tableau.from_named_gate(name).inverse()
    images = [image(k).to_numpy() for k in range(len(inverse)) for image in (inverse.x_output, inverse.z_output)]
    return [[j for j, image in enumerate(images) if image[i % 2][i // 2]] for i in range(len(images))]


def signature(pauli: Pauli, num_qubits: int) -> int:
    """A Pauli as one vector: its X bits, and then its Z bits."""
    return pauli.x | pauli.z << num_qubits


def carry_back(gates: Sequence[Gate], num_qubits: int, outputs: Sequence[Pauli]) -> tuple[list[int], list[int]]:
    """The signatures of each measurement, and of each of `outputs`, at the start of the gates.

    A signature is the operator at the start, then a bit for each reset or measurement that it failed to
    commute with on the way. Things whose signatures sum to zero have a deterministic product.
    """
    record = num_records = sum(len(gate.qubits) for gate in gates if gate.name in MEASUREMENTS)
    # One mask of operators for each qubit, so that a gate acts on all of them in one XOR.
    x = [m << num_records for m in transpose((p.x for p in outputs), num_qubits)]
    z = [m << num_records for m in transpose((p.z for p in outputs), num_qubits)]
    clashes = []
    for name, qubits in reversed(gates):
        if basis := MEASUREMENTS.get(name) or RESETS.get(name):
            along, across = (z, x) if basis == "Z" else (x, z)
            for qubit in reversed(qubits):
                clashes.append(across[qubit])
                if name in RESETS:
                    x[qubit] = z[qubit] = 0
                else:
                    record -= 1
                    along[qubit] |= 1 << record
            continue
        if name == "I":
            continue
        if name == "CX":
            for control, target in zip(qubits[::2], qubits[1::2], strict=True):
                x[target] ^= x[control]
                z[control] ^= z[target]
            continue
        arity = 2 if name in TWO_QUBIT_GATES else 1
        sources = _backward_map(name)
        for start in range(0, len(qubits), arity):
            slots = [(side, qubit) for qubit in qubits[start : start + arity] for side in (x, z)]
            after = [side[qubit] for side, qubit in slots]
            for (side, qubit), terms in zip(slots, sources, strict=True):
                side[qubit] = 0
                for term in terms:
                    side[qubit] ^= after[term]
    signatures = transpose([*x, *z, *filter(None, clashes)], num_records + len(outputs))
    return signatures[:num_records], signatures[num_records:]


def to_stim(pauli: Pauli, num_qubits: int) -> stim.PauliString:
    xs, zs = (np.frombuffer(side.to_bytes((num_qubits + 7) // 8, "little"), dtype=np.uint8) for side in pauli)
    return stim.PauliString.from_numpy(xs=xs, zs=zs, num_qubits=num_qubits)
