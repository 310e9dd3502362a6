"""A gadget for each operation, once the qubits have their slots."""

from collections.abc import Hashable, Sequence

from ftc.architectures.qldpc.gadgets.gadgets import BaconShorGadgets, Ccz
from ftc.architectures.qldpc.planner.addressed import CONTROLLED, Addressed, Candidate, one_qubit_gate
from ftc.architectures.qldpc.planner.contents import Contents
from ftc.architectures.qldpc.planner.frames import rotations_to, slot_pauli
from ftc.architectures.qldpc.planner.grouping import grouped_order
from ftc.architectures.qldpc.planner.whole import WholeBlocks
from ftc.errors import FtcError, plural
from ftc.gadgets.gadget import Call, Offer, Scratch
from ftc.gadgets.software import BARRIER, on_bits
from ftc.logical.conditions import TRUE
from ftc.logical.statements import Body, Op, is_magic, is_toffoli, operations
from ftc.planner.plan import Block, Choice, Choices, Sections, candidates, depth, ended_with, plan_body


class Chooser:
    """Walks a program with a fixed allocation, and picks the fastest candidate for each operation.

    With `folds`, one-qubit Clifford gates only change the frame. The local parts of two-qubit gates always do.
    """

    def __init__(
        self,
        gadgets: BaconShorGadgets,
        offers: Sequence[Offer],
        blocks: Sequence[Block],
        scratch: Scratch,
        *,
        folds: bool,
        ccz: Ccz | None = None,
    ) -> None:
        self._gadgets = gadgets
        self._offers = offers
        self._folds = folds
        self._ccz = ccz
        self._contents = contents = Contents(blocks)
        self._addressed = Addressed(gadgets, contents, scratch)
        self._whole = WholeBlocks(gadgets, contents, scratch)
        self._choices: list[Choice] = []

    def _cost(self, calls: Sequence[Call]) -> tuple[int, int]:
        """The layers for which the program's blocks are held, and then all layers."""
        distance = self._gadgets.planning_distance
        return depth([call for call in calls if max(call.blocks, default=-1) >= 0], distance), depth(calls, distance)

    def plan(self, body: Body) -> Sections:
        self._whole.look_ahead(body)
        return plan_body(body, self._section, self._loop)

    def _loop(self, body: Body) -> Sections:
        """Plan a loop's body. Every iteration must start alike, so it assumes no fresh slot and restores the frames."""
        contents = self._contents
        frames = dict(contents.frames)
        live = set[int]().union(*contents.live)
        known = contents.known
        disturbed = contents.disturbed
        contents.known = {}
        contents.disturbed = set()
        plan = plan_body(body, self._section, self._loop)
        for qubit in sorted({q for op in operations(body) for q in op.qubits} & live):
            if contents.is_live(contents.place[qubit]) and contents.frames[qubit] != frames[qubit]:
                self._record([Op("reframe", (qubit,))], self._addressed.restore(qubit, frames[qubit]), "to repeat")
        contents.known |= {place: basis for place, basis in known.items() if place not in contents.disturbed}
        contents.disturbed |= disturbed
        return ended_with(plan, self._pop_choices())

    def _group_of(self, op: Op, is_last: bool) -> Hashable:
        """A key shared by operations that one transversal CNOT, readout or round could do together, or None."""
        candidates(op, self._offers)
        if op.when != TRUE or op.name == "barrier":
            return None
        blocks = [self._contents.place[qubit][0] for qubit in op.qubits]
        if op.name in CONTROLLED and self._contents.are_aligned(op.qubits) and op.gadget in (None, "transversal_cx"):
            return "gate", *sorted(blocks)
        is_final = op.name == "measure" and is_last and len(blocks) == 1 and op.gadget in (None, "readout")
        return (op.name, *blocks) if is_final or op.name == "idle" else None

    def _is_complete(self, ops: list[Op]) -> bool:
        """Whether a group can go now. A readout needs every live qubit of its block."""
        block, _ = self._contents.place[ops[0].qubits[0]]
        return ops[0].name != "measure" or len(ops) == len(self._contents.live[block])

    def _section(self, ops: list[Op]) -> Choices:
        for group, is_last in grouped_order(ops, self._group_of, self._is_complete):
            key = self._group_of(group[0], is_last)
            op = group[0]
            if key and op.name in CONTROLLED:
                self._gates(group)
            elif key and op.name == "measure" and self._is_complete(group):
                self._readout(group)
            elif op.name == "idle":
                block = self._contents.place[op.qubits[0]][0]
                idle = Call(self._gadgets.code.idle, (block,))
                self._choices.append(Choice(op, "round", "", (idle,), tuple(group[1:])))
            else:
                self._single(op)
        return self._pop_choices()

    def _pop_choices(self) -> Choices:
        choices = tuple(self._choices)
        self._choices.clear()
        return choices

    def _record(self, ops: list[Op], candidate: Candidate, reason: str) -> None:
        """Record a candidate as the choice for `ops`, and update the frames and the fresh slots."""
        contents = self._contents
        op = ops[0]
        is_reset = op.name in ("prepare", "reset")
        changed = {q: frame for q, frame in candidate.frames.items() if is_reset or frame != contents.frames[q]}
        contents.frames |= changed
        if candidate.calls and candidate.gadget != "transversal_reset":
            contents.disturb(contents.place[qubit] for member in ops for qubit in member.qubits)
        calls = candidate.calls if op.when == TRUE or is_magic(op) else self._gadgets.reserved(candidate.calls)
        self._choices.append(Choice(op, candidate.gadget, reason, tuple(calls), tuple(ops[1:]), tuple(changed.items())))

    def _choose(self, op: Op, alternatives: list[Candidate]) -> None:
        """Record the candidate that the operation is pinned to, or else the one with the fewest layers."""
        if op.gadget:
            alternatives = [candidate for candidate in alternatives if candidate.gadget == op.gadget]
            if not alternatives:
                needs = next(offer.summary for offer in self._offers if offer.name == op.gadget)
                cause = f"gadget '{op.gadget}' does not fit this '{op.name}'"
                raise FtcError(cause, f"Remove it, or `pin` qubits to blocks so that this holds: {needs}.", op.where)
        reason = ""
        if len(alternatives) > 1:
            costed = [(self._cost(candidate.calls), candidate) for candidate in alternatives]
            costed.sort(key=lambda option: option[0])
            alternatives = [candidate for _, candidate in costed]
            costs = (f"{candidate.gadget} {held} ({layers} with its state)" for (held, layers), candidate in costed)
            reason = f"fewest layers of {', '.join(costs)}"
        self._record([op], alternatives[0], "pinned" if op.gadget else reason)

    def _single(self, op: Op) -> None:
        """Plan an operation that is not part of a group."""
        contents = self._contents
        addressed = self._addressed
        if op.name in ("decide", "assign"):
            self._choices.append(Choice(op, op.name, "", tuple(on_bits(op))))
        elif op.name == "barrier":
            blocks = tuple(dict.fromkeys(contents.place[q][0] for q in op.qubits if q in contents.place))
            self._choices.append(Choice(op, "barrier", "", (Call(BARRIER, blocks),)))
        elif op.name == "discard":
            self._choices.append(Choice(op, "discard", "", tuple(self._whole.discard(op.qubits[0]))))
        elif op.name in ("prepare", "reset"):
            self._reset(op)
        elif op.name == "measure":
            self._choose(op, [addressed.measurement(op)])
        elif op.name in CONTROLLED:
            self._choose(op, addressed.controlled(op))
        elif is_toffoli(op):
            self._toffoli(op)
        elif gate := one_qubit_gate(op):
            alternatives = addressed.clifford(op, gate)
            self._choose(op, alternatives if op.gadget else [alternatives[0 if self._folds else -1]])
        else:
            factors = zip(op.paulis or "Z", op.qubits, strict=True)
            ys = [q for p, q in factors if slot_pauli(contents.frames[q], p).pauli == "Y"]
            if is_magic(op) and op.when != TRUE and len(ys) % 2:
                self._reframe(op, ys[0], "X", "so that the magic state can be measured unused")
            self._choose(op, [addressed.rotation(op)])

    def _reframe(self, op: Op, qubit: int, axes: str, reason: str) -> None:
        if axes:
            self._record([Op("reframe", (qubit,), where=op.where)], self._addressed.reframe(qubit, axes), reason)

    def _toffoli(self, op: Op) -> None:
        """A CCZ or Toffoli by the addressable CCZ. A qubit whose Pauli is -Z in its slot is conjugated by X."""
        assert self._ccz
        contents = self._contents
        paulis = "ZZ" + op.name[-1].upper()
        for pauli, qubit in zip(paulis, op.qubits, strict=True):
            self._reframe(op, qubit, rotations_to(contents.frames[qubit], pauli, "Z"), "for a CCZ")
        factors = [contents.product(pauli, (qubit,)) for pauli, qubit in zip(paulis, op.qubits, strict=True)]
        flips = self._gadgets.pauli([factor._replace(pauli="X") for (factor,), sign in factors if sign < 0])
        ccz = self._ccz([factor for (factor,), _ in factors])
        self._choose(op, [Candidate("addressable_ccz", [*flips, *ccz, *flips], {})])

    def _reset(self, op: Op) -> None:
        block = self._contents.place[op.qubits[0]][0]
        if op.when == TRUE and op.gadget != "measurement" and (candidate := self._whole.reset(op)):
            self._choose(op, [candidate])
        else:
            opening = None if self._contents.live[block] else self._whole.reset(op)
            candidate = self._addressed.reset(op)
            self._choose(op, [candidate._replace(calls=opening.calls + candidate.calls) if opening else candidate])
        self._contents.live[block].add(op.qubits[0])

    def _gates(self, ops: list[Op]) -> None:
        """Plan gates between equal slots of two blocks: as one transversal CNOT if that is faster, else one by one."""
        one_by_one = sum(min(self._cost(gate.calls) for gate in self._addressed.controlled(op))[0] for op in ops)
        options = []
        for blocks, rotations in self._whole.alignments(ops):
            calls = [call for qubit, axes in rotations.items() for call in self._addressed.reframe(qubit, axes).calls]
            options.append((self._cost(calls)[0] + 1, blocks, rotations))
        is_pinned = any(op.gadget for op in ops)
        if not options or (min(options)[0] > one_by_one and not is_pinned):
            for op in ops:
                self._single(op)
            return
        layers, blocks, rotations = min(options)
        for qubit, axes in rotations.items():
            self._reframe(ops[0], qubit, axes, "for a transversal CNOT")
        reason = f"{plural(layers, 'layer')} with its basis changes, against {one_by_one} one by one"
        self._record(ops, self._whole.cnot(ops, blocks), "pinned" if is_pinned else reason)

    def _readout(self, ops: list[Op]) -> None:
        """Measure a whole block in the basis that most of its qubits need. The rest are measured or rotated first."""
        wanted = {op: slot_pauli(self._contents.frames[op.qubits[0]], op.paulis).pauli for op in ops}
        basis = max("ZX", key=list(wanted.values()).count)
        together = []
        for op in ops:
            if wanted[op] in (basis, "Y") or op.gadget:
                axes = rotations_to(self._contents.frames[op.qubits[0]], op.paulis, basis)
                self._reframe(op, op.qubits[0], axes, "to be read")
                together.append(op)
            else:
                self._single(op)
        self._record(together, self._whole.read(together, basis), f"in {basis}")
