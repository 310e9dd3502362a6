"""La-cross and bivariate bicycle blocks on atoms that move: a memory beside surface blocks, or on their own."""

from dataclasses import dataclass, replace
from functools import partial
from itertools import count, takewhile
from operator import attrgetter
from pathlib import Path
from typing import Any

from ftc.architectures.qldpc.architecture import BaconShorArchitecture, CssArchitecture, LaCrossArchitecture
from ftc.architectures.qldpc.code_table import with_code
from ftc.architectures.qldpc.codes.bicycle import Bicycle
from ftc.architectures.qldpc.measurements.gauging import Gauging
from ftc.architectures.qldpc.measurements.product import ProductMeasurements
from ftc.architectures.qldpc.measurements.rows import RepeatedRows
from ftc.architectures.qldpc.zones.architecture import COMMON_OFFERS, zoned_architecture
from ftc.errors import FtcError, Location, Source, suggest
from ftc.gadgets.gadget import Offer
from ftc.hardware.atoms import MOVABLE_ATOMS
from ftc.logical.lifetimes import used_qubits
from ftc.logical.program import Program
from ftc.logical.statements import is_magic, is_toffoli, operations
from ftc.planner.architecture import Architecture
from ftc.planner.plan import candidates
from ftc.targets.target import ALL_SOURCES, Alternatives, Calibrating, Draws, Target

# A = x^3 + y + y^2 and B = y^3 + x + x^2.
_A = ((3, 0), (0, 1), (0, 2))
_B = ((0, 3), (1, 0), (2, 0))
# The first two are from arXiv:2504.05611, and the others from Bravyi et al., arXiv:2308.07915.
BICYCLES = (
    Bicycle(3, 3, ((0, 0), (1, 0), (0, 1)), ((0, 0), (2, 0), (0, 2))),
    Bicycle(3, 9, ((1, 0), (0, 1), (0, 3)), ((0, 0), (2, 0), (0, 2))),
    Bicycle(6, 6, _A, _B),
    Bicycle(12, 6, _A, _B),
    # A = x^3 + y^2 + y^7.
    Bicycle(12, 12, ((3, 0), (0, 2), (0, 7)), _B),
)
# The least distance for which each is offered. The last serves only those that no smaller code has.
_LEAST_DISTANCES = (3, 3, 3, 3, 11)


_METHODS: dict[str, type[ProductMeasurements]] = {method.offer.name: method for method in (RepeatedRows, Gauging)}
_TELEPORTATION = "teleportation"
# A Toffoli needs three registers. At most half of a program's qubits have one, or it would be a surface code machine.
_FEWEST_REGISTERS = 3
# Teleportation has no threshold and no cultivation. It competes up to so many operations, and less than one Toffoli.
_SHORT_PROGRAM = 300
_T_GATES_OF_A_TOFFOLI = 7


def _register_counts(qubits: int) -> list[int]:
    return [0, *takewhile(lambda registers: 2 * registers <= qubits, (_FEWEST_REGISTERS << n for n in count()))]


def _suits(member: Architecture, method: type[ProductMeasurements]) -> bool:
    return member.distances[-1] >= 3 and (method is Gauging or isinstance(member, LaCrossArchitecture))


@dataclass(frozen=True, eq=False)
class QldpcTarget(Target):
    """A target whose gadgets work on any CSS code, so that a target file may supply one.

    Its plain architectures teleport through a Bacon-Shor block. In the others the codes are a memory beside surface
    blocks. `addressing` is given if a target file has chosen between them.
    """

    addressing: str | None = None

    def with_code(self, table: dict[str, Any], source: Source) -> Target:
        return with_code(self, table, source)

    @property
    def _methods(self) -> list[type[ProductMeasurements]]:
        """The measurements that it may use, the default first."""
        methods = [method for name, method in _METHODS.items() if self.addressing in (None, name)]
        return [method for method in methods if method is Gauging or _suits(self.architectures[0], method)]

    @property
    def offers(self) -> list[Offer]:
        plain = super().offers if self.addressing in (None, _TELEPORTATION) else COMMON_OFFERS
        return [*(method.offer for method in self._methods), *plain]

    def only_plain(self) -> Target:
        return replace(self, addressing=_TELEPORTATION)

    def with_addressing(self, addressing: str, where: Location) -> Target:
        known = [*(method.offer.name for method in self._methods), _TELEPORTATION]
        if addressing not in known:
            remedy = suggest(addressing, known, f"Choose {' or '.join(known)}.")
            raise FtcError(f"this code has no addressing '{addressing}'", remedy, where)
        if self.network and addressing != _TELEPORTATION:
            raise FtcError(f"'{addressing}' has no gadgets between modules", "Remove one of the two.", where)
        return replace(self, addressing=addressing)

    def alternatives(self, program: Program) -> Alternatives | None:
        ops = list(operations(program.body))
        common = {offer.name for offer in COMMON_OFFERS}
        pinned = [op for op in ops if op.gadget and op.gadget not in common]
        for op in pinned:
            candidates(op, self.offers)
            if {op.gadget, pinned[0].gadget} & _METHODS.keys() and op.gadget != pinned[0].gadget:
                cause = f"'{op.gadget}' and '{pinned[0].gadget}' are gadgets of different machines"
                raise FtcError(cause, "Remove one of the pins.", op.where)
        methods = [method for method in self._methods if not pinned or method.offer.name == pinned[0].gadget]
        if not methods:
            return None
        members = [each for each in self.architectures if isinstance(each, BaconShorArchitecture)]
        counts = _register_counts(len(used_qubits(program)))
        zoned = [[zoned_architecture(m, methods[0], n) for n in counts] for m in members if _suits(m, methods[0])]
        is_split = self.network and self.network.is_split
        if members and (is_split or not zoned) and (pinned or self.addressing):
            lack = "has no gadgets between modules" if is_split else "needs a code of circuit distance 3 or more"
            where = pinned[0].where if pinned else None
            raise FtcError(f"'{methods[0].offer.name}' {lack}", "Leave the choice open, or use teleportation.", where)
        if is_split:
            return None
        allows_plain = not (pinned or self.addressing)
        t_gates = sum(is_magic(op) + _T_GATES_OF_A_TOFFOLI * is_toffoli(op) for op in ops)
        is_short = len(ops) <= _SHORT_PROGRAM and t_gates < _T_GATES_OF_A_TOFFOLI
        return Alternatives(zoned, min(1, len(counts) - 1), allows_plain, allows_plain and is_short) if zoned else None


_VARIED = tuple(Draws(distance, 60, ("hardware", "uniform:3e-4", "si1000:7e-4")) for distance in (3, 4))

LACROSS = QldpcTarget(
    name="lacross",
    summary="La-cross memory and surface registers, repeated Bacon-Shor rows or teleportation",
    machine=MOVABLE_ATOMS,
    architectures=tuple(LaCrossArchitecture(degree) for degree in (2, 3, 4, 5, 6)),
    magic=ALL_SOURCES,
    calibration=Path(__file__).with_name("lacross.json"),
    calibrating=Calibrating(
        (3, 5, 7), ("uniform:3e-4", "si1000:1e-3"), zoned_distances=(3, 4, 5, 6, 7, 9), by_error=False, varied=_VARIED
    ),
)

BB = QldpcTarget(
    name="bb",
    summary="bivariate bicycle memory and surface registers, gauging or teleportation",
    machine=MOVABLE_ATOMS,
    architectures=tuple(
        CssArchitecture(partial(attrgetter("css_code"), bicycle), least)
        for bicycle, least in zip(BICYCLES, _LEAST_DISTANCES, strict=True)
    ),
    magic=ALL_SOURCES,
    calibration=Path(__file__).with_name("bb.json"),
    calibrating=Calibrating(
        (3, 6), ("uniform:2e-4", "si1000:5e-4"), zoned_distances=(3, 4, 5, 6, 7, 8, 10), by_error=False, varied=_VARIED
    ),
)
