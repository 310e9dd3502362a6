"""What a user asks for, checked."""

import os
from dataclasses import dataclass

from ftc.errors import FtcError
from ftc.hardware.network import MOST_MODULES

_MOST_EFFORT = 1000
OBJECTIVES = ("volume", "qubits", "time")


def cost_of(objective: str, qubits: float, time: float) -> tuple[float, float]:
    """What an objective minimises, and then what decides between designs that are equal in that."""
    return {"volume": (qubits * time, qubits), "qubits": (qubits, time), "time": (time, qubits)}[objective]


@dataclass(frozen=True)
class Options:
    target: str | os.PathLike[str]
    distance: int | None
    error_budget: float | None
    level: int
    noise: str | None
    magic: str
    modules: int
    synthesis_error: float | None = None
    grid: tuple[int, int] | None = None
    max_qubits: int | None = None
    max_runtime_s: float | None = None
    synthesis: str = "gridsynth"
    # Whether only the estimate is wanted, so that a design need have no circuit, nor be planned in full.
    may_sample: bool = False
    effort: int = 1
    minimize: str = "volume"
    # Set by the search, for its turn with Hamming-weight phasing.
    sums_rotations: bool = False

    def __post_init__(self) -> None:
        if self.distance is not None and self.error_budget is not None:
            raise FtcError("both a distance and an error budget were given", "Give one: the budget sets the distance.")
        if self.distance is not None and (not isinstance(self.distance, int) or self.distance < 1):
            raise FtcError(f"{self.distance!r} is not a distance", "Give a whole number of at least 1.")
        if self.error_budget is not None and not 0 < self.error_budget < 1:
            raise FtcError(f"{self.error_budget} is not an error budget", "Give a probability between 0 and 1.")
        if self.synthesis_error is not None and not 0 < self.synthesis_error < (self.error_budget or 1):
            raise FtcError(
                f"{self.synthesis_error} is not an error for synthesis", "Give one above 0, and below the budget."
            )
        is_pair = isinstance(self.grid, tuple | list) and len(self.grid) == 2
        if self.grid is not None and not (is_pair and all(type(side) is int and side > 0 for side in self.grid)):
            raise FtcError(f"{self.grid!r} is not a grid", "Give its width and height, in whole tiles.")
        for bound, what in ((self.max_qubits, "number of qubits"), (self.max_runtime_s, "runtime")):
            if bound is not None and not (isinstance(bound, int | float) and bound > 0):
                raise FtcError(f"{bound!r} is not a largest {what}", "Give a number above 0.")
        if self.synthesis not in ("gridsynth", "mixed-fallback"):
            raise FtcError(f"there is no synthesis '{self.synthesis}'", "Choose gridsynth or mixed-fallback.")
        if type(self.effort) is not int or not 0 <= self.effort <= _MOST_EFFORT:
            raise FtcError(f"{self.effort!r} is not an effort", f"Give a whole number from 0 to {_MOST_EFFORT}.")
        if self.minimize not in OBJECTIVES:
            raise FtcError(f"{self.minimize!r} is nothing that a design can minimise", "Choose volume, qubits or time.")
        if self.level not in (0, 1, 2):
            raise FtcError(f"there is no optimisation level {self.level!r}", "Choose 0, 1 or 2.")
        if not (isinstance(self.modules, int) and 1 <= self.modules <= MOST_MODULES):
            raise FtcError(f"{self.modules!r} is not a number of modules", f"Give one from 1 to {MOST_MODULES:,}.")
