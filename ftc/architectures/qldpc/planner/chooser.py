"""A gadget for each operation, once the qubits have their slots."""

from collections.abc import Hashable, Sequence

from ftc.architectures.qldpc.gadgets.gadgets import BaconShorGadgets, Ccz
from ftc.architectures.qldpc.planner.addressed import CONTROLLED, Addressed, Way, one_qubit_gate
from ftc.architectures.qldpc.planner.agenda import agenda
from ftc.architectures.qldpc.planner.contents import Contents
from ftc.architectures.qldpc.planner.frames import stored, turns_to
from ftc.architectures.qldpc.planner.whole import WholeBlocks
from ftc.errors import FtcError, plural
from ftc.gadgets.gadget import Call, Offer, Scratch
from ftc.gadgets.software import BARRIER, on_bits
from ftc.logical.conditions import TRUE
from ftc.logical.statements import Body, Op, is_magic, is_toffoli, operations
from ftc.planner.plan import Block, Choice, Choices, Sections, candidates, depth, ended_with, plan_body


class Chooser:
    """With `folds`, one-qubit Clifford gates go into the frame. What other gates leave over always does."""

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
        self._gadgets, self._offers, self._folds, self._ccz = gadgets, offers, folds, ccz
        self._contents = contents = Contents(blocks)
        self._addressed, self._whole = Addressed(gadgets, contents, scratch), WholeBlocks(gadgets, contents, scratch)
        self._choices: list[Choice] = []

    def _cost(self, calls: Sequence[Call]) -> tuple[int, int]:
        """The layers for which the program's blocks are held, and then all layers."""
        distance = self._gadgets.planning_distance
        return depth([call for call in calls if max(call.blocks, default=-1) >= 0], distance), depth(calls, distance)

    def plan(self, body: Body) -> Sections:
        self._whole.foresee(body)
        return self._plan(body)

    def _plan(self, body: Body) -> Sections:
        return plan_body(body, self._section, self._loop)

    def _loop(self, body: Body) -> Sections:
        """Every pass must start alike, so it relies on no known state and ends with the frames that it began with."""
        contents = self._contents
        frames, live = dict(contents.frames), set[int]().union(*contents.live)
        known, disturbed = contents.known, contents.disturbed
        contents.known, contents.disturbed = {}, set()
        plan = self._plan(body)
        for qubit in sorted({q for op in operations(body) for q in op.qubits} & live):
            if contents.is_live(contents.place[qubit]) and contents.frames[qubit] != frames[qubit]:
                self._take([Op("reframe", (qubit,))], self._addressed.restore(qubit, frames[qubit]), "to repeat")
        contents.known |= {place: basis for place, basis in known.items() if place not in contents.disturbed}
        contents.disturbed |= disturbed
        closing, self._choices = tuple(self._choices), []
        return ended_with(plan, closing)

    def _group_of(self, op: Op, is_last: bool) -> Hashable:
        candidates(op, self._offers)
        if op.when != TRUE or op.name == "barrier":
            return None
        blocks = [self._contents.place[qubit][0] for qubit in op.qubits]
        if op.name in CONTROLLED and self._contents.are_aligned(op.qubits) and op.gadget in (None, "transversal_cx"):
            return "gate", *sorted(blocks)
        is_final = op.name == "measure" and is_last and len(blocks) == 1 and op.gadget in (None, "readout")
        return (op.name, *blocks) if is_final or op.name == "idle" else None

    def _is_ripe(self, ops: list[Op]) -> bool:
        return ops[0].name != "measure" or len(ops) == len(
            self._contents.live[self._contents.place[ops[0].qubits[0]][0]]
        )

    def _section(self, ops: list[Op]) -> Choices:
        for group, is_last in agenda(ops, self._group_of, self._is_ripe):
            key, op = self._group_of(group[0], is_last), group[0]
            if key and op.name in CONTROLLED:
                self._gates(group)
            elif key and op.name == "measure" and self._is_ripe(group):
                self._readout(group)
            elif op.name == "idle":
                block = self._contents.place[op.qubits[0]][0]
                self._choices.append(
                    Choice(op, "round", "", (Call(self._gadgets.code.idle, (block,)),), tuple(group[1:]))
                )
            else:
                self._single(op)
        section, self._choices = tuple(self._choices), []
        return section

    def _take(self, ops: list[Op], way: Way, reason: str) -> None:
        contents, op = self._contents, ops[0]
        changed = {
            q: frame
            for q, frame in way.frames.items()
            if frame != contents.frames[q] or op.name in ("prepare", "reset")
        }
        contents.frames |= changed
        if way.calls and way.gadget != "transversal_reset":
            contents.disturb(contents.place[qubit] for own in ops for qubit in own.qubits)
        calls = way.calls if op.when == TRUE or is_magic(op) else self._gadgets.reserved(way.calls)
        self._choices.append(Choice(op, way.gadget, reason, tuple(calls), tuple(ops[1:]), tuple(changed.items())))

    def _choose(self, op: Op, ways: list[Way]) -> None:
        if op.gadget:
            ways = [way for way in ways if way.gadget == op.gadget]
            if not ways:
                needs = next(offer.summary for offer in self._offers if offer.name == op.gadget)
                cause = f"gadget '{op.gadget}' does not fit this '{op.name}'"
                raise FtcError(cause, f"Remove it, or `pin` qubits to blocks so that this holds: {needs}.", op.where)
        reason = ""
        if len(ways) > 1:
            costed = sorted(((self._cost(way.calls), way) for way in ways), key=lambda option: option[0])
            ways = [way for _, way in costed]
            costs = (f"{way.gadget} {held} ({layers} with its state)" for (held, layers), way in costed)
            reason = f"fewest layers of {', '.join(costs)}"
        self._take([op], ways[0], "pinned" if op.gadget else reason)

    def _single(self, op: Op) -> None:
        contents, addressed = self._contents, self._addressed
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
            ways = addressed.clifford(op, gate)
            self._choose(op, ways if op.gadget else [ways[0 if self._folds else -1]])
        else:
            ys = [
                q
                for p, q in zip(op.paulis or "Z", op.qubits, strict=True)
                if stored(contents.frames[q], p).pauli == "Y"
            ]
            if is_magic(op) and op.when != TRUE and len(ys) % 2:
                self._turn(op, ys[0], "X", "so that the magic state can be read unused")
            self._choose(op, [addressed.rotation(op)])

    def _turn(self, op: Op, qubit: int, axes: str, reason: str) -> None:
        if axes:
            self._take([Op("reframe", (qubit,), where=op.where)], self._addressed.turn(qubit, axes), reason)

    def _toffoli(self, op: Op) -> None:
        """A qubit whose Pauli is stored as -Z is flipped before the CCZ and after it."""
        assert self._ccz
        contents, paulis = self._contents, "ZZ" + op.name[-1].upper()
        for pauli, qubit in zip(paulis, op.qubits, strict=True):
            self._turn(op, qubit, turns_to(contents.frames[qubit], pauli, "Z"), "for a CCZ")
        factors = [contents.product(pauli, (qubit,)) for pauli, qubit in zip(paulis, op.qubits, strict=True)]
        flips = self._gadgets.pauli([own._replace(pauli="X") for (own,), sign in factors if sign < 0])
        self._choose(op, [Way("addressable_ccz", [*flips, *self._ccz([own for (own,), _ in factors]), *flips], {})])

    def _reset(self, op: Op) -> None:
        block = self._contents.place[op.qubits[0]][0]
        if op.when == TRUE and op.gadget != "measurement" and (way := self._whole.reset(op)):
            self._choose(op, [way])
        else:
            opening = None if self._contents.live[block] else self._whole.reset(op)
            way = self._addressed.reset(op)
            self._choose(op, [way._replace(calls=opening.calls + way.calls) if opening else way])
        self._contents.live[block].add(op.qubits[0])

    def _gates(self, ops: list[Op]) -> None:
        """Gates between equal slots of two blocks: one transversal CNOT, if it and its turns are the quicker."""
        apart = sum(min(self._cost(way.calls) for way in self._addressed.controlled(op))[0] for op in ops)
        options = []
        for blocks, turns in self._whole.alignments(ops):
            calls = [call for qubit, axes in turns.items() for call in self._addressed.turn(qubit, axes).calls]
            options.append((self._cost(calls)[0] + 1, blocks, turns))
        is_pinned = any(op.gadget for op in ops)
        if not options or (min(options)[0] > apart and not is_pinned):
            for op in ops:
                self._single(op)
            return
        layers, blocks, turns = min(options)
        for qubit, axes in turns.items():
            self._turn(ops[0], qubit, axes, "for a transversal CNOT")
        reason = "pinned" if is_pinned else f"{plural(layers, 'layer')} with its turns, against {apart} one by one"
        self._take(ops, self._whole.cnot(ops, blocks), reason)

    def _readout(self, ops: list[Op]) -> None:
        """The block is read in the basis that most of its qubits want. The others are measured or turned first."""
        wanted = {op: stored(self._contents.frames[op.qubits[0]], op.paulis).pauli for op in ops}
        basis = max("ZX", key=list(wanted.values()).count)
        together = []
        for op in ops:
            if wanted[op] in (basis, "Y") or op.gadget:
                self._turn(
                    op, op.qubits[0], turns_to(self._contents.frames[op.qubits[0]], op.paulis, basis), "to be read"
                )
                together.append(op)
            else:
                self._single(op)
        self._take(together, self._whole.read(together, basis), f"in {basis}")
