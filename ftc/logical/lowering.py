"""Lowering: only the target's own operations are left, and each `if` becomes guards or frame updates."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from ftc.errors import FtcError, Location
from ftc.logical.conditions import FALSE, TRUE, Condition, Parity, join, negate, substitute
from ftc.logical.program import Program
from ftc.logical.rules import as_rotations, decompose
from ftc.logical.statements import Body, If, Op, Repeat, Statement, as_t_rotations, is_pauli, is_toffoli, operations

Rewrite = Callable[[Op], list[Op] | None]


def lower(program: Program, native: Collection[str], rewrite: Rewrite = lambda op: None) -> Program:
    """Rewrite `program` in the operations named by `native`, and in those forms of them that `rewrite` leaves.

    Inexact rotations are left as they are.
    """
    return replace(program, body=tuple(_Lowering(program.num_bits, native, rewrite).body(program.body, TRUE)))


class _Lowering:
    def __init__(self, first_scratch_bit: int, native: Collection[str], rewrite: Rewrite) -> None:
        self._native, self._rewrite = native, rewrite
        # Outside any `if`, these need no look at their fields, which saves most of the time on a long program.
        samples = [Op(name, (0,)) for name in ("x", "y", "z", "h", "s", "sdg", "t", "tdg")] + [Op("cx", (0, 1))]
        self._plain = {op.name for op in samples if op.name in native and rewrite(op) is None}
        self._next_bit = first_scratch_bit
        # How often each bit has been written. The others are known to be 0.
        self._versions: dict[int, int] = {}
        self._decided: dict[tuple[tuple[int, int], ...], int] = {}

    def body(self, body: Body, when: Condition) -> Iterator[Statement]:
        for statement in body:
            if isinstance(statement, Op):
                is_certain = when is TRUE or when == TRUE
                if is_certain and statement.name in self._plain and not statement.gadget:
                    yield statement
                else:
                    self._write(statement)
                    yield from self._operation(statement if is_certain else statement._replace(when=when))
            elif isinstance(statement, If):
                yield from self._if(statement, when)
            else:
                # A later pass through the body sees what an earlier one measured.
                for op in operations(statement.body):
                    self._write(op)
                yield Repeat(statement.count, tuple(self.body(statement.body, when)))

    def _write(self, op: Op) -> None:
        if op.bit is not None:
            self._versions[op.bit] = self._versions.get(op.bit, 0) + 1

    def _operation(self, op: Op) -> Iterator[Op]:
        # Paulis and phase gates have names of their own, under which the optimiser merges them.
        has_name = op.name == "rotate" and (
            (t_rotations := as_t_rotations(op.half_turns)) in (0, 4) or op.paulis == "Z"
        )
        if op.name == "rotate" and t_rotations is None:
            yield op
            return
        # A pinned operation stays whole, so that the planner can honour the pin or refuse it.
        parts = None if has_name and not op.gadget else self._rewrite(op)
        if parts is None and ((op.name in self._native and not has_name) or op.gadget):
            yield op
            return
        if parts is None:
            parts = as_rotations(op) if is_toffoli(op) and "rotate" in self._native else decompose(op)
        if parts is None:
            raise FtcError(f"this target has no gadget for '{op.name}'", "See `ftc targets`.", op.where)
        for part in parts:
            yield from self._operation(part)

    def _without_unwritten(self, parity: Parity) -> Parity:
        return Parity(tuple(bit for bit in parity.bits if bit in self._versions), parity.flip)

    def _if(self, statement: If, when: Condition) -> Iterator[Statement]:
        condition = substitute(statement.condition, self._without_unwritten)
        arms = statement.then + statement.otherwise
        if condition in (TRUE, FALSE):
            yield from self.body(statement.then if condition == TRUE else statement.otherwise, when)
        elif isinstance(condition, Parity) and all(isinstance(s, Op) and is_pauli(s) for s in arms):
            for branch, control in ((statement.then, condition), (statement.otherwise, condition ^ TRUE)):
                for op in operations(branch):
                    yield from self._operation(op._replace(when=when, control=control))
        elif arms:
            decisions: list[Op] = []
            guard = substitute(condition, lambda parity: self._decide(parity, decisions, statement.where))
            yield from decisions
            for branch, taken in ((statement.then, guard), (statement.otherwise, negate(guard))):
                yield from self.body(branch, join([when, taken], needs_all=True))

    def _decide(self, parity: Parity, decisions: list[Op], where: Location | None) -> Parity:
        """The parity as a decision bit. One that is already decided is used again."""
        key = tuple((bit, self._versions[bit]) for bit in parity.bits)
        if key not in self._decided:
            self._decided[key] = self._next_bit
            decisions.append(Op("decide", (), bit=self._next_bit, control=Parity(parity.bits), where=where))
            self._next_bit += 1
        return Parity((self._decided[key],), parity.flip)
