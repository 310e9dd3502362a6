"""Reed-Solomon blocks with the addressable CCZ. Their other gates are those of any CSS code."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ftc.architectures.qldpc.architecture import CssArchitecture
from ftc.architectures.qldpc.codes.addressing import Addressing
from ftc.architectures.qldpc.planner.selection import OFFERS, choose_slots
from ftc.architectures.reed_solomon.addressable_ccz import AddressableCcz
from ftc.architectures.reed_solomon.code import ReedSolomon
from ftc.gadgets.gadget import Offer
from ftc.hardware.atoms import MOVABLE_ATOMS
from ftc.logical.program import Program
from ftc.planner.architecture import PlanOptions
from ftc.planner.plan import Plan
from ftc.targets.target import Calibrating, Draws, Target

FAMILY = ReedSolomon(bits=8, slots=4)
_CCZ = Offer("addressable_ccz", ("ccx", "ccz"), "physical CCZs, for any three qubits of up to three blocks")


class ReedSolomonArchitecture(CssArchitecture):
    """The Bacon-Shor gadgets on a punctured Reed-Solomon code, and a CCZ that needs no magic state."""

    distances = (3,)
    offers = (_CCZ, *OFFERS)
    transversal_cx = None

    def addressing(self, distance: int) -> Addressing:
        # Half of a logical X is far from a whole one, and a logical Z is short, so one round of a cat state is enough.
        return replace(super().addressing(distance), cat_rounds=1)

    @cached_property
    def _ccz(self) -> AddressableCcz:
        return AddressableCcz(FAMILY, self.code, self.planning_distance)

    def plan(self, program: Program, options: PlanOptions) -> Plan:
        return choose_slots(program, self.gadgets, self.offers, options, self._ccz.calls)


REED_SOLOMON = Target(
    name="reed-solomon",
    summary="punctured Reed-Solomon blocks over GF(256), addressable CCZ, Bacon-Shor teleportation",
    machine=MOVABLE_ATOMS,
    architectures=(ReedSolomonArchitecture(lambda: FAMILY.css_code),),
    magic=("inject",),
    calibration=Path(__file__).with_name("reed-solomon.json"),
    # Longer mixtures take minutes to decode, and under the hardware's noise they fail too often to tell anything.
    calibrating=Calibrating(
        (3,),
        ("uniform:2e-6", "scaled:0.02", "scaled:0.005"),
        encoded=("ccz",),
        mixtures=2,
        spectator_noises=("scaled:0.03", "uniform:2e-6", "uniform:4e-6"),
        varied=(Draws(3, 60, ("scaled:0.02", "uniform:1.5e-6", "scaled:0.01")),),
    ),
)
