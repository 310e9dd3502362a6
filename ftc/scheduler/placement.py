"""Which tile each block stands on, where atoms move.

The cost that matters is the time of the travels, in which the shuttles of one layer may or may not share a tick. That
is awkward to model, so the greedy search and CP-SAT minimise the sum of the shuttles' times as if each went alone. The
best of their placements and row-major order, by the real cost, is then polished by swaps under the real cost.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ftc.hardware.moves import Tile
from ftc.planner.assignment import PairModel
from ftc.planner.layout import layout_size, row_major
from ftc.planner.plan import Block
from ftc.planner.solver import Search
from ftc.scheduler.packing import Packer, Travel

# The polish ends once it has timed so many shuttles. Effort 0 has none.
_POLISH_SHUTTLES = 60_000
_NO_SEARCH = Search(0, 0, 0, 0)


class Placement(NamedTuple):
    """The tile of each block, on a layout of some `size`.

    `row_major` are the tiles that the blocks would have in order, for comparison. `module_areas` are the first tile
    and the size of each module.
    """

    tiles: list[Tile]
    size: Tile
    row_major: list[Tile]
    search: Search = _NO_SEARCH
    module_areas: tuple[tuple[Tile, Tile], ...] = ()


def fixed_placement(blocks: Sequence[Block]) -> Placement:
    """The placement on a fixed grid, where the architecture's planner has pinned every block."""
    tiles = [block.pinned for block in blocks if block.pinned]
    width, height = (max((tile[axis] for tile in tiles), default=0) + 1 for axis in (0, 1))
    return Placement(tiles, (width, height), tiles)


def place(
    blocks: Sequence[Block], grid: Tile | None, travels: Counter[Travel], packer: Packer, effort: int
) -> Placement:
    """Place each module by itself. The modules then stand in rows, with an empty tile between them."""
    members: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for index, block in enumerate(blocks):
        members[block.module][index] = len(members[block.module])
    if len(members) <= 1:
        return _place_module(blocks, grid, travels, packer, effort)
    parts = []
    for _, local in sorted(members.items()):
        inside = Counter[Travel]()
        for (path, pairs), times in travels.items():
            if within := tuple((local[a], local[b]) for a, b in pairs if a in local):
                inside[Travel(path, within)] += times
        parts.append(_place_module([blocks[index] for index in local], grid, inside, packer, effort))
    columns = math.isqrt(len(parts) - 1) + 1
    width, height = (max(part.size[axis] for part in parts) + 1 for axis in (0, 1))
    corners = [(module % columns * width, module // columns * height) for module in range(len(parts))]

    def joined(layouts: list[list[Tile]]) -> list[Tile]:
        tiles = []
        for index, block in enumerate(blocks):
            left, top = corners[block.module]
            x, y = layouts[block.module][members[block.module][index]]
            tiles.append((left + x, top + y))
        return tiles

    baseline = joined([part.row_major for part in parts])
    tiles = min(joined([part.tiles for part in parts]), baseline, key=_TravelTimes(travels, packer).total)
    size = columns * width - 1, math.ceil(len(parts) / columns) * height - 1
    search = Search(*map(sum, zip(*(part.search for part in parts), strict=True)))
    return Placement(tiles, size, baseline, search, tuple(zip(corners, (part.size for part in parts), strict=True)))


def _place_module(
    blocks: Sequence[Block], grid: Tile | None, travels: Counter[Travel], packer: Packer, effort: int
) -> Placement:
    size = layout_size(blocks, grid)
    baseline = row_major(blocks, size)
    if not travels:
        return Placement(baseline, size, baseline)
    times = _TravelTimes(travels, packer)
    model = _pair_model(blocks, baseline, size, travels, packer)
    candidates = model.starts(baseline)
    solved, search = model.improve(min(candidates, key=model.cost), effort)
    tiles = min([*candidates, solved] if effort else candidates, key=times.total)
    if effort:
        tiles = times.polish(tiles, model.movable, model.free_tiles, _POLISH_SHUTTLES * effort)
    return Placement(tiles, size, baseline, search)


class _TravelTimes:
    """The real cost of a placement."""

    def __init__(self, travels: Counter[Travel], packer: Packer) -> None:
        self._travels = list(travels.items())
        self._packer = packer

    def _time(self, index: int, tiles: list[Tile]) -> float:
        travel, times = self._travels[index]
        return times * sum([duration for duration, _ in self._packer.travel_ticks(travel, tiles)])

    def total(self, tiles: list[Tile]) -> float:
        return sum(self._time(index, tiles) for index in range(len(self._travels)))

    def polish(self, tiles: list[Tile], movable: list[int], free_tiles: list[Tile], budget: int) -> list[Tile]:
        """Swap blocks while that helps, until `budget` shuttles have been timed."""
        travels_of: defaultdict[int, set[int]] = defaultdict(set)
        for index, (travel, _) in enumerate(self._travels):
            for pair in travel.pairs:
                for block in pair:
                    travels_of[block].add(index)
        times = [self._time(index, tiles) for index in range(len(self._travels))]
        tiles = list(tiles)
        block_on = {tile: block for block, tile in enumerate(tiles)}
        improved = True
        while improved:
            improved = False
            for block, tile in product(movable, free_tiles):
                other = block_on.get(tile, block)
                home = tiles[block]
                touched = sorted(travels_of[block] | travels_of[other])
                budget -= 1 + sum(len(self._travels[index][0].pairs) for index in touched)
                if budget < 0:
                    return tiles
                tiles[other], tiles[block] = home, tile
                changed = {index: self._time(index, tiles) for index in touched}
                if sum(changed.values()) < sum(times[index] for index in touched) * (1 - 1e-9):
                    improved = True
                    del block_on[home]
                    block_on |= {tiles[other]: other, tile: block}
                    for index, time in changed.items():
                        times[index] = time
                else:
                    tiles[other], tiles[block] = tile, home
        return tiles


def _pair_model(
    blocks: Sequence[Block], baseline: list[Tile], size: Tile, travels: Counter[Travel], packer: Packer
) -> PairModel:
    """The simpler model, in which the weight of two blocks is the number of shuttles between them."""
    weights: Counter[tuple[int, int]] = Counter()
    for travel, times in travels.items():
        for a, b in travel.pairs:
            weights[min(a, b), max(a, b)] += times
    path = next(iter(travels)).path
    time = np.zeros(size)
    for dx, dy in product(range(size[0]), range(size[1])):
        if dx or dy:
            time[dx, dy] = (packer.shuttle_us(path, dx, dy) + packer.shuttle_us(path, -dx, -dy)) / 2
    return PairModel([block.pinned for block in blocks], weights, time, _candidate_tiles(blocks, baseline, size))


def _candidate_tiles(blocks: Sequence[Block], baseline: list[Tile], size: Tile) -> list[Tile]:
    """The whole layout, or where pins make it vast, the baseline's tiles and those near a pin."""
    width, height = size
    pinned = {block.pinned for block in blocks if block.pinned}
    tiles = set(product(range(width), range(height))) if width * height <= 4 * len(baseline) else set(baseline)
    near = range(-2, 3)
    tiles |= {(x + dx, y + dy) for x, y in pinned for dx in near for dy in near}
    return sorted((x, y) for x, y in tiles - pinned if 0 <= x < width and 0 <= y < height)
