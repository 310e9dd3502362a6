"""The plan: the blocks that an architecture gives a program, and the gadget that it chooses for each operation."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Generic, NamedTuple, TypeVar, cast

from ftc.codes.code import Site
from ftc.errors import FtcError, suggest
from ftc.gadgets.gadget import Call, Offer, Scratch
from ftc.gadgets.instruction import CodeFamily, Instruction
from ftc.hardware.moves import Tile
from ftc.logical.program import Program
from ftc.logical.statements import Body, Op, Repeat, operations
from ftc.planner.distillation import Run

T = TypeVar("T")
U = TypeVar("U")
G = TypeVar("G", bound=Offer)


class Choice(NamedTuple):
    """One use of a gadget: its `calls` carry out `op`, and the `fused` operations after it.

    A qubit's state is its frame, a Clifford gate, applied to what its block holds. `frames` are those that change,
    and `moves` gives the block and slot of each qubit that does not end up where it was. If it is part of a factory's
    `run`, it `delivers` the state once that has been accepted.
    """

    op: Op
    gadget: str
    reason: str
    calls: tuple[Call, ...]
    fused: tuple[Op, ...] = ()
    frames: tuple[tuple[int, str], ...] = ()
    moves: tuple[tuple[int, tuple[int, int]], ...] = ()
    run: Run | None = None
    delivers: bool = False


@dataclass(frozen=True, slots=True)
class Loop(Generic[T]):
    """Sections, and further loops, that run `count` times."""

    count: int
    body: "tuple[T | Loop[T], ...]"


# Straight-line code. Sections run one after another, so a loop is a barrier.
Choices = tuple[Choice, ...]
Sections = tuple[Choices | Loop[Choices], ...]


class Block(NamedTuple):
    """A block of the machine, with the program's `qubits` in its slots. If it is `pinned`, it must take that tile."""

    name: str
    code: CodeFamily
    qubits: tuple[int | None, ...] = ()
    pinned: Tile | None = None
    module: int = 0


class Picture(NamedTuple):
    """A code as it stands at one moment: data qubits with the names in their labels, and checks with their data."""

    title: str
    labels: dict[Site, tuple[str, ...]]
    checks: dict[Site, tuple[Site, ...]]


class Plan(NamedTuple):
    """What an architecture's planner decides. Nothing in it depends on the distance.

    Attributes:
        sections: The choices, in an order in which they can run.
        blocks: Each block by the number that calls use for it, in the order of the circuit's qubits.
        code: The code that names the result, and whose syndrome round sets the round time.
        auxiliaries: The kinds of block that gadgets borrow. A borrowed block `b` is of kind `~b % len(auxiliaries)`.
        notes: What was tried, for `--dump plan`.
        origins: On a fixed grid, gives the site of each block's origin at a distance.
        travelling: Enough of the instructions that move atoms to show how much room a tile needs.
        pictures: Draws the deformations of the code at a distance, for `--dump layout`.
    """

    sections: Sections
    blocks: Mapping[int, Block]
    code: CodeFamily
    auxiliaries: tuple[Block, ...] = ()
    notes: tuple[str, ...] = ()
    origins: Callable[[int], list[Site]] | None = None
    travelling: tuple[Instruction, ...] = ()
    pictures: Callable[[int], Iterable[Picture]] | None = None


def weighted(parts: "tuple[T | Loop[T], ...]", times: int = 1) -> Iterator[tuple[T, int]]:
    """Each section once, with the number of times that it runs."""
    for part in parts:
        if isinstance(part, Loop):
            yield from weighted(cast("Loop[T]", part).body, times * part.count)
        else:
            yield part, times


def unrolled(parts: "tuple[T | Loop[T], ...]") -> Iterator[T]:
    """Each section every time that it runs."""
    for part in parts:
        if isinstance(part, Loop):
            for _ in range(part.count):
                yield from unrolled(cast("Loop[T]", part).body)
        else:
            yield part


def mapped(parts: "tuple[T | Loop[T], ...]", change: Callable[[T], U]) -> "tuple[U | Loop[U], ...]":
    """The same loops, with `change` applied to each section in the order of `weighted`."""
    return tuple(
        Loop(part.count, mapped(cast("Loop[T]", part).body, change)) if isinstance(part, Loop) else change(part)
        for part in parts
    )


def all_choices(sections: Sections) -> Iterator[Choice]:
    """Each choice once, however often it runs."""
    return (choice for choices, _ in weighted(sections) for choice in choices)


def scratch_for(program: Program) -> Scratch:
    """Hands out bits that the program does not use."""
    bits = [op.bit + 1 for op in operations(program.body) if op.bit is not None]
    return Scratch(max([program.num_bits, *bits]))


def plan_body(
    body: Body, section: Callable[[list[Op]], T], loop: "Callable[[Body], tuple[T | Loop[T], ...]]"
) -> "tuple[T | Loop[T], ...]":
    """Plan each run of operations with `section`, and the body of each `repeat` with `loop`, in order."""
    parts: list[T | Loop[T]] = []
    for is_op, statements in groupby(body, key=lambda statement: isinstance(statement, Op)):
        if is_op:
            parts.append(section(list(operations(statements))))
            continue
        for repeat in statements:
            if isinstance(repeat, Repeat) and (inner := loop(repeat.body)):
                parts.append(Loop(repeat.count, inner))
    return tuple(parts)


def ended_with(sections: Sections, closing: Choices) -> Sections:
    """The sections with further choices at their end, which join the last section unless that is a loop."""
    if not closing:
        return sections
    if isinstance(sections[-1], tuple):
        return (*sections[:-1], sections[-1] + closing)
    return (*sections, closing)


def candidates(op: Op, gadgets: Sequence[G]) -> list[G]:
    """The gadgets for an operation, or the one that it is pinned to."""
    fitting = [gadget for gadget in gadgets if op.name in gadget.operations]
    if op.gadget is None:
        return fitting
    names = [gadget.name for gadget in fitting]
    if op.gadget not in names:
        known = f"It has: {', '.join(names)}." if names else f"It builds '{op.name}' from other gates: pin those."
        cause = f"this target has no gadget '{op.gadget}' for '{op.name}'"
        raise FtcError(cause, suggest(op.gadget, names, known), op.where)
    return [fitting[names.index(op.gadget)]]


def depth(calls: Iterable[Call], distance: int) -> int:
    """The layers that calls take at a distance, if nothing else holds their blocks."""
    free_at: dict[int, int] = {}
    for call in calls:
        if call.blocks:
            end = max([free_at.get(block, 0) for block in call.blocks]) + call.instruction.duration(distance)
            for block in call.blocks:
                free_at[block] = end
    return max(free_at.values(), default=0)
