"""The Pauli frame and the logical bits, as a graph of parities of measurement records."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ftc.formats.schedule import Parity
from ftc.gf2 import Span, mask, ones, relations, transpose


class Value(NamedTuple):
    """A node of the graph (-1 for none), XOR `flip`.

    `random_outcomes` is the mask of the random outcomes that it depends on, in a noiseless run of the Clifford proxy.
    """

    node: int = -1
    flip: bool = False
    random_outcomes: int = 0


ZERO = Value()


class ParityGraph:
    """Each node is the XOR of some measurement records and of some earlier nodes."""

    def __init__(self) -> None:
        self._nodes: list[tuple[list[int], list[int]]] = []
        # For each node, the layers that have passed when all the steps whose records it holds have ended.
        self._known_after: list[int] = []
        self._num_random_outcomes = 0

    def new_random_outcome(self) -> int:
        self._num_random_outcomes += 1
        return 1 << self._num_random_outcomes - 1

    def xor(self, values: Iterable[Value], records: Sequence[int] = (), flip: bool = False, after: int = 0) -> Value:
        """The XOR of values, a flip, and the records of a step that ends `after` so many layers."""
        nodes: set[int] = set()
        random_outcomes = 0
        for value in values:
            nodes ^= {value.node}
            flip ^= value.flip
            random_outcomes ^= value.random_outcomes
        nodes.discard(-1)
        if not records and len(nodes) <= 1:
            return Value(nodes.pop() if nodes else -1, flip, random_outcomes)
        self._nodes.append((list(records), sorted(nodes)))
        self._known_after.append(max([after if records else 0, *(self._known_after[node] for node in nodes)]))
        return Value(len(self._nodes) - 1, flip, random_outcomes)

    def known_after(self, value: Value) -> int:
        """The layers after which a value can be decoded. A record needs the rest of its step, which protects it."""
        return self._known_after[value.node] if value.node >= 0 else 0

    def records(self, value: Value) -> set[int]:
        """The records whose XOR is a value, but for its flip."""
        records: set[int] = set()
        # The latest node is opened first, so that a node which occurs an even number of times is never opened.
        waiting = [-value.node] if value.node >= 0 else []
        odd = {value.node}
        while waiting:
            if (node := -heapq.heappop(waiting)) in odd:
                odd.remove(node)
                in_node, parents = self._nodes[node]
                for record in in_node:
                    records ^= {record}
                odd.symmetric_difference_update(parents)
                for parent in parents:
                    heapq.heappush(waiting, -parent)
        return records

    def observables(self, values: Sequence[Value]) -> dict[int, int]:
        """A basis of the deterministic parities of `values`: for each record, the mask of those it is part of."""
        measured = list({value.node: value for value in values if value.node >= 0}.values())
        in_node = [0] * len(self._nodes)
        for index, relation in enumerate(relations(value.random_outcomes for value in measured)):
            for member in ones(relation):
                in_node[measured[member].node] ^= 1 << index
        in_record: defaultdict[int, int] = defaultdict(int)
        for node in reversed(range(len(self._nodes))):
            if observables := in_node[node]:
                records, parents = self._nodes[node]
                for record in records:
                    in_record[record] ^= observables
                for parent in parents:
                    in_node[parent] ^= observables
        # A decision may be the XOR of other values, so some of these parities are empty or repeat others.
        patterns = set(in_record.values())
        span = Span()
        vectors = transpose(patterns, max(patterns, default=0).bit_length())
        basis = [index for index, vector in enumerate(vectors) if span.add(vector) is None]
        kept = {pattern: mask(new for new, old in enumerate(basis) if pattern >> old & 1) for pattern in patterns}
        return {record: kept[pattern] for record, pattern in sorted(in_record.items()) if kept[pattern]}

    def export(self, values: Sequence[Value]) -> tuple[list[Parity], list[int]]:
        """The parities that `values` need, and the index of each value among them."""
        needed = {value.node for value in values}
        for node in reversed(range(len(self._nodes))):
            if node in needed:
                needed.update(self._nodes[node][1])
        index = {node: place for place, node in enumerate(sorted(needed - {-1}))}
        parities = [
            Parity(
                records=self._nodes[node][0],
                parities=[index[parent] for parent in self._nodes[node][1]],
                flip=0,
            )
            for node in index
        ]
        places: dict[Value, int] = {}
        for value in dict.fromkeys(values):
            if value.flip or value.node < 0:
                parent = [index[value.node]] if value.node >= 0 else []
                parities.append(Parity(records=[], parities=parent, flip=1 if value.flip else 0))
            places[value] = len(parities) - 1 if value.flip or value.node < 0 else index[value.node]
        return parities, [places[value] for value in values]
