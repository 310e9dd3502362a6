"""Splitting any rearrangement of atoms into moves whose rows and columns keep their order."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Set

from ftc.codes.code import Site
from ftc.physical.step import Move, Path, Phase, Tick

# Two handoffs over the time to travel one site, on the preset atoms: 30 us over 66 us. It only ranks ways to move.
_HANDOFFS = 0.45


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


def move_cost(length: float) -> float:
    """The time of a move over so many sites, in units of the time to travel one."""
    return _HANDOFFS + math.sqrt(length)


def total_cost(moves: Iterable[Move]) -> float:
    """The time of some moves within a block, in the units of `move_cost`."""
    return sum(move_cost(move.path.length()) for move in moves)


def route_cyclic(shuttles: Mapping[int, tuple[Site, Site]], occupied: Set[Site]) -> list[Move]:
    """As `route`, but a cyclic shift along both axes takes three moves, where going straight takes four.

    The lines that wrap round one axis first go to the far side of the others, if those sites are not `occupied`.

    >>> shift = {3 * x + y: ((2 * x, y), ((2 * x + 3) % 6, (y + 1) % 3)) for x in range(3) for y in range(3)}
    >>> len(route(shift)), len(route_cyclic(shift, set()))
    (4, 3)
    """
    ways = [route(shuttles)]
    for axis in (0, 1) if len(ways[0]) > 2 else ():
        shifts = sorted({end[axis] - start[axis] for start, end in shuttles.values()}, key=abs)
        if len(shifts) != 2:
            continue
        short, long = shifts
        dx, dy = (0, long - short) if axis else (long - short, 0)
        wrapped = {
            qubit: (start, (start[0] + dx, start[1] + dy))
            for qubit, (start, end) in shuttles.items()
            if end[axis] - start[axis] == long
        }
        rest = {**shuttles, **{qubit: (stop, shuttles[qubit][1]) for qubit, (_, stop) in wrapped.items()}}
        stops = {stop for _, stop in wrapped.values()}
        if stops.isdisjoint(occupied) and stops.isdisjoint(end for _, end in shuttles.values()):
            ways.append(route(wrapped) + route(rest))
    return min(ways, key=total_cost) if ways[1:] else ways[0]


def in_turn(moves: Iterable[Move], phase: Phase) -> list[Tick]:
    """Moves as ticks of one phase, numbered from 1."""
    return [Tick(phase._replace(number=number), move=move) for number, move in enumerate(moves, 1)]
