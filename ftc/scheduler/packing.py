"""The ticks of a layer. Steps share a tick where their phases are equal and their moves can be made together."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ftc.codes.code import Site
from ftc.gadgets.instruction import Instruction
from ftc.hardware.moves import Shuttle, Tile, batches
from ftc.hardware.network import Network
from ftc.physical import clock
from ftc.physical.step import Path, Phase, Step, Tick
from ftc.scheduler.section import Integers, Section
from ftc.scheduler.ticks import MachineTick, TickTable
from ftc.scheduler.zone import Zone

# A step of one layer, and the blocks that it acts on.
StepOnBlocks = tuple[Step, tuple[int, ...]]
# The phases of the moves that an instruction adds to a plain round.
MoveKind = frozenset[Phase]
# Steps share a tick if these are equal: its phase, the path of its move, and whether that goes to another block.
_TickKind = tuple[Phase, Path | None, bool]


class _Outline(NamedTuple):
    """The numbers of the ticks of some steps, wherever their blocks stand.

    `placed` has the index of each that depends on that: a link's, or one in which blocks go to others.
    """

    numbers: list[int]
    placed: list[int]


class Travel(NamedTuple):
    """The pairs of blocks, from and to, that follow one path in the same phase of a layer."""

    path: Path
    pairs: tuple[tuple[int, int], ...]


def _travels(placed: Iterable[StepOnBlocks]) -> dict[tuple[Phase, Path], Travel]:
    pairs: defaultdict[tuple[Phase, Path], list[tuple[int, int]]] = defaultdict(list)
    for step, blocks in placed:
        for phase, move in step.shuttles.items():
            pairs[phase, move.path].append((blocks[move.source], blocks[move.destination]))
    return {(phase, path): Travel(path, tuple(sorted(found))) for (phase, path), found in pairs.items()}


@cache
def _resets_a_traveller(step: Step) -> bool:
    reset = step.at_phase.get(clock.RESET)
    travellers = {qubit for move in step.shuttles.values() for qubit in move.qubits}
    return bool(reset and any(travellers.intersection(gate.qubits) for gate in reset.gates))


def travels_in(section: Section, starts: Sequence[int], distance: int) -> Counter[Travel]:
    """How often a section has each travel, if its tasks start in these layers."""
    travelling = []
    for instruction in section.instructions:
        outline = instruction.outline(distance) if len(instruction.operands) > 1 else ()
        steps = (rounds.step for rounds in outline for _ in range(rounds.length))
        travelling.append([(offset, step) for offset, step in enumerate(steps) if step.shuttles])
    placed: defaultdict[int, list[StepOnBlocks]] = defaultdict(list)
    for task, number, layer in zip(section.tasks, section.instruction_of.tolist(), starts, strict=True):
        for offset, step in travelling[number]:
            placed[layer + offset].append((step, task.blocks))
    travels = Counter[Travel]()
    for layer_steps, times in Counter(tuple(placed[layer]) for layer in sorted(placed)).items():
        for travel in _travels(layer_steps).values():
            travels[travel] += times
    return travels


class Packer:
    """Packs the steps of a layer into ticks, in one zone. With a `network`, `modules` gives that of each block."""

    def __init__(self, zone: Zone, network: Network | None = None, modules: Sequence[int] = ()) -> None:
        self.zone = zone
        self._network = network
        self._modules = modules
        self._outlines: dict[frozenset[Step], _Outline] = {}
        self._layers: dict[tuple[frozenset[Step], frozenset[StepOnBlocks]], Integers] = {}
        # Each tick and each kind of tick is numbered, since a path is slow to compare.
        self._ticks: list[MachineTick] = []
        self._numbers: dict[tuple[MachineTick, bool], int] = {}
        self._kinds: dict[_TickKind, int] = {}
        self._kind_of: list[int] = []
        # Where each tick of a step stands in the order of all those.
        self._places: dict[int, int] = {}
        self._placed: set[int] = set()
        self._resets: set[int] = set()
        self._step_ticks: dict[Step, frozenset[int]] = {}
        self._step_shuttles: dict[Step, list[tuple[int, int, int]]] = {}
        self._travel_ticks: dict[tuple[int, tuple[tuple[int, int], ...]], list[int]] = {}
        self._shuttle_times: dict[tuple[frozenset[Site], int, int], float] = {}
        self._overheads: dict[Instruction, tuple[MoveKind, int]] = {}

    def shuttle_us(self, path: Path, dx: int, dy: int) -> float:
        """The time to follow `path` to a block that is (dx, dy) tiles away."""
        key = path.offsets, dx, dy
        if key not in self._shuttle_times:
            width, height = self.zone.pitch
            self._shuttle_times[key] = self.zone.hardware.move_us(path.length(dx * width, dy * height))
        return self._shuttle_times[key]

    def tick_us(self, tick: Tick) -> float:
        """A move to another block is taken to go to the next tile."""
        if tick.move:
            return self.shuttle_us(tick.move.path, int(tick.move.source != tick.move.destination), 0)
        return max(self.zone.hardware.gate_us(gate.name) for gate in tick.gates)

    def overhead(self, instruction: Instruction) -> tuple[MoveKind, int]:
        """The moves that an instruction adds to a plain round, and about how many microseconds they take."""
        if instruction not in self._overheads:
            plain = self.zone.round.at_phase
            steps = (rounds.step for rounds in instruction.outline(self.zone.distance))
            ticks = [tick for step in steps for tick in step.ticks if tick.move and tick.phase not in plain]
            kind = frozenset(tick.phase for tick in ticks)
            self._overheads[instruction] = kind, round(sum(map(self.tick_us, ticks)))
        return self._overheads[instruction]

    def _number(self, tick: MachineTick, *, is_shuttle: bool = False) -> int:
        number = self._numbers.setdefault((tick, is_shuttle), len(self._ticks))
        if number == len(self._ticks):
            kind = tick.phase, tick.path, is_shuttle
            self._ticks.append(tick)
            self._kind_of.append(self._kinds.setdefault(kind, len(self._kinds)))
            if is_shuttle or tick.phase == clock.LINK:
                self._placed.add(number)
            if tick.phase == clock.RESET:
                self._resets.add(number)
        return number

    def _sort_key(self, number: int) -> tuple[Any, ...]:
        """Ticks go by their phase. Within one, any fixed order will do that has the longest of a kind last."""
        phase, duration_us, path, *_ = self._ticks[number]
        return phase, (number in self._placed, path.starts, path.ends) if path else (), duration_us

    def _ticks_of(self, step: Step) -> frozenset[int]:
        """The numbers of the ticks that a step has by itself. The kind and operands of each shuttle are noted too."""
        if step not in self._step_ticks:
            numbers = []
            self._step_shuttles[step] = []
            for tick in step.ticks:
                shuttle = step.shuttles.get(tick.phase)
                alone = MachineTick(tick.phase, self.tick_us(tick), tick.move.path if tick.move else None)
                numbers.append(self._number(alone, is_shuttle=bool(shuttle)))
                if shuttle:
                    self._step_shuttles[step].append((self._kind_of[numbers[-1]], shuttle.source, shuttle.destination))
            self._step_ticks[step] = frozenset(numbers)
        return self._step_ticks[step]

    def _order_ticks(self, steps: Iterable[Step]) -> None:
        """Give the ticks of these steps their places among those of all steps so far."""
        if new := set[int]().union(*map(self._ticks_of, steps)).difference(self._places):
            ordered = sorted({*self._places, *new}, key=self._sort_key)
            self._places = {number: place for place, number in enumerate(ordered)}

    def _outline(self, steps: frozenset[Step]) -> _Outline:
        # Tiles are alike and in line, so a move within a block's room is legal for any number of blocks at once.
        ticks = frozenset[int]().union(*map(self._step_ticks.__getitem__, steps))
        ordered = sorted(ticks, key=self._places.__getitem__)
        # The longest tick of each kind comes last, and so stays.
        numbers = list(dict(zip(map(self._kind_of.__getitem__, ordered), ordered, strict=True)).values())
        return _Outline(numbers, sorted(map(numbers.index, self._placed.intersection(numbers))))

    def travel_ticks(self, travel: Travel, tiles: Sequence[Tile]) -> list[tuple[float, list[Shuttle]]]:
        """The duration of each tick that a travel takes, and the shuttles in it."""
        return [
            (max([self.shuttle_us(travel.path, x1 - x0, y1 - y0) for (x0, y0), (x1, y1) in batch]), batch)
            for batch in batches([(tiles[source], tiles[destination]) for source, destination in travel.pairs])
        ]

    def _link_us(self, placed: Iterable[StepOnBlocks]) -> float:
        """The layer waits for the busiest link. Pairs are made when they are needed, and none is stored."""
        assert self._network
        pairs: Counter[frozenset[int]] = Counter()
        for step, blocks in placed:
            pairs[frozenset(self._modules[block] for block in blocks)] += step.pairs
        return 1e6 * max(pairs.values()) / self._network.pair_rate_hz

    def table(
        self, layers: Collection[tuple[frozenset[Step], frozenset[StepOnBlocks]]], tiles: Sequence[Tile] = ()
    ) -> TickTable:
        """The ticks of layers, each given by the steps that may run in it and by those that move blocks or use links.

        The `tiles` must be the same in every call.
        """
        self._order_ticks(set[Step]().union(*{steps for steps, _ in layers}))
        rows = []
        for layer in layers:
            if (numbers := self._layers.get(layer)) is None:
                numbers = self._layers[layer] = np.array(self._layer(*layer, tiles), dtype=np.int64)
            rows.append(numbers)
        return TickTable(self._ticks, rows)

    def _layer(self, steps: frozenset[Step], placed: frozenset[StepOnBlocks], tiles: Sequence[Tile]) -> list[int]:
        if (outline := self._outlines.get(steps)) is None:
            outline = self._outlines[steps] = self._outline(steps)
        if not outline.placed:
            return outline.numbers
        pairs: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for step, blocks in placed:
            for kind, source, destination in self._step_shuttles[step]:
                pairs[kind].append((blocks[source], blocks[destination]))
        numbers = list(outline.numbers)
        for index in reversed(outline.placed):
            number = numbers[index]
            if self._ticks[number].path is None:
                numbers[index] = self._number(self._ticks[number]._replace(duration_us=self._link_us(placed)))
            else:
                numbers[index : index + 1] = self._travel(number, tuple(sorted(pairs[self._kind_of[number]])), tiles)
        if any(_resets_a_traveller(step) for step, _ in placed):
            return numbers
        return self._with_return_during_reset(numbers)

    def _travel(self, number: int, pairs: tuple[tuple[int, int], ...], tiles: Sequence[Tile]) -> list[int]:
        """The ticks in which these pairs of blocks make the move of a tick."""
        if (number, pairs) not in self._travel_ticks:
            phase, _, path, *_ = self._ticks[number]
            assert path
            block_on = {tiles[block]: block for block, _ in pairs}
            self._travel_ticks[number, pairs] = [
                self._number(MachineTick(phase, duration_us, path, frozenset([block_on[start] for start, _ in batch])))
                for duration_us, batch in self.travel_ticks(Travel(path, pairs), tiles)
            ]
        return self._travel_ticks[number, pairs]

    def _with_return_during_reset(self, numbers: list[int]) -> list[int]:
        """The last visitors go home while the ancillas are reset, which is slow. Those that stepped aside follow."""
        reset = min(map(numbers.index, self._resets.intersection(numbers)), default=0)
        last = reset - 1
        while last > 0 and self._ticks[numbers[last]].phase == clock.BACK:
            last -= 1
        if last < 0 or not (back := self._ticks[numbers[last]]).travellers:
            return numbers
        duration_us = max(self._ticks[numbers[reset]].duration_us, back.duration_us)
        both = self._number(MachineTick(clock.RESET, duration_us, alongside=back))
        return [*numbers[:last], both, *numbers[last + 1 : reset], *numbers[reset + 1 :]]
