"""Operations on whole blocks: preparation, the transversal CNOT, and readout."""

from collections.abc import Iterator

from ftc.architectures.qldpc.gadgets.gadgets import BaconShorGadgets
from ftc.architectures.qldpc.planner.addressed import CONTROLLED, Candidate, one_qubit_gate
from ftc.architectures.qldpc.planner.contents import Contents
from ftc.architectures.qldpc.planner.frames import Axis, compose, frame_with, inverse, rotations_to, slot_pauli
from ftc.gadgets.gadget import Call, Scratch
from ftc.gadgets.software import COPY
from ftc.logical.conditions import TRUE, Parity
from ftc.logical.statements import PAULIS, Body, Op, operations

_PLAIN = PAULIS | {"prepare", "reset", "measure", "idle", "barrier", "discard", "decide", "assign"}


class WholeBlocks:
    """Builds candidates for transversal operations, and updates `contents` for the slots that they disturb."""

    def __init__(self, gadgets: BaconShorGadgets, contents: Contents, scratch: Scratch) -> None:
        self._gadgets = gadgets
        self._contents = contents
        self._scratch = scratch
        # For each qubit, the best basis to prepare it in, given its first use beyond one-qubit Clifford gates.
        self._first_basis: dict[int, str] = {}
        self._must_settle = False

    def look_ahead(self, body: Body) -> None:
        """Scan the program for each qubit's best initial basis, and for whether blocks need settling rounds."""
        gates: dict[int, str] = {}
        for op in operations(body):
            if op.name not in _PLAIN or op.paulis not in ("", "X", "Z"):
                self._must_settle = True
            gate = one_qubit_gate(op) if op.when == TRUE and not (op.control or op.gadget) else None
            for qubit in op.qubits:
                if op.name in ("prepare", "reset"):
                    gates[qubit] = frame_with((op.paulis, Axis("Z")))
                elif gate:
                    gates[qubit] = compose(gates.get(qubit, "I"), gate)
                elif qubit not in self._first_basis and (op.name != "barrier" or qubit in gates):
                    self._first_basis[qubit] = slot_pauli(inverse(gates.get(qubit, "I")), "Z").pauli
                    if op.name in CONTROLLED and qubit == op.qubits[1] and not self._contents.are_aligned(op.qubits):
                        # The gate can be a measurement, which then leaves no frame.
                        self._first_basis[qubit] = CONTROLLED[op.name][1]

    def _settling(self, block: int) -> list[Call]:
        return [Call(self._gadgets.settle, (block,))] if self._must_settle else []

    def reset(self, op: Op) -> Candidate | None:
        """Reset a fresh slot by its frame, or a block's only live qubit by preparing the block. Otherwise None."""
        contents = self._contents
        qubit = op.qubits[0]
        calls = []
        block, _ = place = contents.place[qubit]
        if place not in contents.known:
            if contents.live[block] - {qubit}:
                return None
            states = [
                op.paulis if q == qubit and op.name == "reset" else self._first_basis.get(q)
                for q in contents.blocks[block].qubits
                if q is not None
            ]
            basis = max("ZX", key=states.count)
            contents.disturb(contents.places(block))
            contents.known |= dict.fromkeys(contents.places(block), basis)
            calls = [Call(self._gadgets.prepare[basis], (block,)), *self._settling(block)]
        return Candidate("transversal_reset", calls, {qubit: frame_with((op.paulis, Axis(contents.known[place])))})

    def discard(self, qubit: int) -> list[Call]:
        """Free a qubit's slot. A block stops its rounds when its last qubit goes."""
        block, _ = self._contents.place[qubit]
        self._contents.live[block].discard(qubit)
        if self._contents.live[block]:
            return []
        self._contents.disturb(self._contents.places(block))
        return [Call(self._gadgets.code.discard, (block,))]

    def _spectators(self, ops: list[Op], blocks: tuple[int, int]) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
        """The pairs of slots that have no gate, and that a transversal CNOT would change."""
        contents = self._contents
        slots = {contents.place[op.qubits[0]][1] for op in ops}
        for control, target in zip(*map(contents.places, blocks), strict=True):
            if control[1] not in slots and contents.known.get(control) != "Z" and contents.known.get(target) != "X":
                yield control, target

    def alignments(self, ops: list[Op]) -> Iterator[tuple[tuple[int, int], dict[int, str]]]:
        """Each direction in which a transversal CNOT changes no live spectator, with the S rotations it needs first."""
        contents = self._contents
        first, second = (contents.place[qubit][0] for qubit in ops[0].qubits)
        for blocks in ((first, second), (second, first)):
            if any(contents.is_live(place) for pair in self._spectators(ops, blocks) for place in pair):
                continue
            rotations = {}
            for op in ops:
                for pauli, qubit in zip(CONTROLLED[op.name], op.qubits, strict=True):
                    axis = "Z" if contents.place[qubit][0] == blocks[0] else "X"
                    rotations[qubit] = rotations_to(contents.frames[qubit], pauli, axis)
            yield blocks, rotations

    def cnot(self, ops: list[Op], blocks: tuple[int, int]) -> Candidate:
        """The transversal CNOT. Where one Pauli of a gate has a minus sign in its slot, the other joins the frame."""
        contents = self._contents
        frames = {}
        for op in ops:
            factors = list(zip(CONTROLLED[op.name], op.qubits, strict=True))
            for (pauli, qubit), (other_pauli, other) in (factors, factors[::-1]):
                if slot_pauli(contents.frames[other], other_pauli).sign < 0:
                    frames[qubit] = compose(contents.frames[qubit], pauli)
        contents.disturb([place for pair in self._spectators(ops, blocks) for place in pair])
        return Candidate("transversal_cx", [Call(self._gadgets.cx, blocks)], frames)

    def read(self, ops: list[Op], basis: str) -> Candidate:
        """Transversal readout of a block. A result whose Pauli has a minus sign in its slot is inverted."""
        contents = self._contents
        copies = []
        block, _ = contents.place[ops[0].qubits[0]]
        bits = [self._scratch.bit() for _ in contents.places(block)]
        for op in ops:
            assert op.bit is not None
            _, slot = contents.place[op.qubits[0]]
            if slot_pauli(contents.frames[op.qubits[0]], op.paulis).sign < 0:
                copies.append(Call(COPY, (), (op.bit,), Parity((bits[slot],), True)))
            else:
                bits[slot] = op.bit
        contents.live[block].clear()
        contents.disturb(contents.places(block))
        settling = self._settling(block)
        return Candidate("readout", [*settling, Call(self._gadgets.read[basis], (block,), tuple(bits)), *copies], {})
