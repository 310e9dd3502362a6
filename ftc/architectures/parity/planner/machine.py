"""The state of the machine as the plan goes along, and the deformations that change it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ftc.architectures.parity.code import Checks
from ftc.architectures.parity.planner.floor import Floor, Key
from ftc.architectures.parity.steps.blocks import ClassicalSteps, classical_steps
from ftc.architectures.parity.steps.columns import columns_of
from ftc.architectures.parity.steps.networks import Product
from ftc.gadgets.gadget import Call, Scratch
from ftc.logical.conditions import Parity

_MOST_PICTURES = 100


@dataclass
class State:
    """A qubit that is `live` is on its line, or is `split` off into the right column of a station.

    `split` is in the order of last use. A free line is `known` if it holds the +1 eigenstate of X or Z.
    """

    live: set[int] = field(default_factory=set)
    split: dict[int, int] = field(default_factory=dict)
    known: dict[int, str] = field(default_factory=dict)
    open: set[int] = field(default_factory=set)

    def copy(self) -> "State":
        return State(set(self.live), dict(self.split), dict(self.known), set(self.open))


class Deformation(NamedTuple):
    """For pictures: the network that is added, or the qubit whose line is taken out, and where the qubits are."""

    checks: Checks
    line: int | None
    split: dict[int, int]
    open: frozenset[int]
    # The stations whose left columns take copies.
    tails: tuple[int, ...]


Snapshot = tuple[State, dict[Key, int], list[Deformation]]


class Request(NamedTuple):
    """Measure the Z product of `qubits`, or copy it into the left column of `station`."""

    qubits: tuple[int, ...]
    station: int | None = None


class Machine:
    """Each method adds to `calls`. A band is prepared in X unless one of its qubits `wants_z`."""

    def __init__(self, floor: Floor, scratch: Scratch, wants_z: Collection[int]) -> None:
        self.floor, self.scratch, self._wants_z = floor, scratch, wants_z
        self.columns = columns_of(floor.design.distance)
        self.state = State()
        self.calls: list[Call] = []
        self.deformations: list[Deformation] = []
        self.cuts_lines = False

    def snapshot(self) -> Snapshot:
        return self.state.copy(), dict(self.floor.numbers), list(self.deformations)

    def restore(self, snapshot: Snapshot) -> None:
        self.state, self.floor.numbers, self.deformations = snapshot

    def band(self, qubit: int) -> tuple[int, ClassicalSteps]:
        band = self.floor.band_of(qubit)
        return self.floor.block("band", band), classical_steps(self.floor.codes[band])

    def neighbours(self, qubit: int) -> tuple[int, ...]:
        return self.floor.design.bands[self.floor.band_of(qubit)][1]

    def on_lines(self, qubit: int) -> list[int]:
        """The live qubits on the lines of this qubit's band."""
        return [q for q in self.neighbours(qubit) if q in self.state.live and q not in self.state.split]

    def station(self, position: int) -> tuple[int, int]:
        return self.floor.block("left", position), self.floor.block("right", position)

    def place(self, qubit: int) -> tuple[int, int, ClassicalSteps]:
        """The block, the slot, and the block's steps."""
        if qubit in self.state.split:
            return self.floor.block("right", self.state.split[qubit]), 0, self.columns.steps
        block, steps = self.band(qubit)
        return block, self.floor.slot_of(qubit), steps

    def position(self, qubit: int) -> int:
        return self.state.split.get(qubit, self.floor.position[qubit])

    def free_stations(self) -> list[int]:
        taken = {*self.state.split.values()}
        return [position for position in self.floor.design.stations if position not in taken]

    def pauli(self, pauli: str, qubits: Sequence[int], control: Parity | None = None) -> None:
        for block, slot, steps in map(self.place, qubits):
            self.calls.append(Call(steps.software.pauli_on(pauli, slot), (block,), control=control))

    def prepare(self, column: int, basis: str) -> None:
        self.calls.append(Call(self.columns.steps.prepare[basis], (column,)))

    def read(self, step_blocks: tuple[int, ...], reads: str) -> Parity:
        """Read a column, or make a transversal CNOT between two and read it. Returns the parity of the results."""
        bits = tuple(self.scratch.bit() for _ in reads)
        step = self.columns.cx[reads] if len(step_blocks) == 2 else self.columns.steps.measure[reads]
        self.calls.append(Call(step, step_blocks, bits))
        return Parity(bits)

    def _record(self, checks: Checks, line: int | None, tails: tuple[int, ...] = ()) -> None:
        self.cuts_lines |= line is not None
        if len(self.deformations) < _MOST_PICTURES:
            self.deformations.append(
                Deformation(checks, line, dict(self.state.split), frozenset(self.state.open), tails)
            )

    def product(self, request: Request) -> Product:
        split, position = self.state.split, self.floor.position
        stations = [split[q] for q in request.qubits if q in split]
        stations += [] if request.station is None else [request.station]
        return Product(tuple(sorted(position[q] for q in request.qubits if q not in split)), tuple(sorted(stations)))

    def merge(self, requests: Sequence[Request], bits: Sequence[int] = (), is_triangle: bool = False) -> None:
        """A qubit that is split off takes part through copies in its station's left column."""
        lent = [(q, *self.station(self.state.split[q])) for own, _ in requests for q in own if q in self.state.split]
        for _, left, right in lent:
            self.prepare(left, "Z")
            self.calls.append(Call(self.columns.cx[""], (right, left)))
        tails = {self.floor.block("left", s): i for i, (_, s) in enumerate(requests) if s is not None}
        for left in tails:
            self.prepare(left, "X")
        bits = bits or [self.scratch.bit() for _ in requests]
        call, checks = self.floor.merge(list(map(self.product, requests)), is_triangle, bits)
        self.calls += [call, *(self.columns.pauli("X", left, Parity((bits[i],))) for left, i in tails.items())]
        self._record(checks, None, tuple(station for _, station in requests if station is not None))
        for qubit, left, _ in lent:
            self.pauli("Z", [qubit], self.read((left,), "X"))

    def measure_line(self, qubit: int, bit: int) -> None:
        block, steps = self.band(qubit)
        self.calls.append(Call(steps.measure_line(self.floor.slot_of(qubit)), (block,), (bit,)))
        self._record({}, qubit)

    def measure(self, qubit: int, basis: str, bit: int) -> None:
        """One qubit, which lives on."""
        if qubit in self.state.split:
            left, right = self.station(self.state.split[qubit])
            self.prepare(left, basis)
            self.calls.append(Call(self.columns.cx[basis], (right, left) if basis == "Z" else (left, right), (bit,)))
        elif basis == "X":
            self.measure_line(qubit, bit)
        else:
            self.merge([Request((qubit,))], [bit])

    def project(self, qubit: int, basis: str) -> Parity:
        """Leave the +1 eigenstate. Returns the result that was undone."""
        result = Parity((self.scratch.bit(),))
        self.measure(qubit, basis, result.bits[0])
        self.pauli("X" if basis == "Z" else "Z", [qubit], result)
        return result

    def start_line(self, qubit: int, basis: str) -> None:
        state, band = self.state, self.floor.band_of(qubit)
        if band not in state.open:
            block, steps = self.band(qubit)
            others = (q for q in self.neighbours(qubit) if q not in state.live)
            first = "Z" if basis == "Z" or any(q in self._wants_z for q in others if q != qubit) else "X"
            self.calls.append(Call(steps.prepare[first], (block,)))
            state.open.add(band)
            state.known |= dict.fromkeys(self.neighbours(qubit), first)
        if state.known.pop(qubit, None) != basis:
            self.project(qubit, basis)
        state.live.add(qubit)

    def close_band(self, qubit: int) -> None:
        self.state.open.discard(self.floor.band_of(qubit))
        for other in self.neighbours(qubit):
            self.state.known.pop(other, None)

    def discard(self, qubit: int) -> None:
        """A block that holds no qubit stops its rounds."""
        if qubit in self.state.split:
            self.calls.append(Call(self.columns.steps.software.discard, (self.place(qubit)[0],)))
        self.state.split.pop(qubit, None)
        self.state.live.discard(qubit)
        if ("band", self.floor.band_of(qubit)) in self.floor.numbers and not self.on_lines(qubit):
            block, steps = self.band(qubit)
            self.calls.append(Call(steps.software.discard, (block,)))
            self.close_band(qubit)

    def split_off(self, qubit: int, position: int) -> None:
        """Copies of the data qubit grow into the station, and then the line is measured in X."""
        left, right = self.station(position)
        self.merge([Request((qubit,), position)])
        self.prepare(right, "Z")
        moved = self.read((left, right), "X")
        if self.on_lines(qubit) == [qubit]:
            block, steps = self.band(qubit)
            bits = tuple(self.scratch.bit() for _ in self.neighbours(qubit))
            self.calls.append(Call(steps.measure["X"], (block,), bits))
            self.close_band(qubit)
            result = Parity((bits[self.floor.slot_of(qubit)],))
        else:
            result = self.project(qubit, "X")
            self.state.known[qubit] = "X"
        self.state.split[qubit] = position
        self.pauli("Z", [qubit], moved ^ result)

    def join(self, qubit: int) -> None:
        """The way back: the line, in |+>, is merged with the station's column."""
        position = self.state.split.pop(qubit)
        left, right = self.station(position)
        self.prepare(left, "Z")
        moved, bit = self.read((right, left), "X"), self.scratch.bit()
        self.start_line(qubit, "X")
        call, checks = self.floor.merge([Product((self.floor.position[qubit],), (position,))], False, [bit])
        self.calls.append(call)
        self._record(checks, None, (position,))
        self.pauli("X", [qubit], Parity((bit,)))
        self.pauli("Z", [qubit], moved ^ self.read((left,), "X"))
