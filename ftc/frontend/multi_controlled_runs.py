"""Finding a multi-controlled X or Z in a flat list of gates, where no definition marks its ends.

One random state is taken through a window of gates. Such a gate changes at most an eighth of the amplitudes, so its
ends are two places at which the state is otherwise the same. `multi_controlled` then identifies what lies between.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate

import numpy as np

from ftc.frontend.builder import Builder
from ftc.frontend.multi_controlled import (
    GATES,
    TOLERANCE,
    Controlled,
    Pattern,
    identified,
    is_small_rotation,
    pattern_of,
    random_phases,
)
from ftc.frontend.standard_gates import finished
from ftc.logical.matrices import Matrix, evolved
from ftc.logical.statements import Body, If, Op, Repeat, Statement, as_t_rotations

_WIDEST_WINDOW = 12
_LONGEST_WINDOW = 2500
# The amplitudes that a program's failed searches may update. Each gate counts some more, for its overhead.
_SEARCH_BUDGET = 60_000_000
_OVERHEAD = 2000

# The index of a run's first gate, and that after its last.
Span = tuple[int, int]


def with_recognised_runs(statements: Sequence[Statement], builder: Builder) -> Body:
    """The statements, with Toffolis in place of each unbroken run of gates that is a multi-controlled X or Z."""
    return tuple(statements) if builder.effort.is_dry_run else _Search(builder).body(statements)


class _Search:
    def __init__(self, builder: Builder) -> None:
        self._builder, self._budget = builder, _SEARCH_BUDGET
        # The runs found so far, each with the number of gates before its first small rotation.
        self._known: list[tuple[int, Pattern]] = []

    def body(self, statements: Sequence[Statement]) -> Body:
        kept: list[Statement] = []
        done = searched = 0
        spans: list[Span] = []
        for index, statement in enumerate(statements):
            found: Sequence[Statement]
            start, stop = index, index + 1
            if isinstance(statement, Repeat):
                found = [Repeat(statement.count, self.body(statement.body))]
            elif isinstance(statement, If):
                then, otherwise = self.body(statement.then), self.body(statement.otherwise)
                found = [If(statement.condition, then, otherwise, statement.where)]
            elif statement.name != "rotate" or index < done or not is_small_rotation(statement):
                continue
            else:
                budget, run = self._budget, self._known_run(statements, done, index)
                if run is None and index >= searched and self._budget > 0:
                    spans, searched = self._spans(statements, done, index)
                if not (run := run or self._new_run(statements, spans, done, index)):
                    continue
                (start, stop), gate = run
                qubits, self._budget = pattern_of(statements[start:stop])[1], budget
                found = finished(gate.gates(qubits, self._builder, statement.where), statement.where)
            kept += (*statements[done:start], *found)
            done = stop
        return (*kept, *statements[done:])

    def _known_run(self, statements: Sequence[Statement], first: int, seed: int) -> tuple[Span, Controlled] | None:
        for lead, pattern in self._known:
            start, stop = seed - lead, seed - lead + len(pattern)
            if start >= first and pattern_of(statements[start : start + 8])[0] == pattern[:8]:
                found, qubits = pattern_of(statements[start:stop])
                if found == pattern and (gate := identified(pattern, len(qubits))):
                    return (start, stop), gate
        return None

    def _new_run(
        self, statements: Sequence[Statement], spans: list[Span], first: int, seed: int
    ) -> tuple[Span, Controlled] | None:
        """The shortest that starts at `first` or later, and holds the rotation at `seed`."""
        for start, stop in spans:
            if first <= start <= seed < stop and self._budget > 0:
                pattern, qubits = pattern_of(statements[start:stop])
                self._budget -= (stop - start) * (_OVERHEAD + (1 << len(qubits)))
                if (gate := identified(pattern, len(qubits))) and gate.is_exact:
                    self._known.append((seed - start, pattern))
                    return (start, stop), gate
        return None

    def _spans(self, statements: Sequence[Statement], first: int, seed: int) -> tuple[list[Span], int]:
        """The runs around `seed` that change few amplitudes, shortest first, and the index up to which they serve."""
        start, stop, qubits = _window(statements, first, seed)
        ops = [op for op in statements[start:stop] if isinstance(op, Op)]
        # A run may reach past a window that was cut short, so the next window overlaps it.
        is_cut = stop < len(statements) and _can_be_in_run(statements[stop])
        searched = seed + (stop - seed) // 8 + 1 if is_cut else stop
        self._budget -= 100 * len(ops)
        if len(qubits) < 3 or not _joins_three_qubits(ops, qubits):
            return [], searched
        size, spans = 1 << len(qubits), list[Span]()
        # Three controls cannot hold both in a basis state with at most one 1, and in one with at most one 0.
        low = np.array([0, *(1 << place for place in range(len(qubits)))])
        weights = random_phases(len(low), 1)[:, 0]
        states = [random_phases(size, 0)]
        for op in ops:
            states.append(evolved(states[-1], [op], qubits))
        self._budget -= len(ops) * (_OVERHEAD + size)
        rotations = list(accumulate(map(is_small_rotation, ops), initial=0))
        for rows in (low, size - 1 - low):
            alike: defaultdict[float, list[int]] = defaultdict(list)
            for index, state in enumerate(states):
                fingerprint = round(float((weights @ state[rows, 0] / state[rows[0], 0]).real), 4)
                for earlier in alike[fingerprint] if self._budget > 0 else ():
                    if rotations[earlier] == rotations[index]:
                        break
                    self._budget -= (_OVERHEAD + size) // 4
                    phase = state[rows[0], 0] / states[earlier][rows[0], 0]
                    if _flips_few(phase * states[earlier], state):
                        spans.append((start + earlier, start + index))
                alike[fingerprint].append(index)
        return sorted({*spans}, key=lambda span: (span[1] - span[0], span)), searched


def _flips_few(before: Matrix, after: Matrix) -> bool:
    """Whether at most an eighth of the amplitudes differ, and only in their signs or their order."""
    changed = np.abs(after - before) > TOLERANCE
    if not 0 < np.count_nonzero(changed) <= len(before) // 8:
        return False
    return bool(abs((after[changed] ** 2).sum() - (before[changed] ** 2).sum()) < 100 * TOLERANCE)


@lru_cache(maxsize=1024)
def _is_run_angle(half_turns: float) -> bool:
    return as_t_rotations(half_turns) is not None or is_small_rotation(Op("rotate", (), "", half_turns))


def _can_be_in_run(op: Statement) -> bool:
    return isinstance(op, Op) and op.name in GATES and (op.name != "rotate" or _is_run_angle(op.half_turns))


def _window(statements: Sequence[Statement], first: int, seed: int) -> tuple[int, int, list[int]]:
    """The gates around `seed`, and their qubits. The two ends take turns to add a qubit, up to the limit."""
    qubits: dict[int, None] = {}

    def advanced(index: int, end: int, step: int) -> int:
        may_widen = True
        while index != end and _can_be_in_run(op := statements[index]) and isinstance(op, Op):
            new = [qubit for qubit in op.qubits if qubit not in qubits]
            if new:
                if not may_widen or len(qubits) + len(new) > _WIDEST_WINDOW:
                    break
                qubits.update(dict.fromkeys(new))
                may_widen = False
            index += step
        return index

    ends = max(first, seed - _LONGEST_WINDOW) - 1, min(len(statements), seed + _LONGEST_WINDOW)
    before, after = seed - 1, seed
    for _ in range(_WIDEST_WINDOW):
        after, before = advanced(after, ends[1], 1), advanced(before, ends[0], -1)
    return before + 1, after, list(qubits)


def _joins_three_qubits(ops: Sequence[Op], qubits: Sequence[int]) -> bool:
    """False for gates like a Fourier transform's, whose phases depend on at most two qubits each."""
    parities = {qubit: 1 << place for place, qubit in enumerate(qubits)}
    basis_changed: set[int] = set()
    for op in ops:
        if op.name == "cx":
            parities[op.qubits[1]] ^= parities[op.qubits[0]]
        elif op.name in ("h", "sx", "sxdg") or op.paulis.strip("Z"):
            if basis_changed.issuperset(op.qubits):
                return True
            basis_changed.update(op.qubits)
        if len(op.qubits) > 2 or (op.qubits and parities[op.qubits[-1]].bit_count() > 2):
            return True
    return False
