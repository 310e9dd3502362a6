"""Yoked storage: its size, the time between its checks, and its error (Gidney et al., arXiv:2312.04522).

The patches of a row form an outer [[n, n - 2, 2]] code, which doubles their distance. `benchmarks/yoked_storage.py`
samples the circuit and fits the error. docs/large-programs.md explains the model.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from ftc.formats.calibration import Sample
from ftc.logical.working_sets import ROW_QUBITS
from ftc.planner.architecture import Architecture
from ftc.resources.effective_noise import EffectiveNoise

ROW_PATCHES = ROW_QUBITS + 2
# In units of d rounds: the cat state takes two, its merges with the row one, and the row's move two.
_CHECK_LENGTH = 5
# Modelled, in units of the program's d rounds: a row that has been fetched grows, has both its checks at that distance,
# and is decoded by a fan-out and a fan-in.
_DECODING_LENGTH = 1 + 2 + 4
# These only bound the search.
_ROWS_IN_A_GROUP = (1, 2, 3, 4, 6, 8, 11, 14, 20)


class YokeFit(BaseModel):
    """Between two checks a row fails, in each basis, with probability prefactor (n r)² (q / threshold)^d.

    It has n patches of distance d, and its checks are r rounds apart.

    Attributes:
        weights: q is a gate's noise plus these times that of readout, of waiting and of moves. They are its own, since
            a target's calibration may be replaced.
        scatter: The standard deviation of the samples' logarithms about the fit.
        slope_error: That of the log threshold.
        distances: The sampled range of d.
    """

    prefactor: float
    threshold: float
    weights: tuple[float, float, float]
    scatter: float
    slope_error: float
    distances: tuple[int, int]
    samples: list[Sample]

    def faults(self, patches: int, rounds: float, distance: int, noise: EffectiveNoise) -> float:
        return self.prefactor * (patches * rounds) ** 2 * (noise.weighted(self.weights) / self.threshold) ** distance

    def spread(self, distance: int) -> float:
        """The factor within which about 95% of sampled rates would lie, if the form of the fit holds."""
        return math.exp(2 * math.hypot(self.scatter, self.slope_error * (distance - sum(self.distances) / 2)))


@cache
def _read_fit(path: Path) -> YokeFit:
    return YokeFit.model_validate_json(path.read_bytes())


class Storage(NamedTuple):
    """A target's yoked storage: the `architecture` that plans its `memory_program`, and the file of its fit."""

    architecture: Architecture
    calibration: Path

    @property
    def fit(self) -> YokeFit:
        return _read_fit(self.calibration)


def cycle_rounds(rows: int, distance: int) -> int:
    """The rounds in which so many rows, which share a free one, each have both their checks."""
    return 2 * rows * _CHECK_LENGTH * distance


def memory_program(patches: int, rows: int, cycles: int, basis: str, waiting: int = 0) -> str:
    """The `.lc` text of a memory in so many rows. `waiting` rounds in a cycle stand for the turns of other rows."""

    def checks(pauli: str, order: Sequence[int]) -> list[str]:
        return [
            f"measure {pauli}(q[{row * patches}..{(row + 1) * patches}]) -> {pauli.lower()}_yoke[{row * cycles} + k]"
            for row in order
        ]

    sweeps = checks("Z", range(rows)) + checks("X", range(rows)[::-1])
    wait = [f"repeat {waiting} {{ idle q }}"] if waiting else []
    # Either way, the wait lies within the intervals between the checks that guard this basis.
    cycle = "; ".join(sweeps + wait if basis == "Z" else wait + sweeps)
    size = rows * patches
    return (
        f"qubit q[{size}]\nbit z_yoke[{rows * cycles}], x_yoke[{rows * cycles}], c[{size}]\n"
        f"reset q in {basis}\nidle q\nfor k in 0..{cycles} {{ {cycle} }}\nmeasure q in {basis} -> c\n"
    )


class YokedZone(NamedTuple):
    """So many `rows` of patches of one `distance`, in `groups` that each share a free row.

    If rows are `fetched`, each cycle also leaves its free row the time to carry one out.
    """

    distance: int
    rows: int
    groups: int
    tile_qubits: int
    is_fetched: bool

    @property
    def qubits(self) -> int:
        """One further column of tiles lets the rows turn, and another joins them to the program's zone."""
        return (self.rows + self.groups) * (ROW_PATCHES + 2) * self.tile_qubits

    @property
    def _carrying_rounds(self) -> int:
        """Its patches leave one by one, each in one merge."""
        return ROW_PATCHES * self.distance if self.is_fetched else 0

    @property
    def rounds(self) -> int:
        """The rounds from one check of a row to the next of its kind."""
        return cycle_rounds(-(-self.rows // self.groups), self.distance) + self._carrying_rounds

    def transfer_rounds(self, program_distance: int) -> int:
        """The rounds to fetch or to store one row, with a whole cycle's wait for the free row."""
        return self.rounds + _DECODING_LENGTH * program_distance

    def faults_in_a_round(self, fit: YokeFit, noise: EffectiveNoise) -> float:
        return 2 * self.rows * fit.faults(ROW_PATCHES, self.rounds, self.distance, noise) / self.rounds


def yoked_zones(storage: Storage, qubits: int, largest: int, *, is_fetched: bool) -> Iterator[YokedZone]:
    """The zones that hold so many logical qubits, at distances up to `largest`. A fetch needs one empty row."""
    rows = -(-qubits // ROW_QUBITS) + is_fetched
    for distance in (each for each in storage.architecture.distances if each <= largest):
        tile_qubits = len(storage.architecture.code.at(distance).sites)
        for groups in sorted({-(-rows // size) for size in _ROWS_IN_A_GROUP}):
            yield YokedZone(distance, rows, groups, tile_qubits, is_fetched)
