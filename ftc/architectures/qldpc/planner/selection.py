"""The plan for blocks of several slots: each allocation of qubits to slots is planned, and the cheapest is kept."""

from collections.abc import Iterator, Sequence

from ftc.architectures.qldpc.gadgets.gadgets import BaconShorGadgets, Ccz
from ftc.architectures.qldpc.planner.allocation import Allocation, aligned, apart, packed
from ftc.architectures.qldpc.planner.allocation_solver import solve_allocation
from ftc.architectures.qldpc.planner.chooser import Chooser
from ftc.architectures.qldpc.planner.demand import Demand
from ftc.errors import FtcError, plural
from ftc.gadgets.gadget import Offer
from ftc.gadgets.software import BIT_OFFERS
from ftc.logical.lifetimes import used_qubits
from ftc.logical.printing import Printer
from ftc.logical.program import Program
from ftc.logical.statements import is_toffoli, operations
from ftc.planner.architecture import PlanOptions
from ftc.planner.layout import layout_size, pinned_blocks
from ftc.planner.plan import Block, Plan, all_choices, scratch_for
from ftc.scheduler.auxiliary import share_auxiliaries

_ONE_QUBIT = ("h", "s", "sdg", "sx", "sxdg")
_TWO_QUBIT = ("cx", "cy", "cz")
OFFERS = (
    Offer("rotation", (*_ONE_QUBIT, *_TWO_QUBIT, "rotate"), "S rotations, teleported through an auxiliary block"),
    Offer(
        "measurement",
        ("measure", "prepare", "reset", *_TWO_QUBIT),
        "an auxiliary block measures a product; a two-qubit gate needs a qubit that is still fresh",
    ),
    Offer("inject_t", ("t", "tdg", "rotate"), "a T rotation from an injected |T>, then an S rotation if needed"),
    Offer("transversal_cx", _TWO_QUBIT, "all qubits of two blocks are paired, slot with slot, outside any `if`"),
    Offer("transversal_reset", ("prepare", "reset"), "the block holds no other qubit, or the slot is still fresh"),
    Offer("readout", ("measure",), "all of a block's qubits are measured for the last time"),
    Offer("fold", (*_ONE_QUBIT, "rotate"), "a one-qubit Clifford gate outside any `if` joins the qubit's frame"),
    Offer("frame", ("x", "y", "z"), "Pauli gates are tracked in software"),
    Offer("round", ("idle",), "one syndrome round"),
    Offer("discard", ("discard",), "a block that is no longer needed stops its rounds"),
    Offer("barrier", ("barrier",), "orders the operations on its qubits' blocks"),
    *BIT_OFFERS,
)

# Steers the choice only. Qubits times layers ignores the faults of moving cat states, which a transversal CNOT avoids.
_TRANSVERSAL_DISCOUNT = 1.5


def _allocations(
    program: Program, gadgets: BaconShorGadgets, pins: list[Block], effort: int
) -> Iterator[tuple[Allocation, str]]:
    """The allocations that are worth planning, each with where it comes from."""
    slots = gadgets.code.slots
    qubits = used_qubits(program)
    pinned: Allocation = [[*block.qubits, *[None] * (slots - len(block.qubits))] for block in pins]
    if toffolis := {op.qubits for op in operations(program.body) if is_toffoli(op)}:
        yield apart(pinned, qubits, slots, toffolis), "with each CCZ on three blocks, which keeps the distance"
        return
    demand = Demand(program.body)
    starts = {"packed": packed(pinned, qubits, slots), "aligned": aligned(pinned, qubits, slots, demand)}
    for name, start in starts.items():
        yield start, name
    # With as many blocks, the solver's problem is the same.
    for start in {len(start): start for start in starts.values() if start and effort}.values():
        yield solve_allocation(start, pinned, demand, gadgets.merges, effort)


def choose_slots(
    program: Program, gadgets: BaconShorGadgets, offers: Sequence[Offer], options: PlanOptions, ccz: Ccz | None = None
) -> Plan:
    """Give each qubit a slot of a block, and each operation a gadget."""
    used = set(used_qubits(program))
    pins = [
        pin._replace(qubits=tuple(qubit for qubit in pin.qubits if qubit in used))
        for pin in pinned_blocks(program, gadgets.code, options)
        if used.intersection(pin.qubits)
    ]
    auxiliaries = (Block("auxiliary", gadgets.auxiliary),)
    found: list[tuple[float, Plan]] = []
    tried = []
    notes = []
    refusals = []
    for allocation, origin in _allocations(program, gadgets, pins, options.effort):
        if allocation in tried:
            if origin.startswith("CP-SAT"):
                notes.append(f"allocation, {origin}: as before")
            continue
        tried.append(allocation)
        blocks = [pin._replace(qubits=tuple(qubits)) for pin, qubits in zip(pins, allocation, strict=False)]
        others = [tuple(qubits) for qubits in allocation[len(pins) :] if set(qubits) != {None}]
        blocks += [Block(f"block {index}", gadgets.code, qubits) for index, qubits in enumerate(others)]
        try:
            chooser = Chooser(gadgets, offers, blocks, scratch_for(program), folds=options.level > 0, ccz=ccz)
            plan = Plan(chooser.plan(program.body), dict(enumerate(blocks)), gadgets.code, auxiliaries)
            sharing = share_auxiliaries(plan, options)
            layout_size(blocks + sharing.blocks, options.grid)
        except FtcError as refusal:
            refusals.append(refusal)
            continue
        is_transversal = any(
            choice.gadget == "transversal_cx" and choice.fused for choice in all_choices(plan.sections)
        )
        found.append((sharing.cost / _TRANSVERSAL_DISCOUNT if is_transversal else sharing.cost, plan))
        notes.append(f"allocation, {origin}: {plural(sharing.qubits, 'qubit')} for {plural(sharing.layers, 'layer')}")
    if not found:
        raise refusals[0]
    _, best = min(found, key=lambda option: option[0])
    printer = Printer(program)
    for block in best.blocks.values():
        names = ("." if qubit is None else printer.qubit(qubit) for qubit in block.qubits)
        notes.append(f"{block.name}: {' '.join(names)}")
    return best._replace(notes=tuple(notes), travelling=gadgets.travelling)
