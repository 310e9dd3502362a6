"""Carries out one job on the machine, and records it as a choice."""

import itertools
from collections.abc import Container, Iterable, Mapping

from ftc.architectures.surgery.planner.gadgets import Gadgets
from ftc.architectures.surgery.planner.jobs import Job, as_jobs
from ftc.architectures.surgery.planner.machine import Machine, NoRouteError, Patch, Product, block_number
from ftc.architectures.surgery.planner.offers import gadget_for, rewrite, rotation_of
from ftc.architectures.surgery.planner.routing import Request, Route
from ftc.errors import plural
from ftc.gadgets.software import BARRIER, COPY, DECIDE
from ftc.hardware.moves import Tile
from ftc.logical.conditions import TRUE, Parity, bits_read
from ftc.logical.rules import basis_change, decompose, in_place_of, inverse, parity_tree
from ftc.logical.statements import PAULIS, Op, bits_needed
from ftc.planner.fresh import Fresh
from ftc.planner.plan import Choice

# How far from its qubit a conditional T gate may make its state.
_NEAR = range(-3, 4)
_T = ("Z", 1)
_T_INVERSE = ("Z", 7)


def _simpler(job: Job) -> list[Op] | None:
    """The job's operations one by one, or its one operation as gates on at most two qubits. None if it is that."""
    ops = job.all_ops
    if len(job.ops) > 1:
        return ops
    if (op := ops.pop()).name not in ("measure", "rotate") or op.paulis in ("X", "Z"):
        return None
    if op.name == "rotate":
        parts = decompose(op) or []
    else:
        gather = basis_change(op.paulis, op.qubits) + parity_tree(op.qubits)
        parts = [
            *in_place_of(op, gather),
            op._replace(qubits=op.qubits[:1], paulis="Z"),
            *in_place_of(op, inverse(gather)),
        ]
    return ops + [simple for part in parts for simple in rewrite(part) or [part]]


class Runner:
    """Runs jobs on the qubits' `homes`. If it `absorbs_h`, a program's H only changes its qubit's frame.

    A Pauli that corrects for the measurement of one of the `ancillas`, which ftc has added, may be late. A qubit whose
    preparation is among those `turned` begins with its edges exchanged.

    Attributes:
        patches: Those of the qubits that hold a state.
        choices: The record of the jobs so far.
    """

    def __init__(
        self,
        machine: Machine,
        gadgets: Gadgets,
        homes: Mapping[int, Tile],
        ancillas: Container[int],
        turned: Container[Fresh],
        *,
        absorbs_h: bool,
    ) -> None:
        self._ancillas = ancillas
        self._turned = turned
        self._ancilla_bits: set[int] = set()
        self._machine = machine
        self._gadgets = gadgets
        self._router = machine.router
        self._homes = homes
        self._absorbs_h = absorbs_h
        self.patches: dict[int, Patch] = {}
        self.choices: list[Choice] = []

    def _patch(self, job: Job, qubit: int) -> Patch:
        return self.patches.get(qubit) or Patch(self._homes[qubit], waiting=job.fresh[qubit].basis)

    def _sides(self, job: Job) -> list[Product]:
        return [[(self._patch(job, qubit), pauli) for qubit, pauli in side.items()] for side in job.sides]

    def _product(self, job: Job, qubits: tuple[int, ...], paulis: str) -> Product:
        return [(self._patch(job, qubit), pauli) for qubit, pauli in zip(qubits, paulis, strict=True)]

    def _is_injection(self, job: Job) -> bool:
        """In a factory, T on a fresh |+> is the magic state itself, so it is made in place."""
        if not self._machine.is_factory or self._machine.scheme:
            return False
        starts = [(fresh.basis, fresh.is_flipped) for fresh in job.fresh.values()]
        return [rotation_of(op) for op in job.ops] in ([_T], [_T_INVERSE]) and starts == [("X", False)]

    def _note_pin(self, op: Op) -> None:
        self._gadgets.must_inject = bool(op.gadget and self._machine.scheme)

    def request(self, job: Job) -> Request | None:
        """The first route that a job will ask for."""
        if not job.ops or self._is_injection(job):
            return None
        if job.sides:
            return self._gadgets.controlled_request(self._sides(job))
        op = job.ops[0]
        self._note_pin(op)
        if rotation := rotation_of(op):
            return self._gadgets.product_request(self._product(job, op.qubits, rotation[0]), rotation[1])
        if op.name == "measure" and len(op.qubits) > 1:
            return self._gadgets.product_request(self._product(job, op.qubits, op.paulis))
        return None

    def _may_be_late(self, op: Op) -> bool:
        return op.name in PAULIS and op.when == TRUE and bool(op.control and self._ancilla_bits & {*op.control.bits})

    def ready_at(self, job: Job) -> int:
        """The round in which a job's patches are free, and its bits are known."""
        times = [self._router.free_at.get(self._homes[qubit], 0) for qubit in job.qubits if qubit in self._homes]
        if job.ops and not self._may_be_late(job.ops[0]):
            times += [self._machine.bit_times.get(bit, 0) for bit in bits_needed(job.ops[0])]
        return max(times, default=0)

    def run(self, job: Job, hint: tuple[Request, Route] | None = None) -> None:
        """Carry out a job. One that cannot be routed is taken back, and carried out in simpler parts."""
        is_conditional_t = job.is_magic and job.ops[0].when != TRUE
        if job.is_magic:
            self._note_pin(job.ops[0])
        for magic_tile in self._magic_tiles(job.ops[0].qubits[0]) if is_conditional_t else [None]:
            before = {qubit: self.patches[qubit].copy() for qubit in job.qubits if qubit in self.patches}
            self._gadgets.hint = hint
            try:
                self._attempt(job, magic_tile, before)
                return
            except NoRouteError:
                self._machine.take_back()
                for qubit in job.qubits:
                    self._place(qubit, before.get(qubit))
        if (ops := _simpler(job)) is None:
            raise NoRouteError(job.ops[0].where)
        for part in as_jobs(ops, fuses=False):
            self.run(part)

    def _magic_tiles(self, qubit: int) -> list[Tile]:
        """The factories, or else the free tiles near a qubit. Those beside it come last, as a route may need them."""
        if self._machine.scheme and not self._gadgets.must_inject:
            return self._router.ports_for(self._homes[qubit])
        x, y = self._homes[qubit]
        near = sorted(
            (abs(dx) + abs(dy) < 2, abs(dx) + abs(dy), (x + dx, y + dy)) for dx, dy in itertools.product(_NEAR, _NEAR)
        )
        return [tile for _, _, tile in near if self._router.is_free(tile)]

    def _place(self, qubit: int, patch: Patch | None) -> None:
        """Give a qubit a patch, or take its patch away."""
        if self.patches.pop(qubit, None):
            self._router.occupied &= ~self._router.board.bit(self._homes[qubit])
        if patch:
            self.patches[qubit] = patch
            self._router.occupied |= self._router.board.bit(patch.tile)

    def _attempt(self, job: Job, magic_tile: Tile | None, before: dict[int, Patch]) -> None:
        machine = self._machine
        ops = job.all_ops
        machine.is_conditional = ops[0].when != TRUE
        machine.not_before = 0
        if machine.is_conditional:
            machine.not_before = max((machine.bit_times.get(bit, 0) for bit in bits_read(ops[0].when)), default=0)
        self._gadgets.routing_tiles = 0
        flips = []
        for qubit, fresh in job.fresh.items():
            self._place(qubit, Patch(self._homes[qubit], fresh in self._turned, waiting=fresh.basis))
            if fresh.is_flipped:
                flips.append((self.patches[qubit], fresh.flip))
        if job.sides:
            self._controlled(self._sides(job), flips)
        else:
            for patch, pauli in flips:
                machine.prepare(patch)
                machine.pauli([(patch, pauli)])
            if job.ops:
                self._carry_out(job, magic_tile)
        for qubit in job.fresh:
            if qubit in self.patches:
                machine.prepare(self.patches[qubit])
        reasons = ["pinned"] if ops[-1].gadget else []
        if self._gadgets.routing_tiles:
            reasons.append(plural(self._gadgets.routing_tiles, "routing tile"))
        if len(ops) > 1:
            reasons.append("fused")
        if job.discards_qubit:
            ops.append(Op("discard", ops[-1].qubits, where=ops[-1].where))
        is_cultivated = job.is_magic and machine.scheme and not self._gadgets.must_inject
        gadget = "cultivate_t" if is_cultivated else gadget_for((job.ops or ops)[0])
        self._record(ops, gadget, ", ".join(reasons), job.qubits, before)

    def _controlled(self, sides: list[Product], flips: Product) -> None:
        """The `flips` of fresh qubits come after the gate here, so each takes along what the gate makes of it."""
        self._gadgets.controlled(sides)
        for patch, pauli in flips:
            index = 0 if patch in dict(sides[0]) else 1
            self._machine.pauli([(patch, pauli)])
            if dict(sides[index])[patch] != pauli:
                self._machine.pauli(sides[1 - index])

    def _record(
        self, ops: list[Op], gadget: str, reason: str, qubits: Iterable[int], before: Mapping[int, Patch]
    ) -> None:
        """Note a gadget's calls, with the qubits that it gives a patch, and those whose frame it changes."""
        begun = {op.qubits[0]: None for op in ops if op.name in ("prepare", "reset") and op.when == TRUE}
        frames = []
        for qubit in qubits:
            patch = self.patches.get(qubit)
            if patch and (qubit in begun or patch.has_h != before.get(qubit, patch).has_h):
                frames.append((qubit, "H" if patch.has_h else "I"))
        moves = tuple([(qubit, (block_number(self._homes[qubit]), 0)) for qubit in begun])
        calls = self._machine.end_gadget()
        self.choices.append(Choice(ops[0], gadget, reason, calls, tuple(ops[1:]), tuple(frames), moves))

    def _rotations(self, job: Job, magic_tile: Tile | None) -> None:
        """The rotations of a job commute, so all their Pauli corrections can come last."""
        board = self._router.board
        rotations = []
        self._gadgets.avoid = 0
        for op in job.ops:
            paulis, t_rotations = rotation_of(op) or ("", 0)
            rotations.append((self._product(job, op.qubits, paulis), t_rotations))
            for patch, pauli in rotations[-1][0]:
                tile, axis = patch.terminal("Z" if pauli == "Y" else pauli)
                self._gadgets.avoid |= board.neighbours(board.bit(tile), axis)
        if magic_tile:
            self._gadgets.conditional_t(*rotations[0], magic_tile)
            return
        for (product, _), parity in zip(rotations, self._gadgets.commuting_rotations(rotations), strict=True):
            self._machine.pauli(product, parity, may_be_late=job.is_magic)

    def _carry_out(self, job: Job, magic_tile: Tile | None) -> None:
        machine = self._machine
        op = job.ops[0]
        if self._is_injection(job):
            machine.make_t_state(self.patches[op.qubits[0]])
            if rotation_of(op) == _T_INVERSE:
                machine.pauli([(self.patches[op.qubits[0]], "X")])
        elif job.is_magic or rotation_of(op):
            self._rotations(job, magic_tile)
        elif op.name == "measure" and len(op.qubits) > 1:
            assert op.bit is not None
            self._gadgets.measure(self._product(job, op.qubits, op.paulis), op.bit)
        elif op.name == "decide":
            machine.call(DECIDE, (), (op.bit or 0,), op.control, decides=True)
        elif op.name == "assign":
            machine.call(COPY, (), (op.bit or 0,), op.control)
        elif op.name == "barrier":
            machine.call(BARRIER, [self._homes[qubit] for qubit in op.qubits if qubit in self._homes])
        else:
            self._on_one_patch(op, job.discards_qubit)

    def _on_one_patch(self, op: Op, discards_qubit: bool) -> None:
        machine = self._machine
        qubit = op.qubits[0]
        patch = self.patches.get(qubit) or Patch(self._homes[qubit])
        machine.prepare(patch)
        if op.name in PAULIS:
            machine.pauli([(patch, op.name.upper())], op.control, may_be_late=self._may_be_late(op))
        elif op.name == "h":
            assert op.when == TRUE, "lowering rewrites an H under a condition"
            if self._absorbs_h and not op.gadget:
                patch.has_h = not patch.has_h
            else:
                machine.hadamard(patch)
        elif op.name == "measure":
            assert op.bit is not None
            if op.when != TRUE:
                machine.pad_for_readout(patch)
            machine.measure(patch, op.paulis, op.bit)
            if qubit in self._ancillas:
                self._ancilla_bits.add(op.bit)
            if not discards_qubit:
                # Measuring the data ends the patch, so it is prepared again in the state that was found.
                patch.waiting = op.paulis
                machine.prepare(patch)
                machine.pauli([(patch, "X" if op.paulis == "Z" else "Z")], Parity((op.bit,)))
        elif op.name == "reset":
            patch.waiting = op.paulis
            machine.prepare(patch)
        elif op.name == "discard":
            machine.discard(patch)
        elif op.gadget == "move":
            for tile in (machine.rotation_path(patch)[0], patch.tile):
                machine.move(patch, [tile])
        elif op.gadget == "patch_rotation":
            machine.rotate(patch)
        else:
            machine.idle(patch)
        self._place(qubit, None if discards_qubit or op.name == "discard" else patch)

    def enter_loop(self) -> dict[int, Patch]:
        """A copy of the patches. A pass through a loop may follow anything, so each is taken to need padding."""
        for patch in self.patches.values():
            patch.since_preparation = patch.since_junction = 0
        return {qubit: patch.copy() for qubit, patch in self.patches.items()}

    def restore(self, wanted: Mapping[int, Patch]) -> None:
        """Each pass through a loop leaves the patches facing as it found them."""
        for qubit, old in wanted.items():
            patch = self.patches[qubit]
            before = {qubit: patch.copy()}
            if must_turn := patch.terminal("Z") != old.terminal("Z"):
                self._machine.rotate(patch)
            if patch.has_h != old.has_h:
                self._machine.reframe(patch)
            if self._machine.calls:
                gadget = "patch_rotation" if must_turn else "hadamard"
                self._record([Op("reframe", (qubit,))], gadget, "as the loop found it", [qubit], before)
