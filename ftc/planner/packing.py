"""The ticks of a layer. Steps share a tick where their phases are equal and their moves can be made together."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ftc.codes.code import Code, Site
from ftc.gadgets.gadget import Call
from ftc.hardware.moves import Shuttle, Tile, batches
from ftc.physical import clock
from ftc.physical.step import Path, Phase, Step, Tick
from ftc.planner.architecture import Architecture


class Slot(NamedTuple):
    """One tick of the machine, for those of `steps` that run. A trip's tick is only for its `travellers`."""

    phase: Phase
    duration_us: float
    steps: frozenset[Step]
    is_move: bool = False
    travellers: frozenset[int] | None = None


class _Journey(NamedTuple):
    """A phase in which blocks go to other blocks: its length and number of ticks depend on the placement."""

    phase: Phase
    path: Path
    steps: frozenset[Step]


class Travel(NamedTuple):
    """The pairs of blocks, from and to, that make one journey in the same layer."""

    path: Path
    pairs: tuple[tuple[int, int], ...]


class Packer:
    """`modules` gives that of each block."""

    def __init__(self, architecture: Architecture, modules: Sequence[int] = ()) -> None:
        self._architecture, self._modules = architecture, modules
        self._figures = architecture.machine.parameters
        self._outlines: dict[frozenset[Step], list[Slot | _Journey]] = {}
        self._trips: dict[tuple[frozenset[Site], int, int], float] = {}
        self._overheads: dict[Step, tuple[frozenset[Phase], int]] = {}

    def shuttle_us(self, path: Path, dx: int, dy: int) -> float:
        """The time to follow `path` to a block that is (dx, dy) tiles away."""
        if (time := self._trips.get((path.offsets, dx, dy))) is None:
            width, height = self._architecture.pitch
            time = self._trips[path.offsets, dx, dy] = self._figures.move_us(path.length(dx * width, dy * height))
        return time

    def _tick_us(self, tick: Tick) -> float:
        """A journey is taken to be to the next tile."""
        if tick.move:
            return self.shuttle_us(tick.move.path, int(tick.move.source != tick.move.destination), 0)
        return max(self._figures.gate_us(gate.name) for gate in tick.gates)

    def overhead(self, step: Step) -> tuple[frozenset[Phase], int]:
        """The moves that a step adds to a plain round, and about how many microseconds they take."""
        if step not in self._overheads:
            plain = self._architecture.idle[self._architecture.code].at_phase
            ticks = [t for t in step.ticks if t.move and t.phase not in plain]
            self._overheads[step] = frozenset(t.phase for t in ticks), round(sum(map(self._tick_us, ticks)))
        return self._overheads[step]

    def _outline(self, steps: frozenset[Step]) -> list[Slot | _Journey]:
        # Tiles are alike and in line, so a move within a block's own room is legal for any number of blocks.
        if steps not in self._outlines:
            groups: defaultdict[tuple[Phase, Path | None, bool], dict[Step, Tick]] = defaultdict(dict)
            for step in sorted(steps, key=lambda step: step.name):
                for tick in step.ticks:
                    move = tick.move
                    path, travels = (move.path, move.source != move.destination) if move else (None, False)
                    groups[tick.phase, path, travels][step] = tick
            self._outlines[steps] = [
                _Journey(phase, path, frozenset(ticks))
                if path and travels
                else Slot(phase, max(map(self._tick_us, ticks.values())), frozenset(ticks), path is not None)
                for (phase, path, travels), ticks in sorted(groups.items(), key=lambda item: item[0][0])
            ]
        return self._outlines[steps]

    def travels(self, calls: Sequence[Call]) -> list[Travel]:
        outline = self._outline(frozenset(call.step for call in calls))
        return [_travel(part, calls) for part in outline if isinstance(part, _Journey)]

    def travel_ticks(self, travel: Travel, tiles: Sequence[Tile]) -> list[tuple[float, list[Shuttle]]]:
        return [
            (max(self.shuttle_us(travel.path, b[0] - a[0], b[1] - a[1]) for a, b in batch), batch)
            for batch in batches((tiles[a], tiles[b]) for a, b in travel.pairs)
        ]

    def _link_us(self, calls: Sequence[Call]) -> float:
        """The layer waits for the busiest link. Pairs are made when they are needed, and none is stored."""
        pairs: Counter[frozenset[int]] = Counter()
        for call in calls:
            pairs[frozenset(self._modules[block] for block in call.blocks)] += call.step.pairs
        assert self._architecture.network
        return 1e6 * max(pairs.values()) / self._architecture.network.pair_rate_hz

    def slots(self, calls: Sequence[Call], waiting: Iterable[Code], tiles: Sequence[Tile]) -> tuple[Slot, ...]:
        """`waiting` are the codes of the blocks that may have nothing to do."""
        steps = frozenset([*(call.step for call in calls), *(self._architecture.idle[code] for code in waiting)])
        slots = []
        for part in self._outline(steps):
            if isinstance(part, Slot):
                slots.append(part._replace(duration_us=self._link_us(calls)) if part.phase == clock.LINK else part)
                continue
            travel = _travel(part, calls)
            block_at = {tiles[block]: block for block, _ in travel.pairs}
            for duration, batch in self.travel_ticks(travel, tiles):
                travellers = frozenset(block_at[start] for start, _ in batch)
                slots.append(Slot(part.phase, duration, part.steps, True, travellers))
        return tuple(slots)


def _travel(journey: _Journey, calls: Iterable[Call]) -> Travel:
    moves = ((call, call.step.at_phase[journey.phase].move) for call in calls if call.step in journey.steps)
    pairs = ((call.blocks[move.source], call.blocks[move.destination]) for call, move in moves if move)
    return Travel(journey.path, tuple(sorted(pairs)))
