"""The order of a section's operations: those that a whole block can do at once wait for one another."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator

from ftc.logical.conditions import bits_read
from ftc.logical.statements import Op, is_magic


def _successors(ops: list[Op]) -> list[list[int]]:
    """Users of a qubit keep their order, as do writers of a bit with its other users, and all decisions."""
    later: list[list[int]] = [[] for _ in ops]
    last: dict[tuple[str, int], int] = {}
    readers: defaultdict[int, list[int]] = defaultdict(list)
    for index, op in enumerate(ops):
        reads = [*bits_read(op.when), *(op.control.bits if op.control else ())]
        owns = [("qubit", qubit) for qubit in op.qubits] + [("decision", 0)] * (op.name == "decide" or is_magic(op))
        earlier = {last.get(("bit", bit)) for bit in reads}
        for bit in reads:
            readers[bit].append(index)
        if op.bit is not None:
            owns.append(("bit", op.bit))
            earlier.update(readers.pop(op.bit, ()))
        for predecessor in earlier.union(map(last.get, owns)):
            if predecessor is not None and predecessor != index:
                later[predecessor].append(index)
        last.update(dict.fromkeys(owns, index))
    return later


def agenda(
    ops: list[Op], group_of: Callable[[Op, bool], Hashable], is_ripe: Callable[[list[Op]], bool]
) -> Iterator[tuple[list[Op], bool]]:
    """Operations in a valid order, each alone or in its group, and whether they are the last on their qubits.

    `group_of` takes an operation and that flag, and gives None for one that need not wait. Groups go only when nothing
    else can. If none `is_ripe`, one operation goes alone: if possible, one that others are waiting for.
    """
    later, unmet = _successors(ops), [0] * len(ops)
    for successors in later:
        for index in successors:
            unmet[index] += 1
    ready = [index for index, count in enumerate(unmet) if not count]
    groups: dict[Hashable, list[int]] = {}

    def is_last(index: int) -> bool:
        return sum(ops[successor].name == "discard" for successor in later[index]) == len(ops[index].qubits)

    while ready or groups:
        if ready:
            chosen = [heapq.heappop(ready)]
            if (key := group_of(ops[chosen[0]], is_last(chosen[0]))) is not None:
                groups.setdefault(key, []).append(chosen[0])
                continue
        elif (key := next((k for k, own in groups.items() if is_ripe([ops[i] for i in own])), None)) is not None:
            chosen = sorted(groups.pop(key))
        else:
            waiting = ((len(later[i]) == len(ops[i].qubits), i, k) for k, own in groups.items() for i in own)
            _, index, key = min(waiting)
            chosen = [index]
            groups[key].remove(index)
            if not groups[key]:
                del groups[key]
        yield [ops[index] for index in chosen], all(map(is_last, chosen))
        for index in chosen:
            for successor in later[index]:
                unmet[successor] -= 1
                if not unmet[successor]:
                    heapq.heappush(ready, successor)
