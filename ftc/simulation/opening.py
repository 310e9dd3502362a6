"""What there is to decode in a circuit with T gates, whose stand-in has other outputs than the program."""

from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from ftc.formats.schedule import Parity, Schedule
from ftc.gf2 import mask, ones
from ftc.verification.diagonal import Opening, opened_lines
from ftc.verification.execution import Execution
from ftc.verification.listing import Listing, with_t_open
from ftc.verification.outputs import Readout, fixed_parities


class Opened(NamedTuple):
    """A circuit with its T gates open, and an observable for each parity that is then fixed.

    Each of those is a product of output bits, decisions and Paulis on the open gates. `fixed` gives its bits and
    decisions as a mask. If all are decoded rightly, the run with real T gates is right too. The
    `identities` are fixed by the bookkeeping alone, such as a decision against the bits that it is made of.
    """

    circuit: stim.Circuit
    readout: Readout
    fixed: list[int]
    identities: list[int]
    # The encoded gates by tick, and for each of their logical qubits in turn, the observables that read its copy's Z.
    openings: dict[int, list[Opening]]
    copies: list[int]


def block_ranges(schedule: Schedule) -> list[range]:
    """The qubits of each block, if all are surface blocks that meet only in transversal gates. Link qubits are none."""
    is_transversal = not any(key.startswith("+") for step in schedule.steps.values() for key in step.gates)
    if not is_transversal or not all(name.endswith("surface code") for name in schedule.codes):
        return []
    codes = ((block.first_qubit, schedule.codes[block.code]) for block in schedule.blocks)
    return [range(first, first + len(code.sites)) for first, code in codes if code.logical_x]


def is_matchable(schedule: Schedule) -> bool:
    """Patches that meet only in merges have errors that are edges, also where a twist joins their two graphs."""
    return all(name.endswith("surface patch") for name in schedule.codes)


def has_t_gates(schedule: Schedule) -> bool:
    return any("[T]" in step.action or step.is_diagonal for step in schedule.steps.values())


def has_diagonal_steps(schedule: Schedule) -> bool:
    return any(step.is_diagonal for step in schedule.steps.values())


def record_masks(parities: list[Parity]) -> list[tuple[int, int]]:
    """Each parity as a mask of records, and a flip."""
    resolved: list[tuple[int, int]] = []
    for parity in parities:
        records, flip = mask(parity.records), int(parity.flip)
        for earlier in parity.parities:
            records, flip = records ^ resolved[earlier][0], flip ^ resolved[earlier][1]
        resolved.append((records, flip))
    return resolved


def open_t_gates(circuit: stim.Circuit, schedule: Schedule) -> Opened:
    lines = [line for line in str(circuit.flattened()).splitlines() if not line.startswith("OBSERVABLE_INCLUDE")]
    wanted = [*schedule.readout.values(), *(decision.parity for decision in schedule.decisions)]
    readout = Readout(lines, circuit.num_qubits, schedule.parities, wanted)
    openings: dict[int, list[Opening]] = {}
    if has_diagonal_steps(schedule):
        execution = Execution(schedule, Listing(circuit))
        openings = execution.openings
        lines = list(opened_lines(lines, openings, execution.exact))
    opened, kinds = with_t_open(lines, circuit.num_qubits)
    masks, total = record_masks(schedule.parities), circuit.num_measurements
    fixed, identities, observables = list[int](), list[int](), list[str]()
    copies = [0] * len(kinds)
    for relation in fixed_parities(readout, opened.without_noise(), len(kinds)):
        columns, spare = relation & (1 << len(wanted)) - 1, relation >> len(wanted)
        records = 0
        for column in ones(columns):
            records ^= masks[wanted[column]][0]
        targets = [f"rec[{record - total}]" for record in ones(records)]
        targets += [f"{'ZX'[place % 2]}{circuit.num_qubits + place // 2}" for place in ones(spare)]
        for place in (place for place in ones(spare) if place % 2 == 0):
            copies[place // 2] |= 1 << len(fixed)
        if targets:
            observables.append(f"OBSERVABLE_INCLUDE({len(fixed)}) {' '.join(targets)}")
            fixed.append(columns)
        else:
            identities.append(columns)
    encoded = sum(len(own.logicals) for gates in openings.values() for own in gates)
    opened += stim.Circuit("\n".join(observables))
    return Opened(opened, readout, fixed, identities, openings, copies[len(copies) - encoded :])


def read_parities(readout: Readout, records: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """From a row of records for each shot, a row of the wanted parities."""
    values = np.zeros((len(records), len(readout.parities)), dtype=np.uint8)
    for index, parity in enumerate(readout.parities):
        terms = np.concatenate([records[:, parity.records], values[:, parity.parities]], axis=1)
        values[:, index] = np.bitwise_xor.reduce(terms, axis=1) ^ parity.flip
    return values[:, list(readout.wanted)]
