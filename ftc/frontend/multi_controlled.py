"""Recognising a multi-controlled X or phase that another tool has spelled in small rotations.

As spelled, each such rotation would be approximated, at about a hundred T gates. The gates are identified by what they
do to a state with random phases: two different unitaries agree on such a state with probability 0.
"""

import cmath
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ftc.errors import Location
from ftc.frontend.builder import Builder
from ftc.frontend.modifiers import controlled_on
from ftc.frontend.standard_gates import global_phase, phase_gate
from ftc.logical.matrices import Matrix, evolved
from ftc.logical.statements import CLIFFORDS, Op, Statement, as_t_rotations

GATES = {*CLIFFORDS, "t", "tdg", "ccx", "ccz", "rotate", "phase"}
# Exporters write about ten decimals.
TOLERANCE = 1e-7
_WIDEST_DEFINITION = 16
_MOST_AMPLITUDE_STEPS = 1 << 28
# A wider definition is tried only if all its inexact angles are such as a multi-controlled X has.
_WIDEST_OF_ANY_ANGLES = 11
_FINEST_ROTATION = 1 << 14

# Gates on the qubits 0, 1, ... in the order of their first use.
Pattern = tuple[tuple[str, tuple[int, ...], str, float], ...]


class Controlled(NamedTuple):
    """Where each of `controls` has its value: an X on `target`, or with none the phase `half_turns`."""

    controls: dict[int, int]
    target: int | None
    half_turns: float
    global_half_turns: float

    @property
    def is_exact(self) -> bool:
        return self.target is not None or self.half_turns == 1

    def gates(self, qubits: Sequence[int], builder: Builder, where: Location | None) -> list[Statement]:
        text = "a multi-controlled gate that is spelled in small rotations is read as that gate, which costs far less"
        builder.notice("multi-controlled", text, where)
        controls = {qubits[place]: value for place, value in self.controls.items()}
        if self.target is not None:
            core = [Op("x", (qubits[self.target],))]
        else:
            last, value = controls.popitem()
            flip = [] if value else [Op("x", (last,))]
            core = [Op("z", (last,))] if self.is_exact else phase_gate(self.half_turns, last)
            inner = controlled_on(core, list(controls), [*controls.values()], builder.allocator(where))
            return [*flip, *inner, *flip, *global_phase(self.global_half_turns)]
        gates = controlled_on(core, list(controls), [*controls.values()], builder.allocator(where))
        return [*gates, *global_phase(self.global_half_turns)]


def is_inexact_gate(op: Statement) -> bool:
    return isinstance(op, Op) and op.name == "rotate" and as_t_rotations(op.half_turns) is None


def pattern_of(ops: Sequence[Statement]) -> tuple[Pattern, list[int]]:
    places: dict[int, int] = {}
    pattern = tuple(
        (op.name, tuple(places.setdefault(qubit, len(places)) for qubit in op.qubits), op.paulis, op.half_turns)
        if isinstance(op, Op)
        else ("", (), "", 0.0)
        for op in ops
    )
    return pattern, list(places)


def random_phases(count: int, seed: int) -> Matrix:
    return np.exp(2j * np.pi * np.random.default_rng(seed).random((count, 1)))


@lru_cache(maxsize=256)
def identified(pattern: Pattern, width: int) -> Controlled | None:
    before = random_phases(1 << width, 0)
    after = evolved(before, (Op(*fields) for fields in pattern), range(width))[:, 0]
    ratios = after / before[:, 0]
    # At least three quarters of the amplitudes take only the global phase, which is therefore the median.
    common = complex(np.median(ratios.real), np.median(ratios.imag))
    changed = np.flatnonzero(np.abs(ratios - common) > TOLERANCE)
    if not 0 < len(changed) <= len(ratios) // 4:
        return None
    free = int(np.bitwise_or.reduce(changed ^ changed[0]))
    if len(changed) != 1 << free.bit_count():
        return None
    masks = {place: 1 << (width - 1 - place) for place in range(width)}
    controls = {place: int(bool(changed[0] & mask)) for place, mask in masks.items() if not free & mask}
    overall = cmath.phase(common) / math.pi
    for place, mask in masks.items():
        if free & mask and np.abs(after[changed] - common * before[changed ^ mask, 0]).max() < TOLERANCE:
            return Controlled(controls, place, 0.0, overall)
    if len(controls) < 3 or np.abs(ratios[changed] - ratios[changed[0]]).max() > TOLERANCE:
        return None
    half_turns = cmath.phase(ratios[changed[0]] / common) / math.pi % 2
    if abs(half_turns - round(half_turns * 4) / 4) < TOLERANCE:
        half_turns = round(half_turns * 4) / 4
    return Controlled(controls, None, half_turns, overall)


def recognised_gate(
    gates: Sequence[Statement], qubits: Sequence[int], builder: Builder, where: Location | None
) -> list[Statement] | None:
    """A defined gate's expansion as a multi-controlled gate, with its global phase, or None if it is no such gate."""
    if len(qubits) < 3 or builder.effort.is_dry_run or len(gates) << len(qubits) > _MOST_AMPLITUDE_STEPS:
        return None
    if sum(map(is_inexact_gate, gates)) <= 3 and not any(is_small_rotation(gate) for gate in gates):
        return None
    pattern, used = pattern_of(gates)
    if len(used) > _WIDEST_DEFINITION or not all(name in GATES for name, *_ in pattern):
        return None
    if len(used) > _WIDEST_OF_ANY_ANGLES and not all(
        is_small_rotation(gate) for gate in gates if is_inexact_gate(gate)
    ):
        return None
    found = identified(pattern, len(used))
    return None if found is None else found.gates(used, builder, where)


def is_small_rotation(op: Statement) -> bool:
    """By a multiple of pi over a power of 2, as in every decomposition of a multi-controlled X."""
    if not isinstance(op, Op) or op.name != "rotate":
        return False
    steps = op.half_turns * _FINEST_ROTATION
    return abs(steps - round(steps)) < 1e-5 and round(steps) % (_FINEST_ROTATION // 4) != 0
