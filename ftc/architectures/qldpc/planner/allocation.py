"""Greedy allocations of qubits to blocks and slots."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ftc.architectures.qldpc.planner.demand import Demand, Pairs

# For each block, the qubit in each slot. Pinned blocks come first.
Allocation = list[list[int | None]]


def _filled(allocation: Allocation, qubits: Sequence[int], slots: int, closed: set[int]) -> Allocation:
    """Allocate the remaining qubits: to free slots of blocks that are not `closed`, then evenly to new blocks."""
    allocated = {qubit for block in allocation for qubit in block}
    rest = [qubit for qubit in reversed(qubits) if qubit not in allocated]
    allocation = [
        [rest.pop() if qubit is None and rest and index not in closed else qubit for qubit in block]
        for index, block in enumerate(allocation)
    ]
    for left in range(-(-len(rest) // slots), 0, -1):
        count = -(-len(rest) // left)
        allocation.append([rest.pop() if slot < count else None for slot in range(slots)])
    return allocation


def packed(pinned: Allocation, qubits: Sequence[int], slots: int) -> Allocation:
    """The qubits in order, in as few blocks as hold them."""
    return _filled(pinned, qubits, slots, set())


def apart(pinned: Allocation, qubits: Sequence[int], slots: int, groups: Iterable[Sequence[int]]) -> Allocation:
    """An allocation in which no two qubits of a group share a block, by first fit."""
    partners: defaultdict[int, set[int]] = defaultdict(set)
    for group in groups:
        for qubit in group:
            partners[qubit].update(group)
    allocation = [list(block) for block in pinned]
    allocated = {qubit for block in pinned for qubit in block}
    for qubit in sorted((qubit for qubit in qubits if qubit not in allocated), key=lambda qubit: -len(partners[qubit])):
        if not any(None in block and partners[qubit].isdisjoint(block) for block in allocation):
            allocation.append([None] * slots)
        block = next(block for block in allocation if None in block and partners[qubit].isdisjoint(block))
        block[block.index(None)] = qubit
    return allocation


def aligned(pinned: Allocation, qubits: Sequence[int], slots: int, demand: Demand) -> Allocation:
    """An allocation for transversal CNOTs: the two sides of the busiest layers get matching slots of two blocks."""
    allocation = list(pinned)
    closed = set[int]()
    allocated = {qubit for block in allocation for qubit in block}

    def add(block: list[int | None]) -> None:
        closed.add(len(allocation))
        allocation.append(block + [None] * (slots - len(block)))
        allocated.update(block)

    def priority(pairs: Pairs) -> tuple[bool, int]:
        return pairs in demand.pinned, demand.layers[pairs] * (len(pairs) - 1)

    for pairs in sorted(demand.layers, key=priority, reverse=True):
        # A single gate is not worth two blocks, unless it is pinned to the transversal CNOT.
        fewest_gates = 1 if pairs in demand.pinned else 2
        partner = {a: b for pair in pairs for a, b in (pair, pair[::-1]) if b not in allocated}
        for index, block in enumerate(list(allocation)):
            held = [qubit for qubit in block if qubit is not None]
            if len(held) >= fewest_gates and all(qubit in partner for qubit in held):
                closed.add(index)
                add([qubit if qubit is None else partner[qubit] for qubit in block])
        free = [pair for pair in pairs if allocated.isdisjoint(pair)]
        for start in range(0, len(free) - fewest_gates + 1, slots):
            for side in (0, 1):
                add([pair[side] for pair in free[start : start + slots]])
    return _filled(allocation, qubits, slots, closed)
