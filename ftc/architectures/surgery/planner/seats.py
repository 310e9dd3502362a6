"""Which qubits can have the same tile, one after another, and which tile each of those seats gets."""

import heapq
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ftc.architectures.surgery.planner.floor import Floor
from ftc.architectures.surgery.planner.jobs import Job
from ftc.hardware.moves import Tile
from ftc.planner.assignment import PairModel
from ftc.planner.solver import Search

# With fewer, the greedy placement is seldom beaten, and CP-SAT would take longer than all the rest.
_MEETINGS_FOR_SOLVER = 24


class Seats:
    """`sections` are the jobs of each run of code, with how often it runs. `waits` hand a seat on to its next qubit."""

    def __init__(self, sections: Sequence[tuple[list[Job], int]], pins: Mapping[int, Tile | None]) -> None:
        uses: dict[int, dict[int, list[Job]]] = {}
        for index, (jobs, _) in enumerate(sections):
            for job in (job for job in jobs if job.fresh or job.ops[0].name != "barrier"):
                for qubit in job.qubits:
                    uses.setdefault(qubit, {}).setdefault(index, []).append(job)
        self.qubits: list[list[int]] = []
        self.waits: list[list[tuple[Job, Job]]] = [[] for _ in sections]
        brief: list[list[tuple[int, list[Job]]]] = [[] for _ in sections]
        for qubit, own in uses.items():
            if len(own) == 1 and qubit not in pins and sections[index := next(iter(own))][1] == 1:
                # A job that was fused stands in the list before some that it waits for.
                brief[index].append((qubit, sorted(own[index], key=lambda job: job.end)))
            else:
                self.qubits.append([qubit])
        spare: list[int] = []
        for lives, waits in zip(brief, self.waits, strict=True):
            spare = self._share(lives, spare, waits)
        self.pinned = [pins.get(qubits[0]) for qubits in self.qubits]
        seat_of = {qubit: seat for seat, qubits in enumerate(self.qubits) for qubit in qubits}
        self._weights = Counter[tuple[int, int]]()
        for jobs, times in sections:
            for op in (op for job in jobs for op in job.ops if op.name != "barrier"):
                for a, b in pairwise(seat_of[qubit] for qubit in op.qubits):
                    self._weights[min(a, b), max(a, b)] += times

    def _share(self, lives: list[tuple[int, list[Job]]], spare: list[int], waits: list[tuple[Job, Job]]) -> list[int]:
        """Returns the seats that are empty afterwards."""
        leaving: list[tuple[float, int]] = [(-1.0, seat) for seat in sorted(spare)]
        last: dict[int, Job] = {}
        for qubit, jobs in sorted(lives, key=lambda life: life[1][0].start):
            if leaving and leaving[0][0] < jobs[0].start:
                seat = heapq.heappop(leaving)[1]
                waits += [(last[seat], jobs[0])] if seat in last else []
            else:
                seat = len(self.qubits)
                self.qubits.append([])
            self.qubits[seat].append(qubit)
            last[seat] = jobs[-1]
            heapq.heappush(leaving, (last[seat].end, seat))
        return [seat for _, seat in leaving]

    def place(self, floor: Floor, ports: Mapping[int, Tile], effort: int) -> tuple[dict[int, Tile], Search | None]:
        """Patches that touch are no nearer than those with a tile between them, since most gadgets need that tile."""
        pinned = [ports.get(qubits[0], tile) for qubits, tile in zip(self.qubits, self.pinned, strict=True)]
        homes = iter(floor.homes)
        tiles, search = [tile or next(homes) for tile in pinned], None
        if self._weights and None in pinned:
            sides = (np.arange(side + 2 * bool(ports)) for side in floor.size)
            time = np.maximum(np.add.outer(*sides), 2).astype(np.float64)
            time[0, 0] = 0
            model = PairModel(pinned, self._weights, time, floor.homes)
            tiles = min(model.starts(tiles), key=model.cost)
            if effort and self._weights.total() >= _MEETINGS_FOR_SOLVER:
                tiles, search = model.improve(tiles, effort)
        return {qubit: tile for tile, qubits in zip(tiles, self.qubits, strict=True) for qubit in qubits}, search
