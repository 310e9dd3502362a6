"""A code with the representatives through which an auxiliary block reaches its logical qubits."""

from collections.abc import Callable
from dataclasses import dataclass

from ftc.codes.code import Code

# A representative is made of strands. Qubit j of a cat state meets qubit j of each strand in turn.
Representative = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Addressing:
    """`representatives` takes a basis and a mask of slots, and gives disjoint representatives of that product.

    If there are fewer than `rows` they are used again, after a syndrome round. If there are none the product cannot
    be reached in one go; a single slot always can. No strand is longer than `width`, and a cat state needs
    `cat_rounds` rounds before its first use. A block needs `settling_rounds` after its preparation and before its
    readout.
    """

    code: Code
    rows: int
    width: int
    cat_rounds: int
    settling_rounds: int
    representatives: Callable[[str, int], tuple[Representative, ...]]
