"""The plan: a gadget for each operation, and the reason for it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Generic, NamedTuple, TypeVar, cast

from ftc.codes.code import Code, Site
from ftc.errors import FtcError, suggest
from ftc.gadgets.gadget import Call, Offer, Scratch
from ftc.hardware.moves import Tile
from ftc.logical.program import Body, Op, Program, Repeat, operations
from ftc.physical.step import Step

T = TypeVar("T")
G = TypeVar("G", bound=Offer)


class Choice(NamedTuple):
    """A gadget carries out `op`, and the `fused` operations after it.

    A qubit's state is its frame, a Clifford gate, applied to what its block holds. `frames` are those that change,
    and `moves` gives the block and slot of each qubit that does not end up where it was.
    """

    op: Op
    gadget: str
    reason: str
    calls: tuple[Call, ...]
    fused: tuple[Op, ...] = ()
    frames: tuple[tuple[int, str], ...] = ()
    moves: tuple[tuple[int, tuple[int, int]], ...] = ()


# Straight-line code. Sections run one after another, so a repeat is a barrier.
Section = tuple[Choice, ...]


@dataclass(frozen=True, slots=True)
class Loop(Generic[T]):
    count: int
    body: "tuple[T | Loop[T], ...]"


Plan = tuple[Section | Loop[Section], ...]


class Block(NamedTuple):
    """`qubits` are those of the program in its slots. `pinned` is the tile that it must stand on.

    On a fixed floor the target places every block, and gives the `site` of its origin.
    """

    name: str
    code: Code
    qubits: tuple[int | None, ...] = ()
    pinned: Tile | None = None
    site: Site | None = None
    module: int = 0


class Picture(NamedTuple):
    """Data qubits with the names in their labels, and checks with their data qubits."""

    title: str
    labels: dict[Site, tuple[str, ...]]
    checks: dict[Site, tuple[Site, ...]]


class Selection(NamedTuple):
    """A plan and the program's blocks. `numbering` leads from the blocks that calls name to these, if they differ.

    `idle` has the steps of any codes that were made for this program; the first is then the one that names the result.
    `ancilla_kinds` are the kinds of block that gadgets borrow, if there are others than the architecture's auxiliary block.
    """

    plan: Plan
    blocks: list[Block]
    numbering: Mapping[int, int] | None = None
    notes: tuple[str, ...] = ()
    idle: tuple[Step, ...] = ()
    pictures: Callable[[], Iterable[Picture]] = tuple
    ancilla_kinds: tuple[Block, ...] = ()


def ancilla_number(kind: int, kinds: int, index: int) -> int:
    """What a gadget calls its `index`-th borrowed block of one kind. `~number % kinds` is the kind again."""
    return ~(index * kinds + kind)


def weighted(parts: "tuple[T | Loop[T], ...]", times: int = 1) -> Iterator[tuple[T, int]]:
    """Each section once, with the number of times that it runs."""
    for part in parts:
        if isinstance(part, Loop):
            yield from weighted(cast("Loop[T]", part).body, times * part.count)
        else:
            yield part, times


def unrolled(parts: "tuple[T | Loop[T], ...]") -> Iterator[T]:
    for part in parts:
        if isinstance(part, Loop):
            for _ in range(part.count):
                yield from unrolled(cast("Loop[T]", part).body)
        else:
            yield part


def weakened_distance(plan: Plan) -> int | None:
    """The least distance of the steps that do not keep the architecture's, if there are any."""
    steps = (call.step for section, _ in weighted(plan) for choice in section for call in choice.calls)
    return min((step.distance for step in steps if step.distance), default=None)


def scratch_for(program: Program) -> Scratch:
    bits = [op.bit + 1 for op in operations(program.body) if op.bit is not None]
    return Scratch(max([program.num_bits, *bits]))


def plan_body(body: Body, section: Callable[[list[Op]], Section], loop: Callable[[Body], Plan]) -> Plan:
    """Plan each run of operations and each repeat's body, in order."""
    parts: list[Section | Loop[Section]] = []
    for is_op, group in groupby(body, key=lambda statement: isinstance(statement, Op)):
        if is_op:
            parts.append(section(list(operations(group))))
        else:
            loops = (Loop(repeat.count, loop(repeat.body)) for repeat in group if isinstance(repeat, Repeat))
            parts += [part for part in loops if part.body]
    return tuple(parts)


def candidates(op: Op, gadgets: Sequence[G]) -> list[G]:
    """The gadgets for an operation, or the one that it is pinned to."""
    fitting = [gadget for gadget in gadgets if op.name in gadget.operations]
    names = [gadget.name for gadget in fitting]
    if op.gadget is None:
        return fitting
    if op.gadget not in names:
        known = f"It has: {', '.join(names)}." if names else f"It builds '{op.name}' from other gates: pin those."
        cause = f"this target has no gadget '{op.gadget}' for '{op.name}'"
        raise FtcError(cause, suggest(op.gadget, names, known), op.where)
    return [fitting[names.index(op.gadget)]]


def depth(calls: Sequence[Call]) -> int:
    """The layers that calls take, if nothing else holds their blocks."""
    ends: dict[int, int] = {}
    for call in calls:
        end = max((ends.get(block, 0) for block in call.blocks), default=0) + len(call.step.rounds)
        ends.update(dict.fromkeys(call.blocks, end))
    return max(ends.values(), default=0)
