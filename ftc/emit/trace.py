"""One pass through a timeline, along one branch: which steps run on which atoms, and what their records mean."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ftc.codes.code import Code
from ftc.emit.binding import Binding, Records, Syndrome, bind, bind_round, cleared
from ftc.emit.branch import decision_bits
from ftc.emit.feedback import Flip
from ftc.emit.frame import ZERO, Value
from ftc.emit.tracking import Finished, Framing, Tracker
from ftc.hardware.gates import MEASUREMENTS
from ftc.logical.conditions import holds
from ftc.physical.stages import rounds_of
from ftc.physical.step import Phase, Step
from ftc.planner.plan import Loop, unrolled, weighted
from ftc.progress import track
from ftc.scheduler.timeline import Layer, Parts, StepCall, TimedSection, Timeline

# For each of a block's sites, which of its atoms stands there.
Arrangement = tuple[int, ...]

_NO_RECORDS = np.zeros(0, dtype=np.int64)


class Instance(NamedTuple):
    """One layer of a step that runs, and its detectors, with records counted back from the layer's end.

    Unless the step is staged, its last layer has them all.
    """

    step: Step
    blocks: tuple[int, ...]
    arrangements: tuple[int, ...]
    binding: Binding | None
    lookbacks: Records


class TracedLayer(NamedTuple):
    """A layer with the steps that run in it on this branch, and the number of records at its end."""

    layer: Layer
    instances: list[Instance]
    num_records: int
    # True unless it continues a pass through a loop's body.
    is_boundary: bool
    # For each block whose frame is applied first: its arrangement, and the flips, with records counted back from then.
    feedback: dict[int, tuple[int, list[Flip]]]


class Decided(NamedTuple):
    """A decision: its `value` in the records, the one that the circuit has `assumed`, and its gadget and bit.

    `after` is the number of layers that have passed when the step that makes it has ended.
    """

    value: Value
    assumed: int
    gadget: int
    bit: int
    after: int


@dataclass(slots=True)
class _BlockState:
    """A block that holds a state: its code, and how its checks are read."""

    code: Code
    syndrome: Syndrome
    records: Records


@cache
def _measurements(step: Step) -> list[tuple[tuple[Phase, str], int]]:
    """The phase and the name of each measurement instruction, with its number of qubits."""
    return [((t.phase, g.name), len(g.qubits)) for t in step.ticks for g in t.gates if g.name in MEASUREMENTS]


@cache
def _rearranged(arrangement: Arrangement, step: Step, operand: int) -> Arrangement:
    start, stop = step.offsets[operand : operand + 2]
    return tuple(arrangement[qubit - start] for qubit in step.relabel[start:stop])


def _passes(parts: Parts, in_loop: bool = False) -> Iterator[tuple[TimedSection, bool]]:
    for part in parts:
        if isinstance(part, Loop):
            for _ in range(part.count):
                yield from _passes(part.body, in_loop=True)
        else:
            yield part, in_loop


class Trace:
    """The run of a timeline on one branch, which has a bit for each decision.

    Attributes:
        graph: The parities of records that frames and bits are made of.
        bits: The value of each bit.
        postselected: The numbers of the detectors that may reject a magic state.
        arrangements: Each order in which a block's atoms come to stand on its sites.
    """

    def __init__(self, timeline: Timeline, branch: list[int]) -> None:
        self.timeline = timeline
        self._tracker = Tracker()
        self.graph = self._tracker.graph
        self.layers: list[TracedLayer] = []
        self.bits = self._tracker.bits
        # What the frame of the section under way depends on, each with the task that it follows.
        self._events: list[tuple[int, Finished | Framing]] = []
        self._last_task: dict[int, int] = {}
        self.decisions: list[Decided] = []
        self.postselected: list[int] = []
        sizes = sorted({len(code.sites) for code in timeline.codes})
        self.arrangements: list[Arrangement] = [tuple(range(size)) for size in sizes]
        self._arrangement_of = [sizes.index(len(code.sites)) for code in timeline.codes]
        # The records so far of the steps that take several layers, by their blocks.
        self._under_way: dict[tuple[int, ...], list[Records]] = {}
        # The checks in the middle of a staged step, by its blocks.
        self._deformed: dict[tuple[int, ...], tuple[Syndrome, Records]] = {}
        self._live: dict[int, _BlockState] = {}
        self._written_after: dict[int, int] = {}
        self._assumed: dict[int, int] = {}
        self._num_records = 0
        self._num_detectors = 0
        total = sum(times * len(section.layers) for section, times in weighted(timeline.parts))
        for layer, is_boundary in track(self._walk(iter(branch)), "Deriving detectors", total):
            self._run(layer, is_boundary)

    def _walk(self, branch: Iterator[int]) -> Iterator[tuple[Layer, bool]]:
        first_gadget = 0
        for section, in_loop in _passes(self.timeline.parts):
            decided = [(bit, index) for index, choice in enumerate(section.choices) for bit in decision_bits(choice)]
            self._assumed.update({bit: next(branch) for bit, _ in decided})
            for index, layer in enumerate(section.layers):
                yield layer, not (in_loop and index)
            for _, event in sorted(self._events, key=lambda item: item[0]):
                self._tracker.follow(event)
            self._events.clear()
            self._last_task.clear()
            self.decisions += [
                Decided(self.bits[b], self._assumed[b], first_gadget + i, b, self._written_after[b]) for b, i in decided
            ]
            first_gadget += len(section.choices)

    def sections(self) -> Iterator[TimedSection]:
        return unrolled(self.timeline.parts)

    def outputs(self) -> list[Value]:
        """The final value of each of the program's bits."""
        return [self.bits.get(bit, ZERO) for bit in range(self.timeline.program.num_outputs)]

    def _running(self, layer: Layer) -> list[tuple[StepCall, Step, int]]:
        """Carry out a layer's software steps, and return each call that has ticks, its step there, and its round."""
        calls = []
        for call, _, when, round_index, node in layer.tasks:
            if not holds(when, self._assumed):
                continue
            if call.step.operands:
                self._last_task.update(dict.fromkeys(call.blocks, node))
            if call.step.ticks:
                step = rounds_of(call.step)[round_index].step if call.step.staging else call.step.rounds[round_index]
                calls.append((call, step, round_index))
            else:
                self._in_software(call, node)
        busy = {block for call, _, _ in calls for block in call.blocks}
        rounds = self.timeline.idle_steps
        waiting = [(b, rounds[state.code]) for b, state in self._live.items() if layer.ticks and b not in busy]
        calls += [(StepCall(idle, (block,), guarded=False), idle, 0) for block, idle in waiting]
        return sorted(calls, key=lambda item: item[0].blocks)

    def _new_records(self, steps: list[Step]) -> list[list[Records]]:
        """The records of each step of a layer. The circuit's text has them by tick, then instruction, then step."""
        sizes: Counter[tuple[Phase, str]] = Counter()
        for step in steps:
            for key, size in _measurements(step):
                sizes[key] += size
        cursor = {}
        for key in sorted(sizes):
            cursor[key] = self._num_records
            self._num_records += sizes[key]
        records: list[list[Records]] = []
        for step in steps:
            records.append([])
            for key, size in _measurements(step):
                records[-1].append(np.arange(cursor[key], cursor[key] + size))
                cursor[key] += size
        return records

    def _run(self, layer: Layer, is_boundary: bool) -> None:
        calls = self._running(layer)
        feedback = {
            block: self._apply_frame(block, "ZX" if call.step.applies_frame else "Z")
            for call, _, round_index in calls
            if not round_index and (call.step.is_diagonal or call.step.applies_frame)
            for block in call.blocks
        }
        instances = []
        for (call, step, round_index), new in zip(calls, self._new_records([call[1] for call in calls]), strict=True):
            so_far = self._under_way.pop(call.blocks, []) + new
            arrangements = tuple(self._arrangement_of[block] for block in call.blocks)
            detectors = self._stage(call, round_index, new) if call.step.staging else None
            if round_index + 1 == len(call.step.rounds):
                whole = self._finish(call, so_far)
                detectors = detectors or whole
            else:
                self._under_way[call.blocks] = so_far
            instances.append(Instance(step, call.blocks, arrangements, *detectors or (None, _NO_RECORDS)))
        self.layers.append(TracedLayer(layer, instances, self._num_records, is_boundary, feedback))

    def _apply_frame(self, block: int, bases: str) -> tuple[int, list[Flip]]:
        """The block's arrangement, and the Paulis that undo its frame in these bases, which the tracker fills in."""
        state = self._live[block]
        values = {}
        for basis in bases:
            checks = {i: state.syndrome.sums[i] for i, check in enumerate(state.code.checks) if check.basis == basis}
            values[basis] = [(state.records[list(places)].tolist(), flip) for places, flip in checks.values()]
            state.syndrome, state.records = cleared(state.syndrome, state.records, checks)
        framing = Framing(block, state.code, values, self._num_records, [])
        self._events.append((self._last_task[block], framing))
        return self._arrangement_of[block], framing.flips

    def _states(self, call: StepCall) -> list[_BlockState | None]:
        """The state that each operand of a call starts with."""
        pairs = zip(call.blocks, call.step.operands, strict=True)
        return [self._live[block] if operand.before else None for block, operand in pairs]

    def _stage(self, call: StepCall, round_index: int, new: list[Records]) -> tuple[Binding, Records]:
        """The detectors of one layer of a staged step."""
        if round_index:
            incoming = [self._deformed[call.blocks]]
        else:
            incoming = [(state.syndrome, state.records) for state in self._states(call) if state]
        binding = bind_round(rounds_of(call.step)[round_index], tuple(syndrome for syndrome, _ in incoming))
        records = np.concatenate([*(records for _, records in incoming), *new])
        assert binding.outgoing[0]
        syndrome, kept = binding.outgoing[0]
        self._deformed[call.blocks] = syndrome, records[kept]
        return self._detectors(binding, records)

    def _detectors(self, binding: Binding, records: Records) -> tuple[Binding, Records]:
        self.postselected += [self._num_detectors + index for index in binding.postselected]
        self._num_detectors += len(binding.detectors)
        return binding, records[binding.detector_places] - self._num_records

    def _in_software(self, call: StepCall, node: int) -> None:
        self._events.append((node, Finished(call)))
        self._written_after.update(dict.fromkeys(call.bits, len(self.layers)))
        for block, operand in zip(call.blocks, call.step.operands, strict=False):
            if not operand.after:
                self._live.pop(block, None)

    def _finish(self, call: StepCall, new: list[Records]) -> tuple[Binding, Records]:
        """At the end of a step, hand on its blocks' states. Returns its detectors."""
        step = call.step
        states = self._states(call)
        binding = bind(step, tuple(state.syndrome for state in states if state))
        records = np.concatenate([_NO_RECORDS, *(state.records for state in states if state), *new])
        is_idle = step is self.timeline.idle_steps.get(step.operands[0].code)
        if not is_idle or any(places or flip for places, flip in binding.flows):
            flows = [([int(records[place]) for place in places], flip) for places, flip in binding.flows]
            self._events.append((self._last_task.get(call.blocks[0], -1), Finished(call, flows, len(self.layers) + 1)))
        for index, (block, operand, outgoing) in enumerate(
            zip(call.blocks, step.operands, binding.outgoing, strict=True)
        ):
            if outgoing:
                self._live[block] = _BlockState(operand.code, outgoing[0], records[outgoing[1]])
            else:
                self._live.pop(block, None)
            if step.relabel:
                self._rearrange(block, _rearranged(self.arrangements[self._arrangement_of[block]], step, index))
        self._written_after.update(dict.fromkeys(call.bits, len(self.layers) + 1))
        return self._detectors(binding, records)

    def _rearrange(self, block: int, arrangement: Arrangement) -> None:
        if arrangement not in self.arrangements:
            self.arrangements.append(arrangement)
        self._arrangement_of[block] = self.arrangements.index(arrangement)
