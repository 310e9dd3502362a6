"""Which tile each block stands on.

The cost that matters is the time of the journeys, in which trips of one layer may or may not share a tick. That is
awkward to model, so the greedy search and CP-SAT minimise the sum of the trips' times as if each went alone. The
best of their placements and row-major order, by the real cost, is then polished by swaps under the real cost.
"""

import math
from collections import Counter, defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np

from ftc.hardware.moves import Tile
from ftc.planner.assignment import PairModel
from ftc.planner.layout import layout_size, row_major
from ftc.planner.packing import Packer, Travel
from ftc.planner.plan import Block
from ftc.planner.solver import Search

_POLISH_TRIPS = 60_000


class Placement(NamedTuple):
    """`module_areas` are the first tile and the size of each module."""

    tiles: list[Tile]
    size: Tile
    travel_us: float
    row_major_travel_us: float
    search: Search
    module_areas: tuple[tuple[Tile, Tile], ...] = ()


def place(blocks: list[Block], grid: Tile | None, travels: Counter[Travel], packer: Packer) -> Placement:
    """Each module is placed on its own. They stand in rows, with an empty tile between them."""
    members: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for index, block in enumerate(blocks):
        members[block.module][index] = len(members[block.module])
    if len(members) <= 1:
        return _place_floor(blocks, layout_size(blocks, grid), travels, packer)
    parts = []
    for _, local in sorted(members.items()):
        own, shuttles = [blocks[index] for index in local], Counter[Travel]()
        for (path, pairs), times in travels.items():
            if within := tuple((local[a], local[b]) for a, b in pairs if a in local):
                shuttles[Travel(path, within)] += times
        parts.append((_place_floor(own, layout_size(own, grid), shuttles, packer), own))
    columns = math.isqrt(len(parts) - 1) + 1
    width, height = (max(part.size[axis] for part, _ in parts) + 1 for axis in (0, 1))
    module_areas = tuple(((m % columns * width, m // columns * height), part.size) for m, (part, _) in enumerate(parts))

    def joined(layouts: list[list[Tile]]) -> list[Tile]:
        placed = ((module_areas[b.module][0], layouts[b.module][members[b.module][i]]) for i, b in enumerate(blocks))
        return [(left + x, top + y) for (left, top), (x, y) in placed]

    journeys, baseline = _Journeys(travels, packer), joined([row_major(own, part.size) for part, own in parts])
    tiles = min(joined([part.tiles for part, _ in parts]), baseline, key=journeys.cost)
    size = columns * width - 1, -(-len(parts) // columns) * height - 1
    search = Search(*map(sum, zip(*(part.search for part, _ in parts), strict=True)))
    return Placement(tiles, size, journeys.cost(tiles), journeys.cost(baseline), search, module_areas)


def _place_floor(blocks: list[Block], size: Tile, travels: Counter[Travel], packer: Packer) -> Placement:
    baseline = row_major(blocks, size)
    if not travels:
        return Placement(baseline, size, 0.0, 0.0, Search(0, 0, 0, 0))
    journeys = _Journeys(travels, packer)
    model = _pair_model(blocks, baseline, size, travels, packer)
    candidates = model.starts(baseline)
    solved, search = model.improve(min(candidates, key=model.cost))
    tiles = journeys.polish(min([*candidates, solved], key=journeys.cost), model.movable, model.free_tiles)
    return Placement(tiles, size, journeys.cost(tiles), journeys.cost(baseline), search)


class _Journeys:
    """The real cost."""

    def __init__(self, travels: Counter[Travel], packer: Packer) -> None:
        self._travels, self._packer = list(travels.items()), packer
        self._of_block: defaultdict[int, set[int]] = defaultdict(set)
        for index, travel in enumerate(travels):
            for pair in travel.pairs:
                for block in pair:
                    self._of_block[block].add(index)

    def _time(self, index: int, tiles: list[Tile]) -> float:
        travel, times = self._travels[index]
        return times * sum(duration for duration, _ in self._packer.travel_ticks(travel, tiles))

    def cost(self, tiles: list[Tile]) -> float:
        return sum(self._time(index, tiles) for index in range(len(self._travels)))

    def polish(self, tiles: list[Tile], movable: list[int], free_tiles: list[Tile]) -> list[Tile]:
        times = [self._time(index, tiles) for index in range(len(self._travels))]
        budget, improved = _POLISH_TRIPS, True
        tiles, standing = list(tiles), {tile: block for block, tile in enumerate(tiles)}
        while improved:
            improved = False
            for block, tile in product(movable, free_tiles):
                other, home = standing.get(tile, block), tiles[block]
                touched = sorted(self._of_block[block] | self._of_block[other])
                budget -= 1 + sum(len(self._travels[index][0].pairs) for index in touched)
                if budget < 0:
                    return tiles
                tiles[other], tiles[block] = home, tile
                changed = {index: self._time(index, tiles) for index in touched}
                if sum(changed.values()) < sum(times[index] for index in touched) * (1 - 1e-9):
                    improved = True
                    del standing[home]
                    standing |= {tiles[other]: other, tile: block}
                    for index, time in changed.items():
                        times[index] = time
                else:
                    tiles[other], tiles[block] = tile, home
        return tiles


def _pair_model(
    blocks: list[Block], baseline: list[Tile], size: Tile, travels: Counter[Travel], packer: Packer
) -> PairModel:
    """A pair's weight is its number of trips."""
    weights: Counter[tuple[int, int]] = Counter()
    for travel, times in travels.items():
        for a, b in travel.pairs:
            weights[min(a, b), max(a, b)] += times
    path = next(iter(travels)).path
    time = np.array(
        [
            [(packer.shuttle_us(path, dx, dy) + packer.shuttle_us(path, -dx, -dy)) / 2 for dy in range(size[1])]
            for dx in range(size[0])
        ]
    )
    time[0, 0] = 0
    return PairModel([block.pinned for block in blocks], weights, time, _candidate_tiles(blocks, baseline, size))


def _candidate_tiles(blocks: list[Block], baseline: list[Tile], size: Tile) -> list[Tile]:
    """The whole floor, or where pins make it vast, the baseline's tiles and those near a pin."""
    width, height = size
    pinned = {block.pinned for block in blocks if block.pinned}
    tiles = set(product(range(width), range(height))) if width * height <= 4 * len(baseline) else {*baseline}
    near = range(-2, 3)
    tiles |= {(x + dx, y + dy) for x, y in pinned for dx in near for dy in near}
    return sorted((x, y) for x, y in tiles - pinned if 0 <= x < width and 0 <= y < height)
