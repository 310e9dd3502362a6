"""Planning for blocks of one logical qubit: a block for each qubit, and the cheapest gadget for each operation."""

from collections.abc import Sequence

from ftc.errors import FtcError, plural
from ftc.gadgets.gadget import Call, Gadget, Request
from ftc.gadgets.instruction import CodeFamily
from ftc.logical.lifetimes import used_qubits
from ftc.logical.program import Program
from ftc.logical.statements import Body, Op, element_name
from ftc.planner.architecture import PlanOptions
from ftc.planner.layout import pinned_blocks
from ftc.planner.plan import Block, Choice, Choices, Plan, Sections, candidates, depth, plan_body, scratch_for


def choose_gadgets(program: Program, code: CodeFamily, gadgets: Sequence[Gadget], options: PlanOptions) -> Plan:
    """The plan in which block q holds qubit q."""
    pinned = {block.qubits[0]: block for block in pinned_blocks(program, code, options)}
    blocks = {
        qubit: pinned.get(qubit) or Block(element_name(program.qubit_registers, qubit), code, (qubit,))
        for qubit in sorted(used_qubits(program))
    }
    scratch = scratch_for(program)
    reaction = code.reaction_rounds(options.distance, options.hardware)

    def section(ops: list[Op]) -> Choices:
        requests = (Request(op, _ending(ops, index), scratch, reaction) for index, op in enumerate(ops))
        return tuple(_cheapest(request, gadgets, options.distance) for request in requests)

    def sections(body: Body) -> Sections:
        return plan_body(body, section, sections)

    return Plan(sections(program.body), blocks, code)


def _block_rounds(calls: list[Call], distance: int) -> int:
    return depth(calls, distance) * len({block for call in calls for block in call.blocks})


def _cheapest(request: Request, gadgets: Sequence[Gadget], distance: int) -> Choice:
    """Of the gadgets that fit an operation, the one that takes the fewest blocks times rounds."""
    op = request.op
    expansions = {gadget.name: gadget.expand(request) for gadget in candidates(op, gadgets)}
    fitting = {name: calls for name, calls in expansions.items() if calls is not None}
    if not fitting:
        raise FtcError(f"no gadget fits this '{op.name}'", "See `ftc targets`.", op.where)
    names = list(fitting)
    if len(names) == 1:
        reason = "pinned" if op.gadget else "the only gadget for it"
    else:
        costs = {name: _block_rounds(calls, distance) for name, calls in fitting.items()}
        names.sort(key=costs.__getitem__)
        reason = "cheapest of " + ", ".join(f"{name} {plural(costs[name], 'block-round')}" for name in names)
    return Choice(op, names[0], reason, tuple(fitting[names[0]]))


def _ending(ops: list[Op], index: int) -> frozenset[int]:
    """The qubits of a measurement that are discarded straight after it."""
    if ops[index].name != "measure":
        return frozenset()
    qubits = ops[index].qubits
    following = ops[index + 1 : index + 1 + len(qubits)]
    return frozenset(op.qubits[0] for op in following if op.name == "discard" and op.qubits[0] in qubits)
