"""A Clifford frame: Pauli operators pulled back through the gates so far, P -> C^dagger P C."""

from collections.abc import Sequence

from ftc.gf2 import mask, ones
from ftc.logical.statements import Op, as_t_rotations

# The operator i^phase X^x Z^z as (x, z, phase), where x and z are masks of qubits.
Pauli = tuple[int, int, int]
IDENTITY = (0, 0, 0)

# Each Clifford gate as rotations by multiples of pi/2: (axis, the positions of its qubits, the multiple).
S_ROTATIONS = {
    "x": (("X", (0,), 2),), "y": (("Y", (0,), 2),), "z": (("Z", (0,), 2),),
    "s": (("Z", (0,), 1),), "sdg": (("Z", (0,), 3),), "sx": (("X", (0,), 1),), "sxdg": (("X", (0,), 3),),
    "h": (("Z", (0,), 2), ("Y", (0,), 1)),
    **{f"c{p.lower()}": ((f"Z{p}", (0, 1), 3), ("Z", (0,), 1), (p, (1,), 1)) for p in "XYZ"},
    "swap": tuple((2 * p, (0, 1), 1) for p in "XYZ"),
}  # fmt: skip


def _product(a: Pauli, b: Pauli, phase: int = 0) -> Pauli:
    """i^phase a b."""
    return a[0] ^ b[0], a[1] ^ b[1], (a[2] + b[2] + phase + 2 * (a[1] & b[0]).bit_count()) & 3


def sign_of(pauli: Pauli) -> int:
    """The sign of a Hermitian Pauli operator when it is written in X, Y and Z."""
    x, z, phase = pauli
    return -1 if (phase - (x & z).bit_count()) & 2 else 1


def letters_and_support(pauli: Pauli) -> tuple[str, tuple[int, ...]]:
    x, z, _ = pauli
    qubits = tuple(ones(x | z))
    return "".join([" XZY"[(x >> q & 1) + 2 * (z >> q & 1)] for q in qubits]), qubits


def as_pauli(paulis: str, qubits: Sequence[int]) -> Pauli:
    factors = list(zip(paulis, qubits, strict=True))
    x, z = (mask(qubit for pauli, qubit in factors if pauli != other) for other in "ZX")
    return x, z, paulis.count("Y") & 3


def anticommute(a: Pauli, b: Pauli) -> bool:
    return ((a[0] & b[1]) ^ (a[1] & b[0])).bit_count() % 2 == 1


def clifford_rotations(op: Op) -> list[tuple[Pauli, int]]:
    """A Clifford gate as multiples of S rotations about some axes, in turn. Any other operation has none."""
    if op.name in S_ROTATIONS:
        parts = S_ROTATIONS[op.name]
        return [(as_pauli(paulis, [op.qubits[at] for at in positions]), times) for paulis, positions, times in parts]
    if op.name == "rotate" and (t_rotations := as_t_rotations(op.half_turns)) is not None and t_rotations % 2 == 0:
        return [(as_pauli(op.paulis, op.qubits), t_rotations // 2)]
    return []


def pushed(pauli: Pauli, about: Pauli, s_rotations: int) -> Pauli:
    """The operator after some S rotations that equals this one before them."""
    if not anticommute(pauli, about):
        return pauli
    return _product(pauli, about if s_rotations % 2 else IDENTITY, s_rotations)


class _Images(dict[int, Pauli]):
    """The image of each qubit's X, or of its Z. Until a gate touches the qubit, that is the operator itself."""

    def __init__(self, is_x: bool) -> None:
        self._is_x = is_x

    def __missing__(self, qubit: int) -> Pauli:
        return (1 << qubit, 0, 0) if self._is_x else (0, 1 << qubit, 0)


class Pullback:
    """The inverse tableau of the Clifford gates that it has absorbed."""

    def __init__(self) -> None:
        self.x = _Images(is_x=True)
        self.z = _Images(is_x=False)

    def of(self, paulis: str, qubits: Sequence[int]) -> Pauli:
        """The operator before the gates that equals this Pauli product after them."""
        if paulis == "Z":
            return self.z[qubits[0]]
        x = z = 0
        phase = paulis.count("Y")  # Y = i X Z
        for position, pauli in enumerate(paulis):
            if pauli != "Z":
                factor_x, factor_z, factor_phase = self.x[qubits[position]]
                phase += factor_phase + 2 * (z & factor_x).bit_count()
                x ^= factor_x
                z ^= factor_z
            if pauli != "X":
                factor_x, factor_z, factor_phase = self.z[qubits[position]]
                phase += factor_phase + 2 * (z & factor_x).bit_count()
                x ^= factor_x
                z ^= factor_z
        return x, z, phase & 3

    def rotate(self, paulis: str, qubits: Sequence[int], s_rotations: int) -> None:
        """Absorb S rotations about a Pauli product A. Each takes a P that anticommutes with A to -i P A."""
        axis = self.of(paulis, qubits) if s_rotations % 2 else IDENTITY
        phase = -s_rotations if s_rotations % 2 else s_rotations
        for position, qubit in enumerate(qubits):
            if paulis[position] != "X":
                self.x[qubit] = _product(self.x[qubit], axis, phase)
            if paulis[position] != "Z":
                self.z[qubit] = _product(self.z[qubit], axis, phase)

    def absorb(self, op: Op) -> bool:
        """Absorb an operation if it is a Clifford gate, and return whether it was."""
        name = op.name
        if name == "cx":
            control, target = op.qubits
            self.x[control] = _product(self.x[control], self.x[target])
            self.z[target] = _product(self.z[control], self.z[target])
        elif name == "h":
            (qubit,) = op.qubits
            self.x[qubit], self.z[qubit] = self.z[qubit], self.x[qubit]
        elif name in S_ROTATIONS:
            for paulis, positions, s_rotations in S_ROTATIONS[name]:
                self.rotate(paulis, [op.qubits[position] for position in positions], s_rotations)
        elif name == "rotate" and (t_rotations := as_t_rotations(op.half_turns)) is not None and t_rotations % 2 == 0:
            self.rotate(op.paulis, op.qubits, t_rotations // 2)
        else:
            return False
        return True
