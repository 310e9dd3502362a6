"""A target: a family of codes, its gadgets and its hardware."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ftc.errors import FtcError
from ftc.formats.calibration import Calibration
from ftc.hardware.machine import Machine
from ftc.hardware.moves import Tile
from ftc.hardware.network import LINK_SOURCES, Network
from ftc.hardware.noise import Noise
from ftc.planner.architecture import Architecture
from ftc.resources.error_model import ErrorModel, shipped_calibration

SOURCES = ("inject", "distill", "cultivate")
MIXTURES = 6


class Calibrating(NamedTuple):
    """The name of the shipped calibration, and the distances and further noise models at which it is sampled.

    `encoded` are the gates, t or ccz, that need no magic state, and so are sampled like the others.
    `mixtures` is the number of random programs, each longer than the last.
    """

    name: str
    distances: tuple[int, ...]
    noises: tuple[str, ...]
    encoded: tuple[str, ...] = ()
    mixtures: int = MIXTURES


class Growth(NamedTuple):
    """About which powers of the distance a plan's qubits and its time grow with."""

    qubits: int
    time: int


def reduced_merge_rounds(distance: int) -> int:
    """In a factory a wrong result of a T gadget is only a faulty input, so it need not be repeated for as long."""
    return distance // 2 + 1 | 1


@dataclass(frozen=True, eq=False)
class Target:
    """`distances` are the circuit distances that it can have, in order. `magic` starts with the default.

    `build` gives the members of the family that the planner may choose from at one of those distances.
    """

    name: str
    summary: str
    machine: Machine
    distances: Sequence[int]
    magic: tuple[str, ...]
    calibrating: Calibrating
    growth: Growth
    build: Callable[["Target", int], list[Architecture]]
    grid: Tile | None = None
    # The tiles that cannot be used, or None if the target has no such notion.
    dead: frozenset[Tile] | None = None
    # Whether its T gadgets take `reduced_merge_rounds`, or None if they have no rounds to spare.
    is_hasty: bool | None = None
    # Whether its planner routes each delivered state from a port on the floor's edge.
    has_ports: bool = False
    calibration: Calibration | None = None
    has_own_code: bool = False
    network: Network | None = None
    # Gives the same machine with T gates by code switching.
    switched: Callable[["Target"], "Target"] | None = None

    def noise(self) -> Noise:
        return replace(self.machine.parameters.noise(), link=self.network.link_error if self.network else 0.0)

    def in_modules(self, network: Network) -> "Target":
        if not self.architectures(1)[0].cx:
            name = f"target '{self.name}'" + " with code switching" * (self.magic == ("switch",))
            raise FtcError(f"{name} has no gadgets between modules", "Use one module, or `-t surface`.")
        sources = LINK_SOURCES | self.machine.sources
        return replace(self, network=network, machine=self.machine.model_copy(update={"sources": sources}))

    @property
    def error_model(self) -> ErrorModel:
        return ErrorModel(self.calibration or shipped_calibration(self.calibrating.name))

    def architectures(self, distance: int) -> list[Architecture]:
        """The smallest members whose circuit distance is at least `distance`."""
        for member in self.distances:
            if member >= distance:
                return self.build(self, member)
        cause = f"target '{self.name}' has no code of distance {distance}"
        raise FtcError(cause, f"Its largest has distance {self.distances[-1]}.")
