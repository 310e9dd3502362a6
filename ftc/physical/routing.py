"""Splitting any rearrangement of atoms into moves whose rows and columns keep their order."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping

from ftc.codes.code import Site
from ftc.physical.step import Move, Path, Phase, Tick


class _Lines:
    """The rows, or the columns, of one move: where each starts and ends."""

    def __init__(self) -> None:
        self._starts: list[int] = []
        self._ends: list[int] = []

    def fits(self, starts: Iterable[int], shift: int) -> bool:
        """Whether these lines can join the move, all by one shift, without crossing any other."""
        known = self._starts
        ends = self._ends
        for start in starts:
            place = bisect_left(known, start)
            if place < len(known) and known[place] == start:
                if ends[place] != start + shift:
                    return False
            elif (place and ends[place - 1] >= start + shift) or (place < len(known) and ends[place] <= start + shift):
                return False
        return True

    def add(self, starts: Iterable[int], shift: int) -> None:
        for start in starts:
            place = bisect_left(self._starts, start)
            if self._starts[place : place + 1] != [start]:
                self._starts.insert(place, start)
                self._ends.insert(place, start + shift)


def route(shuttles: Mapping[int, tuple[Site, Site]], source: int = 0, destination: int = 0) -> list[Move]:
    """Moves that take each qubit from the first of its sites to the second, which must be free throughout.

    Qubits with one displacement stay together, and each such group joins the first move that it fits.

    >>> [move.qubits for move in route({0: ((0, 0), (0, 5)), 1: ((1, 0), (3, 5)), 2: ((2, 0), (2, 5))})]
    [(0, 2), (1,)]
    """
    groups: defaultdict[Site, list[int]] = defaultdict(list)
    for qubit, ((x0, y0), (x1, y1)) in shuttles.items():
        if source != destination or (x0, y0) != (x1, y1):
            groups[x1 - x0, y1 - y0].append(qubit)
    batches: list[tuple[_Lines, _Lines, list[int]]] = []
    for (dx, dy), qubits in sorted(groups.items(), key=lambda group: -len(group[1])):
        xs, ys = ({shuttles[qubit][0][axis] for qubit in qubits} for axis in (0, 1))
        batch = next((batch for batch in batches if batch[0].fits(xs, dx) and batch[1].fits(ys, dy)), None)
        if batch is None:
            batches.append(batch := (_Lines(), _Lines(), []))
        batch[0].add(xs, dx)
        batch[1].add(ys, dy)
        batch[2].extend(qubits)
    moves = []
    for _, _, qubits in batches:
        starts, ends = zip(*(shuttles[qubit] for qubit in qubits), strict=True)
        moves.append(Move(tuple(qubits), Path(starts, ends), source, destination))
    return moves


def in_turn(moves: Iterable[Move], phase: Phase) -> list[Tick]:
    """Moves as ticks of one phase, numbered from 1."""
    return [Tick(phase._replace(number=number), move=move) for number, move in enumerate(moves, 1)]
