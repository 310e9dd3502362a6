"""A gadget carries out one logical operation as calls of steps on blocks."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from ftc.logical.conditions import Parity
from ftc.logical.program import Op
from ftc.physical.step import Step


class Call(NamedTuple):
    """A step on particular blocks. Until the auxiliary blocks are shared out, their numbers are negative.

    bits     where its results go
    control  for a Pauli, the parity on which it depends; for a step without ports, its result
    guarded  it is skipped when the operation's `when` does not hold
    arm      it is skipped unless this parity of decision bits holds
    decides  its results are decisions
    """

    step: Step
    blocks: tuple[int, ...]
    bits: tuple[int, ...] = ()
    control: Parity | None = None
    guarded: bool = True
    branch: Parity | None = None
    decides: bool = False


class Scratch:
    """Hands out auxiliary blocks and bits."""

    def __init__(self, first_bit: int) -> None:
        self._blocks = count(-1, -1)
        self._bits = count(first_bit)

    def block(self) -> int:
        return next(self._blocks)

    def bit(self) -> int:
        return next(self._bits)


class Request(NamedTuple):
    """An operation to carry out. `ending` holds its qubits whose state is not needed afterwards."""

    op: Op
    ending: frozenset[int]
    scratch: Scratch


@dataclass(frozen=True)
class Offer:
    """A gadget as users see it: the name that pins it, and the operations that it is for."""

    name: str
    operations: tuple[str, ...]
    summary: str


@dataclass(frozen=True)
class Gadget(Offer):
    """`expand` returns the calls for a request, or None if the gadget does not fit it."""

    expand: Callable[[Request], list[Call] | None]


def single_step(name: str, steps: dict[str, Step], summary: str) -> Gadget:
    """A gadget that is one step for each of its operations."""
    return Gadget(
        name,
        tuple(steps),
        summary,
        lambda request: [Call(steps[request.op.name], request.op.qubits, control=request.op.control)],
    )
