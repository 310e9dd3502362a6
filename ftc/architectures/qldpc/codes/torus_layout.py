"""Where the atoms of a bivariate bicycle code stand, and when its ancillas move, for a short round.

Between two CNOTs, all ancillas of a basis make one cyclic shift: by the difference of the two terms. That takes no move
if it is zero, two along one axis of the layout, and three along both. Three choices keep the moves few:

- Any automorphism of the torus gives a layout, and the right qubits may be offset from the left ones.
- Z checks run through the terms backwards, and so make the shifts of the X checks in reverse order. The two bases make
  one of those shifts together, in the middle of the round.
- Each ancilla rests beside its first qubit, so the way home is one more shift that both bases make together.
"""

import heapq
import math
import random
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

from ftc.architectures.qldpc.codes.torus import Monomial, TorusCode
from ftc.codes.cells import Cell, in_cells
from ftc.codes.code import Site
from ftc.codes.orders import Layers, mirrored
from ftc.physical.routing import move_cost
from ftc.physical.visits import quickest_corners

# The sites between neighbouring points of the torus: one cell across, and two cells down.
_PITCH = 4
# These only limit the search: the images of x and y that are tried, and the layouts whose moves are worked out.
_MOST_IMAGES = 25_000
_ROUTED = 12


class TorusLayout(NamedTuple):
    """A layout of a BB code, with the timing of its round.

    Attributes:
        terms: The order of an X check's CNOTs.
        middle: The place in `terms` after which both bases shift together. Past the last, X checks go before Z checks.
        x: The column and row by which the shift x moves a qubit.
        y: The same for y.
        offset: The column and row of the first right qubit. The first left one is at the origin.
        x_row: Whether X ancillas rest beside left (0) or right (1) qubits. Z ancillas rest beside the others.
        corners: As in `Code`.
    """

    terms: tuple[int, ...]
    middle: int
    x: Monomial
    y: Monomial
    offset: Monomial
    x_row: int = 0
    corners: tuple[tuple[Site, Site], ...] = ()

    def cells(self, torus: TorusCode) -> tuple[list[Cell], list[Cell]]:
        """The cells of the data qubits, and of the X and then the Z ancillas. Left and right rows alternate."""
        data = []
        for side, point in product((0, 1), torus.points):
            column, row = _image(torus, self.x, self.y, point, self.offset if side else (0, 0))
            data.append((column, 2 * row + side))
        ancillas = []
        for basis, side in (("X", self.x_row), ("Z", 1 - self.x_row)):
            firsts = (data[order[0]] for order in torus.orders(basis, self.terms))
            ancillas += [(column, row // 2 * 2 + side) for column, row in firsts]
        return data, ancillas

    def layers(self, torus: TorusCode) -> tuple[Layers, Layers]:
        """The CNOT layers of the X checks and of the Z checks."""
        x, z = (torus.orders(basis, self.terms) for basis in "XZ")
        return mirrored(x, z, [torus.side(term) for term in self.terms], self.middle)


def _image(torus: TorusCode, x: Monomial, y: Monomial, point: Monomial, offset: Monomial = (0, 0)) -> Monomial:
    i, j = point
    return (i * x[0] + j * y[0] + offset[0]) % torus.l, (i * x[1] + j * y[1] + offset[1]) % torus.m


@cache
def _automorphisms(torus: TorusCode) -> list[tuple[Monomial, Monomial]]:
    """Images of x and y under which no two points meet. Of very many, some are drawn at random."""
    xs = [point for point in torus.points if torus.l * point[1] % torus.m == 0]
    ys = [point for point in torus.points if torus.m * point[0] % torus.l == 0]
    images = list(product(xs, ys))
    if len(images) > _MOST_IMAGES:
        images = [((1 % torus.l, 0), (0, 1 % torus.m)), *random.Random(0).sample(images, _MOST_IMAGES)]
    return [(x, y) for x, y in images if all(_image(torus, x, y, point) != (0, 0) for point in torus.points[1:])]


def _shift_cost(torus: TorusCode, shift: Monomial) -> float:
    """About the cost of the moves of a cyclic shift by so many columns and rows."""
    sizes = (torus.l * _PITCH, torus.m * _PITCH)
    lengths = [(step * _PITCH, size - step * _PITCH) if step else () for step, size in zip(shift, sizes, strict=True)]
    if not all(lengths):
        return sum(map(move_cost, lengths[0] + lengths[1]))
    return min(
        move_cost(sizes[axis]) + sum(move_cost(math.hypot(other, min(lengths[axis]))) for other in lengths[1 - axis])
        for axis in (0, 1)
    )


def _estimates(torus: TorusCode, terms: tuple[int, ...]) -> Iterator[tuple[float, TorusLayout]]:
    """Layouts for one order of terms, each with about the cost of its round's moves."""
    cost_of = {shift: _shift_cost(torus, shift) for shift in torus.points}
    monomials = [(torus.a + torus.b)[term] for term in terms]
    differences = [(p1 - p0, q1 - q0) for (p0, q0), (p1, q1) in pairwise([*monomials, monomials[0]])]
    # 1 where a shift leads from left qubits to right ones, and -1 where it leads back.
    crossings = [torus.side(after) - torus.side(before) for before, after in pairwise([*terms, terms[0]])]
    shareable = [place for place, crossing in enumerate(crossings[:-1]) if not crossing]
    for x, y in _automorphisms(torus):
        shifts = list(zip((_image(torus, x, y, each) for each in differences), crossings, strict=True))
        # The offset makes one of the crossings free.
        for offset in sorted({(-sign * i % torus.l, -sign * j % torus.m) for (i, j), sign in shifts if sign}):
            costs = [
                cost_of[(i + sign * offset[0]) % torus.l, (j + sign * offset[1]) % torus.m] for (i, j), sign in shifts
            ]
            middle = max(shareable, key=costs.__getitem__, default=len(terms) - 1)
            shared = sum(costs[place] for place in {middle, len(terms) - 1})
            yield 2 * sum(costs) - shared, TorusLayout(terms, middle, x, y, offset)


def estimated_cost(torus: TorusCode, orders: Sequence[tuple[int, ...]]) -> float:
    """About the cost of the moves of the quickest layout, for any of these orders of terms."""
    return min(cost for terms in orders for cost, _ in _estimates(torus, terms))


def quickest_layout(torus: TorusCode, orders: Sequence[tuple[int, ...]]) -> TorusLayout:
    """The layout with the shortest round, of those that look best for any of these orders of terms."""
    routed = []
    promising = heapq.nsmallest(_ROUTED, (each for terms in orders for each in _estimates(torus, terms)))
    for (_, estimated), x_row in product(promising, (0, 1)):
        layout = estimated._replace(x_row=x_row)
        data, ancillas = layout.cells(torus)
        code = in_cells("", 0, data=data, ancillas=ancillas, layers=layout.layers(torus), logicals=((), ()))
        cost, corners = quickest_corners(code)
        routed.append((cost, layout._replace(corners=corners)))
    return min(routed)[1]
