"""Trees of free tiles that join some patches at the right edges: Dijkstra's search, and a greedy Steiner tree."""

from collections.abc import Sequence
from itertools import count, pairwise
from typing import NamedTuple

from ftc.architectures.surgery.planner.bitboard import Bitboard
from ftc.hardware.moves import Tile

# A patch, and the axis of the sides on which it can join. One that is not yet prepared can face either way.
Terminal = tuple[Tile, int | None]

# A tile that no route has used yet makes the machine larger, so a path through it costs a quarter more.
USED_TILE_COST = 4
NEW_TILE_COST = 5


class Tree(NamedTuple):
    """The tiles of one merge: the pairs that are joined, and the set of `routing` tiles, which hold no patch."""

    edges: tuple[tuple[Tile, Tile], ...]
    routing: int = 0


class ShortestPaths:
    """The cheapest paths from a `source` through a set of `free` tiles, of which some are `used` already.

    Attributes:
        rings: For each cost, the set of tiles whose path has it.
        reached: The set of all tiles that have a path.
    """

    def __init__(self, board: Bitboard, source: int, free: int, used: int, most_cost: float) -> None:
        self._board = board
        self._used = used
        self.source = source
        self.rings: dict[int, int] = {}
        reached = 0
        pending = {0: source}
        while pending and (cost := min(pending)) <= most_cost:
            if ring := pending.pop(cost) & ~reached:
                self.rings[cost] = ring
                reached |= ring
                beyond = board.neighbours(ring) & free & ~reached
                if beyond & used:
                    pending[cost + USED_TILE_COST] = pending.get(cost + USED_TILE_COST, 0) | beyond & used
                if beyond & ~used:
                    pending[cost + NEW_TILE_COST] = beyond & ~used
        self.reached = reached

    def path_into(self, tree: int, start: int, avoid: int) -> list[int]:
        """The tiles from `start` back towards the source, up to the first that is in a tree with the source.

        Of paths that are as cheap, it takes one that keeps off the tiles `avoid`.
        """
        path = [start]
        if start & tree:
            return path
        (x, y), (source_x, source_y) = self._board.tile(start), self._board.tile(self.source)
        least = USED_TILE_COST * (abs(x - source_x) + abs(y - source_y))
        cost = next(cost for cost in count(least) if self.rings.get(cost, 0) & start)
        while not path[-1] & tree:
            cost -= USED_TILE_COST if path[-1] & self._used else NEW_TILE_COST
            options = self._board.neighbours(path[-1]) & self.rings[cost]
            options = options & tree or options & ~avoid or options
            path.append(options & -options)
        return path

    def tree(self, terminals: Sequence[Terminal]) -> Tree | None:
        """The first terminal is beside the source. Each other one joins by the path that adds the fewest tiles."""
        board = self._board
        edges = [(terminals[0][0], board.tile(self.source))]
        routing = self.source
        for tile, axis in terminals[1:]:
            patch = board.bit(tile)
            starts = board.neighbours(patch, axis) & self.reached
            best: list[int] = []
            while starts:
                path = self.path_into(routing, starts & -starts, patch)
                starts &= starts - 1
                if patch not in path and not 0 < len(best) <= len(path):
                    best = path
            if not best:
                return None
            edges += pairwise([tile, *map(board.tile, best)])
            routing |= sum(best)
        return Tree(tuple(edges), routing)


def smallest_tree(terminals: Sequence[Terminal], searches: Sequence[ShortestPaths]) -> Tree | None:
    """The tree with the fewest routing tiles, of those from each tile beside the first terminal."""
    trees = [tree for search in searches if (tree := search.tree(terminals))]
    return min(trees, key=lambda tree: tree.routing.bit_count(), default=None)
