"""A lower bound on the time of a schedule's instructions, whatever their layers, routes and placement.

The program's blocks keep the order of their instructions, and the machine keeps its number of factories. Then no run is
quicker than the longest chain of instructions, each at its own speed, nor than its factories can make their states.
"""

from collections import Counter
from collections.abc import Mapping
from functools import cache

from ftc.gadgets.instruction import Instruction
from ftc.physical.step import Step
from ftc.planner.plan import weighted
from ftc.scheduler.dependencies import Task, duration_in, is_reaction
from ftc.scheduler.retries import Rejections
from ftc.scheduler.section import RetriedKind, Section
from ftc.scheduler.timeline import Timeline


def _only_shares_an_ancilla(task: Task, other: Task, holding: set[int]) -> bool:
    if task.choice == other.choice:
        return False
    shared = {*other.blocks}.intersection(task.blocks)
    return bool(shared) and holding.isdisjoint(shared)


def _chain_us(section: Section, lengths_us: list[float], holding: set[int]) -> float:
    """The longest chain, without the waits of one gadget for another's ancillas and routes."""
    ends: list[float] = []
    for task, earlier, number in zip(section.tasks, section.predecessors, section.instruction_of.tolist(), strict=True):
        start = 0.0
        for node in earlier:
            if ends[node] > start and not _only_shares_an_ancilla(task, section.tasks[node], holding):
                start = ends[node]
        ends.append(start + lengths_us[number])
    return max(ends, default=0.0)


def least_time_us(timeline: Timeline, rejections: Mapping[RetriedKind, Rejections]) -> float:
    """The bound on the mean time of a run. Visits to other blocks count as free, since a placement sets their time."""
    zone = timeline.zone

    @cache
    def layer_us(step: Step) -> float:
        return sum(timeline.packer.tick_us(tick) for tick in step.ticks if tick.phase not in step.shuttles)

    @cache
    def length_us(instruction: Instruction) -> float:
        if is_reaction(instruction):
            return duration_in(zone, instruction) * zone.round_us
        return sum(rounds.length * layer_us(rounds.step) for rounds in instruction.outline(zone.distance))

    holding = {index for index, block in enumerate(timeline.blocks) if block.qubits}
    total = 0.0
    for section, times in weighted(timeline.schedule.parts):
        making_us = 0.0
        for kind, count in Counter(attempt.kind for attempt in section.attempts).items():
            layers = [layer_us(rounds.step) for each in kind for rounds in each.outline(zone.distance)]
            making_us += count * (sum(map(length_us, kind)) + rejections[kind].mean_lost * min(layers))
        factories = len({section.tasks[attempt.nodes[0]].blocks for attempt in section.attempts})
        chain_us = _chain_us(section, list(map(length_us, section.instructions)), holding)
        total += times * max(chain_us, making_us / max(1, factories))
    return total
