"""The 24 one-qubit Clifford gates, by their names in stim, as the frames of logical qubits.

A qubit's state is its frame applied to what its slot holds. So a gate can be folded into the frame, and a Pauli of the
program is then another Pauli of the slot.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import stim

# A quarter turn, exp(-i pi P / 4), about each axis and in each sense.
TURNS = {
    ("X", 1): "SQRT_X", ("X", -1): "SQRT_X_DAG", ("Y", 1): "SQRT_Y", ("Y", -1): "SQRT_Y_DAG",
    ("Z", 1): "S", ("Z", -1): "S_DAG",
}  # fmt: skip
# Axes of quarter turns that reach each of the six orders of the axes, the cheapest first.
_SEQUENCES = ("", "X", "Z", "Y", "XZ", "ZX")


class Axis(NamedTuple):
    pauli: str
    sign: int = 1


@cache
def _tableaus() -> dict[str, stim.Tableau]:
    gates = sorted(stim.gate_data().items())
    return {name: gate.tableau for name, gate in gates if gate.is_single_qubit_gate and gate.is_unitary}


def _name(tableau: stim.Tableau) -> str:
    return next(name for name, own in _tableaus().items() if own == tableau)


@cache
def compose(*gates: str) -> str:
    """The gates, one after another."""
    total = stim.Tableau(1)
    for gate in gates:
        total = total.then(_tableaus()[gate])
    return _name(total)


@cache
def inverse(gate: str) -> str:
    return _name(_tableaus()[gate].inverse())


@cache
def stored(frame: str, pauli: str) -> Axis:
    """What a Pauli of the program is in the slot."""
    image = _tableaus()[frame].inverse()(stim.PauliString(pauli))
    return Axis("_XYZ"[image[0]], int(image.sign.real))


@cache
def frame_with(*pairs: tuple[str, Axis]) -> str:
    """A frame under which each Pauli is stored as its axis. The plainest is preferred."""
    return next(f for f in ("I", "H", *_tableaus()) if all(stored(f, pauli) == axis for pauli, axis in pairs))


@cache
def as_turns(gate: str) -> tuple[str, str]:
    """The axes of quarter turns, and then a Pauli or I, that make up a gate."""
    options = product(_SEQUENCES, "IXYZ")
    return next((axes, p) for axes, p in options if compose(*(TURNS[axis, 1] for axis in axes), p) == gate)


def after_turns(frame: str, axes: str) -> str:
    """The frame that keeps the state as it is when the slot is turned about these axes."""
    return compose(inverse(compose(*(TURNS[axis, 1] for axis in axes))), frame)


@cache
def turns_to(frame: str, pauli: str, target: str) -> str:
    """The cheapest turns after which a Pauli of the program is stored as `target`, with either sign."""
    return next(axes for axes in _SEQUENCES if stored(after_turns(frame, axes), pauli).pauli == target)
