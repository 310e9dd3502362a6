"""Clifford frames: the 24 one-qubit Clifford gates, by their names in stim.

A qubit's state is its frame applied to the state of its slot. So a gate can be folded into the frame, and a Pauli of
the program is then another Pauli of the slot.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import stim

# The S rotations exp(-i sign pi P / 4), by P and sign.
S_ROTATIONS = {
    ("X", 1): "SQRT_X", ("X", -1): "SQRT_X_DAG", ("Y", 1): "SQRT_Y", ("Y", -1): "SQRT_Y_DAG",
    ("Z", 1): "S", ("Z", -1): "S_DAG",
}  # fmt: skip
# Sequences of S rotations that give each of the six permutations of X, Y and Z, the cheapest first.
_SEQUENCES = ("", "X", "Z", "Y", "XZ", "ZX")


class Axis(NamedTuple):
    """A one-qubit Pauli with a sign."""

    pauli: str
    sign: int = 1


@cache
def _tableaus() -> dict[str, stim.Tableau]:
    gates = sorted(stim.gate_data().items())
    return {name: gate.tableau for name, gate in gates if gate.is_single_qubit_gate and gate.is_unitary}


def _name(tableau: stim.Tableau) -> str:
    return next(name for name, known in _tableaus().items() if known == tableau)


@cache
def compose(*gates: str) -> str:
    """The product of gates, which are applied from left to right."""
    total = stim.Tableau(1)
    for gate in gates:
        total = total.then(_tableaus()[gate])
    return _name(total)


@cache
def inverse(gate: str) -> str:
    return _name(_tableaus()[gate].inverse())


@cache
def slot_pauli(frame: str, pauli: str) -> Axis:
    """The Pauli of the slot that equals a Pauli of the program, under a frame."""
    image = _tableaus()[frame].inverse()(stim.PauliString(pauli))
    return Axis("_XYZ"[image[0]], int(image.sign.real))


@cache
def frame_with(*pairs: tuple[str, Axis]) -> str:
    """A frame that maps each Pauli of the program to the given axis of the slot. I and H are preferred."""
    return next(f for f in ("I", "H", *_tableaus()) if all(slot_pauli(f, pauli) == axis for pauli, axis in pairs))


@cache
def as_s_rotations(gate: str) -> tuple[str, str]:
    """Decompose a gate into S rotations followed by a Pauli. Returns their axes, and that Pauli or I."""
    options = product(_SEQUENCES, "IXYZ")
    return next((axes, p) for axes, p in options if compose(*(S_ROTATIONS[axis, 1] for axis in axes), p) == gate)


def after_rotations(frame: str, axes: str) -> str:
    """The frame that leaves the qubit's state unchanged after S rotations of its slot about `axes`."""
    return compose(inverse(compose(*(S_ROTATIONS[axis, 1] for axis in axes))), frame)


@cache
def rotations_to(frame: str, pauli: str, target: str) -> str:
    """The axes of the cheapest S rotations after which a Pauli of the program is +-`target` in the slot."""
    return next(axes for axes in _SEQUENCES if slot_pauli(after_rotations(frame, axes), pauli).pauli == target)
