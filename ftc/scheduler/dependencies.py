"""The calls of a section as a graph, in which each waits for the earlier users of its blocks and bits."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from ftc.gadgets.gadget import Call
from ftc.gadgets.instruction import Instruction
from ftc.logical.bit_order import BitOrder
from ftc.logical.conditions import TRUE, Condition, bits_read, join
from ftc.planner.plan import Choice
from ftc.scheduler.late_choice import LateCorrections
from ftc.scheduler.zone import Zone

# For each node, those that must end before it starts. They all have smaller numbers.
Predecessors = list[list[int]]


class Task(NamedTuple):
    """A call on the machine's `blocks`, the index of its choice in the section, and the condition for it to run."""

    call: Call
    blocks: tuple[int, ...]
    choice: int
    when: Condition


@cache
def _reaction(*waiting: Instruction) -> Instruction:
    """The decoder's reaction, which has no steps. It holds back a decision's bits, or blocks to be decoded first."""
    return Instruction("react", (), "", lambda distance: (), takes_time=False, holds_back=waiting)


def is_reaction(instruction: Instruction) -> bool:
    return instruction.holds_back is not None


def _reaction_to(decision: Call, choice: Choice) -> Instruction:
    """A gadget's own decision holds back only its branches. If that is one call, it may begin as a plain round."""
    branches = [call.instruction for call in choice.calls if call.branch]
    is_own = choice.op.bit not in decision.bits and len(branches) == 1
    return _reaction(*branches) if is_own else _reaction()


def tasks_of(index: int, choice: Choice) -> list[Task]:
    """The tasks of one choice, on the blocks that its calls name.

    Even a decoder that answers at once has its reactions, since they wait for late corrections.
    """
    tasks = []
    for call in choice.calls:
        when = choice.op.when if call.guarded else TRUE
        if call.branch:
            when = call.branch if when is TRUE else join([when, call.branch], needs_all=True)
        tasks.append(Task(call, call.blocks, index, when))
        if call.instruction.scheme:
            tasks.append(Task(Call(_reaction(), call.blocks), call.blocks, index, TRUE))
        if call.decides:
            tasks.append(Task(Call(_reaction_to(call, choice), (), call.bits), (), index, TRUE))
    return tasks


def duration_in(zone: Zone, instruction: Instruction) -> int:
    """The layers that an instruction takes in a zone."""
    if instruction.holds_back:
        return max(map(zone.reaction_rounds_before, instruction.holds_back))
    return zone.reaction_rounds if is_reaction(instruction) else instruction.duration(zone.distance)


def durations_in(zone: Zone, tasks: Sequence[Task]) -> list[int]:
    instructions = [task.call.instruction for task in tasks]
    table = {instruction: duration_in(zone, instruction) for instruction in dict.fromkeys(instructions)}
    return [table[instruction] for instruction in instructions]


def dependencies(tasks: Iterable[Task]) -> Predecessors:
    """What each task waits for, if the users of each block keep their order."""
    last_user: dict[int, int] = {}
    last_barrier: dict[int, int] = {}
    bits = BitOrder[int]()
    corrections = LateCorrections()
    predecessors = []
    for node, (call, blocks, _, when) in enumerate(tasks):
        instruction = call.instruction
        earlier = [last_user[block] for block in blocks if block in last_user]
        # A barrier orders operations. It does not hold back the preparation of a block that holds nothing.
        if last_barrier and not instruction.is_opening:
            earlier += [last_barrier[block] for block in blocks if block in last_barrier]
        latest = last_user if instruction.operands else last_barrier
        for block in blocks:
            latest[block] = node
        late: list[int] = []
        if call.bits or call.control or when is not TRUE:
            reads = call.control.bits if call.control else ()
            writers = bits.add(node, reads if when is TRUE else (*bits_read(when), *reads), call.bits)
            (late if call.is_late else earlier).extend(writers)
        if is_reaction(instruction) or instruction.is_diagonal:
            earlier += corrections.needed_by(blocks, call.bits)
        if late or corrections:
            earlier += corrections.follow(call, blocks, late, is_certain=when is TRUE)
        predecessors.append(list(set(earlier)) if len(earlier) > 2 else earlier)
    return predecessors


def earliest_ends(predecessors: Predecessors, durations: Sequence[int]) -> list[int]:
    """The layer before which each node has ended, if all start as soon as they can."""
    ends: list[int] = []
    for earlier, duration in zip(predecessors, durations, strict=True):
        start = 0
        for node in earlier:
            if ends[node] > start:
                start = ends[node]
        ends.append(start + duration)
    return ends


def latest_starts(predecessors: Predecessors, durations: Sequence[int], depth: int) -> list[int]:
    """The last layer in which each node can start, if all must end within `depth` layers."""
    ends = [depth] * len(durations)
    for node in reversed(range(len(ends))):
        start = ends[node] - durations[node]
        for earlier in predecessors[node]:
            if ends[earlier] > start:
                ends[earlier] = start
    return [end - duration for end, duration in zip(ends, durations, strict=True)]


def successors_of(predecessors: Predecessors) -> list[list[int]]:
    successors: list[list[int]] = [[] for _ in predecessors]
    for node, earlier in enumerate(predecessors):
        for predecessor in earlier:
            successors[predecessor].append(node)
    return successors
