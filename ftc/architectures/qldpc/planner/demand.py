"""What a program asks of its slots."""

from collections import Counter
from itertools import combinations

from ftc.architectures.qldpc.planner.addressed import CONTROLLED
from ftc.logical.conditions import TRUE
from ftc.logical.statements import PAULIS, Body, Op, Repeat, is_magic

Pairs = tuple[tuple[int, int], ...]

_FREE = PAULIS | {"prepare", "discard", "barrier", "idle"}
_WIDEST_MERGE = 4


class Demand:
    """Counts over a whole run, in controlled steps.

    load     the steps on each qubit, if nothing were merged or transversal
    merges   the steps that two qubits could share, if their X, or their Z, operators merged
    layers   the sets of two-qubit gates that are ready together
    pinned   those of them with a gate that must be transversal
    """

    def __init__(self, body: Body) -> None:
        self.load: Counter[int] = Counter()
        self.merges: Counter[tuple[str, int, int]] = Counter()
        self.layers: Counter[Pairs] = Counter()
        self.pinned: set[Pairs] = set()
        self._count(body, 1)

    def _count(self, body: Body, times: int) -> None:
        depths: Counter[int] = Counter()
        layers: dict[int, list[Op]] = {}
        for op in body:
            if isinstance(op, Repeat):
                self._count(op.body, times * op.count)
            elif isinstance(op, Op) and op.name not in _FREE:
                self._steps(op, times * (1 + is_magic(op)))
                if len(op.qubits) > 1:
                    depth = max(depths[qubit] for qubit in op.qubits) + 1
                    depths.update({qubit: depth - depths[qubit] for qubit in op.qubits})
                    if op.name in CONTROLLED and op.when == TRUE and op.gadget in (None, "transversal_cx"):
                        layers.setdefault(depth, []).append(op)
        for ops in layers.values():
            pairs = tuple(sorted((op.qubits[0], op.qubits[1]) for op in ops))
            if any(op.gadget for op in ops):
                self.pinned.add(pairs)
            if len(pairs) > 1 or pairs in self.pinned:
                self.layers[pairs] += times

    def _steps(self, op: Op, times: int) -> None:
        paulis = CONTROLLED.get(op.name) or op.paulis or "Z" * len(op.qubits)
        for basis in "XZ":
            qubits = sorted(q for pauli, q in zip(paulis, op.qubits, strict=True) if pauli in (basis, "Y"))
            self.load.update(dict.fromkeys(qubits, times))
            for pair in combinations(qubits, 2) if len(qubits) <= _WIDEST_MERGE else ():
                self.merges[basis, *pair] += times
