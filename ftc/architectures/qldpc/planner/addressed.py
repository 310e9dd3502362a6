"""Operations on single slots, through an auxiliary block. None changes the contents: each returns a way."""

from collections.abc import Sequence
from typing import NamedTuple

from ftc.architectures.qldpc.gadgets.gadgets import BaconShorGadgets, Factor
from ftc.architectures.qldpc.planner.contents import Contents
from ftc.architectures.qldpc.planner.frames import (
    TURNS,
    Axis,
    after_turns,
    as_turns,
    compose,
    frame_with,
    inverse,
    stored,
)
from ftc.gadgets.gadget import Call, Scratch
from ftc.logical.conditions import TRUE, Parity
from ftc.logical.statements import CLIFFORDS, Op, as_t_rotations

# Each is -1 where both of its Paulis are.
CONTROLLED = {"cx": "ZX", "cy": "ZY", "cz": "ZZ"}


class Way(NamedTuple):
    """One way to carry out an operation, and the frames that it leaves."""

    gadget: str
    calls: list[Call]
    frames: dict[int, str]


def one_qubit_gate(op: Op) -> str | None:
    """The name in stim of a one-qubit Clifford operation."""
    if len(op.qubits) != 1 or op.name != "rotate":
        return CLIFFORDS.get(op.name) if len(op.qubits) == 1 else None
    s_rotations, rest = divmod(as_t_rotations(op.half_turns) or 0, 2)
    return None if rest or not s_rotations else compose(*[TURNS[op.paulis, 1]] * s_rotations)


class Addressed:
    """A guarded operation may not run, so it has to leave every frame as it was."""

    def __init__(self, gadgets: BaconShorGadgets, contents: Contents, scratch: Scratch) -> None:
        self._gadgets, self._contents, self._scratch = gadgets, contents, scratch

    def _turns(self, qubit: int, axes: str, auxiliary: int) -> list[Call]:
        factors = ([Factor(*self._contents.place[qubit], axis)] for axis in axes)
        return [call for product in factors for call in self._gadgets.rotate(product, auxiliary, 1, self._scratch)]

    def _on_slot(self, qubit: int, gate: str, auxiliary: int) -> list[Call]:
        axes, pauli = as_turns(gate)
        factors = [Factor(*self._contents.place[qubit], pauli)] * (pauli != "I")
        return self._turns(qubit, axes, auxiliary) + self._gadgets.pauli(factors)

    def _in_full(self, qubit: int, gate: str, auxiliary: int) -> list[Call]:
        frame = self._contents.frames[qubit]
        return self._on_slot(qubit, compose(frame, gate, inverse(frame)), auxiliary)

    def turn(self, qubit: int, axes: str) -> Way:
        """Turn the slot, and the frame against it."""
        frames = {qubit: after_turns(self._contents.frames[qubit], axes)}
        return Way("rotation", self._turns(qubit, axes, self._scratch.block()), frames)

    def restore(self, qubit: int, frame: str) -> Way:
        gate = compose(self._contents.frames[qubit], inverse(frame))
        return Way("rotation", self._on_slot(qubit, gate, self._scratch.block()), {qubit: frame})

    def clifford(self, op: Op, gate: str) -> list[Way]:
        qubit, auxiliary = op.qubits[0], self._scratch.block()
        if op.control or (op.when != TRUE and gate in "XYZ"):
            return [Way("frame", self._gadgets.pauli(self._contents.product(gate, op.qubits)[0], op.control), {})]
        if op.when != TRUE:
            return [Way("rotation", self._in_full(qubit, gate, auxiliary), {})]
        frame = compose(self._contents.frames[qubit], gate)
        if gate in "XYZ":
            return [Way("frame", [], {qubit: frame})]
        # What earlier gates have left in the frame goes into the same rotation.
        axes, _ = as_turns(frame)
        turned = Way("rotation", self._turns(qubit, axes, auxiliary), {qubit: after_turns(frame, axes)})
        return [Way("fold", [], {qubit: frame}), turned]

    def rotation(self, op: Op) -> Way:
        paulis, t_rotations = op.paulis or "Z", {"t": 1, "tdg": 7}.get(op.name) or as_t_rotations(op.half_turns) or 0
        product, sign = self._contents.product(paulis, op.qubits)
        # A half turn is a Pauli.
        half_turn = self._gadgets.pauli(product, op.control) * (t_rotations in (3, 4, 5))
        if t_rotations % 2:
            sign *= 1 if t_rotations % 4 == 1 else -1
            calls = self._gadgets.rotate_by_t(product, sign, op.when != TRUE, self._scratch)
            return Way("inject_t", calls + half_turn, {})
        if t_rotations % 4:
            sign *= 1 if t_rotations == 2 else -1
            return Way("rotation", self._gadgets.rotate(product, self._scratch.block(), sign, self._scratch), {})
        return Way("rotation", half_turn, {})

    def measurement(self, op: Op) -> Way:
        assert op.bit is not None
        product, sign = self._contents.product(op.paulis, op.qubits)
        return Way(
            "measurement", self._gadgets.measure(product, self._scratch.block(), op.bit, sign < 0, self._scratch), {}
        )

    def _project(self, product: Sequence[Factor], sign: int, fix: Factor) -> list[Call]:
        """Measure, and make the result +1 with a Pauli that anticommutes."""
        outcome = self._scratch.bit()
        calls = self._gadgets.measure(product, self._scratch.block(), outcome, False, self._scratch)
        return calls + self._gadgets.pauli([fix], Parity((outcome,), sign < 0))

    def reset(self, op: Op) -> Way:
        qubit = op.qubits[0]
        frame = frame_with((op.paulis, Axis("Z"))) if op.when == TRUE else self._contents.frames[qubit]
        place, (pauli, sign) = self._contents.place[qubit], stored(frame, op.paulis)
        calls = self._project([Factor(*place, pauli)], sign, Factor(*place, "X" if pauli == "Z" else "Z"))
        return Way("measurement", calls, {qubit: frame})

    def controlled(self, op: Op) -> list[Way]:
        """The gate is a quarter turn about its product, with one about each factor the other way."""
        paulis, frames, auxiliary = CONTROLLED[op.name], self._contents.frames, self._scratch.block()
        product, sign = self._contents.product(paulis, op.qubits)
        calls = self._gadgets.rotate(product, auxiliary, -sign, self._scratch)
        turns = {qubit: TURNS[pauli, 1] for pauli, qubit in zip(paulis, op.qubits, strict=True)}
        if op.when != TRUE:
            calls += [call for qubit, turn in turns.items() for call in self._in_full(qubit, turn, auxiliary)]
            return [Way("rotation", calls, {})]
        ways = (self._onto_fresh(op.qubits[::order], paulis[::order]) for order in (1, -1))
        rotation = Way("rotation", calls, {qubit: compose(frames[qubit], turn) for qubit, turn in turns.items()})
        return [*filter(None, ways), rotation]

    def _onto_fresh(self, qubits: Sequence[int], paulis: str) -> Way | None:
        """If the second qubit is in an eigenstate of R, and its Pauli Q is not R, the gate leaves P R fixed.

        So does measuring P R with that qubit in an eigenstate of Q, which a new frame makes of what its slot holds.
        """
        fresh, place = qubits[1], self._contents.place[qubits[1]]
        known = self._contents.known.get(place)
        if known is None:
            return None
        fixed = stored(inverse(self._contents.frames[fresh]), known)
        if fixed.pauli == paulis[1]:
            return None
        measured = "X" if known == "Z" else "Z"
        frame = frame_with((paulis[1], Axis(known)), (fixed.pauli, Axis(measured, fixed.sign)))
        other, sign = self._contents.product(paulis[0], qubits[:1])
        calls = self._project([*other, Factor(*place, measured)], sign, Factor(*place, known))
        return Way("measurement", calls, {fresh: frame})
