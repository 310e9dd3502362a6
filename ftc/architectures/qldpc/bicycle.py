"""Bivariate bicycle blocks, addressed through Bacon-Shor blocks."""

from collections.abc import Sequence
from functools import cache

from ftc.architectures.qldpc.architecture import addressed_architecture
from ftc.architectures.qldpc.codes.bicycle import Bicycle
from ftc.architectures.qldpc.codes.css import CssCode
from ftc.hardware.atoms import MOVABLE_ATOMS
from ftc.planner.architecture import Architecture
from ftc.targets.target import SOURCES, Calibrating, Growth, Target

_A, _B = ((3, 0), (0, 1), (0, 2)), ((0, 3), (1, 0), (2, 0))
# The first two are from arXiv:2504.05611, and the others from Bravyi et al., arXiv:2308.07915.
BICYCLES = (
    Bicycle(3, 3, ((0, 0), (1, 0), (0, 1)), ((0, 0), (2, 0), (0, 2))),
    Bicycle(3, 9, ((1, 0), (0, 1), (0, 3)), ((0, 0), (2, 0), (0, 2))),
    Bicycle(6, 6, _A, _B),
    Bicycle(12, 6, _A, _B),
)

_addressing = cache(CssCode.addressing)


def build_css(codes: Sequence[CssCode], target: Target, distance: int) -> list[Architecture]:
    return [
        addressed_architecture(target, _addressing(code, distance), distance, str(code.circuit_distance))
        for code in codes
        if code.circuit_distance.found >= distance
    ]


BB = Target(
    name="bb",
    summary="bivariate bicycle blocks, Bacon-Shor teleportation, transversal CNOT",
    machine=MOVABLE_ATOMS,
    distances=range(3, 11),
    magic=SOURCES,
    calibrating=Calibrating("bb", (3, 6), ("uniform:2e-4", "si1000:5e-4")),
    growth=Growth(qubits=2, time=0),
    build=lambda target, distance: build_css([bicycle.css_code for bicycle in BICYCLES], target, distance),
)
