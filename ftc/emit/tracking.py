"""Tracking the Pauli frame and the bits through a section, in the order of its tasks.

That is not the order in time: a late correction enters the frame at its own place, once its bit has been measured.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ftc.codes.code import Code
from ftc.emit.feedback import Flip, flips_for
from ftc.emit.frame import ZERO, ParityGraph, Value
from ftc.logical.conditions import Parity
from ftc.physical.action import Action, action_of
from ftc.scheduler.timeline import StepCall

# The XOR of some records of the circuit, and of a flip.
Records = tuple[list[int], bool]


class Finished(NamedTuple):
    """A step that has ended, with what it adds to each flow of its action. One without ticks has no `flows`.

    It ends `after` so many layers.
    """

    call: StepCall
    flows: Sequence[Records] | None = None
    after: int = 0


class Framing(NamedTuple):
    """A block whose frame is applied to its qubits after `now` records. The `flips` that do so are still to be added.

    `checks` has, for each basis that is undone, the value of each check.
    """

    block: int
    code: Code
    checks: dict[str, list[Records]]
    now: int
    flips: list[Flip]


class Tracker:
    """The frame of each block that holds a state, and the value of each bit, as nodes of a `graph`."""

    def __init__(self) -> None:
        self.graph = ParityGraph()
        self.bits: dict[int, Value] = {}
        self._frames: dict[int, list[Value]] = {}

    def follow(self, event: Finished | Framing) -> None:
        if isinstance(event, Framing):
            self._apply_frame(event)
        elif event.flows is None:
            self._in_software(event.call)
        else:
            self._step(event.call, event.flows, event.after)

    def _apply_frame(self, framing: Framing) -> None:
        """Find the Paulis after which a block's checks are +1, and its logical operators the program's."""
        frames = self._frames[framing.block]
        for basis, checks in framing.checks.items():
            part = slice("XZ".index(basis), None, 2)
            values = [*checks, *((self.graph.records(frame), frame.flip) for frame in frames[part])]
            counted_back = [({record - framing.now for record in records}, flip) for records, flip in values]
            framing.flips.extend(flips_for(framing.code, basis, counted_back))
            frames[part] = [Value(random_outcomes=frame.random_outcomes) for frame in frames[part]]

    def _parity(self, parity: Parity) -> Value:
        return self.graph.xor((self.bits.get(bit, ZERO) for bit in parity.bits), flip=parity.flip)

    def _in_software(self, call: StepCall) -> None:
        """A step without ticks sets bits, discards blocks, or is a Pauli that only changes the frame."""
        if not call.step.operands:
            self.bits.update({bit: self._parity(call.control) for bit in call.bits if call.control})
        elif any(operand.after for operand in call.step.operands):
            flows = action_of(call.step).flows
            self._step(call, [([], flow.before.sign != flow.after.sign) for flow in flows])

    def _step(self, call: StepCall, flows: Sequence[Records], layers: int = 0) -> None:
        operands = list(zip(call.blocks, call.step.operands, strict=True))
        before = [
            frame
            for block, operand in operands
            for frame in (self._frames[block] if operand.before else [ZERO] * 2 * len(operand.code.logical_x))
        ]
        after = self._advance(call, action_of(call.step), flows, before, layers)
        for block, operand in operands:
            size = 2 * len(operand.code.logical_x)
            self._frames[block] = after[:size]
            after = after[size:]
        self.bits.update(zip(call.bits, after, strict=True))

    def _advance(
        self, call: StepCall, action: Action, flows: Sequence[Records], frames: list[Value], layers: int
    ) -> list[Value]:
        """The frames after a step that ends after so many `layers`, and then its logical results."""
        xor = self.graph.xor
        # A Pauli's whole effect is its flips, so under a control they become that parity.
        flipped = self._parity(call.control) if call.control else Value(flip=True)
        equations = []
        for reads, (records, flip) in zip(action.reads, flows, strict=True):
            terms = [frames[index] for index in reads]
            equations.append(xor([*terms, flipped] if flip else terms, records, after=layers))
        unknowns = [xor(equations[index] for index in terms) for terms in action.solution]
        for members in action.random_outcomes:
            outcome = self.graph.new_random_outcome()
            for index in members:
                node, flip, outcomes = unknowns[index]
                unknowns[index] = Value(node, flip, outcomes ^ outcome)
        return unknowns
