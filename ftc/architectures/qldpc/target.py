"""La-cross and bivariate bicycle blocks, addressed through Bacon-Shor blocks, on atoms that move."""

from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

from ftc.architectures.qldpc.architecture import CssArchitecture, LaCrossArchitecture
from ftc.architectures.qldpc.code_table import with_code
from ftc.architectures.qldpc.codes.bicycle import Bicycle
from ftc.errors import Source
from ftc.hardware.atoms import MOVABLE_ATOMS
from ftc.targets.target import ALL_SOURCES, Calibrating, Target

# A = x^3 + y + y^2 and B = y^3 + x + x^2.
_A = ((3, 0), (0, 1), (0, 2))
_B = ((0, 3), (1, 0), (2, 0))
# The first two are from arXiv:2504.05611, and the others from Bravyi et al., arXiv:2308.07915.
BICYCLES = (
    Bicycle(3, 3, ((0, 0), (1, 0), (0, 1)), ((0, 0), (2, 0), (0, 2))),
    Bicycle(3, 9, ((1, 0), (0, 1), (0, 3)), ((0, 0), (2, 0), (0, 2))),
    Bicycle(6, 6, _A, _B),
    Bicycle(12, 6, _A, _B),
)


class QldpcTarget(Target):
    """A target whose gadgets work on any CSS code, so that a target file may supply one."""

    def with_code(self, table: dict[str, Any], source: Source) -> Target:
        return with_code(self, table, source)


LACROSS = QldpcTarget(
    name="lacross",
    summary="La-cross blocks, Bacon-Shor teleportation, transversal CNOT",
    machine=MOVABLE_ATOMS,
    architectures=tuple(LaCrossArchitecture(degree) for degree in (2, 3, 4)),
    magic=ALL_SOURCES,
    calibration=Path(__file__).with_name("lacross.json"),
    calibrating=Calibrating((3, 4, 5), ("uniform:3e-4", "si1000:1e-3")),
)

BB = QldpcTarget(
    name="bb",
    summary="bivariate bicycle blocks, Bacon-Shor teleportation, transversal CNOT",
    machine=MOVABLE_ATOMS,
    architectures=tuple(CssArchitecture(partial(attrgetter("css_code"), bicycle), least=3) for bicycle in BICYCLES),
    magic=ALL_SOURCES,
    calibration=Path(__file__).with_name("bb.json"),
    calibrating=Calibrating((3, 6), ("uniform:2e-4", "si1000:5e-4")),
)
