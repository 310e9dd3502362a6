"""What the targets with one qubit in a block share: transversal gates, on atoms that move."""

from functools import partial

from ftc.gadgets.gadget import Gadget
from ftc.gadgets.software import Software
from ftc.gadgets.transversal.gadgets import TransversalGadgets
from ftc.gadgets.transversal.steps import CliffordSteps
from ftc.planner.architecture import Architecture
from ftc.planner.choosing import choose_gadgets
from ftc.targets.target import Target


def clifford_gadgets(steps: CliffordSteps, hadamard: str, phase: tuple[str, str]) -> list[Gadget]:
    """`hadamard` is that gadget's summary, and `phase` the name and summary of the one for S."""
    software = Software(steps.code)
    return [*TransversalGadgets(steps, software).gadgets(hadamard, phase), *software.gadgets()]


def transversal_architecture(
    target: Target, steps: CliffordSteps, gadgets: tuple[Gadget, ...], distance: int, evidence: str
) -> Architecture:
    return Architecture(
        code=steps.code,
        auxiliary=steps.code,
        distance=distance,
        evidence=evidence,
        machine=target.machine,
        gadgets=gadgets,
        select=partial(choose_gadgets, gadgets),
        idle={steps.code: steps.idle},
        steps=(*steps.gates.values(), steps.cx_and_measure),
        grid=target.grid,
    )
