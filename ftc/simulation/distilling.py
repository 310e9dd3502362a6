"""Faults within factories that distil, which are failures only if they pass the factory's checks."""

from collections.abc import Callable

import numpy as np

from ftc.errors import FtcError
from ftc.formats.schedule import Schedule
from ftc.simulation.open_gates import Bits, Opened
from ftc.simulation.replay import calls_in_circuit_order
from ftc.verification.gadgets import outcomes_of_t_gates
from ftc.verification.stored import stored_program

_LEAST_ACCEPTED = 1e-3


def _inputs(opened: Opened, schedule: Schedule) -> dict[int, list[int]]:
    """For each observable that decides a T gadget in a factory, those that a Z error on its magic state flips."""
    first_factory_qubit = stored_program(schedule.program).num_qubits
    column_of = {(each.gadget, each.bit): len(schedule.readout) + i for i, each in enumerate(schedule.decisions)}
    first_ancilla = len(opened.readout.wanted)
    found = {}
    for gate, (gadget, bit) in enumerate(outcomes_of_t_gates(schedule, calls_in_circuit_order(schedule))):
        column = column_of[gadget, bit]
        if column in opened.pivots and min(schedule.gadgets[gadget].operation.qubits) >= first_factory_qubit:
            x_of_ancilla = first_ancilla + 2 * gate + 1
            found[opened.pivots.index(column)] = [i for i, mask in enumerate(opened.fixed) if mask >> x_of_ancilla & 1]
    return found


def until_distilled(
    sample: Callable[[int], Bits], shots: int, opened: Opened, schedule: Schedule, rng: np.random.Generator
) -> Bits:
    """So many rows of wrong observables, from runs in which every factory's checks pass.

    A wrong outcome of a T gadget in a factory leaves an S on its input. The factory's checks project that onto no error
    or a Z error, with equal chance. The time of the rejected runs is in the history of retries.
    """
    first = len(schedule.readout)
    columns = (first + index for index, decision in enumerate(schedule.decisions) if decision.is_check)
    checks = [opened.pivots.index(column) for column in columns if column in opened.pivots]
    if not checks:
        return sample(shots)
    inputs = _inputs(opened, schedule)
    parts = []
    found = tried = 0
    while found < shots:
        if tried * _LEAST_ACCEPTED > found + 1:
            cause = f"all the factories that distil pass their checks in only {found:,} of {tried:,} runs"
            raise FtcError(cause, "Lower the noise, raise the distance, or use --magic cultivate.")
        wrong = sample(size := min(int(1.2 * (shots - found) * (tried + 1) / (found + 1)) + 16, 4 * shots + 1024))
        for observable, flipped in inputs.items():
            has_z = wrong[:, observable] & rng.integers(2, size=size, dtype=np.uint8)
            wrong[:, observable] = 0
            wrong[:, flipped] ^= has_z[:, None]
        parts.append(wrong[~wrong[:, checks].any(axis=1)])
        found += len(parts[-1])
        tried += size
    return np.concatenate(parts)[:shots]
