"""Proves a Clifford+T unitary to be the identity, by commuting its Cliffords to the end and merging rotations.

This is sound but incomplete: an identity whose rotations do not cancel in pairs is not recognised.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import combinations
from typing import NamedTuple

import stim

# The sums of angles are floats.
_ROUNDING = 1e-9


class Clifford(NamedTuple):
    """A Clifford gate, by its name in stim."""

    name: str
    qubits: tuple[int, ...]

    def inverse(self) -> "Clifford":
        return Clifford(stim.gate_data(self.name).inverse.name, self.qubits)


class Rotation(NamedTuple):
    """The Pauli rotation exp(-i angle P / 2), with the angle in units of pi/4: T has `t_rotations` 1."""

    paulis: str
    qubits: tuple[int, ...]
    t_rotations: float

    def inverse(self) -> "Rotation":
        return Rotation(self.paulis, self.qubits, -self.t_rotations)


Unitary = Clifford | Rotation


def doubly_controlled(pauli: str, qubits: tuple[int, ...]) -> Iterator[Rotation]:
    """CCZ or CCX as seven T rotations."""
    factors = list(zip("ZZ" + pauli, qubits, strict=True))
    for size in (1, 2, 3):
        for subset in combinations(factors, size):
            yield Rotation("".join(p for p, _ in subset), tuple(q for _, q in subset), 1 if size % 2 else -1)


@cache
def _inverse_gate(name: str) -> stim.Tableau:
    return stim.Tableau.from_named_gate(name).inverse()


@cache
def _inverse_s_rotations(paulis: str, s_rotations: int) -> stim.Tableau:
    word = "*".join(f"{pauli}{index}" for index, pauli in enumerate(paulis))
    return stim.Circuit(f"SPP_DAG {word}").to_tableau() ** s_rotations


def _as_s_rotations(t_rotations: float) -> int | None:
    """An angle as a number of S rotations, from 0 to 3, or None if it is not Clifford."""
    nearest = round(t_rotations / 2)
    return nearest % 4 if abs(t_rotations - 2 * nearest) < _ROUNDING else None


class Product:
    """A unitary in normal form: a list of non-Clifford Pauli rotations, and then one Clifford, kept as its inverse."""

    def __init__(self, num_qubits: int, gates: Iterable[Unitary]) -> None:
        self._inverse = stim.Tableau(num_qubits)
        self._rotations: list[tuple[int, int, float]] = []
        self._axes: Counter[tuple[int, int]] = Counter()
        for gate in gates:
            if isinstance(gate, Clifford):
                self._inverse.prepend(_inverse_gate(gate.name), gate.qubits)
                continue
            s_rotations = _as_s_rotations(gate.t_rotations)
            if s_rotations is None:
                s_rotations = self._absorb(gate)
            if s_rotations:
                self._inverse.prepend(_inverse_s_rotations(gate.paulis, s_rotations), gate.qubits)

    def _absorb(self, rotation: Rotation) -> int:
        """Append a rotation, or merge it with an earlier one that it commutes up to. Returns the S rotations left."""
        axis = stim.PauliString(len(self._inverse))
        for pauli, qubit in zip(rotation.paulis, rotation.qubits, strict=True):
            axis *= getattr(self._inverse, f"{pauli.lower()}_output")(qubit)
        x, z = (int.from_bytes(bits.tobytes(), "little") for bits in axis.to_numpy(bit_packed=True))
        sign = int(axis.sign.real)
        total = rotation.t_rotations
        for index in reversed(range(len(self._rotations))) if self._axes[x, z] else ():
            other_x, other_z, t_rotations = self._rotations[index]
            if (other_x, other_z) == (x, z):
                del self._rotations[index]
                self._axes[x, z] -= 1
                total += sign * t_rotations
                if (s_rotations := _as_s_rotations(total)) is not None:
                    return s_rotations
                break
            if ((x & other_z) ^ (z & other_x)).bit_count() % 2:
                break
        self._rotations.append((x, z, sign * total))
        self._axes[x, z] += 1
        return 0

    def keeps(self, classical: set[int]) -> bool:
        """Whether the unitary commutes with Z on the `classical` qubits, and so cannot change their measurements."""
        size = len(self._inverse)
        wires = sum(1 << qubit for qubit in classical)
        return not any(x & wires for x, _, _ in self._rotations) and all(
            self._inverse.z_output(qubit) == stim.PauliString(size) * stim.PauliString(f"Z{qubit}")
            for qubit in classical
        )

    def is_identity(self, classical: set[int]) -> bool:
        """Whether it is the identity, up to phases on the `classical` qubits, which are only ever measured in Z."""
        size = len(self._inverse)
        return not self._rotations and all(
            getattr(self._inverse, f"{pauli.lower()}_output")(qubit)
            == stim.PauliString(size) * stim.PauliString(f"{pauli}{qubit}")
            for qubit in range(size)
            for pauli in ("Z" if qubit in classical else "XZ")
        )
