"""First choices of the qubits that share a block, and of their slots."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ftc.architectures.qldpc.planner.demand import Demand, Pairs

# For each block, the qubit in each slot. Pinned blocks come first.
Seating = list[list[int | None]]


def _filled(seating: Seating, qubits: Sequence[int], slots: int, closed: set[int]) -> Seating:
    """Seat the rest in order: in the open blocks' free slots, and then evenly in as few new blocks as hold them."""
    seated = {qubit for block in seating for qubit in block}
    rest = [qubit for qubit in reversed(qubits) if qubit not in seated]
    seating = [
        [rest.pop() if qubit is None and rest and index not in closed else qubit for qubit in block]
        for index, block in enumerate(seating)
    ]
    for left in range(-(-len(rest) // slots), 0, -1):
        count = -(-len(rest) // left)
        seating.append([rest.pop() if slot < count else None for slot in range(slots)])
    return seating


def packed(pinned: Seating, qubits: Sequence[int], slots: int) -> Seating:
    return _filled(pinned, qubits, slots, set())


def apart(pinned: Seating, qubits: Sequence[int], slots: int, groups: Iterable[Sequence[int]]) -> Seating:
    """Each qubit takes the first block that has room, and no other qubit of any of its groups."""
    partners: defaultdict[int, set[int]] = defaultdict(set)
    for group in groups:
        for qubit in group:
            partners[qubit].update(group)
    seating, seated = [list(block) for block in pinned], {qubit for block in pinned for qubit in block}
    for qubit in sorted((qubit for qubit in qubits if qubit not in seated), key=lambda qubit: -len(partners[qubit])):
        if not any(None in block and partners[qubit].isdisjoint(block) for block in seating):
            seating.append([None] * slots)
        block = next(block for block in seating if None in block and partners[qubit].isdisjoint(block))
        block[block.index(None)] = qubit
    return seating


def aligned(pinned: Seating, qubits: Sequence[int], slots: int, demand: Demand) -> Seating:
    """The two sides of the busiest layers of gates get blocks of their own, slot against slot."""
    seating, closed = list(pinned), set[int]()
    seated = {qubit for block in seating for qubit in block}

    def add(block: list[int | None]) -> None:
        closed.add(len(seating))
        seating.append(block + [None] * (slots - len(block)))
        seated.update(block)

    def worth(pairs: Pairs) -> tuple[bool, int]:
        return pairs in demand.pinned, demand.layers[pairs] * (len(pairs) - 1)

    for pairs in sorted(demand.layers, key=worth, reverse=True):
        partner = {a: b for pair in pairs for a, b in (pair, pair[::-1]) if b not in seated}
        for index, block in enumerate(list(seating)):
            own = [qubit for qubit in block if qubit is not None]
            if len(own) > (pairs not in demand.pinned) and all(qubit in partner for qubit in own):
                closed.add(index)
                add([qubit if qubit is None else partner[qubit] for qubit in block])
        free = [pair for pair in pairs if seated.isdisjoint(pair)]
        for start in range(0, len(free) - (pairs not in demand.pinned), slots):
            for side in (0, 1):
                add([pair[side] for pair in free[start : start + slots]])
    return _filled(seating, qubits, slots, closed)
