"""Lays out a CSS code on a grid of cells, for atoms whose ancillas move to the data qubits that they check.

v . v .      A cell is four sites wide and two high. Its data qubit o has two diagonal neighbours v for visiting atoms,
. o . a      so that one can arrive before another has left. An ancilla rests on the site a between rounds.

The cell below has the data qubit's other two diagonal neighbours. A code's `corners` may send ancillas to all four.
"""

from collections.abc import Sequence

from ftc.codes.code import Check, Code, Pauli, Site
from ftc.codes.orders import Layers

# A cell's column and row.
Cell = tuple[int, int]

# The offsets of a data qubit's diagonal neighbours. The first two are in its own cell.
CORNERS = ((-1, -1), (1, -1), (-1, 1), (1, 1))


def visitor_site(data: Site, side: int = 0) -> Site:
    """The site on the left (0) or right (1) of a data qubit, where a visiting atom stands for a gate."""
    return data[0] + CORNERS[side][0], data[1] + CORNERS[side][1]


def in_cells(
    name: str,
    distance: int,
    *,
    data: Sequence[Cell],
    ancillas: Sequence[Cell],
    layers: tuple[Layers, Layers],
    logicals: tuple[Sequence[int], Sequence[int]],
    corners: tuple[tuple[Site, Site], ...] = (),
) -> Code:
    """A code with its data qubits and ancillas in these cells.

    Args:
        ancillas: The cell of each check's ancilla, with the X checks first.
        layers: For the X checks and for the Z checks: the data qubit that each check meets in each layer of CNOTs.
        logicals: The logical X operators and the logical Z operators, each as a bit mask of data qubits.
        corners: As in `Code`. By default, layers use the left and the right visitor site by turns.
    """
    orders = [(basis, order) for basis, basis_layers in zip("XZ", layers, strict=True) for order in basis_layers]
    return Code(
        name=name,
        sites=(*((4 * i + 1, 2 * j + 1) for i, j in data), *((4 * i + 3, 2 * j + 1) for i, j in ancillas)),
        num_data=len(data),
        checks=tuple(Check(basis, len(data) + index, order) for index, (basis, order) in enumerate(orders)),
        logical_x=tuple(Pauli(support, 0) for support in logicals[0]),
        logical_z=tuple(Pauli(0, support) for support in logicals[1]),
        distance=distance,
        corners=corners,
    )
