"""The logical circuit with each distilled state teleported with the outcome that the circuit's branch assumes.

Post-selecting on n outcomes would take 2^n shots. But the state U|+> is unchanged by U X U^-1, which anticommutes with
the measurement that teleports it. Applied after the other outcome, that leaves exactly the state of the wanted one.
"""

from collections.abc import Iterator
from functools import partial
from itertools import groupby, pairwise
from typing import NamedTuple

from ftc.formats.schedule import Call, Parity, Schedule
from ftc.logical.statements import Op, operations
from ftc.verification.conditions import bits_of
from ftc.verification.gadgets import first_slots
from ftc.verification.listing import gate_data
from ftc.verification.logical_circuit import LogicalCircuit
from ftc.verification.stored import stored_program

# A line that stands for the `Forcing` whose number follows.
FORCE = "FORCE"


class Teleportation(NamedTuple):
    """The measurement of one `qubit` of a distilled `state` with its gate's, its `bit`, and the `decision` on that."""

    qubit: int
    state: tuple[int, ...]
    bit: int
    decision: int


class Forcing(NamedTuple):
    """What forces one `decision`, whose measurement gives the wanted parity `column`.

    It measures the `wire` of a state, whose wires have these Clifford `frames`. The forced value goes on `result`.
    """

    decision: int
    column: int
    wire: int
    frames: dict[int, str]
    result: int

    @property
    def entering(self) -> list[str]:
        """The lines after which the wires hold the state itself."""
        return [f"{frame} {wire}" for wire, frame in self.frames.items()]

    @property
    def leaving(self) -> list[str]:
        return [f"{gate_data(frame).inverse.name} {wire}" for wire, frame in self.frames.items()]


def _joins(first_added: int, op: Op) -> bool:
    return op.name == "measure" and min(op.qubits) < first_added <= max(op.qubits)


def _states_by_bit(schedule: Schedule) -> Iterator[tuple[int, tuple[int, ...]]]:
    """The bit of each measurement that joins a distilled state to a gate, and all the qubits of that state."""
    if not any(rewrite.keeps == "magic" for rewrite in schedule.rewrites):
        return
    programs = map(stored_program, [schedule.program, *(rewrite.program for rewrite in schedule.rewrites)])
    for rewrite, (before, after) in zip(schedule.rewrites, pairwise(programs), strict=True):
        ops = operations(after.body) if rewrite.keeps == "magic" else ()
        for joins, group in groupby(ops, partial(_joins, before.num_qubits)):
            measurements = list(group) if joins else []
            yield from ((op.bit or 0, tuple(max(each.qubits) for each in measurements)) for op in measurements)


def teleportations(schedule: Schedule) -> dict[int, Teleportation]:
    """Those of distilled states, by their gadgets."""
    states = dict(_states_by_bit(schedule))
    decision_of = {decision.gadget: index for index, decision in enumerate(schedule.decisions)}
    measured_by: dict[int, tuple[int, int]] = {}
    found = {}
    for index, op in ((index, op) for index, gadget in enumerate(schedule.gadgets) for op in gadget.operations):
        if op.name == "measure" and op.bit in states and len(op.qubits) > 1:
            measured_by[op.bit] = index, max(op.qubits)
        elif op.name == "decide" and (bit := bits_of(op.control)[0]) in measured_by:
            gadget, qubit = measured_by.pop(bit)
            found[gadget] = Teleportation(qubit, states[bit], bit, decision_of[index])
    return found


class ForcedCircuit(LogicalCircuit):
    """The logical circuit of `calls` in program order, with a `FORCE` line for each of its `forcings`."""

    def __init__(self, schedule: Schedule, calls: list[Call]) -> None:
        self.forcings: list[Forcing] = []
        self._teleportations = teleportations(schedule)
        self._last_calls = {call.gadget: call for call in calls}
        self._running = {call.gadget for call in calls if call.guarded}
        self._outcomes: list[Parity] = []
        self._slots = first_slots(schedule)
        self._frames: dict[int, str] = {}
        self._gadgets_followed = 0
        super().__init__(schedule, calls, len(schedule.readout))
        self.num_qubits += 1
        self.wanted += range(len(self.parities), len(self.parities) + len(self._outcomes))
        self.parities += self._outcomes

    def _call(self, call: Call) -> None:
        super()._call(call)
        if (
            call is self._last_calls[call.gadget]
            and call.gadget in self._teleportations
            and call.gadget in self._running
        ):
            self._force(call.gadget)

    def _force(self, index: int) -> None:
        schedule = self._schedule
        for gadget in schedule.gadgets[self._gadgets_followed : index + 1]:
            self._slots |= gadget.moves
            self._frames |= gadget.frames
        self._gadgets_followed = index + 1
        qubit, state, bit, decision = self._teleportations[index]
        wires = {each: self._wires[self._slots[each]] for each in state}
        frames = {wire: self._frames.get(each, "I") for each, wire in wires.items()}
        column = len(schedule.readout) + len(schedule.decisions) + len(self.forcings)
        result = len(self._wires)
        self.lines += [f"{FORCE} {len(self.forcings)}", f"M {result}"]
        self.forcings.append(Forcing(decision, column, wires[qubit], frames, result))
        records, flip = self._bits[bit]
        self._outcomes.append(Parity(records=sorted(records), parities=[], flip=1 if flip else 0))
        self._bits[bit] = frozenset({self._num_records}), 0
        self._num_records += 1
