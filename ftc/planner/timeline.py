"""The timeline: a plan, placed and timed. Circuit and estimate are both read from it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, groupby
from typing import NamedTuple

from ftc.codes.code import Code, Site
from ftc.logical.conditions import TRUE
from ftc.logical.program import Program
from ftc.planner.architecture import Architecture
from ftc.planner.auxiliary import Pool, Work
from ftc.planner.dependencies import Task
from ftc.planner.packing import Packer, Slot, Travel
from ftc.planner.placement import Placement, place
from ftc.planner.plan import Block, Loop, Picture, Plan, Section, Selection, weighted
from ftc.planner.solver import Search
from ftc.planner.timing import Timing
from ftc.progress import track

_SOLVER_WINDOWS = 10


class Layer(NamedTuple):
    """Tasks without ticks come first, in order; the others run side by side.

    `idle` more blocks, of `idle_qubits` and `idle_slots` in all, may wait.
    """

    tasks: tuple[Task, ...]
    slots: tuple[Slot, ...]
    idle: int
    idle_qubits: int
    idle_slots: int


class TimedSection(NamedTuple):
    choices: Section
    layers: tuple[Layer, ...]

    def runs(self) -> Iterator[tuple[Layer, int]]:
        """The first of each run of layers that only carry on the same calls with the same ticks, and its length."""
        for _, (first, *others) in groupby(self.layers, key=lambda layer: id(layer.slots or layer)):
            yield first, 1 + len(others)


Parts = tuple[TimedSection | Loop[TimedSection], ...]


@dataclass(frozen=True, eq=False)
class Timeline:
    program: Program
    architecture: Architecture
    blocks: tuple[Block, ...]
    parts: Parts
    placement: Placement
    timing: Search
    notes: tuple[str, ...]
    pictures: Callable[[], Iterable[Picture]]

    @cached_property
    def origins(self) -> list[Site]:
        tiles = zip(self.blocks, self.placement.tiles, strict=True)
        return [block.site or self.architecture.origin(tile) for block, tile in tiles]

    @cached_property
    def first_qubits(self) -> tuple[int, ...]:
        """The number of each block's first qubit, and then the number of qubits."""
        return (0, *accumulate(len(block.code.sites) for block in self.blocks))

    @property
    def num_qubits(self) -> int:
        return self.first_qubits[-1]


def place_and_time(program: Program, selection: Selection, pool: Pool, architecture: Architecture) -> Timeline:
    sections = list(weighted(selection.plan))
    blocks = selection.blocks + pool.blocks
    packer = Packer(architecture, [block.module for block in blocks])
    layers, timing = _time(pool.work, [times for _, times in sections], packer)
    travels: Counter[Travel] = Counter()
    for section, (_, times) in zip(layers, sections, strict=True):
        for tasks in section if architecture.machine.parameters.can_move else ():
            for travel in packer.travels([task.timed for task in tasks]):
                travels[travel] += times
    placement = place(blocks, architecture.grid, travels, packer)
    parts = _Assembly(iter(layers), packer, placement).parts(selection.plan)
    return Timeline(program, architecture, tuple(blocks), parts, placement, timing, selection.notes, selection.pictures)


def _time(work: list[Work], weights: list[int], packer: Packer) -> tuple[list[list[list[Task]]], Search]:
    """Each section's tasks, layer by layer. The solver's effort goes first to the sections that run most."""
    layers: list[list[list[Task]]] = [[] for _ in work]
    greedy = found = bound = 0.0
    calls = 0
    for index in track(sorted(range(len(work)), key=lambda i: -weights[i]), "Timing", len(work)):
        timing = Timing(work[index], packer.overhead)
        search = timing.improve(_SOLVER_WINDOWS - calls)
        greedy += search.greedy * weights[index]
        found += search.found * weights[index]
        bound += search.bound * weights[index]
        calls += search.solver_calls
        section: list[list[Task]] = [[] for _ in range(work[index].graph.depth + 1)]
        for task, start in zip(work[index].tasks, timing.starts, strict=True):
            if task.call.step.rounds and not task.call.step.ticks:
                continue
            section[start].append(task)
            for round_index in range(1, len(task.call.step.rounds)):
                section[start + round_index].append(Task(*task[:3], round_index))
        layers[index] = [sorted(tasks, key=lambda task: bool(task.call.step.ticks)) for tasks in section]
    return layers, Search(greedy, found, bound, calls)


def _repeats(tasks: list[Task], before: Layer) -> bool:
    """Whether a layer only carries on the calls of the one before, with the same ticks."""
    goes_on = all(
        round_index and call.step.rounds[round_index] is call.step.rounds[round_index - 1]
        for call, _, _, round_index in tasks
    )
    return goes_on and len(tasks) == sum([bool(task.call.step.ticks) for task in before.tasks])


class _Assembly:
    """Gives each layer its ticks, with a round for the blocks that may be waiting in any branch."""

    def __init__(self, layers: Iterator[list[list[Task]]], packer: Packer, placement: Placement) -> None:
        self._layers, self._packer, self._tiles = layers, packer, placement.tiles
        # The codes that each block may be in, whatever the branch.
        self._live: dict[int, set[Code]] = {}

    def parts(self, plan: Plan) -> Parts:
        return tuple(
            Loop(part.count, self.parts(part.body)) if isinstance(part, Loop) else self._section(part) for part in plan
        )

    def _section(self, choices: Section) -> TimedSection:
        """The last layer takes no time. Any other without a gate is a wait for the decoder."""
        *others, last = next(self._layers)
        layers: list[Layer] = []
        for tasks in others:
            is_same = layers and tasks and _repeats(tasks, layers[-1])
            layers.append(Layer(tuple(tasks), *layers[-1][1:]) if is_same else self._layer(tasks, lasts=True))
        layers.append(self._layer(last, lasts=False))
        return TimedSection(choices, tuple(layer for layer in layers if layer.tasks or layer.slots))

    def _layer(self, tasks: list[Task], *, lasts: bool) -> Layer:
        live, codes, calls = self._live, set[Code](), []
        for task in tasks:
            call, is_certain = task.call, task.when is TRUE or task.when == TRUE
            if call.step.ticks:
                calls.append(task.timed)
                if not is_certain:
                    codes.update(*(live.get(block, ()) for block in call.blocks))
            for block, operand in zip(call.blocks, call.step.operands, strict=False) if not task.round_index else ():
                if is_certain:
                    live.pop(block, None)
                if operand.after:
                    live.setdefault(block, set()).add(operand.after)
        if not lasts:
            return Layer(tuple(tasks), (), 0, 0, 0)
        waiting = [live[block] for block in live.keys() - {block for call in calls for block in call.blocks}]
        slots = self._packer.slots(calls, codes.union(*waiting), self._tiles)
        held = Counter(map(next, map(iter, waiting))).items()
        sizes = sum([n * len(code.sites) for code, n in held]), sum([n * len(code.logical_x) for code, n in held])
        return Layer(tuple(tasks), slots, len(waiting), *sizes)
