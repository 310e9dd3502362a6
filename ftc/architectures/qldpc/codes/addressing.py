"""A code with the representatives through which an auxiliary block reaches its logical qubits."""

from collections.abc import Callable
from dataclasses import dataclass

from ftc.codes.code import Code

# A representative of a logical operator, cut into strands: the lattice rows or columns that it spans, or one strand.
# Qubit j of a cat state controls qubit j of each strand in turn.
Representative = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Addressing:
    """A code, and the parameters of the auxiliary Bacon-Shor block that addresses its logical qubits.

    Attributes:
        rows: The number of cat states in the auxiliary block.
        width: The qubits in each cat state. No strand is longer.
        cat_rounds: The syndrome rounds that a cat state needs before its first use.
        settling_rounds: The rounds that a block needs after its preparation and before its readout.
        representatives: Gives disjoint representatives for a basis and a mask of slots. Fewer than `rows` are
            reused, after a round. None at all means that the product takes several steps; one slot never does.
    """

    code: Code
    rows: int
    width: int
    cat_rounds: int
    settling_rounds: int
    representatives: Callable[[str, int], tuple[Representative, ...]]
