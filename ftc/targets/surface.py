"""Rotated surface blocks with transversal gates, on atoms that move."""

from functools import cache, partial

from ftc.codes.surface import rotated_surface_code
from ftc.gadgets.gadget import Gadget
from ftc.gadgets.magic.injection import Injection
from ftc.gadgets.software import Software
from ftc.gadgets.transversal.gadgets import TransversalGadgets
from ftc.gadgets.transversal.steps import TransversalSteps
from ftc.hardware.atoms import MOVABLE_ATOMS
from ftc.planner.architecture import Architecture
from ftc.planner.choosing import choose_gadgets
from ftc.targets.target import SOURCES, Calibrating, Growth, Target


@cache
def _gadgets(distance: int) -> tuple[TransversalSteps, tuple[Gadget, ...]]:
    code = rotated_surface_code(distance)
    steps, software = TransversalSteps(code), Software(code)
    return steps, (
        *TransversalGadgets(steps, software).gadgets(),
        Injection(steps).gadget(steps),
        *software.gadgets(),
    )


def _build(target: Target, distance: int) -> list[Architecture]:
    steps, gadgets = _gadgets(distance)
    architecture = Architecture(
        code=steps.code,
        auxiliary=steps.code,
        distance=distance,
        evidence="constructed, as the code's distance, which its order of checks keeps",
        machine=target.machine,
        gadgets=gadgets,
        select=partial(choose_gadgets, gadgets),
        idle={steps.code: steps.idle},
        steps=(*steps.gates.values(), steps.cx_and_measure),
        grid=target.grid,
        cx=steps.cx,
    )
    return [architecture]


SURFACE = Target(
    name="surface",
    summary="rotated surface blocks, transversal gates",
    machine=MOVABLE_ATOMS,
    distances=range(3, 100),
    magic=SOURCES,
    calibrating=Calibrating("surface", (3, 4, 5, 7), ("uniform:1e-3", "si1000:1e-3")),
    growth=Growth(qubits=2, time=0),
    build=_build,
)
