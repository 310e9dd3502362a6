"""What the qLDPC targets share: blocks of any CSS code, addressed through Bacon-Shor blocks, on atoms that move."""

from functools import cache, partial

from ftc.codes.addressing import Addressing
from ftc.gadgets.bacon_shor.gadgets import BaconShorGadgets
from ftc.planner.architecture import Architecture
from ftc.planner.slots.selection import OFFERS, choose_slots
from ftc.targets.target import Target

gadgets_for = cache(BaconShorGadgets)


def addressed_architecture(target: Target, addressing: Addressing, distance: int, evidence: str) -> Architecture:
    gadgets = gadgets_for(addressing)
    auxiliary = gadgets.auxiliary
    return Architecture(
        code=addressing.code,
        auxiliary=auxiliary.code,
        distance=distance,
        evidence=evidence,
        machine=target.machine,
        gadgets=OFFERS,
        select=partial(choose_slots, gadgets),
        idle={step.ports[0].code: step for step in (gadgets.idle, auxiliary.idle, auxiliary.surface_idle)},
        steps=(gadgets.cx, auxiliary.fold),
        grid=target.grid,
        cx=gadgets.cx,
    )
