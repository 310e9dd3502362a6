"""Disjoint routes for the gadgets that are ready in one round: greedily, and with CP-SAT if that leaves some out."""

from collections.abc import Sequence

from ftc.architectures.surgery.planner.routing import Request, Route, Router
from ftc.hardware.moves import Tile
from ftc.planner.solver import new_model, solve

_EFFORT = 0.02
# A route may begin this many rounds late and still count as on time.
SLACK = 2


class RoutePacker:
    """`solver_calls` is how often CP-SAT may run. `contested` counts the steps that could have used it."""

    def __init__(self, router: Router, solver_calls: int) -> None:
        self._router, self._budget = router, solver_calls
        self.contested = self.solved = self.improved = 0

    def on_time(self, request: Request, now: int, taken: set[Tile], avoid: set[Tile] | None = None) -> Route | None:
        router = self._router
        route = router.shortest(request, now, avoid or ())
        if route is None or not taken.isdisjoint(request.patches):
            return None
        if taken.isdisjoint(route.tiles) and router.start(request, route) <= now + SLACK:
            return route
        other = router.around(request, now + SLACK, taken, avoid or ())
        is_good = other and len(other.tiles) <= 2 * len(route.tiles) + 3 and router.start(request, other) <= now + SLACK
        return other if is_good else None

    def pack(self, requests: Sequence[Request], weights: Sequence[int], now: int) -> list[Route | None]:
        """The most urgent requests come first."""
        routes, taken, losers = list[Route | None](), set[Tile](), list[Route]()
        for request in requests:
            routes.append(route := self.on_time(request, now, taken))
            if route:
                taken |= route.tiles | request.patches
            elif taken and (self.solved < self._budget or not self.contested):
                losers += filter(None, [self.on_time(request, now, set())])
        self.contested += bool(losers)
        if not losers or self.solved >= self._budget:
            return routes
        options = []
        for request, route in zip(requests, routes, strict=True):
            detours = (self.on_time(request, now, tiles) for tiles in (set[Tile](), *(own.tiles for own in losers[:3])))
            options.append(list(dict.fromkeys(filter(None, [route, *detours]))))
        return self._solve(requests, weights, options, routes)

    def _solve(
        self,
        requests: Sequence[Request],
        weights: Sequence[int],
        options: list[list[Route]],
        greedy: list[Route | None],
    ) -> list[Route | None]:
        """The most weight, and then the fewest tiles."""
        model, users, gains = new_model(), dict[Tile, list[object]](), []
        scale = 1 + sum(max((len(route.tiles) for route in own), default=0) for own in options)
        picks = [[model.new_bool_var("") for _ in own] for own in options]
        for request, weight, routes, flags, start in zip(requests, weights, options, picks, greedy, strict=True):
            model.add_at_most_one(flags)
            for route, flag in zip(routes, flags, strict=True):
                model.add_hint(flag, route == start)
                gains.append((weight * scale - len(route.tiles)) * flag)
                for tile in sorted(route.tiles | request.patches):
                    users.setdefault(tile, []).append(flag)
        for flags in users.values():
            model.add_at_most_one(flags)
        model.maximize(sum(gains))
        self.solved += 1
        if (solver := solve(model, _EFFORT)) is None:
            return greedy
        chosen = [
            next((route for route, flag in zip(routes, flags, strict=True) if solver.value(flag)), None)
            for routes, flags in zip(options, picks, strict=True)
        ]
        new, old = (sum(w for w, route in zip(weights, own, strict=True) if route) for own in (chosen, greedy))
        self.improved += new > old
        return chosen if new > old else greedy
