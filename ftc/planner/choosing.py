"""Planning for blocks of one logical qubit: the cheapest gadget for each operation. Block q holds qubit q."""

from collections.abc import Sequence

from ftc.errors import FtcError, plural
from ftc.gadgets.gadget import Call, Gadget, Request, Scratch
from ftc.logical.program import Body, Op, Program, element_name
from ftc.planner.architecture import Architecture
from ftc.planner.layout import pinned_blocks
from ftc.planner.plan import (
    Block,
    Choice,
    Plan,
    Section,
    Selection,
    candidates,
    depth,
    plan_body,
    scratch_for,
    weighted,
)


def choose_gadgets(gadgets: Sequence[Gadget], program: Program, architecture: Architecture, level: int) -> Selection:
    plan = _Chooser(gadgets, scratch_for(program)).plan(program.body)
    calls = (call for section, _ in weighted(plan) for choice in section for call in choice.calls)
    used = sorted({block for call in calls if call.step.operands for block in call.blocks if block >= 0})
    pinned = {block.qubits[0]: block for block in pinned_blocks(program, architecture)}
    blocks = [pinned.get(q) or Block(element_name(program.qubit_registers, q), architecture.code, (q,)) for q in used]
    return Selection(plan, blocks, {qubit: index for index, qubit in enumerate(used)})


def _block_rounds(calls: list[Call]) -> int:
    return depth(calls) * len({block for call in calls for block in call.blocks})


class _Chooser:
    def __init__(self, gadgets: Sequence[Gadget], scratch: Scratch) -> None:
        self._gadgets, self._scratch = gadgets, scratch

    def plan(self, body: Body) -> Plan:
        return plan_body(body, self._section, self.plan)

    def _section(self, ops: list[Op]) -> Section:
        return tuple(self._choose(op, _ending(ops, index)) for index, op in enumerate(ops))

    def _choose(self, op: Op, ending: frozenset[int]) -> Choice:
        request, fitting = Request(op, ending, self._scratch), candidates(op, self._gadgets)
        options = [(g.name, calls) for g in fitting if (calls := g.expand(request)) is not None]
        if not options:
            raise FtcError(f"no gadget fits this '{op.name}'", "See `ftc targets`.", op.where)
        if len(options) == 1:
            (name, calls), reason = options[0], "pinned" if op.gadget else "the only gadget for it"
        else:
            options.sort(key=lambda option: _block_rounds(option[1]))
            costs = ", ".join(f"{name} {plural(_block_rounds(calls), 'block-round')}" for name, calls in options)
            (name, calls), reason = options[0], f"cheapest of {costs}"
        return Choice(op, name, reason, tuple(calls))


def _ending(ops: list[Op], index: int) -> frozenset[int]:
    """The qubits of an operation that are discarded straight after it."""
    qubits = ops[index].qubits
    following = ops[index + 1 : index + 1 + len(qubits)]
    return frozenset(op.qubits[0] for op in following if op.name == "discard" and op.qubits[0] in qubits)
