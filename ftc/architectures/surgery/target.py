"""Rotated surface patches with lattice surgery, on a fixed grid."""

from functools import partial

from ftc.architectures.surgery.planner.offers import OFFERS, rewrite
from ftc.architectures.surgery.planner.selection import choose_floor
from ftc.architectures.surgery.steps.patch import patch_steps
from ftc.architectures.surgery.tiles import tile_layout
from ftc.hardware.superconducting import SUPERCONDUCTING
from ftc.planner.architecture import Architecture
from ftc.targets.target import SOURCES, Calibrating, Growth, Target, reduced_merge_rounds


def _build(target: Target, distance: int) -> list[Architecture]:
    layout = tile_layout(distance)
    steps = [patch_steps(layout, is_turned) for is_turned in (False, True)]
    magic_rounds = reduced_merge_rounds(distance) if target.is_hasty else None
    architecture = Architecture(
        code=steps[0].code,
        auxiliary=steps[0].code,
        distance=distance,
        evidence="constructed, as the width of each patch and corridor and the length of each merge",
        machine=target.machine,
        gadgets=OFFERS,
        select=partial(choose_floor, target.dead or frozenset(), magic_rounds),
        idle={own.code: own.idle for own in steps},
        steps=(),
        grid=target.grid,
        rewrite=rewrite,
    )
    return [architecture]


SURGERY = Target(
    name="surgery",
    summary="rotated surface patches, lattice surgery",
    machine=SUPERCONDUCTING,
    distances=range(3, 100, 2),
    magic=SOURCES,
    calibrating=Calibrating("surgery", (3, 5, 7, 9), ("uniform:2e-3", "si1000:2e-3")),
    growth=Growth(qubits=2, time=1),
    is_hasty=False,
    has_ports=True,
    build=_build,
    dead=frozenset(),
)
