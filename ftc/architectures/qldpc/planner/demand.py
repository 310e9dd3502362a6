"""The cost model of an allocation: the controlled steps that a program needs, and those that it could save."""

from collections import Counter
from itertools import combinations

from ftc.architectures.qldpc.planner.addressed import CONTROLLED
from ftc.logical.conditions import TRUE
from ftc.logical.statements import PAULIS, Body, Op, Repeat, is_magic

Pairs = tuple[tuple[int, int], ...]

_FREE = PAULIS | {"prepare", "discard", "barrier", "idle"}
# Limits the search only: wider products are not considered for merging.
_WIDEST_MERGE = 4


class Demand:
    """A program's use of its qubits, counted in controlled steps over a whole run.

    Attributes:
        load: The steps on each qubit, if nothing were merged or transversal.
        merges: The steps that two qubits could share, if their X or their Z operators merged.
        layers: How often each set of two-qubit gates is ready together.
        pinned: The layers with a gate that is pinned to the transversal CNOT.
    """

    def __init__(self, body: Body) -> None:
        self.load: Counter[int] = Counter()
        self.merges: Counter[tuple[str, int, int]] = Counter()
        self.layers: Counter[Pairs] = Counter()
        self.pinned: set[Pairs] = set()
        self._count(body, 1)

    def _count(self, body: Body, times: int) -> None:
        """Count a body that runs so many `times`. Its two-qubit gates are put in layers as early as possible."""
        depths: Counter[int] = Counter()
        layers: dict[int, list[Op]] = {}
        for op in body:
            if isinstance(op, Repeat):
                self._count(op.body, times * op.count)
            elif isinstance(op, Op) and op.name not in _FREE:
                # A T rotation may need an S rotation as its correction.
                self._steps(op, 2 * times if is_magic(op) else times)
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
