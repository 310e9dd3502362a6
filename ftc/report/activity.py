"""What each part of the floor does, at a bounded number of moments."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from ftc.planner.plan import Loop, weighted
from ftc.resources.profile import bounds
from ftc.scheduler.timeline import Layer, Parts, Timeline

EMPTY, WAITING = "empty", "waiting"

_MOST_MOMENTS = 200
_MOST_CELLS = 900
_MOST_STATES = 60_000


class Cell(NamedTuple):
    """A block, or on a large floor a square of them."""

    name: str
    box: tuple[float, float, float, float]
    holds_qubits: bool


class Moment(NamedTuple):
    """`states` are those of the cells, and `blocks` counts the blocks in each state."""

    start_us: float
    states: list[str]
    blocks: Counter[str]


def _spans(parts: Parts) -> Iterator[tuple[float, "Layer | Loop[object]", Parts]]:
    for part in parts:
        if isinstance(part, Loop):
            yield part.count * sum(length for length, *_ in _spans(part.body)), Loop(part.count, ()), part.body
        else:
            yield from ((sum([s.duration_us for s in layer.ticks]), layer, ()) for layer in part.layers if layer.ticks)


def _layers_at(parts: Parts, times: list[float]) -> Iterator[Layer]:
    spans = list(_spans(parts))
    starts = [0.0, *accumulate(length for length, *_ in spans)]
    found: dict[int, list[float]] = {}
    for time in times:
        found.setdefault(min(bisect_right(starts, time), len(spans)) - 1, []).append(time)
    for index, own in found.items():
        length, what, body = spans[index]
        if not isinstance(what, Loop):
            yield from [what] * len(own)
            continue
        within = [(time - starts[index]) % (length / what.count) for time in own]
        layers = dict(zip(sorted(within), _layers_at(body, sorted(within)), strict=True))
        yield from map(layers.__getitem__, within)


def _cells(timeline: Timeline) -> tuple[list[Cell], list[int]]:
    """And the cell of each block."""
    boxes, blocks = bounds(timeline), timeline.blocks
    left, top = (min(box[axis] for box in boxes) for axis in (0, 1))
    boxes = [(x - left, y - top, width, height) for x, y, width, height in boxes]
    if len(boxes) <= _MOST_CELLS:
        return [Cell(b.name, box, bool(b.qubits)) for b, box in zip(blocks, boxes, strict=True)], [*range(len(boxes))]
    width, height = (max(box[axis] + box[axis + 2] for box in boxes) for axis in (0, 1))
    side = max(math.sqrt(width * height / _MOST_CELLS), max(width, height) / _MOST_CELLS)
    squares = [(x // side, y // side) for x, y, *_ in boxes]
    sizes = Counter(squares)
    index = {square: place for place, square in enumerate(sizes)}
    cells = [Cell(f"{n:,} blocks", (x * side, y * side, 0.9 * side, 0.9 * side), False) for (x, y), n in sizes.items()]
    return cells, [index[square] for square in squares]


def activity(timeline: Timeline) -> tuple[list[Cell], list[Moment], float]:
    """Every layer of a short program, or evenly spaced moments of a long one; and its length."""
    if not (spans := list(_spans(timeline.parts))) or not timeline.blocks:
        return [], [], 0.0
    (cells, cell_of), total = _cells(timeline), sum(length for length, *_ in spans)
    layers = sum(times * sum(bool(layer.ticks) for layer in s.layers) for s, times in weighted(timeline.parts))
    count = min(_MOST_MOMENTS, _MOST_STATES // len(cells), layers)
    if count == len(spans) == layers:
        starts = [0.0, *accumulate(length for length, *_ in spans[:-1])]
        chosen = [layer for _, layer, _ in spans]
    else:
        starts = [total * index / count for index in range(count)]
        chosen = list(_layers_at(timeline.parts, [start + total / count / 2 for start in starts]))
    wanted, live, found = {*map(id, chosen)}, set[int](), dict[int, dict[int, str]]()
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
