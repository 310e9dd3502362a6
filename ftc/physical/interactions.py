"""Turns layers of gates between any atoms into ticks, with the moves that bring each gate's atoms together.

A gate takes place at the home site of one of its qubits, the host. Its other qubits, the guests, travel there. A layer
here is a set of gates on different qubits, and not a layer of the schedule.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ftc.codes.code import Code, Site
from ftc.hardware.gates import FRAME
from ftc.physical import clock
from ftc.physical.routing import in_turn, route
from ftc.physical.step import Gate, Move, Phase, Tick

# A block, by its index among the step's operands, and a site relative to that block.
_Place = tuple[int, Site]


class Interaction(NamedTuple):
    """A stim gate on `qubits`, which takes place at the one of them that is its `host`."""

    name: str
    qubits: tuple[int, ...]
    host: int


def cnot(control: int, target: int) -> Interaction:
    """A CNOT that takes place at the lower-numbered qubit. Within a block, that is data if either is."""
    return Interaction("CX", (control, target), min(control, target))


def frame_tick(qubits: Iterable[int]) -> Tick:
    """The first tick of an encoded T or CCZ, in which the emitter applies the Pauli frame to these qubits."""
    return Tick(clock.FRAME, (Gate(FRAME, tuple(qubits)),))


class _Positions:
    """Where the atoms of some blocks stand, as they go from one layer of gates to the next.

    Guests stand on the diagonal neighbours of their host: a gate's first guest above it, and its second below.
    Layers use the left and the right by turns, so that no guest waits for another to leave. A guest that already stands
    on such a site stays there. No other atom may have its home on a site that guests use.
    """

    def __init__(self, codes: Sequence[Code]) -> None:
        self._homes = [(operand, site) for operand, code in enumerate(codes) for site in code.sites]
        self._away: dict[int, _Place] = {}

    def _go(self, ends: dict[int, _Place]) -> list[Move]:
        """The moves that take each qubit to its place in `ends`, which is then recorded as its position."""
        shuttles: defaultdict[tuple[int, int], dict[int, tuple[Site, Site]]] = defaultdict(dict)
        for qubit, (operand, end) in ends.items():
            source, start = self._away.pop(qubit, self._homes[qubit])
            shuttles[source, operand][qubit] = start, end
            if (operand, end) != self._homes[qubit]:
                self._away[qubit] = operand, end
        return [move for operands, paths in shuttles.items() for move in route(paths, *operands)]

    def gather(self, layer: Iterable[Interaction], side: int) -> list[Move]:
        """The moves that bring each gate's qubits together, with guests on the left (-1) or right (1) `side`."""
        ends: dict[int, _Place] = {}
        for _, qubits, host in layer:
            ends[host] = operand, (x, y) = self._homes[host]
            for guest, dy in zip((qubit for qubit in qubits if qubit != host), (-1, 1), strict=False):
                places = [(operand, (x + dx, y + dy)) for dx in (side, -side)]
                ends[guest] = next((p for p in (self._homes[guest], self._away.get(guest)) if p in places), places[0])
        wanted = {place: qubit for qubit, place in ends.items()}
        in_the_way = [qubit for qubit, place in self._away.items() if wanted.get(place, qubit) != qubit]
        return self._go({qubit: self._homes[qubit] for qubit in in_the_way}) + self._go(ends)

    def go_home(self) -> list[Move]:
        return self._go({qubit: self._homes[qubit] for qubit in self._away})


def _ticks(
    codes: Sequence[Code],
    layers: Iterable[Sequence[Interaction]],
    phases: Callable[[int], tuple[Phase, Phase]],
    home: Phase,
) -> list[Tick]:
    """Each layer's moves and gates, in the two `phases` for its number, and then the moves back in the phase `home`."""
    positions = _Positions(codes)
    ticks: list[Tick] = []
    for number, layer in enumerate(filter(None, layers), 1):
        move_phase, gate_phase = phases(number)
        gates: defaultdict[str, list[int]] = defaultdict(list)
        for name, qubits, _ in layer:
            gates[name] += qubits
        ticks += in_turn(positions.gather(layer, (-1) ** number), move_phase)
        ticks.append(Tick(gate_phase, tuple(Gate(name, tuple(qubits)) for name, qubits in gates.items())))
    return ticks + in_turn(positions.go_home(), home)


def before_round(codes: Sequence[Code], layers: Iterable[Sequence[Interaction]]) -> list[Tick]:
    """The ticks of gates that come before a syndrome round. Qubits are numbered through the `codes` in turn."""
    return _ticks(codes, layers, lambda number: (clock.onward(number), clock.gate_at(number)), clock.RETURN)


def within_round(code: Code, layers: Iterable[Sequence[Interaction]]) -> list[Tick]:
    """The ticks of the gates of a syndrome round."""
    return _ticks([code], layers, lambda number: (clock.approach(number), clock.entangle(number)), clock.HOME)


def after_verifying(code: Code, layers: Iterable[Sequence[Interaction]]) -> list[Tick]:
    """The ticks of the gates of a syndrome round that come after its ancillas are verified."""
    return _ticks([code], layers, lambda number: (clock.approach_data(number), clock.couple(number)), clock.LAST_HOME)
