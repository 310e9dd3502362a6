"""A step: the one statement from which a gadget's cost, circuit and detectors all come."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, groupby
from typing import NamedTuple

from ftc.codes.code import Check, Code, Site, bounding_box
from ftc.hardware.gates import LINK
from ftc.hardware.machine import Parameters


class Phase(NamedTuple):
    """A moment of a layer. Steps that run side by side share the ticks of equal phases."""

    order: int
    name: str
    number: int = 0

    def __str__(self) -> str:
        return f"{self.name} {self.number}" if self.number else self.name


class Gate(NamedTuple):
    """A stim instruction, tag included, on qubits numbered through the step's blocks in turn."""

    name: str
    qubits: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.name} {' '.join(map(str, self.qubits))}"


@dataclass(frozen=True)
class Path:
    """Where atoms start, relative to one block's origin, and where they end, relative to another's."""

    starts: tuple[Site, ...]
    ends: tuple[Site, ...]

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.starts, self.ends))

    @cached_property
    def offsets(self) -> frozenset[Site]:
        return frozenset((x1 - x0, y1 - y0) for (x0, y0), (x1, y1) in zip(self.starts, self.ends, strict=True))

    @cached_property
    def bounding_box(self) -> tuple[Site, Site]:
        """The box around the sites on which it ends."""
        return bounding_box(self.ends)

    def length(self, dx: int = 0, dy: int = 0) -> float:
        """The longest way that an atom goes, when the second origin is (dx, dy) from the first."""
        return max(math.hypot(x + dx, y + dy) for x, y in self.offsets)


class Move(NamedTuple):
    """Carry `qubits` from the room of the step's block number `source` to that of `destination`.

    If these are equal, each stays in its own block's room, and the qubits of several blocks may follow the one path.
    """

    qubits: tuple[int, ...]
    path: Path
    source: int = 0
    destination: int = 0


class Tick(NamedTuple):
    """One moment of a step: some gates, or a move. `round_index` counts the layers of a step that takes several."""

    phase: Phase
    gates: tuple[Gate, ...] = ()
    move: Move | None = None
    round_index: int = 0

    def duration_us(self, hardware: Parameters) -> float:
        """Its time, if it stays within its block."""
        if self.move:
            return hardware.move_us(self.move.path.length())
        return max(hardware.gate_us(gate.name) for gate in self.gates)


class Operand(NamedTuple):
    """A block that a step works on: the code whose checks hold before, and after. None is no state.

    A block that has none on either side only lends its qubits, which are those of `room`.
    """

    before: Code | None
    after: Code | None
    room: Code | None = None

    @property
    def code(self) -> Code:
        code = self.after or self.before or self.room
        assert code is not None, "an operand has a code or a room"
        return code


class Stage(NamedTuple):
    """One layer of a step that deforms the code, run `times` times. `checks` hold after it, unless it is the last.

    If it `is_round`, it measures just those checks, after resetting some data qubits and before reading some. Each of
    `closing` is a set of those that it reads, whose product has been fixed since their reset.
    """

    ticks: tuple[Tick, ...]
    checks: tuple[Check, ...]
    times: int = 1
    is_round: bool = True
    closing: tuple[tuple[int, ...], ...] = ()


class Staging(NamedTuple):
    """A step's stages, built only for a circuit. `outline` has each layer's phases and gates, which time it."""

    outline: tuple["Step", ...]
    build: Callable[[], tuple[Stage, ...]]


@dataclass(frozen=True, eq=False)
class Step:
    """What some blocks do between two moments at which their checks hold. A step without ticks takes no time.

    Attributes:
        action: Its logical effect: a stim circuit on the operands' logical qubits, numbered in turn.
        postselect: The ancillas whose detectors reject the state that it makes.
        relabel: If its moves leave atoms on each other's sites, the qubit that ends on each qubit's site, and so takes
            over that part in the code.
        staging: Given if it deforms the code over several layers. Its `ticks` are then only the outline of the first.
        is_diagonal: Whether its action is one T or CCZ on encoded qubits. Its first tick then applies the frame.
        distance: Given if fewer faults in it than in the code's other steps can be a logical error.
        checks_state: Whether it measures that its block holds T|+>. That is then unchanged, and every result is 0.
        applies_frame: Whether feedback first sets all the block's checks to +1, and undoes its Pauli frame.
        least_gap: Given if the decoder rejects the state when its gap is below this part of the largest.
        comparisons: Sets of its records, each of which makes a detector with checks that held before the step.
    """

    name: str
    operands: tuple[Operand, ...] = ()
    action: str = ""
    ticks: tuple[Tick, ...] = ()
    postselect: frozenset[int] = frozenset()
    relabel: tuple[int, ...] = ()
    staging: Staging | None = None
    is_diagonal: bool = False
    distance: int | None = None
    checks_state: bool = False
    applies_frame: bool = False
    least_gap: float | None = None
    comparisons: tuple[tuple[int, ...], ...] = ()

    @classmethod
    def staged(cls, name: str, operands: tuple[Operand, ...], action: str, staging: Staging) -> "Step":
        return cls(name, operands, action, staging.outline[0].ticks, staging=staging)

    def __repr__(self) -> str:
        return f"<Step {self.name}>"

    @cached_property
    def offsets(self) -> tuple[int, ...]:
        """The number of each operand's first qubit, and then the number of qubits."""
        return (0, *accumulate(len(operand.code.sites) for operand in self.operands))

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        return tuple(site for operand in self.operands for site in operand.code.sites)

    @cached_property
    def rounds(self) -> tuple["Step", ...]:
        """Its ticks in each of the layers that it takes, which follow one another without a gap."""
        if self.staging:
            return self.staging.outline
        if not self.ticks or not self.ticks[-1].round_index:
            return (self,) if self.ticks else ()
        return tuple(
            Step(self.name, self.operands, ticks=tuple(ticks), postselect=self.postselect)
            for _, ticks in groupby(self.ticks, key=lambda tick: tick.round_index)
        )

    @cached_property
    def at_phase(self) -> dict[Phase, Tick]:
        return {tick.phase: tick for tick in self.ticks}

    @cached_property
    def unchecked_rounds(self) -> float:
        """If some of its layers read no check, how many rounds' worth of ticks it has in all; otherwise 0.

        An injection has none, since its faults are counted one by one.
        """
        if self.staging or self.postselect or len(self.rounds) <= 1:
            return 0.0
        if all(layer.ticks[-1].phase.name == "measure" for layer in self.rounds):
            return 0.0
        return len(self.ticks) / max(len(layer.ticks) for layer in self.rounds)

    @cached_property
    def shuttles(self) -> dict[Phase, Move]:
        """Its moves from one block to another, whose length depends on where those stand."""
        return {tick.phase: move for tick in self.ticks if (move := tick.move) and move.source != move.destination}

    @cached_property
    def pairs(self) -> int:
        """The entangled pairs that it takes from a link."""
        return sum(len(gate.qubits) for gate in self.gates() if gate.name == LINK) // 2

    def gates(self) -> Iterator[Gate]:
        return (gate for tick in self.ticks for gate in tick.gates)

    @cached_property
    def bounding_box(self) -> tuple[Site, Site]:
        """The box around the sites that its atoms take, each relative to the block in whose room it then is."""
        moves = (tick.move for layer in dict.fromkeys(self.rounds) for tick in layer.ticks if tick.move)
        parts = [*(operand.code.bounding_box for operand in self.operands), *(move.path.bounding_box for move in moves)]
        return bounding_box([corner for part in parts for corner in part])


def merge_ticks(*ticks: Tick) -> tuple[Tick, ...]:
    """Put ticks in order, join those of equal phase, and drop empty gates."""
    moves: dict[tuple[int, Phase], Move] = {}
    gates: dict[tuple[int, Phase], dict[str, tuple[int, ...]]] = {}
    for tick in ticks:
        if move := tick.move:
            if other := moves.get((tick.round_index, tick.phase)):
                assert other.path == move.path, "blocks that move in one tick move alike"
                move = other._replace(qubits=other.qubits + move.qubits)
            moves[tick.round_index, tick.phase] = move
        for name, qubits in tick.gates:
            if qubits:
                named = gates.setdefault((tick.round_index, tick.phase), {})
                named[name] = named.get(name, ()) + qubits
    joined = [
        Tick(phase, tuple(Gate(*item) for item in sorted(named.items())), round_index=round_index)
        for (round_index, phase), named in gates.items()
    ]
    joined += [Tick(phase, move=move, round_index=round_index) for (round_index, phase), move in moves.items()]
    return tuple(sorted(joined, key=lambda tick: (tick.round_index, tick.phase)))


def renumbered(ticks: Iterable[Tick], qubits: Sequence[int]) -> list[Tick]:
    """One block's ticks, with `qubits[q]` in place of each q."""

    def on(old: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(map(qubits.__getitem__, old))

    return [
        Tick(phase, tuple(Gate(g.name, on(g.qubits)) for g in gates), move and Move(on(move.qubits), move.path))
        for phase, gates, move, _ in ticks
    ]
