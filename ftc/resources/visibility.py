"""Which logical errors of a Clifford program would change its outputs.

Each logical operator and bit has the pattern of outputs that it flips, carried back through the steps' actions. An
error is harmless if the program's own coin tosses give the same pattern.
"""

from collections.abc import Iterable, Iterator
from functools import cache, reduce
from operator import xor
from typing import NamedTuple

from ftc.gadgets.gadget import Call
from ftc.gf2 import Span
from ftc.logical.program import operations
from ftc.physical.action import logical_action
from ftc.planner.plan import Loop, weighted
from ftc.planner.timeline import Layer, Parts, Timeline

_MOST_TASKS = 50_000
_action = cache(logical_action)


class Share(NamedTuple):
    """Of a layer, the part of all logical X errors and of all Z errors that would be seen."""

    x: float
    z: float


class Seen(NamedTuple):
    """For each of a layer's tasks, its share; and summed over the slots of its waiting blocks."""

    tasks: list[Share]
    waiting: Share


def _sum(patterns: Iterable[int]) -> int:
    return reduce(xor, patterns, 0)


def _is_still(parts: Parts) -> bool:
    return not any(task.call.step.action for s, _ in weighted(parts) for layer in s.layers for task in layer.tasks)


def _size(parts: Parts) -> int:
    return sum(
        _size(part.body) * (1 if _is_still(part.body) else part.count)
        if isinstance(part, Loop)
        else sum(len(layer.tasks) for layer in part.layers)
        for part in parts
    )


def _layers(parts: Parts, times: int = 1) -> Iterator[tuple[Layer, int]]:
    """A loop that only waits is walked once, however long it is."""
    for part in parts:
        if not isinstance(part, Loop):
            yield from ((layer, times) for layer in part.layers)
        elif _is_still(part.body):
            yield from _layers(part.body, times * part.count)
        else:
            for _ in range(part.count):
                yield from _layers(part.body, times)


class _Backwards:
    """A block's patterns are, for each slot, that of a Z error and then that of an X error."""

    def __init__(self, outputs: Iterable[int]) -> None:
        self.bits = {bit: 1 << index for index, bit in enumerate(outputs)}
        self.blocks: dict[int, list[int]] = {}
        self.random_outcomes = Span()

    def _flip(self, bits: Iterable[int], pattern: int) -> None:
        for bit in bits:
            self.bits[bit] = self.bits.get(bit, 0) ^ pattern

    def undo(self, call: Call) -> list[int]:
        """Returns the patterns of the errors that the call could make. A wrong result counts as either kind."""
        step, results = call.step, [self.bits.pop(bit, 0) for bit in call.bits]
        if not step.operands:
            self._flip(call.control.bits if call.control else (), _sum(results))
            return []
        sizes = [2 * len(operand.code.logical_x) for operand in step.operands]
        after = [self.blocks.pop(block, [0] * size) for block, size in zip(call.blocks, sizes, strict=True)]
        unknowns, action = [pattern for own in after for pattern in own] + results, _action(step)
        if call.control:
            pauli, slot = step.action.split()
            self._flip(call.control.bits, _sum(unknowns[2 * int(slot) + i] for i in (0, 1) if pauli != "XZ"[i]))
        for members in action.random_outcomes:
            self.random_outcomes.add(_sum(unknowns[index] for index in members))
        before, made = [0] * sum(sizes), [pattern for pattern in results for _ in "ZX"]
        for pattern, equations in zip(unknowns, action.solution, strict=True):
            for index in (index for equation in equations for index in action.reads[equation] if pattern):
                before[index] ^= pattern
        for block, operand, size, own in zip(call.blocks, step.operands, sizes, after, strict=True):
            made += own * bool(operand.after) + before[:size] * bool(operand.before)
            self.blocks |= {block: before[:size]} if operand.before else {}
            before = before[size:]
        return made


def seen_errors(timeline: Timeline) -> list[tuple[Layer, int, Seen]] | None:
    """Each layer, how often it runs, and what would be seen. None if every error must be counted.

    That is so for a program that decides, is not Clifford, is long, or has no fixed output.
    """
    choices = (choice for section, _ in weighted(timeline.parts) for choice in section.choices)
    calls = (call for choice in choices for call in choice.calls)
    if any(call.decides or call.step.is_diagonal for call in calls) or _size(timeline.parts) > _MOST_TASKS:
        return None
    written = {op.bit for op in operations(timeline.program.body) if op.bit is not None}
    num_outputs = timeline.program.num_outputs
    outputs = sorted(bit for bit in written if bit < num_outputs)
    state = _Backwards(outputs)
    made: dict[tuple[int, ...], list[int]] = {}
    found = []
    for layer, times in reversed(list(_layers(timeline.parts))):
        timed = [task for task in layer.tasks if task.call.step.ticks]
        busy = {block for task in timed for block in task.call.blocks}
        waiting = [own for block, own in state.blocks.items() if block not in busy]
        for call, _, _, round_index in timed:
            if round_index + 1 == len(call.step.rounds):
                made[call.blocks] = state.undo(call)
        found.append((layer, times, [made[t.call.blocks] if t.call.step.ticks else [] for t in layer.tasks], waiting))
        for task in reversed(layer.tasks):
            if not task.call.step.ticks:
                state.undo(task.call)

    @cache
    def is_seen(pattern: int) -> bool:
        return pattern not in state.random_outcomes

    def share(patterns: list[int], total: float) -> Share:
        return Share(*(sum(map(is_seen, patterns[kind::2])) / (total or 1) for kind in (1, 0)))

    shares = [
        (layer, times, Seen([share(own, len(own) / 2) for own in tasks], share([p for own in idle for p in own], 1)))
        for layer, times, tasks, idle in found
    ]
    return shares if any(any(own) for _, _, seen in shares for own in seen.tasks) else None
