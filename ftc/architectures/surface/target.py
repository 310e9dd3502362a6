"""Rotated surface blocks with transversal gates, on atoms that move."""

from dataclasses import replace
from functools import cache

from ftc.codes.surface import rotated_surface_code
from ftc.gadgets.gadget import Gadget
from ftc.gadgets.injection import Injection
from ftc.gadgets.transversal.steps import TransversalSteps
from ftc.hardware.atoms import MOVABLE_ATOMS
from ftc.planner.architecture import Architecture
from ftc.targets.target import SOURCES, Calibrating, Growth, Target
from ftc.targets.transversal import clifford_gadgets, transversal_architecture

_EVIDENCE = "constructed, as the code's distance, which its order of checks keeps"
_SUMMARIES = "H on each atom, then moves that turn the patch over", ("fold_s", "fold-transversal, inside a round")


@cache
def _gadgets(distance: int) -> tuple[TransversalSteps, tuple[Gadget, ...]]:
    steps = TransversalSteps(rotated_surface_code(distance))
    return steps, (*clifford_gadgets(steps, *_SUMMARIES), Injection(steps).gadget(steps))


def _build(target: Target, distance: int) -> list[Architecture]:
    steps, gadgets = _gadgets(distance)
    return [replace(transversal_architecture(target, steps, gadgets, distance, _EVIDENCE), cx=steps.cx)]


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
