"""Which basis each line is first needed in."""

from ftc.logical.conditions import TRUE
from ftc.logical.statements import Body, operations
from ftc.planner.fresh import Fresh


def starting_in_z(body: Body) -> set[int]:
    """The qubits whose lines are first needed in |0> or |1>."""
    fresh: dict[int, Fresh] = {}
    found = set()
    for op in operations(body):
        for place, qubit in enumerate(op.qubits):
            if op.name in ("prepare", "reset"):
                fresh[qubit] = Fresh(op)
            elif qubit in fresh and not (op.when == TRUE and not op.control and fresh[qubit].absorbs(op)):
                is_turned = op.name in ("h", "sx", "sxdg") or (op.name == "cx" and place == 1)
                if fresh.pop(qubit).basis == "Z" and not is_turned:
                    found.add(qubit)
    return found
