"""The plan of yoked storage: rows of patches, each with two parity checks (Gidney et al., arXiv:2312.04522).

. . . . .    . o o o o    . o o o o    One free row serves all the others. On its way south it measures the product of
o o o o .    . . . . .    . o o o o    Z on each row, which then moves into it, round a corner. That turns the patches,
o o o o .    o o o o .    . . . . .    so on its way north it measures the product of X.

A route along the row would let one logical fault spoil several patches. So the free row holds a cat state, which is
made by a merge of 2d rounds, and each patch is merged with its own part of that.
"""

from collections.abc import Sequence
from functools import partial
from itertools import product

from ftc.architectures.surgery.instructions import Length, merge_instruction, patch_instructions
from ftc.architectures.surgery.planner.gadgets import Gadgets
from ftc.architectures.surgery.planner.jobs import as_jobs
from ftc.architectures.surgery.planner.layouts import Layout
from ftc.architectures.surgery.planner.machine import Machine, Patch, block_number
from ftc.architectures.surgery.planner.packing import RoutePacker
from ftc.architectures.surgery.planner.routing import Router
from ftc.architectures.surgery.planner.runner import Runner
from ftc.architectures.surgery.planner.selection import plan_on_tiles
from ftc.architectures.surgery.planner.trees import Tree
from ftc.architectures.surgery.steps.merge import Part
from ftc.architectures.surgery.tiles import other
from ftc.gadgets.gadget import Offer
from ftc.gadgets.software import COPY
from ftc.hardware.moves import Tile
from ftc.logical.conditions import Parity
from ftc.logical.printing import Printer
from ftc.logical.program import Program
from ftc.logical.statements import Body, Op, operations
from ftc.planner.architecture import PlanOptions
from ftc.planner.plan import Block, Choice, Choices, Plan, Sections, plan_body, scratch_for

YOKE_CHECK = Offer("yoke_check", ("measure",), "the product of a whole row, through a cat state of patches")

_EAST, _WEST = 1, 3


def _is_check(op: Op) -> bool:
    return op.name == "measure" and len(op.qubits) > 1


def _cat_state(machine: Machine, basis: str, tiles: Sequence[Tile]) -> tuple[list[Patch], list[int]]:
    """Patches whose product in `basis` is +1, and the bits that say which neighbours differ in the other basis."""
    is_turned, width = basis == "X", len(tiles)
    parts = tuple(
        Part((x, 0), ((_EAST,) if x < width - 1 else ()) + ((_WEST,) if x else ()), is_turned, begins=True)
        for x in range(width)
    )
    patches = [Patch(tile, is_turned) for tile in tiles]
    bits = [machine.scratch.bit() for _ in patches[1:]]
    machine.call(merge_instruction(other(basis), parts, Length.DOUBLED), tiles, tuple(bits))
    return patches, bits


def _measure_row(machine: Machine, row: Sequence[Patch], basis: str, free_y: int, bit: int) -> None:
    ancillas, differences = _cat_state(machine, basis, [(patch.tile[0], free_y) for patch in row])
    outcomes = []
    for x, (patch, ancilla) in enumerate(zip(row, ancillas, strict=True)):
        outcome, readout = machine.scratch.bit(), machine.scratch.bit()
        tree = Tree(((patch.tile, ancilla.tile),))
        machine.merge([(patch, basis), (ancilla, basis)], tree, (outcome, readout), [ancilla])
        machine.pauli([(patch, basis)], Parity((*differences[:x], readout)))
        outcomes.append(outcome)
    machine.call(COPY, (), (bit,), Parity(tuple(outcomes)))


def _turn_into_free_row(machine: Machine, row: Sequence[Patch], free_y: int) -> None:
    """The row moves north and east, or back. Every second patch goes the other way round its corner.

    Neighbours then show mirrored edges to the cat state, without which the errors would not form a graph.
    """
    y = row[0].tile[1]
    step, first, second = (1, row[::2], row[1::2]) if free_y < y else (-1, row[1::2], row[::2])
    for patch in first:
        x = patch.tile[0]
        machine.move(patch, [(x, free_y), (x + step, free_y)])
    for patch in second:
        x = patch.tile[0]
        machine.move(patch, [(x + step, y), (x + step, free_y)])


def _check(machine: Machine, patches: dict[int, Patch], op: Op) -> Choice:
    assert op.bit is not None
    row = sorted((patches[qubit] for qubit in op.qubits), key=lambda patch: patch.tile)
    basis = op.paulis[0]
    free_y = row[0].tile[1] + (-1 if basis == "Z" else 1)
    _measure_row(machine, row, basis, free_y, op.bit)
    _turn_into_free_row(machine, row, free_y)
    moves = tuple((qubit, (block_number(patches[qubit].tile), 0)) for qubit in op.qubits)
    return Choice(op, YOKE_CHECK.name, "", machine.end_gadget(), moves=moves)


def plan_yoked_memory(program: Program, options: PlanOptions) -> Plan:
    """The plan for a program that `ftc.resources.storage.memory_program` wrote."""
    rows = list(dict.fromkeys(op.qubits for op in operations(program.body) if _is_check(op)))
    homes = {qubit: (x, y) for y, row in enumerate(rows, 1) for x, qubit in enumerate(row)}
    size = len(rows[0]) + 1, len(rows) + 1
    tiles = sorted(product(range(size[0]), range(size[1])), key=block_number)
    router = Router(Layout("yoked rows", size, frozenset(tiles), list(homes.values())), options.distance, [])
    machine = Machine(router, scratch_for(program), options, 0, False)
    gadgets = Gadgets(machine, RoutePacker(router, 0, takes_detours=False))
    runner = Runner(machine, gadgets, homes, (), (), absorbs_h=False)
    check = partial(_check, machine, runner.patches)

    def section(ops: list[Op]) -> Choices:
        runner.choices.clear()
        for job in as_jobs(ops, fuses=False):
            if job.ops and _is_check(job.ops[0]):
                runner.choices.append(check(job.ops[0]))
            else:
                runner.run(job)
        return tuple(runner.choices)

    def planned(body: Body) -> Sections:
        return plan_body(body, section, planned)

    code, printer = patch_instructions()[0].code, Printer(program)
    blocks = {tile: Block(f"routing {tile[0]},{tile[1]}", code, (), tile) for tile in tiles}
    blocks |= {tile: Block(printer.qubit(qubit), code, (qubit,), tile) for qubit, tile in homes.items()}
    return plan_on_tiles(planned(program.body), blocks)
