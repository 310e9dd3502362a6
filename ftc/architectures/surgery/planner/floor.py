"""Floor plans: which tiles may be homes of the program's qubits, so that corridors reach them all.

diagonal    blocks       rows
o . . o .   o o . o o    . o o o o      In the first two a patch has a corridor at its X and at its Z edge.
. o . . o   o o . o o    . o o o o      In rows it must be rotated to change between them, so that plan is
. . . . .   . . . . .    . . . . .      only for a grid that is too small for the others.
"""

from collections.abc import Callable, Collection, Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from ftc.architectures.surgery.tiles import SIDES
from ftc.hardware.moves import Tile

_PATTERNS: dict[str, tuple[Callable[[int, int], bool], float]] = {
    "diagonal": (lambda x, y: x % 3 == y % 3 != 2, 2 / 9),
    "blocks": (lambda x, y: x % 3 != 2 != y % 3, 4 / 9),
    "rows": (lambda x, y: x > 0 and y % 3 != 2, 2 / 3),
}
_NO_BOUND = (10**9, 10**9)


class Floor(NamedTuple):
    name: str
    size: Tile
    tiles: frozenset[Tile]
    homes: list[Tile]

    def ports(self, channels: int) -> list[Tile]:
        """Three tiles for each lane, just outside the middle of a side, and beside a corridor."""
        found, free = [], self.tiles.difference(self.homes)
        for dx, dy in (SIDES[side] for side in (0, 2, 1, 3)):
            across, edge = int(not dy), max(x * dx + y * dy for x, y in self.tiles)
            middle = (self.size[across] - 1) / 2
            near = sorted((abs(t[across] - middle), t) for t in free if t[0] * dx + t[1] * dy == edge)
            found += sorted((x + dx, y + dy) for _, (x, y) in near[:3])
        return found[: 3 * channels]


@lru_cache(1 << 16)
def neighbours(tile: Tile, axis: int | None = None) -> tuple[Tile, ...]:
    return tuple((tile[0] + dx, tile[1] + dy) for dx, dy in (SIDES if axis is None else SIDES[axis::2]))


def side_towards(tile: Tile, neighbour: Tile) -> int:
    return SIDES.index((neighbour[0] - tile[0], neighbour[1] - tile[1]))


def elbows(tile: Tile, is_free: Callable[[Tile], bool]) -> list[tuple[Tile, Tile]]:
    """A free neighbour, and a free tile round the corner from it: the room that a rotation needs."""
    firsts = ((first, axis) for axis in (0, 1) for first in neighbours(tile, axis) if is_free(first))
    return [(first, second) for first, axis in firsts for second in neighbours(first, 1 - axis) if is_free(second)]


class Floors:
    """For `count` patches besides the `pinned` ones."""

    def __init__(self, count: int, pinned: Collection[Tile], grid: Tile | None, dead: frozenset[Tile]) -> None:
        self._count, self._pinned, self._grid, self._dead = count, {*pinned}, grid, dead
        self._near_pins = {(x + dx, y + dy) for x, y in pinned for dx, dy in product((-1, 0, 1), repeat=2)}

    def _laid(self, name: str, size: Tile, shift: Tile, margin: int) -> Floor | None:
        import networkx as nx

        tiles = frozenset(product(range(size[0]), range(size[1]))) - self._dead
        inner = product(*(range(margin, side - margin) for side in size))
        homes = {(x, y) for x, y in inner if _PATTERNS[name][0](x + shift[0], y + shift[1])} & tiles - self._near_pins
        if len(homes) < self._count:
            return None
        free = tiles - homes - self._pinned
        graph = nx.Graph((tile, own) for tile in sorted(free) for own in neighbours(tile) if own in free)
        channels: set[Tile] = max(nx.connected_components(graph), key=len, default=set())
        reached = [tile for tile in sorted(homes) if elbows(tile, channels.__contains__)]
        roomy = [tile for tile in reached if all(channels.intersection(neighbours(tile, axis)) for axis in (0, 1))]
        if len(reached) < self._count or not all(elbows(tile, channels.__contains__) for tile in self._pinned):
            return None
        return Floor(name, size, tiles, roomy if len(roomy) >= self._count else reached)

    def _sizes(self, name: str, grid: Tile) -> Iterator[Tile]:
        """Growing rectangles, as near a square as the grid allows, until more tiles could not help."""
        least = [max((tile[axis] + 3 for tile in self._pinned), default=4) for axis in (0, 1)]
        size, enough = list(map(min, least, grid)), least[0] * least[1] + 50 * (self._count + len(self._dead) + 1)
        while True:
            if (size[0] + 1) * (size[1] + 1) * _PATTERNS[name][1] >= self._count:
                yield size[0], size[1]
            axes = [axis for axis in (0, 1) if size[axis] < grid[axis]]
            if not axes or size[0] * size[1] > enough:
                return
            axis = min(axes, key=size.__getitem__)
            size[axis] = min(size[axis] + 3, grid[axis])

    def _line(self) -> Floor:
        """One corridor with patches on both sides, which suits a factory: all its merges are in Z."""
        width = (self._count + 1) // 2 + 2
        homes = list(product(range(1, width - 1), (0, 2)))[: self._count]
        return Floor("line", (width, 3), frozenset(product(range(width), range(3))), homes)

    def plan(self, name: str) -> Floor | None:
        """With a ring of free tiles if the grid has room for it, and else up to its edges."""
        if name == "line":
            return self._line()
        sizes = []
        for size in self._sizes(name, self._grid or _NO_BOUND):
            sizes.append(size)
            if floor := self._laid(name, size, (2, 2), 1):
                return floor
        tight = (self._laid(name, size, (x, y), 0) for size in sizes[-1:] for x, y in product(range(3), repeat=2))
        return next(filter(None, tight), None)
