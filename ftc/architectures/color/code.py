"""Triangular patches of the hexagonal colour code, and the stacked codes that they switch to for a T gate.

Points (i, j) of a triangular lattice, with i + j up to 3 (d - 1) / 2, are faces where i - j is 1 modulo 3, and data
elsewhere. Each point has a grid of cells, each three sites by two:

    f . f      o is a data qubit, whose two sites f are for visiting atoms;
    . o .      or it is the first ancilla of a cat state, whose flags rest on the sites f.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from ftc.codes.code import Cat, Check, Code, Pauli, Site

# The data qubits around a face, in order. They alternate between the two sublattices.
_DIRECTIONS = ((1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1))
# The CNOT layer of each. A face's three ancillas take two qubits each, and no qubit has two gates in a layer.
_LAYERS = (0, 1, 1, 2, 2, 0)

Visits = tuple[tuple[int, int], ...]


class ColorCode(NamedTuple):
    """A code with the `cats` that measure its checks, the `points` of one layer's data, and each qubit's sublattice."""

    code: Code
    cats: tuple[Cat, ...]
    points: tuple[Site, ...]
    signs: tuple[int, ...]


class _Lattice:
    """The faces and data of one triangular patch. `side` is the data along one edge, which is a logical operator."""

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
        """The CNOTs of a face's three ancillas, as (layer, qubit). At the boundary an ancilla may have none."""
        qubit_in = self.around(face)
        return [
            tuple((first_layer + _LAYERS[d], first_qubit + qubit_in[d]) for d in pair if d in qubit_in)
            for pair in ((0, 1), (2, 3), (4, 5))
        ]

    def tree(self) -> Iterable[tuple[Site, int, int]]:
        """A spanning tree of the data: for each qubit but the first, its point, its parent, and their direction."""
        points = list(self.data)
        reached = [0]
        for parent in reached:
            for direction, qubit in self.around(points[parent]).items():
                if qubit not in reached:
                    reached.append(qubit)
                    yield points[qubit], parent, direction


class _Block:
    """Collects the sites and cat states of a block, in which each lattice point has `columns` by `rows` cells."""

    def __init__(self, columns: int, rows: int) -> None:
        self._columns = columns
        self._rows = rows
        self.sites: list[Site] = []
        self.cats: list[Cat] = []

    def cell_centre(self, point: Site, column: int, row: int) -> Site:
        return 3 * (point[0] * self._columns + column) + 1, 2 * (point[1] * self._rows + row) + 1

    def add_cat(self, basis: str, rest_sites: Sequence[Site], visits: Sequence[Visits]) -> None:
        """Add a cat state whose ancillas rest on `rest_sites`. A flag with no CNOT on the data is left out."""
        kept = [index for index, cnots in enumerate(visits) if cnots or not index]
        ancillas = tuple(range(len(self.sites), len(self.sites) + len(kept)))
        self.sites += [rest_sites[index] for index in kept]
        self.cats.append(Cat(basis, ancillas, tuple(visits[index] for index in kept)))

    def add_cat_in_cell(self, basis: str, centre: Site, visits: Sequence[Visits]) -> None:
        """Add a cat state of up to three ancillas, which rest in the cell around `centre`."""
        self.add_cat(basis, [centre, (centre[0] - 1, centre[1] - 1), (centre[0] + 1, centre[1] - 1)], visits)


@cache
def color_code(distance: int) -> ColorCode:
    """The triangular colour code of an odd distance.

    >>> print(color_code(5).code)
    [[19,1,5]] color code
    """
    lattice = _Lattice(distance)
    block = _Block(1, 2)
    block.sites += [block.cell_centre(point, 0, 0) for point in lattice.data]
    for row, basis in enumerate("XZ"):
        for face in lattice.faces:
            block.add_cat_in_cell(basis, block.cell_centre(face, 0, row), lattice.visits(face, 3 * row))
    checks = tuple(cat.check for cat in block.cats)
    x = Pauli.of("X", lattice.side)
    z = Pauli.of("Z", lattice.side)
    code = Code("color code", tuple(block.sites), len(lattice.data), checks, (x,), (z,), distance)
    return ColorCode(code, tuple(block.cats), tuple(lattice.data), tuple(lattice.signs))


@cache
def stacked_code(distance: int) -> ColorCode:
    """The stacked code: d - 1 colour codes and one more qubit (Jochym-O'Connor and Bartlett). At d = 3, Reed-Muller.

    Edges join layers 0 and 1, 2 and 3, and so on; boundary checks join 1 and 2, and so on up to the last qubit. Only
    the Z checks are measured. T on the qubits of sign 1, and its inverse on the others, is the logical T.

    >>> print(stacked_code(3).code, stacked_code(5).code, sep=", ")
    [[15,1,3]] stacked code, [[77,1,5]] stacked code
    """
    lattice = _Lattice(distance)
    layers = distance - 1
    block = _Block(2, layers)
    n = len(lattice.data)
    corner = (lattice.size, lattice.size)
    block.sites += [block.cell_centre(point, 0, layer) for layer in range(layers) for point in lattice.data]
    block.sites.append(block.cell_centre(corner, 0, 0))
    unmeasured = []
    for pair in range(layers // 2):
        near, far, next_layer = (n * (2 * pair + offset) for offset in range(3))
        for face in lattice.faces:
            block.add_cat_in_cell("Z", block.cell_centre(face, 0, 2 * pair), lattice.visits(face, 0, near))
            unmeasured.append([first + qubit for first in (near, far) for qubit in lattice.around(face).values()])
        for point, parent, direction in lattice.tree():
            child = lattice.data[point]
            delay = direction % 3
            visits = [((3, near + child), (4, far + child)), ((delay, far + parent), (4 + delay, near + parent))]
            block.add_cat_in_cell("Z", block.cell_centre(point, 1, 2 * pair), visits)
        is_last = next_layer == n * layers
        unmeasured.append([*range(far, next_layer + (1 if is_last else n))])
        # Each ancilla takes one place of the side in both layers, so that no fault runs along it.
        if is_last:
            across = [[far + q, next_layer] if q == 0 else [far + q] for q in lattice.side]
        else:
            across = [[far + q, next_layer + q] for q in lattice.side]
        rest_sites = [
            block.cell_centre((lattice.size - index // 2, lattice.size), 1, 2 * pair + index % 2)
            for index in range(distance)
        ]
        block.add_cat("Z", rest_sites, [tuple(enumerate(qubits, 7)) for qubits in across])
    checks = [cat.check for cat in block.cats] + [Check("X", qubits[0], tuple(qubits), False) for qubits in unmeasured]
    x = Pauli.of("X", range(n))
    z = Pauli.of("Z", lattice.side)
    code = Code("stacked code", tuple(block.sites), n * layers + 1, tuple(checks), (x,), (z,), distance)
    signs = [sign * (-1) ** layer for layer in range(layers) for sign in lattice.signs]
    return ColorCode(code, tuple(block.cats), tuple(lattice.data), (*signs, 1))
