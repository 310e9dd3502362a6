"""The transversal CNOT between two blocks."""

from ftc.codes.code import Code
from ftc.physical import clock
from ftc.physical.step import Gate, Tick
from ftc.physical.visits import block_visit


def cnot_ticks(code: Code, *, traveller: int) -> list[Tick]:
    """CNOTs from each data qubit of block 0 to the same one of block 1. Block `traveller` visits the other."""
    size, host = len(code.sites), 1 - traveller
    return [
        *block_visit(code, host=(host, host * size), guest=(traveller, traveller * size)),
        Tick(clock.GATE, (Gate("CX", tuple(q + offset for q in code.data for offset in (0, size))),)),
    ]
