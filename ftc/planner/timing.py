"""Which layer each call runs in.

The depth is that of the critical path. Within it, a layer pays once for each kind of move that it holds, however
many blocks make it, so calls of one kind are gathered into the same layers.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator

from ftc.physical.step import Phase, Step
from ftc.planner.auxiliary import Work
from ftc.planner.solver import Search, new_model, solve

Kind = frozenset[Phase]

_WINDOW_CALLS = 150
_WINDOW_EFFORT = 0.05


class Timing:
    """`overhead` gives the phases that a step adds to a plain round, and their length in microseconds."""

    def __init__(self, work: Work, overhead: Callable[[Step], tuple[Kind, int]]) -> None:
        self._work, self._graph = work, work.graph
        self._successors = work.graph.successors()
        overheads = [overhead(task.call.step) for task in work.tasks]
        self._kinds = [kind for kind, _ in overheads]
        self._costs = {kind: cost for kind, cost in overheads if kind}
        self.starts = self._greedy()

    def _greedy(self) -> list[int]:
        """A kind's calls wait until one of them can wait no longer, and then all that are ready go."""
        graph, latest = self._graph, self._graph.latest()
        starts = [0] * len(latest)
        unmet = [len(earlier) for earlier in graph.predecessors]
        ready = [(0, node) for node, count in enumerate(unmet) if not count]
        waiting: defaultdict[Kind, list[tuple[int, int]]] = defaultdict(list)

        def run(node: int, layer: int) -> None:
            starts[node] = layer
            for later in self._successors[node]:
                unmet[later] -= 1
                starts[later] = max(starts[later], layer + graph.durations[node])
                if not unmet[later]:
                    heapq.heappush(ready, (starts[later], later))

        for layer in range(graph.depth + 1):
            while ready and ready[0][0] <= layer:
                node = heapq.heappop(ready)[1]
                if self._kinds[node]:
                    heapq.heappush(waiting[self._kinds[node]], (latest[node], node))
                else:
                    run(node, layer)
            for queue in waiting.values():
                if queue and queue[0][0] == layer:
                    while queue:
                        run(queue.pop()[1], layer)
        return starts

    def _open(self, nodes: range | list[int]) -> set[tuple[Kind, int]]:
        return {(self._kinds[node], self.starts[node]) for node in nodes if self._kinds[node]}

    def _cost(self, nodes: range | list[int]) -> int:
        return sum(self._costs[kind] for kind, _ in self._open(nodes))

    def _chain_bound(self) -> int:
        """Calls that wait for one another cannot share a layer."""
        bound = 0
        for kind, cost in self._costs.items():
            chain: list[int] = []
            for own, earlier in zip(self._kinds, self._graph.predecessors, strict=True):
                chain.append(max([chain[p] for p in earlier], default=0) + (own == kind))
            bound += cost * max(chain)
        return bound

    def improve(self, most_windows: int) -> Search:
        """Re-time up to `most_windows` windows with CP-SAT, unless the greedy timing is already the best."""
        everything = range(len(self.starts))
        greedy, bound, calls = self._cost(everything), self._chain_bound(), 0
        for nodes in self._windows() if greedy > bound else ():
            if calls == most_windows:
                break
            calls += 1
            proved = self._solve_window(nodes)
            if len(nodes) == len(everything):
                bound = max(bound, proved)
        self._delay_preparations()
        return Search(greedy, self._cost(everything), bound, calls)

    def _windows(self) -> Iterator[list[int]]:
        """Runs of whole layers, as lists of nodes."""
        window: list[int] = []
        timed = 0
        for node in sorted(range(len(self.starts)), key=self.starts.__getitem__):
            if timed >= _WINDOW_CALLS and self.starts[node] != self.starts[window[-1]] and self._graph.durations[node]:
                if self.starts[window[0]] < self.starts[window[-1]]:
                    yield window
                window, timed = [], 0
            window.append(node)
            timed += self._graph.durations[node]
        yield window

    def _ranges(self, nodes: list[int]) -> tuple[dict[int, int], dict[int, int]]:
        """The first and last layer open to each node, with those outside the window held still."""
        durations, starts = self._graph.durations, self.starts
        first, last = starts[nodes[0]], max(starts[node] + durations[node] for node in nodes)
        low: dict[int, int] = {}
        high: dict[int, int] = {}
        for node in sorted(nodes):
            low[node] = max([first, *(low.get(p, starts[p]) + durations[p] for p in self._graph.predecessors[node])])
        for node in sorted(nodes, reverse=True):
            high[node] = min([last, *(high.get(s, starts[s]) for s in self._successors[node])]) - durations[node]
        return low, high

    def _solve_window(self, nodes: list[int]) -> int:
        """Returns the bound that CP-SAT proved for the window."""
        model, (low, high) = new_model(), self._ranges(nodes)
        start = {node: model.new_int_var(low[node], high[node], "") for node in nodes}
        was_open, is_open = self._open(nodes), {}
        for node in nodes:
            model.add_hint(start[node], self.starts[node])
            for earlier in sorted(self._graph.predecessors[node] & start.keys()):
                model.add(start[earlier] + self._graph.durations[earlier] <= start[node])
            for layer in range(low[node], high[node] + 1) if self._kinds[node] else ():
                key = (self._kinds[node], layer)
                if key not in is_open:
                    is_open[key] = model.new_bool_var("")
                    model.add_hint(is_open[key], key in was_open)
                model.add(start[node] != layer).only_enforce_if(~is_open[key])
        model.minimize(sum(self._costs[kind] * flag for (kind, _), flag in is_open.items()))
        solver = solve(model, _WINDOW_EFFORT)
        if solver is None:
            return 0
        if solver.objective_value < self._cost(nodes):
            layers = {key for key, flag in is_open.items() if solver.value(flag)}
            self._restart(nodes, low, layers)
        return int(solver.best_objective_bound)

    def _restart(self, nodes: list[int], low: dict[int, int], layers: set[tuple[Kind, int]]) -> None:
        """Run each node in the first layer that is open to it, so that no measurement waits without need."""
        for node in sorted(nodes):
            ends = (self.starts[p] + self._graph.durations[p] for p in self._graph.predecessors[node])
            self.starts[node] = max([low[node], *ends])
            while self._kinds[node] and (self._kinds[node], self.starts[node]) not in layers:
                self.starts[node] += 1

    def _delay_preparations(self) -> None:
        """A block that has met no other is made as late as is free, so that it idles less."""
        alone: set[int] = set()
        movable = []
        for node, (call, *_) in enumerate(self._work.tasks):
            if call.step.is_opening:
                alone.update(call.blocks)
            if len(call.step.operands) == 1 and call.step.operands[0].after and call.blocks[0] in alone:
                movable.append(node)
            elif call.step.operands:
                alone.difference_update(call.blocks)
        layers = self._open(range(len(self.starts)))
        for node in reversed(movable):
            needed = min((self.starts[s] for s in self._successors[node]), default=self._graph.depth)
            self.starts[node] = needed - self._graph.durations[node]
            while self._kinds[node] and (self._kinds[node], self.starts[node]) not in layers:
                self.starts[node] -= 1
