"""X errors that are left at an encoded T or CCZ, and that the code corrects.

The open gate copies one string of Zs. A single X on that string flips the copy, and a decoder cannot always tell
whether it came before the gate or after. Yet the real gate acts rightly on the nearest codeword. So the Z checks at the
gate are observables too, which the decoder is not told. To have them wrong by a correctable error is no failure.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from itertools import combinations, count
from operator import xor
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from ftc.simulation.opening import Opened


class Correctable(NamedTuple):
    """At one gate: the mask of the observables that are its `checks`, and by syndrome, all that an error `flips`."""

    checks: int
    flips: dict[int, int]


def with_checks_observed(opened: Opened, distance: int) -> tuple[stim.Circuit, tuple[Correctable, ...]]:
    circuit, openings = opened.circuit, opened.openings
    ticks, numbers, remaining = str(circuit).split("TICK"), count(circuit.num_observables), iter(opened.copies)
    found = []
    for tick, own in ((time, gate) for time in sorted(openings) for gate in openings[time]):
        checks, by_atom = 0, defaultdict[int, int](int)
        for atoms, number in zip(own.checks, numbers, strict=False):
            ticks[tick] += f"OBSERVABLE_INCLUDE({number}) {' '.join(f'Z{atom}' for atom in atoms)}\n"
            checks |= 1 << number
            for atom in atoms:
                by_atom[atom] ^= 1 << number
        for atoms, copy in zip(own.logicals, remaining, strict=False):
            for atom in atoms:
                by_atom[atom] ^= copy
        # The lightest error with a syndrome is written last.
        errors = (
            error for weight in range((distance - 1) // 2, 0, -1) for error in combinations(by_atom.values(), weight)
        )
        flips = {flipped & checks: flipped for flipped in (reduce(xor, error) for error in errors)}
        found.append(Correctable(checks, {syndrome: flipped for syndrome, flipped in flips.items() if syndrome}))
    return stim.Circuit("TICK".join(ticks)), tuple(found)


def detected_errors(model: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    """A harmless error may flip those checks and no detector, of which Tesseract would warn."""
    lines = str(model.flattened()).splitlines()
    kept = [line for line in lines if not line.startswith("error") or " D" in line]
    return stim.DetectorErrorModel("\n".join([*kept, f"logical_observable L{model.num_observables - 1}"]))


def failures(wrong: NDArray[np.uint8], gates: Sequence[Correctable]) -> int:
    """`wrong` has a bit-packed row for each shot, of the observables that were decoded wrongly."""
    suspects = wrong[wrong.any(axis=1)]
    if not gates:
        return len(suspects)
    failed = 0
    for row in suspects:
        left = int.from_bytes(row.tobytes(), "little")
        for checks, flips in gates:
            left ^= flips.get(left & checks, left & checks)
        failed += bool(left)
    return failed
