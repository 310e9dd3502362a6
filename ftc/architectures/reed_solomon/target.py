"""Reed-Solomon blocks with the addressable CCZ. Their other gates are those of any CSS code."""

from dataclasses import replace
from functools import cache, partial

from ftc.architectures.qldpc.architecture import addressed_architecture, gadgets_for
from ftc.architectures.qldpc.codes.addressing import Addressing
from ftc.architectures.qldpc.planner.selection import CCZ_OFFER, choose_slots
from ftc.architectures.reed_solomon.addressable_ccz import AddressableCcz
from ftc.architectures.reed_solomon.code import ReedSolomon
from ftc.hardware.atoms import MOVABLE_ATOMS
from ftc.planner.architecture import Architecture
from ftc.targets.target import Calibrating, Growth, Target

FAMILY = ReedSolomon(bits=8, slots=4)


@cache
def _parts(distance: int) -> tuple[Addressing, AddressableCcz]:
    # Half of a logical X is far from a whole one, and a logical Z is short, so one round of a cat state is enough.
    addressing = replace(FAMILY.css_code.addressing(distance), cat_rounds=1)
    return addressing, AddressableCcz(FAMILY, gadgets_for(addressing).idle)


def _build(target: Target, distance: int) -> list[Architecture]:
    addressing, ccz = _parts(distance)
    plain = addressed_architecture(target, addressing, distance, str(FAMILY.css_code.circuit_distance))
    select = partial(choose_slots, gadgets_for(addressing), ccz=ccz.calls)
    return [replace(plain, gadgets=(CCZ_OFFER, *plain.gadgets), select=select, cx=None)]


REED_SOLOMON = Target(
    name="reed-solomon",
    summary="punctured Reed-Solomon blocks over GF(256), addressable CCZ, Bacon-Shor teleportation",
    machine=MOVABLE_ATOMS,
    distances=(3,),
    magic=("inject",),
    # Longer programs take minutes to decode, and fail too often to tell anything.
    calibrating=Calibrating("reed-solomon", (3,), ("uniform:3e-6", "si1000:2e-5"), ("ccz",), mixtures=2),
    growth=Growth(qubits=2, time=0),
    build=_build,
)
