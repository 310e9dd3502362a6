"""Carries out one job on the machine, and records it as a choice."""

import itertools
from collections.abc import Mapping
from copy import copy

from ftc.architectures.surgery.planner.floor import neighbours
from ftc.architectures.surgery.planner.gadgets import Gadgets
from ftc.architectures.surgery.planner.jobs import Job, as_jobs
from ftc.architectures.surgery.planner.machine import Machine, NoRouteError, Patch, Product, number
from ftc.architectures.surgery.planner.offers import gadget_for, rewrite, turn_of
from ftc.architectures.surgery.planner.routing import Request, Route
from ftc.errors import plural
from ftc.gadgets.software import BARRIER, COPY, DECIDE
from ftc.hardware.moves import Tile
from ftc.logical.conditions import TRUE, Parity, bits_read
from ftc.logical.rules import basis_change, decompose, in_place_of, inverse, parity_tree
from ftc.logical.statements import PAULIS, Op, is_magic
from ftc.planner.plan import Choice

_NEAR = range(-3, 4)


def _simpler(job: Job) -> list[Op] | None:
    """The job's operations one by one, or the one in gates on at most two qubits."""
    ops = [op for fresh in job.fresh.values() for op in fresh.ops] + job.ops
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
    return ops + [own for part in parts for own in rewrite(part) or [part]]


class Runner:
    """If it `folds`, a program's H only changes its qubit's frame."""

    def __init__(self, machine: Machine, gadgets: Gadgets, homes: Mapping[int, Tile], *, folds: bool) -> None:
        self._machine, self._gadgets, self._router = machine, gadgets, machine.router
        self.homes, self._folds = homes, folds
        self.patches: dict[int, Patch] = {}
        self.choices: list[Choice] = []

    def _patch(self, job: Job, qubit: int) -> Patch:
        if qubit in job.fresh and qubit not in self.patches:
            return Patch(self.homes[qubit], waiting=job.fresh[qubit].basis)
        return self.patches[qubit]

    def _sides(self, job: Job) -> list[Product]:
        return [[(self._patch(job, qubit), pauli) for qubit, pauli in side.items()] for side in job.sides]

    def _product(self, job: Job, op: Op) -> Product:
        paulis = (turn_of(op) or (op.paulis,))[0]
        return [(self._patch(job, qubit), pauli) for qubit, pauli in zip(op.qubits, paulis, strict=True)]

    def _is_injection(self, job: Job) -> bool:
        """In a factory, T on a fresh |+> is the magic state itself, so it is made in place."""
        starts = [(fresh.basis, fresh.is_flipped) for fresh in job.fresh.values()]
        is_t = [turn_of(op) for op in job.ops] in ([("Z", 1)], [("Z", 7)])
        return self._machine.is_factory and not self._router.ports and is_t and starts == [("X", False)]

    def request(self, job: Job) -> Request | None:
        """The first route that it will ask for."""
        if self._is_injection(job):
            return None
        if job.sides:
            return self._gadgets.controlled_request(self._sides(job))
        op = job.ops[0] if job.ops else None
        if op and ((turn := turn_of(op)) or (op.name == "measure" and len(op.qubits) > 1)):
            return self._gadgets.product_request(self._product(job, op), turn[1] if turn else 0)
        return None

    def ready_at(self, job: Job) -> int:
        times = [self._router.free_at.get(self.homes[q], 0) for q in job.qubits if q in self.homes]
        reads = (bit for op in job.ops[:1] for bit in (*bits_read(op.when), *(op.control.bits if op.control else ())))
        return max([0, *times, *(self._machine.bit_times.get(bit, 0) for bit in reads)])

    def run(self, job: Job, hint: tuple[Request, Route] | None = None) -> None:
        """A job that cannot be routed is taken back, and carried out in simpler parts."""
        is_conditional_t = job.ops and is_magic(job.ops[0]) and job.ops[0].when != TRUE
        for spare in self._magic_tiles(job.ops[0].qubits[0]) if is_conditional_t else [None]:
            before = {qubit: copy(self.patches.get(qubit)) for qubit in job.qubits}
            self._gadgets.hint = hint
            try:
                return self._attempt(job, spare, before)
            except NoRouteError:
                self._take_back(before)
        if (ops := _simpler(job)) is None:
            raise NoRouteError(job.ops[0].where)
        for part in as_jobs(ops, fuses=False):
            self.run(part)
        return None

    def _magic_tiles(self, qubit: int) -> list[Tile]:
        """The nearest that are free, but those beside the patch last: a route may need them."""
        x, y = self.homes[qubit]
        near = sorted(
            (abs(dx) + abs(dy) < 2, abs(dx) + abs(dy), (x + dx, y + dy)) for dx, dy in itertools.product(_NEAR, _NEAR)
        )
        return [tile for _, _, tile in near if self._router.is_free(tile)]

    def _take_back(self, before: dict[int, Patch | None]) -> None:
        machine = self._machine
        for tile, time in machine.earlier.items():
            self._router.free_at.pop(tile)
            self._router.free_at |= {} if time is None else {tile: time}
        for qubit, patch in before.items():
            self._place(qubit, patch)
        machine.calls, machine.earlier = [], {}

    def _place(self, qubit: int, patch: Patch | None) -> None:
        if self.patches.pop(qubit, None):
            self._router.occupied.remove(self.homes[qubit])
        if patch:
            self.patches[qubit] = patch
            self._router.occupied.add(patch.tile)

    def _attempt(self, job: Job, spare: Tile | None, before: dict[int, Patch | None]) -> None:
        machine, gadgets = self._machine, self._gadgets
        ops = [op for fresh in job.fresh.values() for op in fresh.ops] + job.ops
        machine.is_conditional, gadgets.corridor = ops[0].when != TRUE, 0
        machine.not_before = max((machine.bit_times.get(bit, 0) for bit in bits_read(ops[0].when)), default=0)
        for qubit, fresh in job.fresh.items():
            self._place(qubit, Patch(self.homes[qubit], waiting=fresh.basis))
        flips = [(self.patches[qubit], fresh.flip) for qubit, fresh in job.fresh.items() if fresh.is_flipped]
        if job.sides:
            sides = self._sides(job)
            gadgets.controlled(sides)
            # A flip of a fresh qubit comes after the gate here, so it takes along what the gate makes of it.
            for patch, pauli in flips:
                index = next(i for i, side in enumerate(sides) if patch in dict(side))
                machine.pauli([(patch, pauli), *(sides[1 - index] if dict(sides[index])[patch] != pauli else ())])
        else:
            for patch, pauli in flips:
                machine.prepare(patch)
                machine.pauli([(patch, pauli)])
            self._carry_out(job, spare)
        for qubit in self.patches.keys() & job.fresh:
            machine.prepare(self.patches[qubit])
        reason = ["pinned"] * bool(ops[-1].gadget) + [plural(gadgets.corridor, "routing tile")] * bool(gadgets.corridor)
        reason += ["fused"] * (len(ops) > 1)
        ops += [Op("discard", ops[-1].qubits, where=ops[-1].where)] * job.ends
        self._record(ops, gadget_for((job.ops or ops)[0]), ", ".join(reason), before)

    def _record(self, ops: list[Op], gadget: str, reason: str, before: Mapping[int, Patch | None]) -> None:
        machine = self._machine
        begun = dict.fromkeys(op.qubits[0] for op in ops if op.name in ("prepare", "reset") and op.when == TRUE)
        now = {q: self.patches[q].has_h for q in before if q in self.patches}
        changed = [q for q, has_h in now.items() if q in begun or has_h != (before[q] or self.patches[q]).has_h]
        frames = tuple((qubit, "H" if now[qubit] else "I") for qubit in changed)
        moves = tuple((qubit, (number(self.homes[qubit]), 0)) for qubit in begun)
        self.choices.append(Choice(ops[0], gadget, reason, tuple(machine.calls), tuple(ops[1:]), frames, moves))
        machine.calls, machine.earlier = [], {}

    def _carry_out(self, job: Job, spare: Tile | None) -> None:
        if not job.ops:
            return
        machine, gadgets, op = self._machine, self._gadgets, job.ops[0]
        if self._is_injection(job):
            machine.inject(patch := self.patches[op.qubits[0]])
            machine.pauli([(patch, "X")] * (turn_of(op) == ("Z", 7)))
        elif turn := turn_of(op):
            products = [self._product(job, own) for own in job.ops]
            gadgets.avoid = {
                t
                for own in products
                for patch, pauli in own
                for t in neighbours(*patch.terminal(pauli.replace("Y", "Z")))
            }
            if spare:
                gadgets.conditional_t(products[0], turn[1], spare)
                return
            owed = [
                gadgets.turn(product, (turn_of(own) or turn)[1]) for product, own in zip(products, job.ops, strict=True)
            ]
            for product, parity in zip(products, owed, strict=True):
                machine.pauli(product, parity)
        elif op.name == "measure" and len(op.qubits) > 1:
            assert op.bit is not None
            gadgets.measure(self._product(job, op), op.bit)
        elif op.name == "decide":
            machine.call(DECIDE, (), (op.bit or 0,), op.control, decides=True)
        elif op.name == "assign":
            machine.call(COPY, (), (op.bit or 0,), op.control)
        elif op.name == "barrier":
            machine.call(BARRIER, [self.homes[qubit] for qubit in op.qubits if qubit in self.homes])
        else:
            self._on_one_patch(op, job.ends)

    def _on_one_patch(self, op: Op, ends: bool) -> None:
        machine, qubit = self._machine, op.qubits[0]
        patch = self.patches.get(qubit) or Patch(self.homes[qubit])
        machine.prepare(patch)
        if op.name in PAULIS:
            machine.pauli([(patch, op.name.upper())], op.control)
        elif op.name == "h":
            assert op.when == TRUE, "lowering rewrites an H under a condition"
            if self._folds and not op.gadget:
                patch.has_h = not patch.has_h
            else:
                machine.hadamard(patch)
        elif op.name == "measure":
            assert op.bit is not None
            machine.read(patch, op.paulis, op.bit)
            if not ends:
                # Reading the data ends the patch, so it is prepared again in the state that was found.
                patch.waiting = op.paulis
                machine.prepare(patch)
                machine.pauli([(patch, "X" if op.paulis == "Z" else "Z")], Parity((op.bit,)))
        elif op.name == "reset":
            patch.waiting = op.paulis
            machine.prepare(patch)
        elif op.name == "discard":
            machine.discard(patch)
        elif op.gadget == "move":
            for tile in (machine.elbow(patch)[0], patch.tile):
                machine.move(patch, [tile])
        elif op.gadget == "patch_rotation":
            machine.rotate(patch)
        else:
            machine.idle(patch)
        self._place(qubit, None if ends or op.name == "discard" else patch)

    def forget_ages(self) -> None:
        """A pass through a loop may follow anything."""
        for patch in self.patches.values():
            patch.since_preparation = patch.since_junction = 0

    def restore(self, wanted: Mapping[int, Patch]) -> None:
        """Each pass through a loop leaves the patches facing as it found them."""
        for qubit, old in wanted.items():
            patch, before = self.patches[qubit], {qubit: copy(self.patches[qubit])}
            if must_turn := patch.terminal("Z") != old.terminal("Z"):
                self._machine.rotate(patch)
            if patch.has_h != old.has_h:
                self._machine.reframe(patch)
            if self._machine.calls:
                gadget = "patch_rotation" if must_turn else "hadamard"
                self._record([Op("reframe", (qubit,))], gadget, "as the loop found it", before)
