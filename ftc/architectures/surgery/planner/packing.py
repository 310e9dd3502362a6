"""Disjoint routes for the gadgets that are ready in one round: greedily, and with CP-SAT if that leaves some out.

A set of tiles is a bit mask, as on the router's `Bitboard`.
"""

from collections import defaultdict
from collections.abc import Sequence

from ftc.architectures.surgery.planner.routing import Request, Route, Router
from ftc.gf2 import ones
from ftc.planner.solver import new_model, solve

# These only steer the search.
_SLACK_ROUNDS = 2  # The rounds by which a route may begin late and still count as on time.
_SOLVER_TIME = 0.02  # CP-SAT's deterministic time for one round.
_DETOUR_FACTOR = 2  # A detour may be so many times as long as the shortest route,
_DETOUR_TILES = 3  # and so many tiles more, which lets a very short route pass round one patch.
_BLOCKED_ROUTES_TRIED = 3  # The blocked routes for which the other requests try to make way.


class RoutePacker:
    """Chooses routes that share no tile. Unless it `takes_detours`, each request waits for its shortest route.

    Attributes:
        solved: The rounds for which CP-SAT has run, at most `solver_calls`.
        improved: Those in which it did better than the greedy choice.
    """

    def __init__(self, router: Router, solver_calls: int, *, takes_detours: bool) -> None:
        self._takes_detours = takes_detours
        self._router = router
        self._solver_calls = solver_calls
        self.solved = 0
        self.improved = 0

    def on_time(self, request: Request, now: int, taken: int = 0, avoid: int = 0) -> Route | None:
        """A route that can begin about `now`, on none of the tiles `taken`, and is not much longer than the shortest.

        None if there is no such route. A resource state keeps clear of the tiles `avoid` if it can.
        """
        router = self._router
        if taken & request.patches or (route := router.shortest(request, now, avoid)) is None:
            return None
        if not taken & route.tiles and router.start(request, route) <= now + _SLACK_ROUNDS:
            return route
        detour = router.detour(request, now + _SLACK_ROUNDS, taken, avoid) if self._takes_detours else None
        if detour is None or detour.tiles.bit_count() > _DETOUR_FACTOR * route.tiles.bit_count() + _DETOUR_TILES:
            return None
        return detour if router.start(request, detour) <= now + _SLACK_ROUNDS else None

    def pack(self, requests: Sequence[Request], weights: Sequence[int], now: int) -> list[Route | None]:
        """For each request its route, or None if it must wait.

        The greedy pass serves `requests` in order, so give the most urgent first. CP-SAT then maximises the sum of the
        `weights` of those that are served.
        """
        routes: list[Route | None] = []
        # The routes that requests would have had, but for those before them.
        blocked: list[Route] = []
        taken = 0
        for request in requests:
            routes.append(route := self.on_time(request, now, taken))
            if route:
                taken |= route.tiles | request.patches
            elif taken and self.solved < self._solver_calls and (alone := self.on_time(request, now)):
                blocked.append(alone)
        if not blocked:
            return routes
        obstacles = [0, *(route.tiles for route in blocked[:_BLOCKED_ROUTES_TRIED])]
        options = []
        for request, route in zip(requests, routes, strict=True):
            found = [route, *(self.on_time(request, now, tiles) for tiles in obstacles)]
            options.append(list(dict.fromkeys(filter(None, found))))
        return self._solve(requests, weights, options, routes)

    def _solve(
        self,
        requests: Sequence[Request],
        weights: Sequence[int],
        options: list[list[Route]],
        greedy: list[Route | None],
    ) -> list[Route | None]:
        """Choose among each request's options, for the most weight and then the fewest tiles."""
        model = new_model()
        users: defaultdict[int, list[object]] = defaultdict(list)
        gains = []
        # One unit of weight outweighs all the tiles, which therefore only break ties.
        scale = 1 + sum(max((route.tiles.bit_count() for route in routes), default=0) for routes in options)
        picks = [[model.new_bool_var("") for _ in routes] for routes in options]
        for request, weight, routes, flags, hint in zip(requests, weights, options, picks, greedy, strict=True):
            model.add_at_most_one(flags)
            for route, flag in zip(routes, flags, strict=True):
                model.add_hint(flag, route == hint)
                gains.append((weight * scale - route.tiles.bit_count()) * flag)
                for tile in ones(route.tiles | request.patches):
                    users[tile].append(flag)
        for flags in users.values():
            model.add_at_most_one(flags)
        model.maximize(sum(gains))
        self.solved += 1
        if (solver := solve(model, _SOLVER_TIME)) is None:
            return greedy
        chosen = [
            next((route for route, flag in zip(routes, flags, strict=True) if solver.value(flag)), None)
            for routes, flags in zip(options, picks, strict=True)
        ]

        def served(routes: list[Route | None]) -> int:
            return sum(weight for weight, route in zip(weights, routes, strict=True) if route)

        if served(chosen) <= served(greedy):
            return greedy
        self.improved += 1
        return chosen
