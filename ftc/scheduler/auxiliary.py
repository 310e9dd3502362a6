"""How many auxiliary blocks the machine gets, and which gadget borrows which.

Gadgets are put in the order of their urgency, and take the blocks of each kind in turn. Pools of growing size are
tried, and the one with the fewest qubits times layers is kept.
"""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count, cycle, groupby
from typing import NamedTuple

from ftc.planner.architecture import PlanOptions
from ftc.planner.plan import Block, Choices, Plan, mapped, weighted
from ftc.scheduler.dependencies import (
    Predecessors,
    Task,
    dependencies,
    durations_in,
    earliest_ends,
    is_reaction,
    latest_starts,
    tasks_of,
)
from ftc.scheduler.zone import Zone

# The cost falls and then rises, with small steps from rounding. The search ends after so many sizes that do not help.
_PATIENCE = 2


class _Loan(NamedTuple):
    """One gadget's use of an auxiliary block: its kind, and the first and last task that uses it."""

    kind: int
    first: int
    last: int


def _by_urgency(tasks: list[Task], predecessors: Predecessors, durations: list[int]) -> list[int]:
    """The numbers of the tasks, by how soon each one's gadget must start.

    Whole gadgets are ordered, so the waits that sharing a block adds can form no cycle.
    """
    gadget_of = [task.choice for task in tasks]
    waits_for: Predecessors = [[] for _ in range(gadget_of[-1] + 1)]
    lengths = [0] * len(waits_for)
    for task, gadget, earlier, duration in zip(tasks, gadget_of, predecessors, durations, strict=True):
        for node in earlier:
            if gadget_of[node] != gadget:
                waits_for[gadget].append(gadget_of[node])
        if duration and task.blocks and max(task.blocks) >= 0:
            lengths[gadget] += duration
    latest = latest_starts(waits_for, lengths, max(earliest_ends(waits_for, lengths)))
    return sorted(range(len(tasks)), key=[latest[gadget] for gadget in gadget_of].__getitem__)


class OrderedTasks:
    """A section's tasks in their final order, before the blocks that they borrow are shared."""

    def __init__(self, choices: Choices, kinds: int, zone: Zone) -> None:
        groups = (tasks_of(index, choice) for index, choice in enumerate(choices))
        self.tasks = list(chain.from_iterable(groups))
        self._predecessors = dependencies(self.tasks)
        self._durations = durations_in(zone, self.tasks)
        self.loans: dict[int, _Loan] = {}
        if not (kinds and any(block < 0 for task in self.tasks for block in task.blocks)):
            return
        self._reorder(_by_urgency(self.tasks, self._predecessors, self._durations))
        for node, task in enumerate(self.tasks):
            for block in task.blocks:
                if block < 0:
                    first = self.loans[block].first if block in self.loans else node
                    self.loans[block] = _Loan(~block % kinds, first, node)

    def _reorder(self, order: list[int]) -> None:
        place = dict(zip(order, range(len(order)), strict=True)).__getitem__
        self.tasks = [self.tasks[node] for node in order]
        self._durations = [self._durations[node] for node in order]
        self._predecessors = [[*map(place, self._predecessors[node])] for node in order]

    def most_in_one_gadget(self) -> Counter[int]:
        """For each kind of block, the most that any gadget borrows."""
        most = Counter[int]()
        for (_, kind), number in Counter(
            (self.tasks[first].choice, kind) for kind, first, _ in self.loans.values()
        ).items():
            most[kind] = max(most[kind], number)
        return most

    def _lent(self, pools: Sequence[range]) -> dict[int, int]:
        """The block that stands for each borrowed one: that of its pool which has rested longest."""
        turns = [cycle(pool) for pool in pools]
        return {borrowed: next(turns[loan.kind]) for borrowed, loan in self.loans.items()}

    def predecessors(self, pools: Sequence[range]) -> Predecessors:
        """With each borrower waiting for the one that had its block before."""
        predecessors = list(self._predecessors)
        last_user: dict[int, int] = {}
        for loan, block in zip(self.loans.values(), self._lent(pools).values(), strict=True):
            if block in last_user:
                predecessors[loan.first] = [*predecessors[loan.first], last_user[block]]
            last_user[block] = loan.last
        return predecessors

    def depth(self, pools: Sequence[range]) -> int:
        return max(earliest_ends(self.predecessors(pools), self._durations), default=0)

    def on_blocks(self, numbering: Mapping[int, int], pools: Sequence[range]) -> list[Task]:
        """The tasks on the machine's blocks. A barrier may name qubits that have no block, and those are left out."""
        numbers = {**numbering, **self._lent(pools)}
        return [
            Task(call, tuple([numbers[block] for block in blocks if block in numbers]), choice, when)
            for call, blocks, choice, when in self.tasks
        ]


class Sharing(NamedTuple):
    """A plan's sections, the auxiliary `blocks` that they share, and the whole machine's qubits and layers.

    `pools` has the numbers of the blocks of each kind. They come after the plan's blocks.
    """

    sections: list[OrderedTasks]
    blocks: list[Block]
    pools: list[range]
    qubits: int
    layers: int

    @property
    def cost(self) -> int:
        return self.qubits * self.layers


def _fits(blocks: list[Block], options: PlanOptions) -> bool:
    tiles = Counter(block.module for block in blocks)
    if options.grid and max(tiles.values(), default=0) > options.grid[0] * options.grid[1]:
        return False
    if not (options.network and options.network.qubits):
        return True
    qubits = Counter[int]()
    for block in blocks:
        qubits[block.module] += len(block.code.at(options.distance).sites)
    return max(qubits.values(), default=0) <= options.network.qubits


def share_auxiliaries(plan: Plan, options: PlanOptions) -> Sharing:
    """The pools of auxiliary blocks that give a plan the fewest qubits times layers, or what it minimises."""
    zone = Zone(plan.code, options.distance, options.hardware)
    repeats = [times for _, times in weighted(plan.sections)]
    sections = [OrderedTasks(choices, len(plan.auxiliaries), zone) for choices, _ in weighted(plan.sections)]
    # For each kind: the most that one gadget borrows, and the most that one section does.
    least, most = Counter[int](), Counter[int]()
    for section in sections:
        least |= section.most_in_one_gadget()
        most |= Counter(loan.kind for loan in section.loans.values())

    def pooled(size: int) -> tuple[list[Block], list[range]]:
        blocks: list[Block] = []
        pools = []
        numbers = defaultdict[str, Iterator[int]](count)
        for index, kind in enumerate(plan.auxiliaries):
            first = len(plan.blocks) + len(blocks)
            pools.append(range(first, first + max(least[index], min(most[index], size))))
            blocks += [kind._replace(name=f"{kind.name} {next(numbers[kind.name])}") for _ in pools[-1]]
        return blocks, pools

    def shared(size: int) -> Sharing:
        blocks, pools = pooled(size)
        qubits = sum(len(block.code.at(options.distance).sites) for block in [*plan.blocks.values(), *blocks])
        layers = sum(section.depth(pools) * times for section, times in zip(sections, repeats, strict=True))
        return Sharing(sections, blocks, pools, qubits, layers)

    size = min(least.values(), default=0)
    largest = max(most.values(), default=0)
    if options.grid or options.network:
        larger = range(size + 1, largest + 1)
        largest = size + bisect(larger, False, key=lambda n: not _fits([*plan.blocks.values(), *pooled(n)[0]], options))
    if options.cultivation:
        # The time of a factory depends on the noise, so the search for a design has chosen their number.
        return shared(min(largest, options.cultivation.factories))
    best = shared(size)
    misses = 0
    while size < largest and misses < _PATIENCE and options.minimize != "qubits":
        size = max(size + 1, min(largest, size * 3 // 2))
        tried = shared(size)
        is_better = tried.layers < best.layers if options.minimize == "time" else tried.cost < best.cost
        best, misses = (tried, 0) if is_better else (best, misses + 1)
    return best


def with_own_auxiliaries(plan: Plan, options: PlanOptions) -> Plan:
    """The plan with the blocks that it borrows among its own, and its choices in the order in which they take them."""
    if not plan.auxiliaries:
        return plan
    sharing = share_auxiliaries(plan, options)
    numbering = {number: index for index, number in enumerate(plan.blocks)}
    ordered = iter(sharing.sections)

    def section(choices: Choices) -> Choices:
        tasks = (
            task for task in next(ordered).on_blocks(numbering, sharing.pools) if not is_reaction(task.call.instruction)
        )
        return tuple(
            choices[index]._replace(calls=tuple(task.call._replace(blocks=task.blocks) for task in group))
            for index, group in groupby(tasks, key=lambda task: task.choice)
        )

    blocks = dict(enumerate([*plan.blocks.values(), *sharing.blocks]))
    return plan._replace(sections=mapped(plan.sections, section), blocks=blocks, auxiliaries=())
