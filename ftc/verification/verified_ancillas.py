"""The `ancillas` check: an attempt at a verified ancilla can be repeated while all else waits."""

from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from ftc.formats.schedule import Schedule
from ftc.verification.listing import Instruction, Listing, gate_data
from ftc.verification.stored import first_ticks, require


def attempts_of_layers(schedule: Schedule) -> Iterator[tuple[range, int]]:
    """For each layer that verifies ancillas, the ticks of its attempt and its last tick."""
    if not schedule.ancilla_attempts:
        return
    for layer, (first, stop) in zip(schedule.layers, pairwise(first_ticks(schedule)), strict=True):
        if {"reset", "verify"} <= {*layer.phases}:
            yield range(first + layer.phases.index("reset"), first + layer.phases.index("verify") + 1), stop - 1


def ancillas_beside(schedule: Schedule, verifiers: Iterable[int]) -> list[list[int]]:
    """The qubits of each ancilla and its verifier, in the blocks that have these qubits."""
    assert schedule.ancilla_attempts
    starts = [block.first_qubit for block in schedule.blocks]
    firsts = sorted({starts[bisect(starts, qubit) - 1] for qubit in verifiers})
    return [[first + qubit for qubit in qubits] for first in firsts for qubits in schedule.ancilla_attempts.ancillas]


def _measured(operations: Sequence[Instruction]) -> list[int]:
    measurements = (op for op in operations if gate_data(op.name).produces_measurements)
    return [qubit for op in measurements for qubit in op.groups[:, 0].tolist()]


def _check_repeatable(ticks: Sequence[Sequence[Instruction]], ancilla_of: dict[int, int], first: int) -> None:
    """An attempt resets its qubits, joins them to no others, and leaves them where they began."""
    reset = {qubit for op in ticks[0] if gate_data(op.name).is_reset for qubit in op.groups[:, 0].tolist()}
    require(reset >= ancilla_of.keys(), f"tick {first}: an attempt at an ancilla does not reset all its qubits")
    shifts = Counter[tuple[int, int]]()
    for tick, operations in enumerate(ticks, first):
        for op in operations:
            for qubits in op.groups.tolist():
                is_apart = len({ancilla_of.get(qubit) for qubit in qubits}) == 1
                require(is_apart, f"tick {tick}: an ancilla meets another qubit before it is verified")
                if op.is_move and qubits[0] in ancilla_of:
                    for axis, shift in enumerate(op.tag.removeprefix("move=").split(",")):
                        shifts[qubits[0], axis] += int(shift)
    require(not any(shifts.values()), f"tick {first}: an attempt at an ancilla ends elsewhere than it began")


def check_ancillas(schedule: Schedule, listing: Listing) -> int:
    """Returns the number of ancillas that are verified."""
    count = 0
    for ticks, _ in attempts_of_layers(schedule):
        verifiers = _measured(listing.ticks[ticks[-1]])
        ancillas = ancillas_beside(schedule, verifiers)
        ancilla_of = {qubit: index for index, qubits in enumerate(ancillas) for qubit in qubits}
        require(ancilla_of.keys() >= {*verifiers}, f"tick {ticks[-1]}: a verifier belongs to no ancilla")
        _check_repeatable(listing.ticks[ticks.start : ticks.stop], ancilla_of, ticks.start)
        count += len(ancillas)
    return count
