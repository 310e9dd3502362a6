"""What the qLDPC targets share: blocks of any CSS code, addressed through Bacon-Shor blocks, on atoms that move."""

from functools import cache, partial

from ftc.architectures.qldpc.codes.addressing import Addressing
from ftc.architectures.qldpc.gadgets.gadgets import BaconShorGadgets
from ftc.architectures.qldpc.planner.selection import OFFERS, choose_slots
from ftc.planner.architecture import Architecture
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
        idle={step.operands[0].code: step for step in (gadgets.idle, auxiliary.idle, auxiliary.surface_idle)},
        steps=(gadgets.cx, auxiliary.fold),
        grid=target.grid,
        cx=gadgets.cx,
    )
