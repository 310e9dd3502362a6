"""What the planner needs from a target whose blocks hold several logical qubits, each in a slot."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from ftc.gadgets.gadget import Call, Scratch
from ftc.logical.conditions import Parity
from ftc.physical.step import Step


class Factor(NamedTuple):
    """X, Y or Z on the logical qubit in a slot."""

    block: int
    slot: int
    pauli: str


# The calls for a CCZ on three slots.
Ccz = Callable[[Sequence[Factor]], list[Call]]


class SlotGadgets(Protocol):
    """Operations on Pauli products take the `auxiliary` block that they may use, and leave it empty."""

    prepare: dict[str, Step]
    read: dict[str, Step]
    cx: Step
    idle: Step
    discard: Step
    # The rounds between a block's preparation or readout and a product with both Xs and Zs.
    settling_rounds: int

    def merges(self, basis: str, slots: int) -> bool:
        """Whether one controlled step reaches the product of a mask of slots."""

    def pauli(self, product: Sequence[Factor], control: Parity | None = None) -> list[Call]: ...

    def measure(self, product: Sequence[Factor], auxiliary: int, bit: int, flip: bool, scratch: Scratch) -> list[Call]:
        """Put the result, XOR `flip`, in `bit`."""

    def rotate(self, product: Sequence[Factor], auxiliary: int, sign: int, scratch: Scratch) -> list[Call]:
        """exp(-i `sign` pi P / 4)."""

    def rotate_by_t(self, product: Sequence[Factor], sign: int, is_guarded: bool, scratch: Scratch) -> list[Call]:
        """exp(-i `sign` pi P / 8). If it `is_guarded`, the product must have an even number of Ys."""

    def reserved(self, calls: Sequence[Call]) -> list[Call]:
        """Calls that may be skipped, with each auxiliary block's first state made, and given up, in either arm."""
