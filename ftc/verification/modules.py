"""Checks of a modular machine: only link gates join modules, and they only make pairs from freshly reset qubits."""

from itertools import combinations

import numpy as np

from ftc.formats.schedule import Schedule
from ftc.verification.listing import Listing, Qubits, gate_data, instructions
from ftc.verification.steps import rounds_of
from ftc.verification.stored import require


def modules_of(schedule: Schedule) -> Qubits:
    """The module of each physical qubit."""
    sizes = [len(schedule.codes[block.code].sites) for block in schedule.blocks]
    return np.repeat(np.array([block.module for block in schedule.blocks], dtype=np.int64), sizes)


def check_links(listing: Listing, modules: Qubits) -> None:
    """Check that the gates between modules are exactly the links, and that each acts on freshly reset qubits."""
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


def check_module_areas(modules: Qubits, low: Qubits, high: Qubits) -> None:
    """Check that modules' bounding boxes are disjoint. `low` and `high` bound the sites that each qubit visits."""
    boxes = {m: (low[modules == m].min(axis=0), high[modules == m].max(axis=0)) for m in np.unique(modules).tolist()}
    for (a, first), (b, second) in combinations(boxes.items(), 2):
        is_apart = np.any(first[1] < second[0]) or np.any(second[1] < first[0])
        require(is_apart, f"a qubit of module {a} or {b} is in the other's area")


def scheduled_pairs(schedule: Schedule) -> int:
    """The number of entangled pairs in the schedule, counting both branches of each decision."""
    pairs = {}
    for name, step in schedule.steps.items():
        links = "\n".join(text for gates in rounds_of(step) for text in gates.values() if "[link]" in text)
        pairs[name] = sum(len(op.groups) for op in instructions(links) if op.is_link)
    return sum(pairs[call.step] for layer in schedule.layers for call in layer.calls)
