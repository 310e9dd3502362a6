"""Modules keep apart: only link gates join them, and those only make pairs from fresh qubits."""

from itertools import combinations

import numpy as np

from ftc.formats.schedule import Schedule
from ftc.verification.listing import Listing, Qubits, gate_data, instructions
from ftc.verification.steps import beats
from ftc.verification.stored import require


def modules_of(schedule: Schedule) -> Qubits:
    """For each qubit."""
    sizes = [len(schedule.codes[block.code].sites) for block in schedule.blocks]
    return np.repeat(np.array([block.module for block in schedule.blocks], dtype=np.int64), sizes)


def check_links(listing: Listing, modules: Qubits) -> None:
    fresh = np.zeros(len(modules), dtype=bool)
    for tick, operations in enumerate(listing.ticks):
        for op in operations:
            if op.groups.shape[1] == 1:
                fresh[op.groups] |= gate_data(op.name).is_reset
                continue
            crosses = np.ptp(modules[op.groups], axis=1) > 0
            require(op.is_link or not crosses.any(), f"tick {tick}: {op.name} joins two modules, and is no link")
            require(not op.is_link or crosses.all(), f"tick {tick}: a link stays within one module")
            require(not op.is_link or fresh[op.groups].all(), f"tick {tick}: a link acts on qubits that are not fresh")
            fresh[op.groups] = False


def check_floors(modules: Qubits, low: Qubits, high: Qubits) -> None:
    """`low` and `high` are the corners of all that each qubit has visited."""
    floors = {m: (low[modules == m].min(axis=0), high[modules == m].max(axis=0)) for m in np.unique(modules).tolist()}
    for (a, first), (b, second) in combinations(floors.items(), 2):
        is_apart = np.any(first[1] < second[0]) or np.any(second[1] < first[0])
        require(is_apart, f"a qubit of module {a} or {b} is on the other's floor")


def scheduled_pairs(schedule: Schedule) -> int:
    """In both arms of each decision."""
    pairs = {
        name: sum(len(op.groups) for op in instructions(text) if op.is_link)
        for name, step in schedule.steps.items()
        for text in ["\n".join(text for beat in beats(step) for text in beat.values() if "[link]" in text)]
    }
    return sum(pairs[call.step] for layer in schedule.layers for call in layer.calls)
