"""The order in which jobs claim routes: in each round, those that are ready get disjoint ones, most urgent first.

The rounds are those of the planning distance, and serve only to choose routes and to order each tile's users. The
shared scheduler times the result at each real distance.
"""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

from ftc.architectures.surgery.planner.jobs import Job
from ftc.architectures.surgery.planner.packing import RoutePacker
from ftc.architectures.surgery.planner.routing import Request, Router
from ftc.architectures.surgery.planner.runner import Runner

# These only steer the search. A job that has been deferred so often takes its shortest route, and waits for it.
_MOST_DEFERRALS = 3
_MOST_AT_ONCE = 40
_LOOKAHEAD = 8


class _Ready(NamedTuple):
    """A job that waits for no other, in the order in which it is taken: those that need no route go first."""

    time: int
    needs_route: bool
    slack: float
    job: int


class JobQueue:
    """The jobs of one section. `handovers` are further pairs of jobs that must run in order."""

    def __init__(
        self, jobs: Sequence[Job], handovers: Sequence[tuple[Job, Job]], runner: Runner, router: Router
    ) -> None:
        self._jobs = jobs
        self._runner = runner
        self._router = router
        index = {job: place for place, job in enumerate(jobs)}
        self._successors: list[list[int]] = [[] for _ in jobs]
        self._unmet = [0] * len(jobs)
        for earlier, later in [*((earlier, job) for job in jobs for earlier in job.after), *handovers]:
            self._successors[index[earlier]].append(index[later])
            self._unmet[index[later]] += 1
        self._urgency = self._longest_paths()
        self._deferrals = [0] * len(jobs)
        self._ready: list[_Ready] = []

    def _longest_paths(self) -> list[float]:
        """For each job, the time from its start to the end of all."""
        unmet = list(self._unmet)
        order = [node for node, count in enumerate(unmet) if not count]
        for node in order:
            for later in self._successors[node]:
                unmet[later] -= 1
                if not unmet[later]:
                    order.append(later)
        assert len(order) == len(unmet), "jobs wait for each other in no cycle"
        paths = [0.0] * len(order)
        for node in reversed(order):
            job = self._jobs[node]
            paths[node] = job.end - job.start + max([paths[later] for later in self._successors[node]], default=0)
        return paths

    def _offer(self, node: int, time: int = 0) -> None:
        job = self._jobs[node]
        needs_route = job.has_merges or any(op.gadget for op in job.ops)
        time = max(time, self._runner.ready_at(job))
        heapq.heappush(self._ready, _Ready(time, needs_route, -self._urgency[node], node))

    def _release_successors(self, node: int) -> None:
        for later in self._successors[node]:
            self._unmet[later] -= 1
            if not self._unmet[later]:
                self._offer(later)

    def run(self, packer: RoutePacker) -> None:
        """Carry out all jobs."""
        ready = self._ready
        for node in [node for node, count in enumerate(self._unmet) if not count]:
            self._offer(node)
        while ready:
            now, needs_route, _, node = heapq.heappop(ready)
            request = self._runner.request(self._jobs[node]) if needs_route else None
            if request is None:
                self._runner.run(self._jobs[node])
                self._release_successors(node)
                continue
            requests: dict[int, Request | None] = {node: request}
            while ready and ready[0].time == now and len(requests) < _MOST_AT_ONCE:
                node = heapq.heappop(ready).job
                requests[node] = self._runner.request(self._jobs[node])
            self._run_round(requests, now, packer)

    def _run_round(self, requests: dict[int, Request | None], now: int, packer: RoutePacker) -> None:
        """Run the jobs that get a route now. Each of the others is deferred, unless it is the most urgent of all."""
        routed = {node: request for node, request in requests.items() if request}
        weights = [1 + round(self._urgency[node]) for node in routed]
        done = []
        for (node, request), route in zip(
            routed.items(), packer.pack(list(routed.values()), weights, now), strict=True
        ):
            if route:
                self._runner.run(self._jobs[node], (request, route))
                done.append(node)
        for node in [node for node in requests if node not in done]:
            rivals = [*requests, *(ready.job for ready in self._ready[:_LOOKAHEAD])]
            may_wait = self._urgency[node] < max([self._urgency[rival] for rival in rivals])
            may_wait = may_wait and node in routed and self._deferrals[node] < _MOST_DEFERRALS
            if may_wait and (route := self._router.shortest(routed[node], now)):
                self._deferrals[node] += 1
                self._offer(node, max(now + 1, self._router.start(routed[node], route)))
            else:
                self._runner.run(self._jobs[node])
                done.append(node)
        for node in done:
            self._release_successors(node)
