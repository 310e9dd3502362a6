"""The circuit can be run: one operation for each qubit and tick, gates between neighbours, and legal moves."""

import re

import numpy as np

from ftc.errors import VerificationError
from ftc.verification.listing import Instruction, Listing, Qubits
from ftc.verification.modules import check_floors, check_links
from ftc.verification.stored import require

_MOVE = re.compile(r"move=(-?\d{1,9}),(-?\d{1,9})")


def _check_apart(sites: Qubits, when: str) -> None:
    keys = np.sort((sites[:, 0] << 32) + sites[:, 1])
    require(np.all(keys[1:] != keys[:-1]), f"two qubits are on one site {when}")


def _move(sites: Qubits, moves: list[Instruction], tick: int) -> None:
    qubits = np.concatenate([move.groups[:, 0] for move in moves])
    starts = sites[qubits]
    for move in moves:
        match = _MOVE.fullmatch(move.tag)
        if match is None:
            raise VerificationError(f"tick {tick}: '{move.tag}' is not a move")
        sites[move.groups[:, 0]] += (int(match[1]), int(match[2]))
    for axis, lanes in enumerate(("columns", "rows")):
        order = np.argsort(starts[:, axis])
        before, after = np.diff(starts[order, axis]), np.diff(sites[qubits[order], axis])
        require(
            np.array_equal(np.sign(before), np.sign(after)),
            f"tick {tick}: moved {lanes} cross, split or merge",
        )
    _check_apart(sites, f"after tick {tick}")


def check_geometry(listing: Listing, modules: Qubits) -> int:
    """`modules` gives that of each qubit. Returns the number of qubits used."""
    count = listing.noiseless.num_qubits
    for qubit in range(count):
        site = listing.sites.get(qubit, [])[:2]
        require(
            len(site) == 2 and all(v == int(v) and abs(v) < 2**30 for v in site),
            f"qubit {qubit} is on no site",
        )
    sites = np.array([listing.sites[qubit][:2] for qubit in range(count)], dtype=np.int64).reshape(-1, 2)
    _check_apart(sites, "at the start")
    require(len(modules) == count, f"the circuit has {count} qubits, and the schedule's blocks have {len(modules)}")
    low, high = sites.copy(), sites.copy()
    used, lattices = np.zeros(count, dtype=bool), set[str]()
    for tick, operations in enumerate(listing.ticks):
        acting = [op for op in operations if op.name not in ("X", "Y", "Z")]
        if not acting:
            continue
        uses = np.bincount(np.concatenate([op.groups.ravel() for op in acting]), minlength=count)
        require(uses.max() <= 1, f"tick {tick}: qubit {uses.argmax()} does two things at once")
        used |= uses > 0
        for op in acting:
            if op.groups.shape[1] == 3:
                gaps = np.abs(sites[op.groups] - sites[np.roll(op.groups, 1, axis=1)]).max(axis=2)
                require(
                    np.all((gaps == 1).sum(axis=1) >= 2), f"tick {tick}: a CCZ joins qubits that are not neighbours"
                )
            if op.groups.shape[1] == 2 and not op.is_link:
                offsets = np.abs(sites[op.groups[:, 0]] - sites[op.groups[:, 1]])
                far = op.groups[offsets.max(axis=1) > 1].tolist()
                require(not far, f"tick {tick}: {op.name} joins qubits {far[:1]}, which are not neighbours")
                lattices.update(("axis", "diagonal")[both] for both in np.unique(offsets.min(axis=1)))
        if moves := [op for op in acting if op.is_move]:
            _move(sites, moves, tick)
            low, high = np.minimum(low, sites), np.maximum(high, sites)
    if modules.any() or any(op.is_link for tick in listing.ticks for op in tick):
        check_links(listing, modules)
        check_floors(modules, low, high)
    require(len(lattices) <= 1, "gates use both axis and diagonal neighbours")
    return int(used.sum())
