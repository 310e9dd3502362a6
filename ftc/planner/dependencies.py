"""The calls of a section as a graph: each waits for the earlier users of its blocks and bits."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from ftc.gadgets.gadget import Call
from ftc.logical.conditions import TRUE, Condition, bits_read, join
from ftc.physical.step import Staging, Step
from ftc.planner.plan import Choice


class Task(NamedTuple):
    """A call, the index of its choice in the section, and the condition under which it runs.

    A call that takes several layers is in each of them, with its `round_index`.
    """

    call: Call
    choice: int
    when: Condition
    round_index: int = 0

    @property
    def timed(self) -> Call:
        """What it does in this layer."""
        rounds = self.call.step.rounds
        return Call(rounds[self.round_index], *self.call[1:]) if len(rounds) > 1 else self.call


@cache
def reacting(rounds: int) -> Step:
    """It holds back a decision's bits, or blocks whose frame must be decoded. It is not part of the timeline."""
    return Step("react", staging=Staging((Step("wait"),) * rounds, tuple))


def tasks_of(index: int, choice: Choice, reaction: int) -> list[Task]:
    tasks = []
    for call in choice.calls:
        when = choice.op.when if call.guarded else TRUE
        if reaction and call.step.is_diagonal:
            tasks.append(Task(Call(reacting(reaction), call.blocks), index, TRUE))
        tasks.append(Task(call, index, join([when, call.branch], needs_all=True) if call.branch else when))
        if reaction and call.decides:
            tasks.append(Task(Call(reacting(reaction), (), call.bits), index, TRUE))
    return tasks


class Graph:
    """Nodes are in a topological order, and each lasts a whole number of layers."""

    def __init__(self, predecessors: list[set[int]], durations: list[int]) -> None:
        self.predecessors = predecessors
        self.durations = durations
        self.earliest: list[int] = []
        for earlier in predecessors:
            self.earliest.append(max([self.earliest[p] + durations[p] for p in earlier], default=0))
        self.depth = max(map(sum, zip(self.earliest, durations, strict=True)), default=0)

    def latest(self) -> list[int]:
        starts = [self.depth - duration for duration in self.durations]
        for node in reversed(range(len(starts))):
            for earlier in self.predecessors[node]:
                starts[earlier] = min(starts[earlier], starts[node] - self.durations[earlier])
        return starts

    def successors(self) -> list[list[int]]:
        later: list[list[int]] = [[] for _ in self.durations]
        for node, earlier in enumerate(self.predecessors):
            for predecessor in earlier:
                later[predecessor].append(node)
        return later


def dependencies(tasks: Iterable[Task]) -> Graph:
    last_on_block: dict[int, int] = {}
    fence: dict[int, int] = {}
    last_write: dict[int, int] = {}
    reads_since: defaultdict[int, list[int]] = defaultdict(list)
    predecessors, durations = [], []
    for node, (call, _, when, _) in enumerate(tasks):
        earlier = {last_on_block[block] for block in call.blocks if block in last_on_block}
        # A barrier orders operations; it does not hold back the preparation of a block that holds nothing.
        if fence and not call.step.is_opening:
            earlier.update(fence[block] for block in call.blocks if block in fence)
        for block in call.blocks:
            (last_on_block if call.step.operands else fence)[block] = node
        reads = [*(bits_read(when) if when is not TRUE else ()), *(call.control.bits if call.control else ())]
        for bit in reads:
            if bit in last_write:
                earlier.add(last_write[bit])
            reads_since[bit].append(node)
        for bit in call.bits:
            earlier.update(reads_since.pop(bit, ()))
            if bit in last_write:
                earlier.add(last_write[bit])
            last_write[bit] = node
        predecessors.append(earlier - {node})
        durations.append(len(call.step.rounds))
    return Graph(predecessors, durations)
