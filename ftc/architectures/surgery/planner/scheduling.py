"""List scheduling: in each round, the jobs that are ready get disjoint routes, the most urgent first."""

import heapq
from collections.abc import Sequence

from ftc.architectures.surgery.planner.jobs import Job
from ftc.architectures.surgery.planner.packing import RoutePacker
from ftc.architectures.surgery.planner.routing import Router
from ftc.architectures.surgery.planner.runner import Runner

_MOST_AT_ONCE = 40
# A job that has stood back this often takes its shortest route, and waits for it.
_MOST_DEFERRALS = 3


class Scheduler:
    """`waits` are further pairs of jobs, earlier and later."""

    def __init__(self, jobs: Sequence[Job], waits: Sequence[tuple[Job, Job]], runner: Runner, router: Router) -> None:
        self._jobs, self._runner, self._router = jobs, runner, router
        index = {job: place for place, job in enumerate(jobs)}
        self._later: list[list[int]] = [[] for _ in jobs]
        self._unmet = [0] * len(jobs)
        for earlier, later in (*((own, job) for job in jobs for own in job.after), *waits):
            self._later[index[earlier]].append(index[later])
            self._unmet[index[later]] += 1
        self._urgency = self._paths()
        self._deferrals = [0] * len(jobs)
        # By the round from which a job could run: first those that need no route.
        self._ready: list[tuple[int, bool, float, int]] = []

    def _paths(self) -> list[float]:
        """From the start of each job to the end of all."""
        unmet = list(self._unmet)
        order = [node for node, count in enumerate(unmet) if not count]
        for node in order:
            for later in self._later[node]:
                unmet[later] -= 1
                order += [later] * (not unmet[later])
        assert len(order) == len(unmet), "jobs wait for each other in no cycle"
        paths = [0.0] * len(order)
        for node in reversed(order):
            job = self._jobs[node]
            paths[node] = job.end - job.start + max((paths[later] for later in self._later[node]), default=0)
        return paths

    def _offer(self, node: int, time: int = 0) -> None:
        job = self._jobs[node]
        needs_route = job.has_merges or any(op.gadget for op in job.ops)
        heapq.heappush(self._ready, (max(time, self._runner.ready_at(job)), needs_route, -self._urgency[node], node))

    def _done(self, node: int) -> None:
        for later in self._later[node]:
            self._unmet[later] -= 1
            if not self._unmet[later]:
                self._offer(later)

    def run(self, packer: RoutePacker) -> None:
        ready = self._ready
        for node in [node for node, count in enumerate(self._unmet) if not count]:
            self._offer(node)
        while ready:
            now, needs_route, _, node = heapq.heappop(ready)
            if not needs_route or self._runner.request(self._jobs[node]) is None:
                self._runner.run(self._jobs[node])
                self._done(node)
                continue
            nodes = [node]
            while ready and ready[0][0] == now and len(nodes) < _MOST_AT_ONCE:
                nodes.append(heapq.heappop(ready)[3])
            self._step(nodes, now, packer)

    def _step(self, nodes: list[int], now: int, packer: RoutePacker) -> None:
        runner, found = self._runner, {node: self._runner.request(self._jobs[node]) for node in nodes}
        requests = {node: request for node, request in found.items() if request}
        weights = [1 + round(self._urgency[node]) for node in requests]
        routes = dict(zip(requests, packer.pack(list(requests.values()), weights, now), strict=True))
        done = []
        for node, route in routes.items():
            if route:
                runner.run(self._jobs[node], (requests[node], route))
                done.append(node)
        for node in (node for node in nodes if not routes.get(node)):
            route = self._router.shortest(requests[node], now) if node in requests else None
            is_first = self._urgency[node] >= max(
                self._urgency[own] for own in (*nodes, *(r[3] for r in self._ready[:8]))
            )
            if route and not is_first and self._deferrals[node] < _MOST_DEFERRALS:
                self._deferrals[node] += 1
                self._offer(node, max(now + 1, self._router.start(requests[node], route)))
            else:
                runner.run(self._jobs[node])
                done.append(node)
        for node in done:
            self._done(node)
