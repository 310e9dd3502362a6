"""Hexagonal colour blocks with transversal Clifford gates, on atoms that move."""

from dataclasses import replace
from functools import cache, partial

from ftc.architectures.color.code import color_code
from ftc.architectures.color.steps import ColorSteps
from ftc.architectures.color.switching import Switching
from ftc.gadgets.gadget import Gadget
from ftc.hardware.atoms import MOVABLE_ATOMS
from ftc.physical.faults import step_distance
from ftc.planner.architecture import Architecture
from ftc.targets.target import Calibrating, Growth, Target
from ftc.targets.transversal import clifford_gadgets, transversal_architecture

_EVIDENCE = "constructed, as the code's distance, which flagged cat states keep"
_SWITCHING_EVIDENCE = "constructed for Clifford gates, and searched for the stand-in of T"
_SUMMARIES = "H on each atom", ("transversal_s", "S on each atom")
_NO_THRESHOLD = (
    "The stacked code has no threshold: its boundary checks grow with the distance, and its X checks are read only "
    "after the T gate."
)


@cache
def _steps(distance: int) -> ColorSteps:
    return ColorSteps(color_code(distance))


@cache
def _injecting(distance: int) -> tuple[Gadget, ...]:
    steps = _steps(distance)
    return (*clifford_gadgets(steps, *_SUMMARIES), steps.injection().gadget(steps))


@cache
def _switching(distance: int) -> tuple[Switching, tuple[Gadget, ...]]:
    """The only auxiliary blocks are stacks, so no measurement borrows a spare block."""
    switching, gadgets = Switching(_steps(distance)), clifford_gadgets(_steps(distance), *_SUMMARIES)
    return switching, (*(gadget for gadget in gadgets if gadget.name != "ancilla"), switching.gadget())


def _build(target: Target, distance: int) -> list[Architecture]:
    steps = _steps(distance)
    return [replace(transversal_architecture(target, steps, _injecting(distance), distance, _EVIDENCE), cx=steps.cx)]


def _build_switching(target: Target, distance: int) -> list[Architecture]:
    switching, gadgets = _switching(distance)
    plain = transversal_architecture(target, _steps(distance), gadgets, distance, _SWITCHING_EVIDENCE)
    return [
        replace(
            plain,
            auxiliary=switching.code,
            idle=plain.idle | {switching.code: switching.idle},
            steps=(*plain.steps, switching.up),
            gate_distances=lambda: {"t": step_distance(switching.whole())},
            t_notice=_NO_THRESHOLD,
        )
    ]


COLOR = Target(
    name="color",
    summary="hexagonal colour blocks, transversal H, S and CNOT, code switching",
    machine=MOVABLE_ATOMS,
    distances=range(3, 40, 2),
    magic=("inject", "distill", "switch"),
    calibrating=Calibrating("color", (3, 5), ("uniform:2e-4", "si1000:5e-4"), ("t",)),
    growth=Growth(qubits=2, time=0),
    build=_build,
    switched=partial(replace, distances=(3, 5), magic=("switch",), build=_build_switching, switched=None),
)
