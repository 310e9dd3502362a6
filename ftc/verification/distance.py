"""How few faults flip an observable and no detector."""

import random
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import stim

from ftc.verification.listing import Listing, gate_data
from ftc.verification.stored import require

_LOOK_UPS = 40_000_000
_MOST_DETECTORS = 60_000
_HEAVIEST = 8
_CHANNELS = {
    "XZ": ("DEPOLARIZE1(0.001)", "DEPOLARIZE2(0.001)"),
    "X": ("X_ERROR(0.001)", f"PAULI_CHANNEL_2(0.001,0,0,0.001,0.001{',0' * 10})"),
}


class Bounds(NamedTuple):
    """`at_least` comes from an exhaustive search, and `at_most` from an error that was found."""

    at_least: int | None = None
    at_most: int | None = None


def check_bias(listing: Listing) -> None:
    """No gate may turn an X error into anything but X errors."""
    for name in sorted({op.name for tick in listing.ticks for op in tick if gate_data(op.name).is_unitary}):
        tableau = gate_data(name).tableau
        images = (tableau.x_output(qubit) for qubit in range(len(tableau)))
        require(not any(image.pauli_indices("YZ") for image in images), f"{name} does not preserve the bias")


def _faults(listing: Listing, spared: Mapping[int, set[int]], faults: str) -> stim.DetectorErrorModel:
    """Any Pauli fault at any operation. One on a waiting qubit is the same as one at its last operation."""
    lines = []
    for tick, line in listing.lines:
        if line.startswith(("DETECTOR", "OBSERVABLE_INCLUDE")):
            lines.append(line)
        elif not line.startswith(("TICK", "QUBIT_COORDS", "I[move")):
            name, _, groups = listing.parse(line)
            if groups.shape[1] == 3:
                lines.append(
                    f"{_CHANNELS[faults][1]} {' '.join(map(str, groups[:, [0, 1, 1, 2, 0, 2]].ravel().tolist()))}"
                )
                lines += ["E(0.001) Z{} Z{} Z{}".format(*group) for group in groups.tolist()]
                continue
            exposed = groups[~np.isin(groups[:, 0], list(spared[tick]))] if tick in spared else groups
            fault = f"{_CHANNELS[faults][groups.shape[1] - 1]} {' '.join(map(str, exposed.ravel().tolist()))}"
            lines += [fault] * gate_data(name).produces_measurements + [line, fault]
    return stim.Circuit("\n".join(lines)).detector_error_model(approximate_disjoint_errors=True)


class _OutOfEffortError(Exception):
    pass


class _Search:
    """A logical error has a fault that flips an observable, and each detector that it lights needs another fault.

    A set of detectors is known by the XOR of their random keys. A clash of keys could only invent an error.
    """

    def __init__(self, model: stim.DetectorErrorModel, budget: float) -> None:
        rng = random.Random(0)
        keys = [rng.getrandbits(90) for _ in range(model.num_detectors)]
        self._budget = budget
        self._flips: defaultdict[int, set[int]] = defaultdict(set)
        self._lighting: list[list[tuple[frozenset[int], int, int]]] = [[] for _ in keys]
        self._firsts = []
        for line in str(model).splitlines():
            if line.startswith("error"):
                detectors, key, flips = [], 0, 0
                for word in line.split()[1:]:
                    if word[0] == "L":
                        flips ^= 1 << int(word[1:])
                    else:
                        detectors.append(int(word[1:]))
                        key ^= keys[detectors[-1]]
                fault = (frozenset(detectors), key, flips)
                self._flips[key].add(flips)
                self._firsts += [fault] * bool(flips)
                for detector in detectors:
                    self._lighting[detector].append(fault)
        self._widest = max((len(fault[0]) for faults in self._lighting for fault in faults), default=0)

    def has_error(self, weight: int) -> bool:
        """Whether there is one of this weight, given that there is none lighter."""
        return any(self._extends(*fault, weight - 1) for fault in self._firsts)

    def _extends(self, lit: frozenset[int], key: int, flips: int, left: int) -> bool:
        if not lit or not left:
            return not lit and flips != 0
        if left == 1:
            return key in self._flips and self._flips[key] != {flips}
        if len(lit) > left * self._widest:
            return False
        options = min(map(self._lighting.__getitem__, lit), key=len)
        self._budget -= len(options) + 20
        if self._budget < 0:
            raise _OutOfEffortError
        if left == 2:
            known = self._flips
            return any(known[key ^ k] != {flips ^ f} for _, k, f in options if key ^ k in known)
        return any(self._extends(lit ^ d, key ^ k, flips ^ f, left - 1) for d, k, f in options)


def distance_bounds(listing: Listing, spared: Mapping[int, set[int]], faults: str, effort: float) -> Bounds:
    """Faults on the qubits that are `spared` in a tick are left out. No bounds means that nothing was searched."""
    if not listing.observables or len(listing.detectors) >= _MOST_DETECTORS * effort:
        return Bounds()
    model, at_most = _faults(listing, spared, faults), None
    with suppress(ValueError):
        at_most = len(model.shortest_graphlike_error(ignore_ungraphlike_errors=True))
    search, at_least = _Search(model.flattened(), _LOOK_UPS * effort), 1
    with suppress(_OutOfEffortError):
        while at_least < (at_most or _HEAVIEST):
            if search.has_error(at_least):
                return Bounds(at_least, at_least)
            at_least += 1
    return Bounds(at_least, at_most)
