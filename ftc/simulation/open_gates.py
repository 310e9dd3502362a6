"""The observables of a circuit with T gates, whose Clifford proxy has other outputs than the program."""

from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from ftc.formats.schedule import Parity, Schedule
from ftc.gf2 import mask, ones
from ftc.verification.diagonal import EncodedGate, opened_lines
from ftc.verification.execution import Execution
from ftc.verification.listing import Listing, with_t_open
from ftc.verification.outputs import Readout, fixed_parities

Bits = NDArray[np.uint8]


class Opened(NamedTuple):
    """A circuit with its T gates open (see `with_t_open`), and an observable for each parity that is then fixed.

    Each observable is a product of output bits, decisions and Paulis on the open gates' ancillas. `fixed` gives its
    bits and decisions as a mask. If all are decoded correctly, the run with real T gates is correct too. `identities`
    are the parities fixed by definition, such as a decision with the bits that it is made of.
    """

    circuit: stim.Circuit
    readout: Readout
    fixed: list[int]
    identities: list[int]
    # The encoded gates by tick; and for each of their operands, a mask of the observables that read its ancilla's Z.
    encoded_gates: dict[int, list[EncodedGate]]
    copies: list[int]


def block_ranges(schedule: Schedule) -> list[range]:
    """The qubits of each block but link qubits, if all are surface codes joined only by transversal gates."""
    is_transversal = not any(key.startswith("+") for step in schedule.steps.values() for key in step.gates)
    if not is_transversal or not all(name.endswith("surface code") for name in schedule.codes):
        return []
    codes = ((block.first_qubit, schedule.codes[block.code]) for block in schedule.blocks)
    return [range(first, first + len(code.sites)) for first, code in codes if code.logical_x]


def is_matchable(schedule: Schedule) -> bool:
    """Whether all blocks are lattice-surgery patches, whose errors are graphlike even where a twist joins X and Z."""
    return all(name.endswith("surface patch") for name in schedule.codes)


def has_t_gates(schedule: Schedule) -> bool:
    return any("[T]" in step.action or step.is_diagonal for step in schedule.steps.values())


def has_diagonal_steps(schedule: Schedule) -> bool:
    return any(step.is_diagonal for step in schedule.steps.values())


def record_masks(parities: list[Parity]) -> list[tuple[int, int]]:
    """Each parity as a mask of records, and a flip."""
    resolved: list[tuple[int, int]] = []
    for parity in parities:
        records = mask(parity.records)
        flip = int(parity.flip)
        for earlier in parity.parities:
            records = records ^ resolved[earlier][0]
            flip = flip ^ resolved[earlier][1]
        resolved.append((records, flip))
    return resolved


def open_t_gates(circuit: stim.Circuit, schedule: Schedule) -> Opened:
    """Open a circuit's T gates, and replace its observables with the parities that are then fixed."""
    lines = [line for line in str(circuit.flattened()).splitlines() if not line.startswith("OBSERVABLE_INCLUDE")]
    wanted = [*schedule.readout.values(), *(decision.parity for decision in schedule.decisions)]
    readout = Readout(lines, circuit.num_qubits, schedule.parities, wanted)
    encoded_gates: dict[int, list[EncodedGate]] = {}
    if has_diagonal_steps(schedule):
        execution = Execution(schedule, Listing(circuit))
        encoded_gates = execution.encoded_gates
        lines = list(opened_lines(lines, encoded_gates, execution.diagonal_qubits))
    opened, kinds = with_t_open(lines, circuit.num_qubits)
    masks = record_masks(schedule.parities)
    total = circuit.num_measurements
    fixed: list[int] = []
    identities: list[int] = []
    observables: list[str] = []
    copies = [0] * len(kinds)
    for relation in fixed_parities(readout, opened.without_noise(), len(kinds)):
        columns = relation & (1 << len(wanted)) - 1
        ancilla_paulis = relation >> len(wanted)
        records = 0
        for column in ones(columns):
            records ^= masks[wanted[column]][0]
        targets = [f"rec[{record - total}]" for record in ones(records)]
        targets += [f"{'ZX'[position % 2]}{circuit.num_qubits + position // 2}" for position in ones(ancilla_paulis)]
        for position in ones(ancilla_paulis):
            if position % 2 == 0:
                copies[position // 2] |= 1 << len(fixed)
        if targets:
            observables.append(f"OBSERVABLE_INCLUDE({len(fixed)}) {' '.join(targets)}")
            fixed.append(columns)
        else:
            identities.append(columns)
    encoded = sum(len(gate.logicals) for gates in encoded_gates.values() for gate in gates)
    opened += stim.Circuit("\n".join(observables))
    return Opened(opened, readout, fixed, identities, encoded_gates, copies[len(copies) - encoded :])


def read_parities(readout: Readout, records: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Evaluate the wanted parities. `records` and the result have a row for each shot."""
    values = np.zeros((len(records), len(readout.parities)), dtype=np.uint8)
    for index, parity in enumerate(readout.parities):
        terms = np.concatenate([records[:, parity.records], values[:, parity.parities]], axis=1)
        values[:, index] = np.bitwise_xor.reduce(terms, axis=1) ^ parity.flip
    return values[:, list(readout.wanted)]
