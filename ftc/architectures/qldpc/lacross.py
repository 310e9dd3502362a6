"""La-cross blocks with Bacon-Shor teleportation."""

from collections.abc import Sequence
from functools import partial

from ftc.architectures.qldpc.architecture import addressed_architecture
from ftc.architectures.qldpc.codes.lacross import lacross_addressing, shortest_length
from ftc.hardware.atoms import MOVABLE_ATOMS
from ftc.planner.architecture import Architecture
from ftc.targets.target import SOURCES, Calibrating, Growth, Target

_EVIDENCE = "constructed, as the classical code's distance, which a hypergraph product keeps in any order of checks"


def build_lacross(degrees: Sequence[int], length: int | None, target: Target, distance: int) -> list[Architecture]:
    members = (lacross_addressing(length or shortest_length(k, distance), k) for k in degrees)
    return [addressed_architecture(target, member, distance, _EVIDENCE) for member in members]


LACROSS = Target(
    name="lacross",
    summary="La-cross blocks, Bacon-Shor teleportation, transversal CNOT",
    machine=MOVABLE_ATOMS,
    distances=range(3, 32),
    magic=SOURCES,
    calibrating=Calibrating("lacross", (3, 4, 5), ("uniform:3e-4", "si1000:1e-3")),
    growth=Growth(qubits=2, time=0),
    build=partial(build_lacross, (2, 3, 4), None),
)
