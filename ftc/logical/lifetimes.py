"""Where each qubit's state begins and ends, so that a block is only protected while it matters."""

from dataclasses import replace

from ftc.logical.conditions import TRUE
from ftc.logical.program import Program
from ftc.logical.statements import Body, Op, Repeat, Statement, operations


def with_lifetimes(program: Program) -> Program:
    """Add `prepare` before each qubit's first use and `discard` after each last use, to a lowered program."""
    body: list[Statement] = []
    waiting = _needed(program.body)
    for statement in _with_discards(program.body, set()):
        for op in operations([statement]):
            if op.name != "barrier":
                body += [Op("prepare", (q,), "Z", where=op.where) for q in op.qubits if q in waiting]
                waiting.difference_update(op.qubits)
        body.append(statement)
    return replace(program, body=tuple(body))


def used_qubits(program: Program) -> list[int]:
    """In the order of their first use."""
    return list(dict.fromkeys(q for op in operations(program.body) if op.name != "barrier" for q in op.qubits))


def _overwrites(op: Op) -> bool:
    return op.name == "reset" and op.when == TRUE


def _needed(body: Body) -> set[int]:
    """The qubits whose state at the start of `body` is used in it."""
    first_use: dict[int, bool] = {}
    for op in operations(body):
        if op.name != "barrier":
            for qubit in op.qubits:
                first_use.setdefault(qubit, not _overwrites(op))
    return {qubit for qubit, needed in first_use.items() if needed}


def _with_discards(body: Body, needed: set[int]) -> Body:
    """Walk backwards. `needed` holds the qubits needed after `body`, and then those needed before it."""
    backwards: list[Statement] = []
    for statement in reversed(body):
        if isinstance(statement, Repeat):
            next_pass = _needed(statement.body)
            backwards += [Op("discard", (q,)) for q in sorted(next_pass - needed, reverse=True)]
            needed |= next_pass
            at_end = set(needed)
            inner = _with_discards(statement.body, needed)
            # What one pass leaves for the code after the loop is dropped by the next, so all passes start alike.
            backwards.append(Repeat(statement.count, (*(Op("discard", (q,)) for q in sorted(at_end - needed)), *inner)))
            continue
        assert isinstance(statement, Op), "lowering leaves no if"
        if statement.name != "barrier":
            backwards += [Op("discard", (q,), where=statement.where) for q in statement.qubits if q not in needed]
            if _overwrites(statement):
                needed.difference_update(statement.qubits)
            else:
                needed.update(statement.qubits)
        backwards.append(statement)
    return tuple(reversed(backwards))
