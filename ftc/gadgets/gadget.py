"""A gadget carries out one logical operation as calls of instructions on blocks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from ftc.gadgets.instruction import Instruction
from ftc.logical.conditions import Parity
from ftc.logical.statements import Op


class Call(NamedTuple):
    """An instruction on particular blocks.

    Attributes:
        blocks: One for each operand. A negative number is an auxiliary block that the gadget borrows.
        bits: Where its results go.
        control: For a Pauli, the parity on which it depends. For a classical instruction, its result.
        guarded: Whether it is skipped when the condition of its operation does not hold.
        branch: A parity of decision bits. Unless that holds, the call is skipped.
        decides: Whether its results are decisions, on which later calls may branch.
        is_late: Whether it is a Pauli at the end of its gadget, which its block need not wait for.
    """

    instruction: Instruction
    blocks: tuple[int, ...]
    bits: tuple[int, ...] = ()
    control: Parity | None = None
    guarded: bool = True
    branch: Parity | None = None
    decides: bool = False
    is_late: bool = False


class Scratch:
    """Hands out numbers for the auxiliary blocks and the bits that gadgets borrow."""

    def __init__(self, first_bit: int) -> None:
        self._blocks = count(-1, -1)
        self._bits = count(first_bit)

    def block(self) -> int:
        return next(self._blocks)

    def bit(self) -> int:
        return next(self._bits)


class Request(NamedTuple):
    """An operation to carry out, with blocks in place of its qubits. `ending` are those not needed afterwards.

    `reaction` is the decoder's reaction time, in rounds.
    """

    op: Op
    ending: frozenset[int]
    scratch: Scratch
    reaction: int = 0


@dataclass(frozen=True)
class Offer:
    """A gadget as users see it: the name that pins it, the operations that it is for, and what it does."""

    name: str
    operations: tuple[str, ...]
    summary: str


@dataclass(frozen=True)
class Gadget(Offer):
    """A gadget for blocks of one qubit. `expand` returns its calls, or None if it does not fit the request."""

    expand: Callable[[Request], list[Call] | None]


def single_instruction(name: str, instructions: Mapping[str, Instruction], summary: str) -> Gadget:
    """A gadget that is one instruction for each of its operations."""

    def expand(request: Request) -> list[Call]:
        op = request.op
        return [Call(instructions[op.name], op.qubits, control=op.control)]

    return Gadget(name, tuple(instructions), summary, expand)
