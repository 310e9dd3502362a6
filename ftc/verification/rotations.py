"""Deciding that a Clifford+T unitary is the identity, by cancelling its rotations in pairs."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import combinations
from typing import NamedTuple

import stim

# The sums of angles are floats.
_ROUNDING = 1e-9


class Clifford(NamedTuple):
    name: str
    qubits: tuple[int, ...]

    def inverse(self) -> "Clifford":
        return Clifford(stim.gate_data(self.name).inverse.name, self.qubits)


class Rotation(NamedTuple):
    """exp(-i pi `t_rotations` P / 8), so that T has one eighth. A program's angle may be any number."""

    paulis: str
    qubits: tuple[int, ...]
    t_rotations: float

    def inverse(self) -> "Rotation":
        return Rotation(self.paulis, self.qubits, -self.t_rotations)


Unitary = Clifford | Rotation


def doubly_controlled(pauli: str, qubits: tuple[int, ...]) -> Iterator[Rotation]:
    factors = list(zip("ZZ" + pauli, qubits, strict=True))
    for size in (1, 2, 3):
        for subset in combinations(factors, size):
            yield Rotation("".join(p for p, _ in subset), tuple(q for _, q in subset), 1 if size % 2 else -1)


@cache
def _undoing(name: str) -> stim.Tableau:
    return stim.Tableau.from_named_gate(name).inverse()


@cache
def _undoing_quarters(paulis: str, s_rotations: int) -> stim.Tableau:
    word = "*".join(f"{pauli}{index}" for index, pauli in enumerate(paulis))
    return stim.Circuit(f"SPP_DAG {word}").to_tableau() ** s_rotations


def _quarters(t_rotations: float) -> int | None:
    nearest = round(t_rotations / 2)
    return nearest % 4 if abs(t_rotations - 2 * nearest) < _ROUNDING else None


class Product:
    """A Clifford operation, after a list of rotations by other angles."""

    def __init__(self, num_qubits: int, gates: Iterable[Unitary]) -> None:
        self._undo = stim.Tableau(num_qubits)
        self._rotations: list[tuple[int, int, float]] = []
        self._axes: Counter[tuple[int, int]] = Counter()
        for gate in gates:
            if isinstance(gate, Clifford):
                self._undo.prepend(_undoing(gate.name), gate.qubits)
            elif s_rotations := (self._absorb(gate) if (own := _quarters(gate.t_rotations)) is None else own):
                self._turn(gate, s_rotations)

    def _turn(self, axis: Rotation, s_rotations: int) -> None:
        self._undo.prepend(_undoing_quarters(axis.paulis, s_rotations), axis.qubits)

    def _absorb(self, rotation: Rotation) -> int:
        """Add a rotation to the list, or merge it with one that it can reach. Returns the quarter turns left."""
        axis = stim.PauliString(len(self._undo))
        for pauli, qubit in zip(rotation.paulis, rotation.qubits, strict=True):
            axis *= getattr(self._undo, f"{pauli.lower()}_output")(qubit)
        x, z = (int.from_bytes(bits.tobytes(), "little") for bits in axis.to_numpy(bit_packed=True))
        sign = int(axis.sign.real)
        total = rotation.t_rotations
        for index in reversed(range(len(self._rotations))) if self._axes[x, z] else ():
            other_x, other_z, t_rotations = self._rotations[index]
            if (other_x, other_z) == (x, z):
                del self._rotations[index]
                self._axes[x, z] -= 1
                total += sign * t_rotations
                if (s_rotations := _quarters(total)) is not None:
                    return s_rotations
                break
            if ((x & other_z) ^ (z & other_x)).bit_count() % 2:
                break
        self._rotations.append((x, z, sign * total))
        self._axes[x, z] += 1
        return 0

    def keeps(self, classical: set[int]) -> bool:
        """Whether it leaves the Z of these qubits as it is, so that reading them after it gives the same."""
        size, wires = len(self._undo), sum(1 << qubit for qubit in classical)
        return not any(x & wires for x, _, _ in self._rotations) and all(
            self._undo.z_output(qubit) == stim.PauliString(size) * stim.PauliString(f"Z{qubit}") for qubit in classical
        )

    def is_identity(self, classical: set[int]) -> bool:
        """Up to phases on the `classical` qubits, which are only ever read in Z."""
        size = len(self._undo)
        return not self._rotations and all(
            getattr(self._undo, f"{pauli.lower()}_output")(qubit)
            == stim.PauliString(size) * stim.PauliString(f"{pauli}{qubit}")
            for qubit in range(size)
            for pauli in ("Z" if qubit in classical else "XZ")
        )
