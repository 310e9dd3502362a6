"""A target: some hardware, and the architectures that a program may have on it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ftc.errors import FtcError, Location, Source
from ftc.formats.calibration import Calibration
from ftc.gadgets.gadget import Offer
from ftc.hardware.machine import Machine
from ftc.hardware.moves import Tile
from ftc.hardware.network import LINK_SOURCES, Network
from ftc.hardware.noise import Noise
from ftc.logical.program import Program
from ftc.planner.architecture import Architecture
from ftc.resources.error_model import ErrorModel
from ftc.resources.storage import Storage
from ftc.targets.toml_errors import key_location

ALL_SOURCES = ("inject", "distill", "cultivate")
# The source whose states are an architecture's `t_attempts`.
UNFOLDED = "unfolded"
MIXTURES = 6


class Draws(NamedTuple):
    """So many random programs at one distance, which take these noise models in turn."""

    distance: int
    programs: int
    noises: tuple[str, ...]


class Calibrating(NamedTuple):
    """What `ftc calibrate` samples for a target by default.

    Attributes:
        distances: The distances to sample.
        noises: Noise models to sample besides the hardware's.
        encoded: The gates, t or ccz, that need no magic state, and so are sampled like the others.
        mixtures: The number of random programs, each longer than the last.
        zoned_distances: Those to sample where blocks of several codes have fits of their own.
        by_error: Whether X errors, Z errors and wrong results get fits of their own.
        random_programs: The number of random programs at each of the two smallest odd distances, some with T gates.
        stronger_noises: Further models for circuits that are read in Z, on a code that seldom has X errors.
        weaker_noises: Further models for an H and a T alone, on a code in which those have the least distance.
        spectator_noises: Further models for programs in which only a qubit that takes no part is read.
        rare_distances: Those at which a memory and single gates are sampled by splitting.
        varied: Further random programs, of any length and with more kinds of gate.
    """

    distances: tuple[int, ...] = (3, 5)
    noises: tuple[str, ...] = ("uniform:1e-3", "si1000:1e-3")
    encoded: tuple[str, ...] = ()
    mixtures: int = MIXTURES
    zoned_distances: tuple[int, ...] = ()
    by_error: bool = True
    random_programs: int = 0
    stronger_noises: tuple[str, ...] = ()
    rare_distances: tuple[int, ...] = ()
    varied: tuple[Draws, ...] = ()
    weaker_noises: tuple[str, ...] = ()
    spectator_noises: tuple[str, ...] = ()


class Alternatives(NamedTuple):
    """The architectures that a program may have besides a target's plain ones.

    Attributes:
        zoned: For each code of the memory, the architectures with ever more registers.
        likeliest: The index among those of the one to try first.
        allows_plain: Whether the plain architectures may be used.
        tries_plain: Whether they are worth a search even if another has a design.
    """

    zoned: Sequence[Sequence[Architecture]]
    likeliest: int
    allows_plain: bool
    tries_plain: bool


@cache
def _read_calibration(path: Path) -> Calibration:
    return Calibration.model_validate_json(path.read_bytes())


@dataclass(frozen=True, eq=False)
class Target:
    """What `--target` names.

    Attributes:
        architectures: The members of its family of codes. A program gets the one that needs the fewest qubits.
        magic: Its sources of magic states, the default first.
        calibration: Its fitted error model, or the file that has it. Without one, no logical error is estimated.
        storage: Given if idle qubits can wait in yoked storage.
        grid: The most tiles that a layout may have.
        network: Given if the machine has modules.
        base: The name of the target that a target file made this one from.
        has_custom_code: Whether a target file gave it codes that its calibration was not sampled on.
        file_text: The text of the target file that it was made from.
        has_levels: Whether an estimate may concatenate its code with itself.
    """

    name: str
    summary: str
    machine: Machine
    architectures: tuple[Architecture, ...]
    magic: tuple[str, ...] = ("inject", "distill")
    calibration: Calibration | Path | None = None
    calibrating: Calibrating = field(default_factory=Calibrating)
    grid: Tile | None = None
    network: Network | None = None
    base: str = ""
    has_custom_code: bool = False
    file_text: str | None = None
    storage: Storage | None = None
    has_levels: bool = False

    @cached_property
    def distances(self) -> Sequence[int]:
        """The circuit distances that it can have, in order."""
        return sorted({distance for architecture in self.architectures for distance in architecture.distances})

    @property
    def error_model(self) -> ErrorModel | None:
        calibration = _read_calibration(self.calibration) if isinstance(self.calibration, Path) else self.calibration
        return ErrorModel(calibration) if calibration else None

    def noise(self) -> Noise:
        """The hardware's noise model."""
        return replace(self.machine.parameters.noise(), link=self.network.link_error if self.network else 0.0)

    def distance_for(self, least: int) -> int:
        """Its smallest circuit distance that is at least `least`."""
        for distance in self.distances:
            if distance >= least:
                return distance
        cause = f"target '{self.name}' has no code of distance {least}"
        raise FtcError(cause, f"Its largest has distance {self.distances[-1]}.")

    def in_modules(self, network: Network) -> "Target":
        if not self.architectures[0].transversal_cx:
            source = f" with --magic {self.magic[0]}" if self.magic and self.magic[0] not in ALL_SOURCES else ""
            cause = f"target '{self.name}'{source} has no gadgets between modules"
            raise FtcError(cause, "Use one module, or `-t surface`.")
        sources = LINK_SOURCES | self.machine.sources
        return replace(self, network=network, machine=self.machine.model_copy(update={"sources": sources}))

    @property
    def offers(self) -> list[Offer]:
        """The gadgets that a program may pin."""
        return list(self.architectures[0].offers)

    def alternatives(self, program: Program) -> Alternatives | None:
        """Given if the program may have other architectures than the target's plain ones."""
        return None

    def with_setting(self, value: float) -> "Target":
        """The target with this value of the hardware figure that designs choose."""
        return replace(self, machine=self.machine.with_setting(value))

    def rivals(self, program: Program) -> list["Target"]:
        """The target with other architectures, each of which may meet a budget at less cost."""
        return []

    def only_plain(self) -> "Target":
        """The target without any alternatives."""
        return self

    def with_addressing(self, addressing: str, where: Location) -> "Target":
        """The target with a target file's `addressing`."""
        raise FtcError(f"the preset '{self.base}' has one way to reach a logical qubit", "Remove `addressing`.", where)

    def for_source(self, magic: str) -> "Target":
        """The target with the architectures that a source of magic states needs, if those are others."""
        return self

    def with_dead_tiles(self, tiles: frozenset[Tile], where: Location) -> "Target":
        """The target with a target file's `dead` tiles."""
        raise FtcError(f"the preset '{self.base}' has no fixed tiles", "Remove `dead`.", where)

    def with_code(self, table: dict[str, Any], source: Source) -> "Target":
        """The target with a target file's `[code]`."""
        remedy = 'Write base = "bb", whose gadgets work on any CSS code.'
        raise FtcError(f"the preset '{self.base}' takes no code of your own", remedy, key_location(source, "code"))
