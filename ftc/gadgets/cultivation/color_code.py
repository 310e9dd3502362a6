"""The triangular color code on a square grid, and its superdense round (Gidney and Jones, arXiv:2312.08813).

    v = 3       o
    v = 2     x z o          o    data
    v = 1     o o x z        x z  the two ancillas of a face, which reach the data beside, above and below them
    v = 0   o x z o o

The logical X and Z lie along the bottom row. A larger code has the smaller one in its left corner.
"""

from collections.abc import Collection
from functools import cache
from typing import NamedTuple

from ftc.gadgets.cultivation.grid import Operation, Place, cnots, each, shifted

OUTWARDS, UP, DOWN = range(3)
# The order in which a face's ancillas reach their data, for the Z check and then for the X check.
_ORDERS = ((UP, DOWN, OUTWARDS), (OUTWARDS, DOWN, UP))


class Face(NamedTuple):
    """A face of the code, by the ancilla that reads its X check. The one to its right reads its Z check."""

    x_ancilla: Place

    @property
    def z_ancilla(self) -> Place:
        return shifted(self.x_ancilla, (1, 0))

    def reaches(self, direction: int) -> list[tuple[Place, Place]]:
        """Each ancilla with the place that it reaches in a direction."""
        steps = ((-1, 0), (1, 0)) if direction == OUTWARDS else ((0, 1 if direction == UP else -1),) * 2
        ancillas = self.x_ancilla, self.z_ancilla
        return [(ancilla, shifted(ancilla, step)) for ancilla, step in zip(ancillas, steps, strict=True)]


class ColorCode:
    """The code of one distance.

    Attributes:
        signs: For each data qubit, 1 or -1. S on the first kind and its inverse on the second is the logical S.
        bottom: The data of the bottom row, from the left.
    """

    def __init__(self, distance: int) -> None:
        self.distance = distance
        self.signs: dict[Place, int] = {}
        self.faces: list[Face] = []
        side = 3 * (distance - 1) // 2
        for v in range(side + 1):
            # Along a row the code's data and faces are evenly spaced, at these positions.
            for position in range(v, 2 * side - v + 1, 2):
                if position % 3 == 2:
                    self.faces.append(Face(((2 * position - 1) // 3, v)))
                else:
                    self.signs[(2 * position + 1) // 3, v] = -1 if position % 3 else 1
        self.bottom = [place for place in self.signs if place[1] == 0]

    def support(self, face: Face) -> list[Place]:
        return [
            place for direction in (OUTWARDS, UP, DOWN) for _, place in face.reaches(direction) if place in self.signs
        ]

    def round(self, *, is_fresh: bool = False, more_x_data: Collection[Place] = ()) -> list[Operation]:
        """Measure all checks, with a Bell pair for each face. The X checks also take those `more_x_data` in reach.

        A fault on one ancilla of a pair flips the other's result, so no fault spreads to the data unseen. If the
        round `is_fresh`, the ancillas are already in |0>.
        """
        x_ancillas = [face.x_ancilla for face in self.faces]
        z_ancillas = [face.z_ancilla for face in self.faces]
        start = each("H", x_ancillas) if is_fresh else each("RX", x_ancillas) + each("R", z_ancillas)
        pairing = cnots(zip(x_ancillas, z_ancillas, strict=True))
        z_half, x_half = (
            [pair for direction in order for face in self.faces for pair in face.reaches(direction)]
            for order in _ORDERS
        )
        gates = cnots((data, ancilla) for ancilla, data in z_half if data in self.signs)
        gates += cnots((ancilla, data) for ancilla, data in x_half if data in self.signs or data in more_x_data)
        return start + pairing + gates + pairing + each("MX", x_ancillas) + each("M", z_ancillas)


color_code = cache(ColorCode)
