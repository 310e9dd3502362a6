"""The plan for blocks of several slots: each seating is planned in full, and the cheapest is kept."""

from collections.abc import Iterator

from ftc.architectures.qldpc.gadgets.slots import Ccz, SlotGadgets
from ftc.architectures.qldpc.planner.chooser import Chooser
from ftc.architectures.qldpc.planner.demand import Demand
from ftc.architectures.qldpc.planner.reseating import reseated
from ftc.architectures.qldpc.planner.seating import Seating, aligned, apart, packed
from ftc.errors import FtcError, plural
from ftc.gadgets.gadget import Offer
from ftc.gadgets.software import BIT_OFFERS
from ftc.logical.lifetimes import used_qubits
from ftc.logical.printing import Printer
from ftc.logical.program import Program, is_toffoli, operations
from ftc.planner.architecture import Architecture
from ftc.planner.auxiliary import share_auxiliaries
from ftc.planner.layout import layout_size, pinned_blocks
from ftc.planner.plan import Block, Selection, scratch_for, weighted

_ONE_QUBIT = ("h", "s", "sdg", "sx", "sxdg")
_TWO_QUBIT = ("cx", "cy", "cz")
OFFERS = (
    Offer("rotation", (*_ONE_QUBIT, *_TWO_QUBIT, "rotate"), "quarter turns, teleported through an auxiliary block"),
    Offer(
        "measurement",
        ("measure", "prepare", "reset", *_TWO_QUBIT),
        "an auxiliary block measures a product; a two-qubit gate needs a qubit that is still fresh",
    ),
    Offer("inject_t", ("t", "tdg", "rotate"), "an eighth turn from an injected |T>, then a quarter turn if needed"),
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

CCZ_OFFER = Offer("addressable_ccz", ("ccx", "ccz"), "physical CCZs, for any three qubits of up to three blocks")

# Qubits times layers leaves out the faults of moving cat states, which a transversal CNOT does without.
_TRANSVERSAL_DISCOUNT = 1.5


def _seatings(program: Program, gadgets: SlotGadgets, pins: list[Block], slots: int) -> Iterator[tuple[Seating, str]]:
    qubits, demand = used_qubits(program), Demand(program.body)
    pinned: Seating = [[*block.qubits, *[None] * (slots - len(block.qubits))] for block in pins]
    if toffolis := {op.qubits for op in operations(program.body) if is_toffoli(op)}:
        yield apart(pinned, qubits, slots, toffolis), "with each CCZ on three blocks, which keeps the distance"
        return
    starts = {"packed": packed(pinned, qubits, slots), "aligned": aligned(pinned, qubits, slots, demand)}
    for name, start in starts.items():
        yield start, name
    # With as many blocks, the solver's problem is the same.
    for start in {len(start): start for start in starts.values() if start}.values():
        yield reseated(start, pinned, demand, gadgets.merges)


def choose_slots(
    gadgets: SlotGadgets, program: Program, architecture: Architecture, level: int, ccz: Ccz | None = None
) -> Selection:
    code, used = architecture.code, {*used_qubits(program)}
    pins = [
        pin._replace(qubits=tuple(q for q in pin.qubits if q in used)) for pin in pinned_blocks(program, architecture)
    ]
    pins = [pin for pin in pins if pin.qubits]
    found: list[tuple[float, Selection]] = []
    tried, notes, refusals = [], [], []
    for seating, origin in _seatings(program, gadgets, pins, len(code.logical_x)):
        if seating in tried:
            notes += [f"seating, {origin}: as before"] * origin.startswith("CP-SAT")
            continue
        tried.append(seating)
        blocks = [pin._replace(qubits=tuple(qubits)) for pin, qubits in zip(pins, seating, strict=False)]
        rest = [tuple(qubits) for qubits in seating[len(pins) :] if {*qubits} != {None}]
        blocks += [Block(f"block {index}", code, qubits) for index, qubits in enumerate(rest)]
        try:
            chooser = Chooser(gadgets, architecture.gadgets, blocks, scratch_for(program), folds=level > 0, ccz=ccz)
            plan = chooser.plan(program.body)
            selection = Selection(plan, blocks)
            pool = share_auxiliaries(selection, architecture)
            layout_size(blocks + pool.blocks, architecture.grid)
        except FtcError as refusal:
            refusals.append(refusal)
            continue
        is_transversal = any(c.gadget == "transversal_cx" and c.fused for part, _ in weighted(plan) for c in part)
        found.append((pool.cost / _TRANSVERSAL_DISCOUNT**is_transversal, selection))
        notes.append(f"seating, {origin}: {plural(pool.qubits, 'qubit')} for {plural(pool.layers, 'layer')}")
    if not found:
        raise refusals[0]
    _, best = min(found, key=lambda option: option[0])
    printer = Printer(program)
    notes += [f"{b.name}: {' '.join('.' if q is None else printer.qubit(q) for q in b.qubits)}" for b in best.blocks]
    return best._replace(notes=tuple(notes))
