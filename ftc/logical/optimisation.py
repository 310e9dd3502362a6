"""Rewrites that keep the unitary: neighbouring gates cancel, and rotations about one axis merge."""

from dataclasses import replace

from ftc.logical.conditions import TRUE
from ftc.logical.merging import merge_rotations
from ftc.logical.program import Program
from ftc.logical.rules import INVERSES, PHASE_GATES
from ftc.logical.statements import CLIFFORDS, Body, Op, Repeat, Statement

_T_ROTATIONS = {"t": 1, "s": 2, "z": 4, "sdg": 6, "tdg": 7}
# Each gate's inverse, and the phase gates, which merge with one another.
_PARTNERS = {name: {INVERSES.get(name, name)} for name in (*CLIFFORDS, "ccx", "ccz")}
_PARTNERS |= {name: {*_T_ROTATIONS} for name in _T_ROTATIONS}
_SYMMETRIC = ("cz", "swap", "ccz")


def optimise(program: Program, level: int) -> Program:
    """Optimise a lowered program."""
    return replace(program, body=cancel(merge_rotations(program.body, any_angle=False))) if level else program


def _is_plain(op: Op) -> bool:
    return op.when is TRUE and op.control is None and op.gadget is None


def cancel(body: Body) -> Body:
    # Each slot holds what is left of one gate, or of a run of phase gates.
    slots: list[tuple[Statement, ...]] = []
    on_qubit: dict[int, list[int]] = {}
    for statement in body:
        if not isinstance(statement, Op):
            # The arms of an `if` are left whole, so that it stays the decision that it was.
            slots.append(
                (Repeat(statement.count, cancel(statement.body)) if isinstance(statement, Repeat) else statement,)
            )
            on_qubit.clear()
            continue
        qubits = statement.qubits
        if qubits and (stack := on_qubit.get(qubits[0])):
            index = stack[-1]
            first = slots[index][0]
            if isinstance(first, Op) and first.name in _PARTNERS.get(statement.name, ()):
                is_next = all(on_qubit.get(qubit, [])[-1:] == [index] for qubit in qubits)
                if is_next and (merged := _merge(slots[index], first, statement)) is not None:
                    slots[index] = merged
                    for qubit in () if merged else qubits:
                        on_qubit[qubit].pop()
                    continue
        for qubit in qubits:
            on_qubit.setdefault(qubit, []).append(len(slots))
        slots.append((statement,))
    return tuple(statement for slot in slots for statement in slot)


def _merge(slot: tuple[Statement, ...], first: Op, op: Op) -> tuple[Op, ...] | None:
    if not (_is_plain(first) and _is_plain(op)):
        return None
    if op.name in _T_ROTATIONS:
        t_rotations = sum(_T_ROTATIONS[gate.name] for gate in (*slot, op) if isinstance(gate, Op)) % 8
        return tuple(first._replace(name=name) for name in PHASE_GATES[t_rotations])
    is_same = (
        first.qubits == op.qubits or op.name in _SYMMETRIC or (op.name == "ccx" and first.qubits[2] == op.qubits[2])
    )
    return () if is_same else None
