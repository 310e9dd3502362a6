"""Routes for merges, on a layout whose tiles are taken by patches, or busy until some round."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from itertools import accumulate, islice
from operator import or_
from typing import NamedTuple

from ftc.architectures.surgery.planner.bitboard import Bitboard
from ftc.architectures.surgery.planner.layouts import Layout, neighbours
from ftc.architectures.surgery.planner.trees import (
    NEW_TILE_COST,
    USED_TILE_COST,
    ShortestPaths,
    Terminal,
    Tree,
    smallest_tree,
)
from ftc.hardware.moves import Tile

# These only bound the search.
_ANCILLAS_TRIED = 6
# Past so many tiles, another place for the ancilla saves too small a part of a route.
_LONG_ROUTE = 40
_SEARCHES_KEPT = 4096
_TILES_KEPT = 5_000_000


class Request(NamedTuple):
    """What a gadget needs a route for: one merge, or two that share an ancilla patch.

    Attributes:
        merges: The patches of each merge.
        patches: The set of all their tiles.
        across: Whether the two merges join the ancilla on different axes.
        resource_rounds: If the last merge also joins a resource state, |Y> or |T>, the rounds that it takes to make.
        port: If a factory's state is the last of the patches, the tile where it arrives.
    """

    merges: tuple[tuple[Terminal, ...], ...]
    patches: int
    across: bool = False
    resource_rounds: int | None = None
    port: Tile | None = None


class Route(NamedTuple):
    """A tree for each merge, and where the `ancilla` and the `resource` state stand. It takes the set of `tiles`."""

    trees: tuple[Tree, ...]
    tiles: int
    ancilla: Tile | None = None
    resource: Tile | None = None


def _touch(first: Terminal, second: Terminal) -> bool:
    return second[0] in neighbours(*first) and first[0] in neighbours(*second)


def _rings_of(searches: list[ShortestPaths]) -> dict[int, int]:
    """For each cost, the tiles that any of the searches reaches at it."""
    rings = defaultdict[int, int](int)
    for search in searches:
        for cost, ring in search.rings.items():
            rings[cost] |= ring
    return rings


class Router:
    """Finds routes. Sets of tiles are those of its `board`, and a merge takes `rounds`.

    Attributes:
        ports: The tiles that magic states come from. Each has a new one after `refill_rounds`, on average.
        occupied: The set of tiles that hold a patch of the program, or a factory.
        free_at: For each tile that has been used, the round from which nothing has reserved it.
    """

    def __init__(self, layout: Layout, rounds: int, ports: Sequence[Tile], refill_rounds: float = 0.0) -> None:
        self.board = Bitboard(layout.size[0])
        self.ports = ports
        self.occupied = self.board.mask(layout.tiles.intersection(ports))
        self._refill_rounds = refill_rounds
        self.free_at: dict[Tile, int] = {}
        self._layout = layout
        self._rounds = rounds
        self._tiles = self.board.mask(layout.tiles)
        self._used = 0
        # For some rounds, the set of tiles that are still reserved after each.
        self._busy: dict[int, int] = {}
        self._shortest: dict[Request, Route] = {}
        kept = min(_SEARCHES_KEPT, _TILES_KEPT // len(layout.tiles) + 1)
        self._search = lru_cache(kept)(self._search_anew)
        self._paths = lru_cache(kept)(self._paths_anew)
        self._tiles_in = lru_cache(_SEARCHES_KEPT)(self.board.tiles)

    def is_free(self, tile: Tile) -> bool:
        return tile in self._layout.tiles and not self.board.bit(tile) & self.occupied

    def is_exposed(self, terminal: Terminal) -> bool:
        """Whether a patch has a free tile at the edge where it would join."""
        return bool(self.board.neighbours(self.board.bit(terminal[0]), terminal[1]) & self._tiles & ~self.occupied)

    def reserve(self, tiles: Iterable[Tile], until: int) -> None:
        self._busy.clear()
        for tile in tiles:
            self.free_at[tile] = until

    def take_back(self, earlier: Mapping[Tile, int | None]) -> None:
        """Give tiles their earlier times again. None stands for a tile that had not been used."""
        self._busy.clear()
        for tile, time in earlier.items():
            if time is None:
                del self.free_at[tile]
                self._used &= ~self.board.bit(tile)
            else:
                self.free_at[tile] = time

    def ports_for(self, patch: Tile) -> list[Tile]:
        """The ports, by how soon a state from there is likely to reach a patch. A tile of the way counts as a round."""
        x, y = patch
        free_at, refill = self.free_at, self._refill_rounds
        now = free_at.get(patch, 0) - self._rounds
        arrivals = {}
        for port in self.ports:
            rested = now - free_at.get(port, -refill)
            wait = refill - rested if rested < 0 else refill and refill * math.exp(-rested / refill)
            arrivals[port] = wait + abs(port[0] - x) + abs(port[1] - y)
        return sorted(arrivals, key=arrivals.__getitem__)

    def all_free_at(self, tiles: int) -> int:
        """The round from which a set of tiles is free."""
        free_at = self.free_at
        return max([free_at.get(tile, 0) for tile in self._tiles_in(tiles)], default=0)

    def start(self, request: Request, route: Route) -> int:
        """The first round in which the first merge can begin, so that none waits for a tile."""
        start = self.all_free_at(route.trees[0].routing)
        delay = 0
        if route.ancilla:
            delay = self._rounds
            start = max(start, self.free_at.get(route.ancilla, 0), self.all_free_at(route.trees[1].routing) - delay)
        if route.resource:
            start = max(start, self.free_at.get(route.resource, 0) + (request.resource_rounds or 0) - delay)
        return start

    def shortest(self, request: Request, now: int, avoid: int = 0) -> Route | None:
        """The shortest route, however busy its tiles are. A resource state keeps clear of `avoid` if it can."""
        route = self._shortest.get(request)
        if route is None or route.tiles & self.occupied:
            route = self._route(request, [self._tiles] * len(request.merges), may_be_long=True)
            if route is None:
                return None
            self._shortest[request] = route
        return self._with_resource(request, route, now, avoid, 0)

    def detour(self, request: Request, now: int, taken: int, avoid: int = 0) -> Route | None:
        """A route that can begin now, on none of the tiles `taken`."""
        allowed = []
        for start in range(now, now + len(request.merges) * self._rounds, self._rounds):
            if start not in self._busy:
                self._busy[start] = self.board.mask([tile for tile, time in self.free_at.items() if time > start])
            allowed.append(self._tiles & ~(self._busy[start] | taken))
        route = self._route(request, allowed, may_be_long=False)
        return route and self._with_resource(request, route, now, avoid, taken)

    def _with_resource(self, request: Request, route: Route, now: int, avoid: int, taken: int) -> Route | None:
        """The route with a tile for its resource state: the one beside the last merge that is ready soonest."""
        if request.resource_rounds is None:
            return route
        board = self.board
        last = route.trees[-1]
        if last.edges:
            edges = [(tile, beside) for tile in sorted(self._tiles_in(last.routing)) for beside in neighbours(tile)]
        else:
            ((tile, axis),) = request.merges[0]
            edges = [(tile, beside) for beside in neighbours(tile, axis)]
        free = self._tiles & ~(self.occupied | route.tiles | request.patches | taken)
        due = now + self._rounds * (len(route.trees) - 1) - request.resource_rounds

        def cost(edge: tuple[Tile, Tile]) -> tuple[int, bool]:
            penalty = self._rounds // 2 if board.bit(edge[1]) & avoid else 0
            return max(self.free_at.get(edge[1], 0), due) + penalty, edge[1] not in self.free_at

        edge = min([edge for edge in edges if board.bit(edge[1]) & free], key=cost, default=None)
        if edge is None:
            return None
        trees = (*route.trees[:-1], Tree((*last.edges, edge), last.routing))
        return Route(trees, route.tiles | board.bit(edge[1]), route.ancilla, edge[1])

    def _route(self, request: Request, allowed: list[int], *, may_be_long: bool) -> Route | None:
        """A route on the tiles that each merge is `allowed`."""
        first = request.merges[0]
        if len(request.merges) == 1 and len(first) == 1:
            return Route((Tree(()),), 0)
        if len(request.merges) == 1 and len(first) == 2 and request.resource_rounds is None and _touch(*first):
            return Route((Tree(((first[0][0], first[1][0]),)),), 0)
        free = tuple([tiles & ~(self.occupied | request.patches) for tiles in allowed])
        for terminals, tiles in zip(request.merges, free, strict=True):
            for tile, axis in terminals:
                if not self.board.neighbours(self.board.bit(tile), axis) & tiles:
                    return None
        # Tiles are added at the end of the dict.
        if new := len(self.free_at) - self._used.bit_count():
            self._used |= self.board.mask(islice(reversed(self.free_at), new))
        return self._search(request, free, self._used, may_be_long)

    def _search_anew(self, request: Request, free: tuple[int, ...], used: int, may_be_long: bool) -> Route | None:
        span = sum(max(axis) - min(axis) for axis in zip(*self._tiles_in(request.patches), strict=True))
        # Most routes are short, and a search that stops early is far quicker on a large layout.
        short = (1.5 * span + 6) * USED_TILE_COST
        for most_cost in (short, float("inf")) if may_be_long else (short,):
            searches = [
                self._paths(terminals[0], tiles, used, most_cost)
                for terminals, tiles in zip(request.merges, free, strict=True)
            ]
            if len(searches) == 2:
                route = self._with_ancilla(request, searches, used)
            else:
                tree = smallest_tree(request.merges[0], searches[0])
                route = tree and Route((tree,), tree.routing)
            if route:
                return route
        return None

    def _paths_anew(self, root: Terminal, free: int, used: int, most_cost: float) -> list[ShortestPaths]:
        """A search from each free tile at a patch's edge."""
        sources = [self.board.bit(tile) & free for tile in neighbours(*root) if tile in self._layout.tiles]
        return [ShortestPaths(self.board, source, free, used, most_cost) for source in sources if source]

    def _ancilla_tiles(self, searches: list[list[ShortestPaths]]) -> Iterator[Tile]:
        """The tiles that both merges reach, by the cost of the two paths."""
        first, second = (_rings_of(side) for side in searches)
        costs = sorted(second)
        within = list(accumulate(map(second.__getitem__, costs), or_))
        # The least total is found first, since most pairs of rings do not meet.
        meetings = (
            cost + costs[bisect_left(within, True, key=lambda tiles: bool(tiles & ring))]
            for cost, ring in first.items()
            if within and ring & within[-1]
        )
        if (least := min(meetings, default=None)) is None:
            return
        seen = 0
        for total in range(least, max(first) + costs[-1] + 1):
            tiles = reduce(or_, (ring & second.get(total - cost, 0) for cost, ring in first.items()))
            yield from sorted(self.board.tiles(tiles & ~seen))
            seen |= tiles

    def _routes_through(self, ancilla: Tile, request: Request, searches: list[list[ShortestPaths]]) -> Iterator[Route]:
        """The route for each way that the ancilla can face."""
        bit = self.board.bit(ancilla)
        for axis in (0, 1):
            trees = []
            for merge, terminals in enumerate(request.merges):
                end = (ancilla, axis ^ request.across if merge else axis)
                # A resource state needs a routing tile to stand beside.
                has_resource = merge == 1 and request.resource_rounds is not None
                if len(terminals) == 1 and not has_resource and _touch(terminals[0], end):
                    trees.append(Tree(((terminals[0][0], ancilla),)))
                elif (tree := smallest_tree((*terminals, end), searches[merge])) and not tree.routing & bit:
                    trees.append(tree)
                else:
                    break
            else:
                yield Route(tuple(trees), trees[0].routing | trees[1].routing | bit, ancilla)

    def _with_ancilla(self, request: Request, searches: list[list[ShortestPaths]], used: int) -> Route | None:
        def cost(route: Route) -> int:
            length = sum([tree.routing.bit_count() for tree in route.trees])
            return USED_TILE_COST * length + (NEW_TILE_COST - USED_TILE_COST) * (route.tiles & ~used).bit_count()

        routes: list[Route] = []
        for tried, tile in enumerate(self._ancilla_tiles(searches), 1):
            routes += self._routes_through(tile, request, searches)
            if routes and (tried >= _ANCILLAS_TRIED or routes[0].tiles.bit_count() > _LONG_ROUTE):
                break
        return min(routes, key=cost, default=None)
