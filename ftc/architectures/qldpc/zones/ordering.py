"""An order of a section's operations in which each qubit lives briefly, and leaves its register with its work done."""

from ftc.architectures.qldpc.planner.grouping import predecessors_of
from ftc.logical.conditions import TRUE
from ftc.logical.statements import Op, is_magic
from ftc.scheduler.dependencies import successors_of


def _is_local(op: Op) -> bool:
    """Whether an operation is on one qubit and can go at any time. A round is meant to be where it is written."""
    return len(op.qubits) == 1 and op.name not in ("idle", "barrier") and not is_magic(op)


def _releases(op: Op) -> bool:
    """Whether the local operations after it may be brought forward.

    Rounds of several qubits stay together. So do the measurements that teleport a distilled state, since `ftc run`
    needs all of that state while it forces their outcomes.
    """
    return op.name != "idle" and not (op.name == "measure" and len(op.qubits) > 1)


def with_short_lifetimes(ops: list[Op]) -> list[Op]:
    """A qubit's first local operations wait until it is needed. Its later ones go as soon as they can."""
    predecessors = predecessors_of(ops)
    successors = successors_of(predecessors)
    is_done = [False] * len(ops)
    can_wait = [False] * len(ops)
    is_fresh: dict[int, bool] = {}
    for index, op in enumerate(ops):
        starts = op.name in ("prepare", "reset") and op.when == TRUE
        can_wait[index] = _is_local(op) and op.name != "measure" and (starts or is_fresh.get(op.qubits[0], False))
        is_fresh.update(dict.fromkeys(op.qubits, can_wait[index]))
    order = []

    def take(wanted: int) -> None:
        stack = [wanted]
        while stack:
            index = stack[-1]
            if waiting := [earlier for earlier in predecessors[index] if not is_done[earlier]]:
                stack += sorted(waiting, reverse=True)
                continue
            stack.pop()
            if is_done[index]:
                continue
            is_done[index] = True
            order.append(ops[index])
            for later in sorted(successors[index], reverse=True) if _releases(ops[index]) else ():
                is_ready = all(is_done[earlier] for earlier in predecessors[later])
                if is_ready and _is_local(ops[later]) and not can_wait[later]:
                    stack.append(later)

    for index in sorted(range(len(ops)), key=can_wait.__getitem__):
        take(index)
    return order
