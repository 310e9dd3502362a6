"""Candidate gadgets for operations on single slots, which are addressed through an auxiliary block."""

from collections.abc import Sequence
from typing import NamedTuple

from ftc.architectures.qldpc.gadgets.gadgets import BaconShorGadgets, Factor
from ftc.architectures.qldpc.planner.contents import Contents
from ftc.architectures.qldpc.planner.frames import (
    S_ROTATIONS,
    Axis,
    after_rotations,
    as_s_rotations,
    compose,
    frame_with,
    inverse,
    slot_pauli,
)
from ftc.gadgets.gadget import Call, Scratch
from ftc.logical.conditions import TRUE, Parity
from ftc.logical.statements import CLIFFORDS, Op, as_t_rotations

# The Paulis (P, Q) of each controlled gate, which applies -1 where both P and Q are -1.
CONTROLLED = {"cx": "ZX", "cy": "ZY", "cz": "ZZ"}


class Candidate(NamedTuple):
    """One implementation of an operation: its gadget, its calls, and the new frames of its qubits."""

    gadget: str
    calls: list[Call]
    frames: dict[int, str]


def one_qubit_gate(op: Op) -> str | None:
    """Stim's name for a one-qubit Clifford operation, or None for any other operation."""
    if len(op.qubits) != 1 or op.name != "rotate":
        return CLIFFORDS.get(op.name) if len(op.qubits) == 1 else None
    s_rotations, rest = divmod(as_t_rotations(op.half_turns) or 0, 2)
    return None if rest or not s_rotations else compose(*[S_ROTATIONS[op.paulis, 1]] * s_rotations)


class Addressed:
    """Builds candidates for addressed operations. No method changes the planner's state.

    An operation under an `if` may not run, so its candidates leave every frame unchanged.
    """

    def __init__(self, gadgets: BaconShorGadgets, contents: Contents, scratch: Scratch) -> None:
        self._gadgets = gadgets
        self._contents = contents
        self._scratch = scratch

    def _s_rotations(self, qubit: int, axes: str, auxiliary: int) -> list[Call]:
        place = self._contents.place[qubit]
        calls = []
        for axis in axes:
            calls += self._gadgets.rotate([Factor(*place, axis)], auxiliary, 1, self._scratch)
        return calls

    def _on_slot(self, qubit: int, gate: str, auxiliary: int) -> list[Call]:
        """Apply a Clifford gate to the slot's state, ignoring the frame."""
        axes, pauli = as_s_rotations(gate)
        factors = [] if pauli == "I" else [Factor(*self._contents.place[qubit], pauli)]
        return self._s_rotations(qubit, axes, auxiliary) + self._gadgets.pauli(factors)

    def _through_frame(self, qubit: int, gate: str, auxiliary: int) -> list[Call]:
        """Apply a Clifford gate to the program's qubit, leaving its frame unchanged."""
        frame = self._contents.frames[qubit]
        return self._on_slot(qubit, compose(frame, gate, inverse(frame)), auxiliary)

    def reframe(self, qubit: int, axes: str) -> Candidate:
        """S rotations of the slot about `axes`, with the change of frame that leaves the qubit's state unchanged."""
        frames = {qubit: after_rotations(self._contents.frames[qubit], axes)}
        return Candidate("rotation", self._s_rotations(qubit, axes, self._scratch.block()), frames)

    def restore(self, qubit: int, frame: str) -> Candidate:
        """Bring a qubit back to an earlier frame, without changing its state."""
        gate = compose(self._contents.frames[qubit], inverse(frame))
        return Candidate("rotation", self._on_slot(qubit, gate, self._scratch.block()), {qubit: frame})

    def clifford(self, op: Op, gate: str) -> list[Candidate]:
        """The candidates for a one-qubit Clifford gate. Folding it into the frame comes first, if that is allowed."""
        qubit = op.qubits[0]
        auxiliary = self._scratch.block()
        if op.control or (op.when != TRUE and gate in "XYZ"):
            return [Candidate("frame", self._gadgets.pauli(self._contents.product(gate, op.qubits)[0], op.control), {})]
        if op.when != TRUE:
            return [Candidate("rotation", self._through_frame(qubit, gate, auxiliary), {})]
        frame = compose(self._contents.frames[qubit], gate)
        if gate in "XYZ":
            return [Candidate("frame", [], {qubit: frame})]
        # What earlier gates have left in the frame goes into the same rotation.
        axes, _ = as_s_rotations(frame)
        rotated = Candidate(
            "rotation", self._s_rotations(qubit, axes, auxiliary), {qubit: after_rotations(frame, axes)}
        )
        return [Candidate("fold", [], {qubit: frame}), rotated]

    def rotation(self, op: Op) -> Candidate:
        """A Pauli product rotation by a multiple of the T angle."""
        paulis = op.paulis or "Z"
        t_rotations = {"t": 1, "tdg": 7}.get(op.name) or as_t_rotations(op.half_turns) or 0
        product, sign = self._contents.product(paulis, op.qubits)
        # Four T rotations make the Pauli product itself.
        pauli = self._gadgets.pauli(product, op.control) if t_rotations in (3, 4, 5) else []
        if t_rotations % 2:
            sign *= 1 if t_rotations % 4 == 1 else -1
            calls = self._gadgets.rotate_by_t(product, sign, op.when != TRUE, self._scratch)
            return Candidate("inject_t", calls + pauli, {})
        if t_rotations % 4:
            sign *= 1 if t_rotations == 2 else -1
            return Candidate("rotation", self._gadgets.rotate(product, self._scratch.block(), sign, self._scratch), {})
        return Candidate("rotation", pauli, {})

    def measurement(self, op: Op) -> Candidate:
        assert op.bit is not None
        product, sign = self._contents.product(op.paulis, op.qubits)
        calls = self._gadgets.measure(product, self._scratch.block(), op.bit, sign < 0, self._scratch)
        return Candidate("measurement", calls, {})

    def _project(self, product: Sequence[Factor], sign: int, fix: Factor) -> list[Call]:
        """Measure a product, and correct an outcome of -1 with the anticommuting Pauli `fix`."""
        outcome = self._scratch.bit()
        calls = self._gadgets.measure(product, self._scratch.block(), outcome, False, self._scratch)
        return calls + self._gadgets.pauli([fix], Parity((outcome,), sign < 0))

    def reset(self, op: Op) -> Candidate:
        qubit = op.qubits[0]
        frame = frame_with((op.paulis, Axis("Z"))) if op.when == TRUE else self._contents.frames[qubit]
        place = self._contents.place[qubit]
        (pauli, sign) = slot_pauli(frame, op.paulis)
        calls = self._project([Factor(*place, pauli)], sign, Factor(*place, "X" if pauli == "Z" else "Z"))
        return Candidate("measurement", calls, {qubit: frame})

    def controlled(self, op: Op) -> list[Candidate]:
        """The candidates for a controlled Pauli: an S rotation about PQ and opposite ones about P and Q, at least."""
        paulis = CONTROLLED[op.name]
        frames = self._contents.frames
        auxiliary = self._scratch.block()
        product, sign = self._contents.product(paulis, op.qubits)
        calls = self._gadgets.rotate(product, auxiliary, -sign, self._scratch)
        local_gates = {qubit: S_ROTATIONS[pauli, 1] for pauli, qubit in zip(paulis, op.qubits, strict=True)}
        if op.when != TRUE:
            calls += [
                call for qubit, gate in local_gates.items() for call in self._through_frame(qubit, gate, auxiliary)
            ]
            return [Candidate("rotation", calls, {})]
        alternatives = (self._onto_fresh(op.qubits[::order], paulis[::order]) for order in (1, -1))
        rotation = Candidate(
            "rotation", calls, {qubit: compose(frames[qubit], gate) for qubit, gate in local_gates.items()}
        )
        return [*filter(None, alternatives), rotation]

    def _onto_fresh(self, qubits: Sequence[int], paulis: str) -> Candidate | None:
        """A controlled Pauli (P, Q) as one product measurement, if its second qubit is fresh.

        If that qubit is in an eigenstate of R other than Q, the gate leaves a state stabilised by PR. So does measuring
        PR with the qubit in an eigenstate of Q, and a change of frame turns the fresh slot into that eigenstate.
        """
        fresh = qubits[1]
        place = self._contents.place[qubits[1]]
        known = self._contents.known.get(place)
        if known is None:
            return None
        fixed = slot_pauli(inverse(self._contents.frames[fresh]), known)
        if fixed.pauli == paulis[1]:
            return None
        measured = "X" if known == "Z" else "Z"
        frame = frame_with((paulis[1], Axis(known)), (fixed.pauli, Axis(measured, fixed.sign)))
        other, sign = self._contents.product(paulis[0], qubits[:1])
        calls = self._project([*other, Factor(*place, measured)], sign, Factor(*place, known))
        return Candidate("measurement", calls, {fresh: frame})
