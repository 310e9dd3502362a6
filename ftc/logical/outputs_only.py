"""Rewrites for -O2, which keep the distribution of the outputs but not the final state."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ftc.logical.program import Program
from ftc.logical.pullback import S_ROTATIONS, Pullback, sign_of, spelled
from ftc.logical.rules import as_rotations
from ftc.logical.statements import Body, If, Op, Repeat, Statement, is_toffoli, operations

_DIAGONAL = {"z", "s", "sdg", "t", "tdg", "cz", "ccz"}


def _turned(op: Op) -> Iterable[int]:
    """The qubits whose Z it does not commute with. One that waits or is pinned counts, so that it keeps its gates."""
    if op.gadget or op.name not in ("rotate", "measure", "cx", "cy", "ccx", *_DIAGONAL):
        return op.qubits
    if op.paulis:
        return (qubit for pauli, qubit in zip(op.paulis, op.qubits, strict=True) if pauli != "Z")
    return () if op.name in _DIAGONAL else op.qubits[-1:]


def without_unseen_gates(program: Program) -> Program:
    """Drop the gates that no measurement follows, and diagonal ones that only measurements of Z follow."""
    kept: list[Statement] = []
    # The qubits on which something follows, and those on which it is not all diagonal.
    seen, turned = set[int](), set[int]()
    has_gates = False
    for statement in reversed(program.body):
        ops = list(operations([statement]))
        if isinstance(statement, Op) and not statement.gadget:
            name, qubits = statement.name, statement.qubits
            is_diagonal = name in _DIAGONAL or (name in ("rotate", "measure") and {*statement.paulis} == {"Z"})
            if name == "barrier" and not has_gates:
                # Only last measurements follow, so it orders nothing that an output could show.
                continue
            if name == "barrier" or (name == "measure" and is_diagonal):
                seen.update(qubits if name == "measure" else ())
                kept.append(statement)
                continue
            if name not in ("measure", "idle", "assign") and (turned if is_diagonal else seen).isdisjoint(qubits):
                continue
        for op in ops:
            seen.update(op.qubits)
            turned.update(_turned(op))
        kept.append(statement)
        has_gates = True
    return replace(program, body=tuple(reversed(kept)))


class _NotPauliBasedError(Exception):
    pass


class _PauliBased:
    def __init__(self) -> None:
        self._frame = Pullback()

    def _is_untouched(self, qubit: int) -> bool:
        return (self._frame.x[qubit], self._frame.z[qubit]) == ((1 << qubit, 0, 0), (0, 1 << qubit, 0))

    def _rotation(self, op: Op, paulis: str, qubits: tuple[int, ...], half_turns: float) -> Op:
        axis = self._frame.of(paulis, qubits)
        word, support = spelled(axis)
        return Op("rotate", support, word, half_turns * sign_of(axis), where=op.where)

    def _operation(self, op: Op, is_certain: bool) -> Iterator[Op]:
        if op.gadget or (op.name in ("reset", "idle") and not self._is_untouched(op.qubits[0])):
            raise _NotPauliBasedError
        if is_certain and self._frame.passes(op):
            return
        if op.name in S_ROTATIONS:
            for paulis, places, s_rotations in S_ROTATIONS[op.name]:
                yield self._rotation(
                    op, paulis, tuple(op.qubits[place] for place in places), (0, 0.5, 1, -0.5)[s_rotations]
                )
        elif is_toffoli(op):
            yield from (self._rotation(op, part.paulis, part.qubits, part.half_turns) for part in as_rotations(op))
        elif op.name in ("t", "tdg", "rotate"):
            yield self._rotation(op, op.paulis or "Z", op.qubits, {"t": 0.25, "tdg": -0.25}.get(op.name, op.half_turns))
        elif op.name == "measure":
            axis = self._rotation(op, op.paulis, op.qubits, 1)
            # A Pauli that anticommutes, before and after, changes the sign of the result.
            flips = [Op("x" if axis.paulis[0] == "Z" else "z", axis.qubits[:1], where=op.where)] * (axis.half_turns < 0)
            yield from (*flips, op._replace(paulis=axis.paulis, qubits=axis.qubits), *flips)
        else:
            yield op

    def body(self, body: Body, is_certain: bool) -> Iterator[Statement]:
        for statement in body:
            if isinstance(statement, Repeat):
                raise _NotPauliBasedError
            if isinstance(statement, If):
                then, otherwise = (tuple(self.body(branch, False)) for branch in (statement.then, statement.otherwise))
                yield If(statement.condition, then, otherwise, statement.where)
            else:
                yield from self._operation(statement, is_certain)


def pauli_based(program: Program) -> Program | None:
    """Commute every Clifford gate past the last measurement (Litinski, arXiv:1808.02892).

    None if the program has a repeat or a pinned gadget, or resets a qubit that the gates have moved.
    """
    try:
        return replace(program, body=tuple(_PauliBased().body(program.body, True)))
    except _NotPauliBasedError:
        return None
