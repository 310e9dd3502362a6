"""Snapshots of what each block is doing, for the report's animated layout."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from ftc.planner.plan import Loop, weighted
from ftc.resources.profile import bounds
from ftc.scheduler.timeline import Layer, Parts, Timeline

EMPTY = "empty"
WAITING = "waiting"

# These limit the size of the page.
_MAX_MOMENTS = 200
_MAX_CELLS = 900
_MAX_STATES = 60_000


class Cell(NamedTuple):
    """One rectangle of the picture: a block or, in a large layout, a square of blocks."""

    name: str
    box: tuple[float, float, float, float]
    holds_qubits: bool


class Moment(NamedTuple):
    """One snapshot: the gadget or other state of each cell, and the number of `blocks` in each state."""

    start_us: float
    states: list[str]
    blocks: Counter[str]


def _spans(parts: Parts) -> Iterator[tuple[float, "Layer | Loop[object]", Parts]]:
    """The duration of each layer or loop, with the layer or loop and its body."""
    for part in parts:
        if isinstance(part, Loop):
            yield part.count * sum(length for length, *_ in _spans(part.body)), Loop(part.count, ()), part.body
        else:
            yield from ((sum([s.duration_us for s in layer.ticks]), layer, ()) for layer in part.layers if layer.ticks)


def _layers_at(parts: Parts, times: list[float]) -> Iterator[Layer]:
    """The layer that is running at each of the sorted `times`, without unrolling loops."""
    spans = list(_spans(parts))
    starts = [0.0, *accumulate(length for length, *_ in spans)]
    found: dict[int, list[float]] = {}
    for time in times:
        found.setdefault(min(bisect_right(starts, time), len(spans)) - 1, []).append(time)
    for index, inside in found.items():
        length, part, body = spans[index]
        if not isinstance(part, Loop):
            yield from [part] * len(inside)
            continue
        within = [(time - starts[index]) % (length / part.count) for time in inside]
        layers = dict(zip(sorted(within), _layers_at(body, sorted(within)), strict=True))
        yield from map(layers.__getitem__, within)


def _cells(timeline: Timeline) -> tuple[list[Cell], list[int]]:
    """The cells to draw, and the index of each block's cell."""
    boxes = bounds(timeline)
    blocks = timeline.blocks
    left, top = (min(box[axis] for box in boxes) for axis in (0, 1))
    boxes = [(x - left, y - top, width, height) for x, y, width, height in boxes]
    if len(boxes) <= _MAX_CELLS:
        return [Cell(b.name, box, bool(b.qubits)) for b, box in zip(blocks, boxes, strict=True)], [*range(len(boxes))]
    width, height = (max(box[axis] + box[axis + 2] for box in boxes) for axis in (0, 1))
    side = max(math.sqrt(width * height / _MAX_CELLS), max(width, height) / _MAX_CELLS)
    squares = [(x // side, y // side) for x, y, *_ in boxes]
    sizes = Counter(squares)
    index = {square: place for place, square in enumerate(sizes)}
    cells = [Cell(f"{n:,} blocks", (x * side, y * side, 0.9 * side, 0.9 * side), False) for (x, y), n in sizes.items()]
    return cells, [index[square] for square in squares]


def activity(timeline: Timeline) -> tuple[list[Cell], list[Moment], float]:
    """The cells, the snapshots and the total time. A short program has one for each layer; a long one, a sample."""
    if not (spans := list(_spans(timeline.parts))) or not timeline.blocks:
        return [], [], 0.0
    cells, cell_of = _cells(timeline)
    total = sum(length for length, *_ in spans)
    layers = sum(times * sum(bool(layer.ticks) for layer in s.layers) for s, times in weighted(timeline.parts))
    count = min(_MAX_MOMENTS, _MAX_STATES // len(cells), layers)
    if count == len(spans) == layers:
        starts = [0.0, *accumulate(length for length, *_ in spans[:-1])]
        chosen = [layer for _, layer, _ in spans]
    else:
        starts = [total * index / count for index in range(count)]
        chosen = list(_layers_at(timeline.parts, [start + total / count / 2 for start in starts]))
    wanted = {*map(id, chosen)}
    live: set[int] = set()
    found: dict[int, dict[int, str]] = {}
    for section, _ in weighted(timeline.parts):
        for layer in section.layers:
            for call in (task.call for task in layer.tasks):
                for block, operand in zip(call.blocks, call.step.operands, strict=False):
                    (live.add if operand.after else live.discard)(block)
            if id(layer) in wanted:
                timed = (task for task in layer.tasks if task.call.step.ticks)
                busy = {block: section.choices[task.choice].gadget for task in timed for block in task.call.blocks}
                found[id(layer)] = dict.fromkeys(live - busy.keys(), WAITING) | busy
    moments = []
    for start, states in zip(starts, (found[id(layer)] for layer in chosen), strict=True):
        shown = {cell_of[block]: state for block, state in states.items()}
        moments.append(Moment(start, [shown.get(cell, EMPTY) for cell in range(len(cells))], Counter(states.values())))
    return cells, moments, total
