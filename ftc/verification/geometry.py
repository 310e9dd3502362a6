"""The `geometry` check: one operation for each qubit and tick, gates between neighbours, and legal moves."""

import re
from hashlib import sha256

import numpy as np

from ftc.errors import VerificationError
from ftc.verification.listing import Instruction, Listing, Qubits
from ftc.verification.modules import check_links, check_module_areas
from ftc.verification.stored import require

_MOVE = re.compile(r"move=(-?\d{1,9}),(-?\d{1,9})")
_NO_QUBITS = np.zeros(0, dtype=np.int64)


def _check_apart(sites: Qubits, when: str) -> None:
    keys = np.sort((sites[:, 0] << 32) + sites[:, 1])
    require(np.all(keys[1:] != keys[:-1]), f"two qubits are on one site {when}")


class _Tick:
    """The operations of one tick. Equal ticks share one, which is checked once for each arrangement of the qubits."""

    def __init__(self, operations: list[Instruction], tick: int) -> None:
        acting = [op for op in operations if op.name not in ("X", "Y", "Z")]
        self.qubits = np.concatenate([_NO_QUBITS, *(op.groups.ravel() for op in acting)])
        uses = np.bincount(self.qubits, minlength=1)
        require(uses.max() <= 1, f"tick {tick}: qubit {uses.argmax()} does two things at once")
        self._gates = [op for op in acting if op.groups.shape[1] > 1 and not op.is_link]
        moves = [op for op in acting if op.is_move]
        self.moved = np.concatenate([_NO_QUBITS, *(move.groups[:, 0] for move in moves)])
        shifts = np.array([_shift(move, tick) for move in moves], dtype=np.int64).reshape(-1, 2)
        self.shifts = np.repeat(shifts, [len(move.groups) for move in moves], axis=0)
        # The digest of each arrangement already checked, mapped to that of the arrangement after the moves.
        self.checked: dict[bytes, bytes] = {}

    def check_gates(self, sites: Qubits, tick: int) -> set[str]:
        """Check that gates join neighbours. Returns the kinds of neighbour used: axis or diagonal."""
        lattices = set[str]()
        for op in self._gates:
            if op.groups.shape[1] == 3:
                gaps = np.abs(sites[op.groups] - sites[np.roll(op.groups, 1, axis=1)]).max(axis=2)
                is_joined = np.all((gaps == 1).sum(axis=1) >= 2)
                require(is_joined, f"tick {tick}: a CCZ joins qubits that are not neighbours")
                continue
            offsets = np.abs(sites[op.groups[:, 0]] - sites[op.groups[:, 1]])
            far = op.groups[offsets.max(axis=1) > 1].tolist()
            require(not far, f"tick {tick}: {op.name} joins qubits {far[:1]}, which are not neighbours")
            lattices.update(("axis", "diagonal")[both] for both in np.unique(offsets.min(axis=1)))
        return lattices

    def check_moves(self, sites: Qubits, tick: int) -> None:
        """Check that moved rows and columns keep their order. `sites` are the positions after the moves."""
        ends = sites[self.moved]
        starts = ends - self.shifts
        for axis, lines in enumerate(("columns", "rows")):
            order = np.argsort(starts[:, axis])
            before = np.diff(starts[order, axis])
            after = np.diff(ends[order, axis])
            require(
                np.array_equal(np.sign(before), np.sign(after)), f"tick {tick}: moved {lines} cross, split or merge"
            )
        _check_apart(sites, f"after tick {tick}")


def _shift(move: Instruction, tick: int) -> tuple[int, int]:
    match = _MOVE.fullmatch(move.tag)
    if match is None:
        raise VerificationError(f"tick {tick}: '{move.tag}' is not a move")
    return int(match[1]), int(match[2])


def check_geometry(listing: Listing, modules: Qubits) -> int:
    """Check the circuit's geometry, given the module of each qubit. Returns the number of qubits used."""
    count = listing.noiseless.num_qubits
    for qubit in range(count):
        site = listing.sites.get(qubit, [])[:2]
        is_site = len(site) == 2 and all(v == int(v) and abs(v) < 2**30 for v in site)
        require(is_site, f"qubit {qubit} is on no site")
    sites = np.array([listing.sites[qubit][:2] for qubit in range(count)], dtype=np.int64).reshape(-1, 2)
    _check_apart(sites, "at the start")
    require(len(modules) == count, f"the circuit has {count} qubits, and the schedule's blocks have {len(modules)}")
    low = sites.copy()
    high = sites.copy()
    used = np.zeros(count, dtype=bool)
    lattices: set[str] = set()
    # The listing has one object for all copies of a line.
    kinds: dict[tuple[int, ...], _Tick] = {}
    arrangement = sha256(sites).digest()
    for tick, operations in enumerate(listing.ticks):
        if (key := tuple(map(id, operations))) not in kinds:
            kinds[key] = _Tick(operations, tick)
            used[kinds[key].qubits] = True
        kind = kinds[key]
        is_new = arrangement not in kind.checked
        if is_new:
            lattices |= kind.check_gates(sites, tick)
            kind.checked[arrangement] = arrangement
        if len(kind.moved):
            sites[kind.moved] += kind.shifts
            if is_new:
                kind.check_moves(sites, tick)
                kind.checked[arrangement] = sha256(sites).digest()
                low = np.minimum(low, sites)
                high = np.maximum(high, sites)
        arrangement = kind.checked[arrangement]
    if modules.any() or any(op.is_link for tick in listing.ticks for op in tick):
        check_links(listing, modules)
        check_module_areas(modules, low, high)
    require(len(lattices) <= 1, "gates use both axis and diagonal neighbours")
    return int(used.sum())
