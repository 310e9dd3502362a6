"""How many auxiliary blocks the machine gets, and which gadget uses which."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain, count, cycle
from typing import NamedTuple

from ftc.gadgets.gadget import Call
from ftc.planner.architecture import Architecture
from ftc.planner.dependencies import Graph, Task, dependencies, tasks_of
from ftc.planner.plan import Block, Section, Selection, weighted


class Work(NamedTuple):
    """A section's tasks on numbered blocks."""

    tasks: list[Task]
    graph: Graph


class Pool(NamedTuple):
    """The work on these auxiliary `blocks`, and the whole machine's qubits and layers."""

    work: list[Work]
    blocks: list[Block]
    qubits: int
    layers: int

    @property
    def cost(self) -> int:
        return self.qubits * self.layers


def _auxiliaries(tasks: list[Task]) -> list[int]:
    return list(dict.fromkeys(block for task in tasks for block in task.call.blocks if block < 0))


def _by_urgency(section: Section, reaction: int) -> list[list[Task]]:
    """Each choice's tasks, in the order in which auxiliary blocks are handed out.

    Whole gadgets are ordered, so the waits that sharing a block adds can form no cycle.
    """
    groups = [tasks_of(index, choice, reaction) for index, choice in enumerate(section)]
    if not any(map(_auxiliaries, groups)):
        return groups
    tasks = [task for group in groups for task in group]
    predecessors: list[set[int]] = [set() for _ in groups]
    for task, earlier in zip(tasks, dependencies(tasks).predecessors, strict=True):
        predecessors[task.choice].update(tasks[p].choice for p in earlier if tasks[p].choice != task.choice)
    durations = [sum(len(t.call.step.rounds) for t in group if max(t.call.blocks, default=-1) >= 0) for group in groups]
    latest = Graph(predecessors, durations).latest()
    return [groups[index] for index in sorted(range(len(groups)), key=latest.__getitem__)]


def _assign(groups: list[list[Task]], blocks: Mapping[int, int], pools: list[range]) -> Work:
    """Hand out each kind's pool in turn: the block that has rested longest is next."""
    turns, tasks = list(map(cycle, pools)), []
    for group in groups:
        spare = {block: next(turns[~block % len(pools)]) for block in _auxiliaries(group)}
        for call, choice, when, _ in group:
            # A barrier may name qubits that have no block.
            placed = tuple([spare[b] if b < 0 else blocks[b] for b in call.blocks if b < 0 or b in blocks])
            tasks.append(Task(Call(call.step, placed, *call[2:]), choice, when))
    return Work(tasks, dependencies(tasks))


def _fits(blocks: list[Block], architecture: Architecture) -> bool:
    grid, network, qubits = architecture.grid, architecture.network, Counter[int]()
    if grid and max(Counter(block.module for block in blocks).values(), default=0) > grid[0] * grid[1]:
        return False
    for block in blocks:
        qubits[block.module] += len(block.code.sites)
    return not (network and network.qubits and max(qubits.values(), default=0) > network.qubits)


def share_auxiliaries(selection: Selection, architecture: Architecture) -> Pool:
    """Choose the pools that give the fewest qubits times layers. They are numbered after the program's blocks."""
    sections, first = list(weighted(selection.plan)), len(selection.blocks)
    kinds = selection.ancilla_kinds or (Block("auxiliary", architecture.auxiliary),)
    ordered = [_by_urgency(section, architecture.reaction_rounds) for section, _ in sections]
    # For each kind: what one gadget borrows at most, and one section.
    least, most = Counter[int](), Counter[int]()
    for groups in ordered:
        borrowed = [[~block % len(kinds) for block in _auxiliaries(group)] for group in groups]
        most |= Counter(chain(*borrowed))
        for own in {*map(tuple, borrowed)}:
            least |= Counter(own)
    numbering = dict(enumerate(range(first))) if selection.numbering is None else selection.numbering

    def pooled(size: int) -> tuple[list[Block], list[range]]:
        blocks, pools, named = list[Block](), list[range](), defaultdict[str, Iterator[int]](count)
        for index, kind in enumerate(kinds):
            start, own = first + len(blocks), max(least[index], min(most[index], size))
            blocks += [kind._replace(name=f"{kind.name} {next(named[kind.name])}") for _ in range(own)]
            pools.append(range(start, start + own))
        return blocks, pools

    size, largest = min(least.values(), default=0), max(most.values(), default=0)
    if architecture.grid or architecture.network:
        sizes = range(size + 1, largest + 1)
        largest = size + bisect(sizes, False, key=lambda n: not _fits(selection.blocks + pooled(n)[0], architecture))
    best: Pool | None = None
    misses = 0
    # The cost falls and then rises, with small steps from rounding: stop after two sizes that do not help.
    while best is None or (size <= largest and misses < 2):
        blocks, pools = pooled(size)
        work = [_assign(groups, numbering, pools) for groups in ordered]
        qubits = sum(len(block.code.sites) for block in selection.blocks + blocks)
        layers = sum(w.graph.depth * times for w, (_, times) in zip(work, sections, strict=True))
        tried = Pool(work, blocks, qubits, layers)
        best, misses = (tried, 0) if best is None or tried.cost < best.cost else (best, misses + 1)
        size = max(size + 1, min(largest, size * 3 // 2))
    return best
