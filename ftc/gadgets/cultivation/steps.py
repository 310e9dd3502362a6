"""One attempt at cultivation, as steps on a block of the rotated surface code.

    inject -> check [-> grow the color code -> check] -> escape -> grow the patch

Up to the escape any detector rejects the attempt. The last step is too large for that, so it is decoded, and the
attempt is rejected if the decoder is unsure.
"""

from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

from ftc.codes.code import Check, Code, Pauli, Site
from ftc.gadgets.cultivation import circuits
from ftc.gadgets.cultivation.color_code import ColorCode, color_code
from ftc.gadgets.cultivation.escape import SmallPatch, escape
from ftc.gadgets.cultivation.grid import Operation, Place, as_ticks
from ftc.gadgets.growth import growth_step
from ftc.hardware.machine import Parameters
from ftc.physical.step import Operand, Step


class Scheme(NamedTuple):
    """How far a state is cultivated, and how it is then grown.

    Attributes:
        distance: That of the color code.
        least_distance: That of the smallest block which has room for it.
        growth_rounds: The rounds of the whole block before the state is accepted.
        least_gap: The cut on the complementary gap, as a part of that of an empty syndrome.
            `benchmarks/cultivation.py after` shows what others give.
    """

    distance: int
    least_distance: int
    growth_rounds: int
    least_gap: float


SCHEMES = {3: Scheme(3, 7, 4, 0.75), 5: Scheme(5, 13, 6, 0.75)}
# The ticks of a layer. On a fixed grid they are those of a plain round. Atoms' gates take far less time than their
# measurements, so a layer has room for any number.
ROUND_TICKS = 6
UNLIMITED_TICKS = 24


def period_on(hardware: Parameters) -> int:
    return UNLIMITED_TICKS if hardware.can_move else ROUND_TICKS


@cache
def _circuits(distance: int) -> dict[str, list[Operation]]:
    stages = {"inject": circuits.injection(), "check 3": circuits.state_check(color_code(3))}
    if distance == 5:
        stages |= {"grow": circuits.growth(), "check 5": circuits.state_check(color_code(5))}
    return stages | {f"escape {distance}": escape(color_code(distance), SmallPatch(distance))}


def _places(distance: int) -> list[Place]:
    return sorted({place for stage in _circuits(distance).values() for _, places in stage for place in places})


def _placement(distance: int, code: Code) -> dict[Place, int]:
    """The block's qubit at each place, with the small patch on the block's own checks, and nearest to its middle."""
    qubit_at = {site: qubit for qubit, site in enumerate(code.sites)}
    basis_at = {code.sites[check.ancilla]: check.basis for check in code.checks}
    centre_u, centre_v = distance - 1, -distance - 1
    middle = code.distance

    def site(place: Place, centre: Site, mirror: Site) -> Site:
        u, v = place[0] - centre_u, place[1] - centre_v
        return centre[0] + mirror[0] * (u - v), centre[1] + mirror[1] * (u + v)

    centres = product(odd := range(1, 2 * code.distance, 2), odd)
    for centre in sorted(centres, key=lambda centre: (centre[0] - middle) ** 2 + (centre[1] - middle) ** 2):
        for mirror in product((1, -1), (1, -1)):
            sites = {place: site(place, centre, mirror) for place in _places(distance)}
            has_room = all(0 < x < 2 * code.distance and 0 < y < 2 * code.distance for x, y in sites.values())
            if has_room and basis_at[sites[1, -2]] == "X":
                return {place: qubit_at[found] for place, found in sites.items()}
    raise ValueError(f"cultivation from distance {distance} does not fit in the {code}")


class _Codes:
    """The codes that a block holds during an attempt. `prefix` begins their names."""

    def __init__(self, sites: tuple[Site, ...], qubit_at: dict[Place, int], prefix: str) -> None:
        self._sites = sites
        self._qubit_at = qubit_at
        self._prefix = prefix

    def _code(self, name: str, checks: list[tuple[str, Place, list[Place]]], xs: list[Place], zs: list[Place]) -> Code:
        at = self._qubit_at
        return Code(
            name=self._prefix + name,
            sites=self._sites,
            num_data=len({place for _, _, data in checks for place in data}),
            checks=tuple(Check(basis, at[ancilla], tuple(at[q] for q in data)) for basis, ancilla, data in checks),
            logical_x=(Pauli.of("X", (at[place] for place in xs)),),
            logical_z=(Pauli.of("Z", (at[place] for place in zs)),),
            distance=len(zs),
        )

    def color(self, code: ColorCode) -> Code:
        checks = [("X", face.x_ancilla, code.support(face)) for face in code.faces]
        checks += [("Z", face.z_ancilla, code.support(face)) for face in code.faces]
        return self._code("cultivated code", checks, code.bottom, code.bottom)

    def small_patch(self, patch: SmallPatch) -> Code:
        checks = [(basis, ancilla, patch.support(ancilla)) for ancilla, basis in patch.ancillas.items()]
        return self._code("cultivated patch", checks, patch.left, patch.top)


def _postselected_steps(
    distance: int, sites: tuple[Site, ...], qubit_at: dict[Place, int], period: int, prefix: str
) -> list[Step]:
    codes = _Codes(sites, qubit_at, prefix)
    first = codes.color(color_code(3))
    held = [None, first, first]
    if distance == 5:
        held += [codes.color(color_code(5))] * 2
    held.append(codes.small_patch(SmallPatch(distance)))
    return [
        Step(
            f"{prefix}cultivation: {name}",
            (Operand(before, after),),
            "" if before else "RX 0\nS[T] 0",
            as_ticks(operations, qubit_at, period),
            postselect=frozenset(qubit_at.values()),
            checks_state=name.startswith("check"),
            applies_frame=name == "check 5",
        )
        for (name, operations), before, after in zip(_circuits(distance).items(), held, held[1:], strict=False)
    ]


@cache
def unplaced_steps(distance: int, period: int) -> tuple[Step, ...]:
    """The steps before the last, on just the qubits that they use. They are the same in a block of any distance."""
    places = _places(distance)
    sites = tuple((u - v, u + v) for u, v in places)
    qubit_at = {place: qubit for qubit, place in enumerate(places)}
    return tuple(_postselected_steps(distance, sites, qubit_at, period, ""))


@cache
def cultivation_steps(scheme: Scheme, code: Code, period: int, prefix: str = "") -> tuple[Step, ...]:
    """All steps of an attempt, after which the block holds T|+> in `code`."""
    steps = _postselected_steps(scheme.distance, code.sites, _placement(scheme.distance, code), period, prefix)
    small = steps[-1].operands[0].code
    grow = growth_step(f"{prefix}cultivation: grow the patch", small, code, scheme.growth_rounds)
    return (*steps, replace(grow, least_gap=scheme.least_gap))
