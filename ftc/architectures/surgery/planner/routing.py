"""Candidate routes: trees of free tiles that join patches at the right edges, found with networkx."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from ftc.architectures.surgery.planner.floor import Floor, neighbours
from ftc.hardware.moves import Tile

# A patch, and the axis of the sides on which it can join. One that is not yet prepared can face either way.
Terminal = tuple[Tile, int | None]
Tree = tuple[tuple[Tile, Tile], ...]
# Whether a tile may be used in the first merge, or in the second.
Allowed = Callable[[Tile, int], bool]

_NEW_TILE = 1.25
_ANCILLAS_TRIED = 6
_SMALL_FLOOR = 150


class Request(NamedTuple):
    """One merge, or two that share an ancilla patch: on edges `across` from each other, or on the same ones.

    With a `lead`, the last merge also joins a leaf: a resource state that takes that many rounds to make. With a
    `port`, the last of the terminals is where a factory's state arrives.
    """

    groups: tuple[tuple[Terminal, ...], ...]
    across: bool = False
    lead: int | None = None
    port: Tile | None = None

    @property
    def patches(self) -> set[Tile]:
        return {tile for group in self.groups for tile, _ in group}


class Route(NamedTuple):
    """`corridors` are the tiles of each tree that hold no patch."""

    trees: tuple[Tree, ...]
    corridors: tuple[frozenset[Tile], ...]
    ancilla: Tile | None = None
    leaf: Tile | None = None

    @property
    def tiles(self) -> set[Tile]:
        return {tile for tile in (self.ancilla, self.leaf) if tile}.union(*self.corridors)


class _Reach(NamedTuple):
    """The shortest paths from one tile beside a group's first patch."""

    source: Tile
    previous: dict[Tile, list[Tile]]
    distance: dict[Tile, float]


class Router:
    """`free_at` is the round from which a tile is not yet spoken for, and has only the tiles that have been used."""

    def __init__(self, floor: Floor, rounds: int, ports: Sequence[Tile]) -> None:
        import networkx as nx

        self._tiles, self._rounds, self.ports = floor.tiles, rounds, ports
        self._graph = nx.Graph()
        self._graph.add_nodes_from(tiles := sorted(floor.tiles))
        self._graph.add_edges_from((tile, own) for tile in tiles for own in neighbours(tile)[1:3] if own in floor.tiles)
        self._dijkstra = nx.dijkstra_predecessor_and_distance
        self._whole = lru_cache(1024)(self._search_whole)
        self.occupied: set[Tile] = set()
        self.free_at: dict[Tile, int] = {}
        self._shortest: dict[Request, Route] = {}

    def is_on_floor(self, tile: Tile) -> bool:
        return tile in self._tiles

    def is_free(self, tile: Tile) -> bool:
        return tile in self._tiles and tile not in self.occupied

    def port(self, near: Tile) -> Tile | None:
        """Where a magic state will arrive soonest, counting each tile of the way as a round."""
        at, now, (x, y) = self.free_at, self.free_at.get(near, 0) - self._rounds, near
        times = [max(at.get(port, 0), now) + abs(port[0] - x) + abs(port[1] - y) for port in self.ports]
        return self.ports[times.index(min(times))] if times else None

    def start(self, request: Request, route: Route) -> int:
        """The first round in which its first merge can begin without a wait for any tile."""
        at, late = self.free_at, self._rounds * (len(route.trees) - 1)
        times = [at.get(t, 0) - self._rounds * index for index, own in enumerate(route.corridors) for t in own]
        times += [at.get(route.ancilla, 0)] if route.ancilla else []
        times += [at.get(route.leaf, 0) + (request.lead or 0) - late] if route.leaf else []
        return max(times, default=0)

    def shortest(self, request: Request, now: int, avoid: Collection[Tile] = ()) -> Route | None:
        """Whatever else is going on. The leaf keeps clear of `avoid` if it can."""
        route = self._shortest.get(request)
        if route is None or not self.occupied.isdisjoint(route.tiles):
            if (route := self._search(request, lambda tile, merge: True, bounded=False)) is None:
                return None
            self._shortest[request] = route
        return self._with_leaf(request, route, now, avoid, ())

    def around(self, request: Request, now: int, taken: Collection[Tile], avoid: Collection[Tile] = ()) -> Route | None:
        """A route that can begin now, on none of the tiles `taken`."""
        at, rounds = self.free_at, self._rounds
        route = self._search(request, lambda t, k: t not in taken and at.get(t, 0) <= now + k * rounds, bounded=True)
        return route and self._with_leaf(request, route, now, avoid, taken)

    def _with_leaf(
        self, request: Request, route: Route, now: int, avoid: Collection[Tile], taken: Collection[Tile]
    ) -> Route | None:
        if request.lead is None:
            return route
        if route.trees[-1]:
            edges = [(tile, own) for tile in sorted(route.corridors[-1]) for own in neighbours(tile)]
        else:
            ((tile, axis),) = request.groups[0]
            edges = [(tile, own) for own in neighbours(tile, axis)]
        used, at = route.tiles | request.patches, self.free_at
        due = now + self._rounds * (len(route.trees) - 1) - request.lead
        edges = [edge for edge in edges if self.is_free(edge[1]) and edge[1] not in used and edge[1] not in taken]
        if not edges:
            return None

        def cost(edge: tuple[Tile, Tile]) -> tuple[int, bool]:
            return max(at.get(edge[1], 0), due) + self._rounds // 2 * (edge[1] in avoid), edge[1] not in at

        edge = min(edges, key=cost)
        return route._replace(trees=(*route.trees[:-1], (*route.trees[-1], edge)), leaf=edge[1])

    def _search(self, request: Request, allowed: Allowed, *, bounded: bool) -> Route | None:
        patches, groups = request.patches, request.groups

        def usable(merge: int) -> Callable[[Tile], bool]:
            return lambda tile: self.is_free(tile) and tile not in patches and allowed(tile, merge)

        if len(groups) == 1 and len(groups[0]) == 1:
            return Route(((),), (frozenset(),))
        if len(groups) == 1 and request.lead is None and len(groups[0]) == 2 and _touch(*groups[0]):
            return Route((((groups[0][0][0], groups[0][1][0]),),), (frozenset(),))
        for merge, group in enumerate(groups):
            if not all(any(map(usable(merge), neighbours(*terminal))) for terminal in group):
                return None
        span = sum(max(axis) - min(axis) for axis in zip(*patches, strict=True))
        # Most routes are short, and a search that stops early is far quicker on a large floor.
        for cutoff in (1.5 * span + 6,) if bounded else (1.5 * span + 6, None):
            reaches = [list(self._reaches(group[0], usable(merge), cutoff)) for merge, group in enumerate(groups)]
            if len(groups) == 2:
                route = self._with_ancilla(request, reaches, [usable(0), usable(1)])
            else:
                found = _tree(groups[0], reaches[0])
                route = found and Route((found[0],), (found[1],))
            if route:
                return route
        return None

    def _reaches(self, root: Terminal, usable: Callable[[Tile], bool], cutoff: float | None) -> Iterator[_Reach]:
        used = self.free_at

        def weight(_: Tile, tile: Tile, __: object) -> float | None:
            return (1 if tile in used else _NEW_TILE) if usable(tile) else None

        if len(self._tiles) > _SMALL_FLOOR:
            for source in filter(usable, neighbours(*root)):
                yield _Reach(source, *self._dijkstra(self._graph, source, cutoff, weight))
            return
        # A small floor is often in the same state again, so it pays to search it whole and remember.
        free = frozenset(filter(usable, self._tiles - self.occupied))
        for source in filter(free.__contains__, neighbours(*root)):
            previous, distance = self._whole(source, free, free.difference(used))
            yield _Reach(source, previous, {t: d for t, d in distance.items() if d <= cutoff} if cutoff else distance)

    def _search_whole(
        self, source: Tile, free: frozenset[Tile], new: frozenset[Tile]
    ) -> tuple[dict[Tile, list[Tile]], dict[Tile, float]]:
        costs = dict.fromkeys(free, 1.0) | dict.fromkeys(new, _NEW_TILE)
        previous, distance = self._dijkstra(self._graph, source, None, lambda _, tile, __: costs.get(tile))
        return previous, distance

    def _with_ancilla(
        self, request: Request, reaches: list[list[_Reach]], usable: list[Callable[[Tile], bool]]
    ) -> Route | None:
        nearest: list[dict[Tile, float]] = [{}, {}]
        for own, found in zip(nearest, reaches, strict=True):
            for tile, distance in (item for reach in found for item in reach.distance.items()):
                own[tile] = min(distance, own.get(tile, distance))
        ranked = sorted((distance + nearest[1][t], t) for t, distance in nearest[0].items() if t in nearest[1])
        routes = list[Route]()
        for count, (_, tile) in enumerate(ranked):
            if routes and count >= _ANCILLAS_TRIED:
                break
            for axis in (0, 1):
                ends = [(tile, axis), (tile, axis ^ request.across)]
                trees = [
                    (((group[0][0], tile),), frozenset[Tile]())
                    if len(group) == 1 and _touch(group[0], end) and not (merge and request.lead is not None)
                    else _tree((*group, end), reaches[merge])
                    for merge, (group, end) in enumerate(zip(request.groups, ends, strict=True))
                ]
                if trees[0] and trees[1] and tile not in trees[0][1] | trees[1][1]:
                    routes.append(Route((trees[0][0], trees[1][0]), (trees[0][1], trees[1][1]), tile))
        return min(routes, key=self._length, default=None)

    def _length(self, route: Route) -> float:
        return sum(map(len, route.corridors)) + (_NEW_TILE - 1) * len(route.tiles - self.free_at.keys())


def _touch(first: Terminal, second: Terminal) -> bool:
    return second[0] in neighbours(*first) and first[0] in neighbours(*second)


def _tree(group: Sequence[Terminal], reaches: list[_Reach]) -> tuple[Tree, frozenset[Tile]] | None:
    """Each patch in turn joins by the shortest path that adds the fewest tiles."""
    found = []
    for source, previous, distance in reaches:
        edges, corridor = [(group[0][0], source)], {source}
        for terminal in group[1:]:
            paths = []
            for tile in (tile for tile in neighbours(*terminal) if tile in distance):
                path = [terminal[0], tile]
                while path[-1] not in corridor:
                    options = previous[path[-1]]
                    path.append(next((own for own in options if own in corridor), options[0]))
                paths += [path] * (terminal[0] not in path[1:])
            if not paths:
                break
            path = min(paths, key=len)
            edges += pairwise(path)
            corridor.update(path[1:])
        else:
            found.append((tuple(edges), frozenset(corridor)))
    return min(found, key=lambda tree: len(tree[1]), default=None)


def sides_of(tree: Tree) -> dict[Tile, list[Tile]]:
    joined = defaultdict(list)
    for a, b in tree:
        joined[a].append(b)
        joined[b].append(a)
    return joined
