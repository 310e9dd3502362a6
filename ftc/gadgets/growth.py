"""Growing a small patch of the surface code until it fills its block.

+ + + + + + 0       The new data start in |+> beyond the small patch's walls at which its logical X ends, and in |0>
0 + + o + 0 0       beyond the others. The borders between them run from its corners to those of the block. No
0 0 o o o 0 0       error that the first round misses is then lighter than the small patch's distance.
0 o o o o o 0
0 0 o o o 0 0       The small patch may be square, or stand on a corner as here.
0 0 + o + + 0
0 + + + + + +
"""

from itertools import pairwise

from ftc.codes.code import Check, Code, Pauli, Site
from ftc.gf2 import ones
from ftc.physical.rounds import check_rounds, round_outline
from ftc.physical.step import Operand, Stage, Staging, Step


def _is_inside(site: Site, corners: list[Site]) -> bool:
    """Whether a site is in a polygon, by the number of its sides that a ray crosses."""
    x, y = site[0] + 0.01, site[1] + 0.003
    sides = pairwise([*corners, corners[0]])
    return (
        sum((y0 > y) != (y1 > y) and x < x0 + (x1 - x0) * (y - y0) / (y1 - y0) for (x0, y0), (x1, y1) in sides) % 2 == 1
    )


def _data(code: Code) -> set[int]:
    return {qubit for check in code.checks for qubit in check.order if qubit is not None}


def _x_walls(code: Code) -> list[tuple[Site, Site]]:
    """The two ends of each wall at which a logical X can end. A qubit there is in only one Z check."""
    seen_once = 0
    for check in code.checks:
        seen_once ^= check.pauli.z
    sites = [code.sites[qubit] for qubit in ones(seen_once)]
    start, end = _ends(code, code.logical_x[0])
    along = sorted(sites, key=lambda site: site[0] * (end[0] - start[0]) + site[1] * (end[1] - start[1]))
    return [(min(wall), max(wall)) for wall in (along[: len(along) // 2], along[len(along) // 2 :])]


def _ends(code: Code, logical: Pauli) -> tuple[Site, Site]:
    sites = [code.sites[qubit] for qubit in ones(logical.x | logical.z)]
    return min(sites), max(sites)


def _starts_in_plus(small: Code, code: Code) -> list[int]:
    (x0, _), (x1, _) = _ends(code, code.logical_x[0])

    def upright(site: Site) -> Site:
        """The site in coordinates in which the block's logical X is a column."""
        return site if x0 == x1 else (site[1], site[0])

    xs, ys = zip(*(upright(code.sites[qubit]) for qubit in _data(code)), strict=True)
    left, right, borders = min(xs) - 1, max(xs) + 1, (min(ys) - 1, max(ys) + 1)
    walls = sorted((sorted(map(upright, wall)) for wall in _x_walls(small)), key=lambda wall: wall[0][1] + wall[1][1])
    regions = [[(left, y), *wall, (right, y)] for wall, y in zip(walls, borders, strict=True)]
    new = sorted(_data(code) - _data(small))
    return [qubit for qubit in new if any(_is_inside(upright(code.sites[qubit]), region) for region in regions)]


def square_within(code: Code, centre: Site, distance: int, name: str) -> Code:
    """The rotated surface code of a smaller distance, on the qubits of `code` around a data qubit at `centre`."""

    def offset(qubit: int, axis: int) -> int:
        return abs(code.sites[qubit][axis] - centre[axis])

    data = {qubit for qubit in _data(code) if max(offset(qubit, 0), offset(qubit, 1)) < distance}
    (x0, _), (x1, _) = _ends(code, code.logical_x[0])
    # The axis along which each logical operator runs. Checks of its own type close the two sides at which it ends.
    along = {"X": 1, "Z": 0} if x0 == x1 else {"X": 0, "Z": 1}
    checks = tuple(
        Check(check.basis, check.ancilla, tuple(qubit if qubit in data else None for qubit in check.order))
        for check in code.checks
        if offset(check.ancilla, along[check.basis]) <= distance > offset(check.ancilla, 1 - along[check.basis])
    )
    x, z = (Pauli.of(basis, (qubit for qubit in data if offset(qubit, 1 - along[basis]) == 0)) for basis in "XZ")
    return Code(name, code.sites, len(data), checks, (x,), (z,), distance)


def _stages(small: Code, code: Code, rounds: int) -> tuple[Stage, ...]:
    plus = _starts_in_plus(small, code)
    zero = sorted(_data(code).difference(_data(small), plus))
    return tuple(check_rounds(code.checks, rounds, {"X": plus, "Z": zero}, {}))


def growth_step(name: str, small: Code, code: Code, rounds: int) -> Step:
    """So many rounds of `code`, a rotated surface code, on a block that held `small`, whose checks lie on its own."""
    staging = Staging((round_outline(4),) * rounds, lambda: _stages(small, code, rounds))
    return Step.staged(name, (Operand(small, code),), "", staging)


def postselected_growth_step(name: str, small: Code, code: Code, rounds: int) -> Step:
    """The same, where any detector rejects the state."""
    layers = (stage.ticks for stage in _stages(small, code, rounds) for _ in range(stage.times))
    ticks = tuple(tick._replace(round_index=index) for index, layer in enumerate(layers) for tick in layer)
    return Step(name, (Operand(small, code),), "", ticks, frozenset(check.ancilla for check in code.checks))
