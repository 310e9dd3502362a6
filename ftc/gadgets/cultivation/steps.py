"""One attempt at cultivation, as steps on a block of the rotated surface code.

    inject -> check [-> grow the color code -> check] -> escape [-> grow to a square] -> grow the patch

Before the last step any detector rejects the attempt. That step is too large for this, so it is decoded, and the
attempt is rejected if the decoder is unsure.
"""

from dataclasses import replace
from functools import cache
from itertools import product

from ftc.codes.code import Check, Code, Pauli, Site
from ftc.codes.surface import rotated_surface_code
from ftc.gadgets.cultivation import circuits
from ftc.gadgets.cultivation.color_code import ColorCode, color_code
from ftc.gadgets.cultivation.escape import SmallPatch, escape
from ftc.gadgets.cultivation.grid import Operation, Place, as_ticks
from ftc.gadgets.growth import growth_step, postselected_growth_step, square_within
from ftc.hardware.machine import Parameters
from ftc.physical.cultivation import Scheme
from ftc.physical.step import Operand, Step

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


def _centre(distance: int) -> Place:
    """The middle of the small patch."""
    return distance - 1, -distance - 1


def _placement(distance: int, code: Code) -> dict[Place, int]:
    """The block's qubit at each place, with the small patch on the block's own checks, and nearest to its middle."""
    qubit_at = {site: qubit for qubit, site in enumerate(code.sites)}
    basis_at = {code.sites[check.ancilla]: check.basis for check in code.checks}
    centre_u, centre_v = _centre(distance)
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


def _steps_to_the_escape(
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
def cultivation_steps(scheme: Scheme, code: Code, period: int, prefix: str = "") -> tuple[Step, ...]:
    """All steps of an attempt, after which the block holds T|+> in `code`."""
    distance = scheme.distance
    qubit_at = _placement(distance, code)
    steps = _steps_to_the_escape(distance, code.sites, qubit_at, period, prefix)
    small = steps[-1].operands[0].code
    if scheme.square_rounds:
        centre = code.sites[qubit_at[_centre(distance)]]
        square = square_within(code, centre, 2 * distance - 1, f"{prefix}cultivated square")
        name = f"{prefix}cultivation: grow to a square"
        steps.append(postselected_growth_step(name, small, square, scheme.square_rounds))
        small = square
    grow = growth_step(f"{prefix}cultivation: grow the patch", small, code, scheme.growth_rounds)
    return (*steps, replace(grow, least_gap=scheme.least_gap))


def postselected_steps(scheme: Scheme, period: int) -> tuple[Step, ...]:
    """The steps before the last, in the smallest block. Their layers and their faults are the same in any other."""
    return cultivation_steps(scheme, rotated_surface_code(scheme.least_distance), period)[:-1]
