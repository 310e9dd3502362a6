"""Triangular patches of the hexagonal colour code, and the stacked codes that they switch to for a T gate.

Points (i, j) of a triangular lattice, with i + j up to 3 (d - 1) / 2, are faces where i - j is 1 modulo 3, and data
elsewhere. Each point has a cell of seats. A seat is three sites by two:

    f . f      o is a data qubit, whose two sites f are for visitors;
    . o .      or it is the first ancilla of a cat state, and they are the homes of its flags.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from ftc.codes.code import Cat, Check, Code, Pauli, Site

# In order round a face. Its data are in the two sublattices by turns.
_DIRECTIONS = ((1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1))
# The layer in which a face meets each of them: each of its three ancillas takes two, and no qubit is met twice at once.
_LAYERS = (0, 1, 1, 2, 2, 0)

Visits = tuple[tuple[int, int], ...]


class ColorCode(NamedTuple):
    """`cats` measure the checks. `points` are those of one layer's data, and `signs` give each qubit's sublattice."""

    code: Code
    cats: tuple[Cat, ...]
    points: tuple[Site, ...]
    signs: tuple[int, ...]


class _Lattice:
    def __init__(self, distance: int) -> None:
        self.size = size = 3 * (distance - 1) // 2
        points = [(i, j) for j in range(size + 1) for i in range(size + 1 - j)]
        self.faces = [(i, j) for i, j in points if (i - j) % 3 == 1]
        self.data = {point: qubit for qubit, point in enumerate(p for p in points if (p[0] - p[1]) % 3 != 1)}
        self.side = [qubit for (_, j), qubit in self.data.items() if not j]
        self.signs = [1 - (i - j) % 3 for i, j in self.data]

    def around(self, point: Site) -> dict[int, int]:
        """The data next to a point, by direction."""
        near = ((point[0] + dx, point[1] + dy) for dx, dy in _DIRECTIONS)
        return {direction: self.data[other] for direction, other in enumerate(near) if other in self.data}

    def visits(self, face: Site, first_layer: int = 0, first_qubit: int = 0) -> list[Visits]:
        """For the three ancillas of a face. At the boundary one may have none."""
        met = self.around(face)
        return [
            tuple((first_layer + _LAYERS[way], first_qubit + met[way]) for way in (own, own + 1) if way in met)
            for own in (0, 2, 4)
        ]

    def tree(self) -> Iterable[tuple[Site, int, int]]:
        """Edges that reach all data: the point of each qubit but the first, its parent, and the direction from that."""
        points, reached = list(self.data), [0]
        for parent in reached:
            for direction, qubit in self.around(points[parent]).items():
                if qubit not in reached:
                    reached.append(qubit)
                    yield points[qubit], parent, direction


class _Block:
    """Cells are `columns` by `rows` seats."""

    def __init__(self, columns: int, rows: int) -> None:
        self._columns, self._rows = columns, rows
        self.sites: list[Site] = []
        self.cats: list[Cat] = []

    def seat(self, point: Site, column: int, row: int) -> Site:
        return 3 * (point[0] * self._columns + column) + 1, 2 * (point[1] * self._rows + row) + 1

    def add_cat(self, basis: str, homes: Sequence[Site], visits: Sequence[Visits]) -> None:
        """A flag that meets no data is left out."""
        kept = [index for index, own in enumerate(visits) if own or not index]
        ancillas = tuple(range(len(self.sites), len(self.sites) + len(kept)))
        self.sites += [homes[index] for index in kept]
        self.cats.append(Cat(basis, ancillas, tuple(visits[index] for index in kept)))

    def add_seated(self, basis: str, seat: Site, visits: Sequence[Visits]) -> None:
        self.add_cat(basis, [seat, (seat[0] - 1, seat[1] - 1), (seat[0] + 1, seat[1] - 1)], visits)


@cache
def color_code(distance: int) -> ColorCode:
    """
    >>> print(color_code(5).code)
    [[19,1,5]] color code
    """
    lattice, block = _Lattice(distance), _Block(1, 2)
    block.sites += [block.seat(point, 0, 0) for point in lattice.data]
    for row, basis in enumerate("XZ"):
        for face in lattice.faces:
            block.add_seated(basis, block.seat(face, 0, row), lattice.visits(face, 3 * row))
    checks, x, z = tuple(cat.check for cat in block.cats), Pauli.of("X", lattice.side), Pauli.of("Z", lattice.side)
    code = Code("color code", tuple(block.sites), len(lattice.data), checks, (x,), (z,), distance)
    return ColorCode(code, tuple(block.cats), tuple(lattice.data), tuple(lattice.signs))


@cache
def stacked_code(distance: int) -> ColorCode:
    """d - 1 layers and one more qubit (Jochym-O'Connor and Bartlett). At d = 3 it is the Reed-Muller code.

    Edges join layers 0 and 1, 2 and 3, and so on; boundary checks join 1 and 2, and so on up to the last qubit. Only
    the Z checks are measured. T on the qubits of sign 1, and its inverse on the others, is the logical T.

    >>> print(stacked_code(3).code, stacked_code(5).code, sep=", ")
    [[15,1,3]] stacked code, [[77,1,5]] stacked code
    """
    lattice, layers = _Lattice(distance), distance - 1
    block, n, corner = _Block(2, layers), len(lattice.data), (lattice.size, lattice.size)
    block.sites += [block.seat(point, 0, layer) for layer in range(layers) for point in lattice.data]
    block.sites.append(block.seat(corner, 0, 0))
    unmeasured = []
    for pair in range(layers // 2):
        near, far, next_layer = (n * (2 * pair + offset) for offset in range(3))
        for face in lattice.faces:
            block.add_seated("Z", block.seat(face, 0, 2 * pair), lattice.visits(face, 0, near))
            unmeasured.append([first + qubit for first in (near, far) for qubit in lattice.around(face).values()])
        for point, parent, direction in lattice.tree():
            child, turn = lattice.data[point], direction % 3
            visits = [((3, near + child), (4, far + child)), ((turn, far + parent), (4 + turn, near + parent))]
            block.add_seated("Z", block.seat(point, 1, 2 * pair), visits)
        is_last = next_layer == n * layers
        unmeasured.append([*range(far, next_layer + (1 if is_last else n))])
        # Each ancilla takes one place of the side in both layers, so that no fault runs along it.
        across = [[far + q, *[next_layer + q] * (not (is_last and q))] for q in lattice.side]
        homes = [
            block.seat((lattice.size - index // 2, lattice.size), 1, 2 * pair + index % 2) for index in range(distance)
        ]
        block.add_cat("Z", homes, [tuple(enumerate(own, 7)) for own in across])
    checks = [cat.check for cat in block.cats] + [Check("X", own[0], tuple(own), False) for own in unmeasured]
    x, z = Pauli.of("X", range(n)), Pauli.of("Z", lattice.side)
    code = Code("stacked code", tuple(block.sites), n * layers + 1, tuple(checks), (x,), (z,), distance)
    signs = [sign * (-1) ** layer for layer in range(layers) for sign in lattice.signs]
    return ColorCode(code, tuple(block.cats), tuple(lattice.data), (*signs, 1))
