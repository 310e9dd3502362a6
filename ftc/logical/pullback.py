"""Pauli operators pulled back through the Clifford gates so far, to the start of the program."""

from collections.abc import Sequence

from ftc.gf2 import ones
from ftc.logical.statements import Op, as_t_rotations

# i^k X^x Z^z, as (x, z, k).
Pauli = tuple[int, int, int]

# Gates as quarter turns: the Paulis about which, on which of the gate's qubits, and how many.
S_ROTATIONS = {
    "x": (("X", (0,), 2),), "y": (("Y", (0,), 2),), "z": (("Z", (0,), 2),),
    "s": (("Z", (0,), 1),), "sdg": (("Z", (0,), 3),), "sx": (("X", (0,), 1),), "sxdg": (("X", (0,), 3),),
    "h": (("Z", (0,), 2), ("Y", (0,), 1)),
    **{f"c{p.lower()}": ((f"Z{p}", (0, 1), 3), ("Z", (0,), 1), (p, (1,), 1)) for p in "XYZ"},
    "swap": tuple((2 * p, (0, 1), 1) for p in "XYZ"),
}  # fmt: skip


def times(a: Pauli, b: Pauli, s_rotations: int = 0) -> Pauli:
    return a[0] ^ b[0], a[1] ^ b[1], (a[2] + b[2] + s_rotations + 2 * (a[1] & b[0]).bit_count()) & 3


def sign_of(pauli: Pauli) -> int:
    return -1 if (pauli[2] - (pauli[0] & pauli[1]).bit_count()) & 2 else 1


def spelled(pauli: Pauli) -> tuple[str, tuple[int, ...]]:
    x, z, _ = pauli
    qubits = tuple(ones(x | z))
    return "".join(" XZY"[(x >> q & 1) + 2 * (z >> q & 1)] for q in qubits), qubits


class _Images(dict[int, Pauli]):
    def __init__(self, is_x: bool) -> None:
        self._is_x = is_x

    def __missing__(self, qubit: int) -> Pauli:
        return (1 << qubit, 0, 0) if self._is_x else (0, 1 << qubit, 0)


class Pullback:
    def __init__(self) -> None:
        self.x, self.z = _Images(True), _Images(False)

    def of(self, paulis: str, qubits: Sequence[int]) -> Pauli:
        if paulis == "Z":
            return self.z[qubits[0]]
        total = (0, 0, 0)
        for pauli, q in zip(paulis, qubits, strict=True):
            total = times(
                total, self.z[q] if pauli == "Z" else self.x[q] if pauli == "X" else times(self.x[q], self.z[q], 1)
            )
        return total

    def turn(self, paulis: str, qubits: Sequence[int], s_rotations: int) -> None:
        """exp(-i pi `s_rotations` A / 4) turns each P that anticommutes with A into -i P A, that many times."""
        axis = self.of(paulis, qubits) if s_rotations % 2 else (0, 0, 0)
        phase = -s_rotations if s_rotations % 2 else s_rotations
        for pauli, qubit in zip(paulis, qubits, strict=True):
            if pauli != "X":
                self.x[qubit] = times(self.x[qubit], axis, phase)
            if pauli != "Z":
                self.z[qubit] = times(self.z[qubit], axis, phase)

    def passes(self, op: Op) -> bool:
        """Take in an operation if it is a Clifford gate."""
        name, qubits, x, z = op.name, op.qubits, self.x, self.z
        if name == "cx":
            control, target = qubits
            x[control], z[target] = times(x[control], x[target]), times(z[control], z[target])
        elif name == "h":
            x[qubits[0]], z[qubits[0]] = z[qubits[0]], x[qubits[0]]
        elif name in S_ROTATIONS:
            for paulis, places, s_rotations in S_ROTATIONS[name]:
                self.turn(paulis, [qubits[place] for place in places], s_rotations)
        elif name == "rotate" and (t_rotations := as_t_rotations(op.half_turns)) in (0, 2, 4, 6):
            self.turn(op.paulis, qubits, (t_rotations or 0) // 2)
        else:
            return False
        return True
