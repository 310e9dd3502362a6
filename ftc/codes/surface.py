"""The rotated surface code."""

from functools import cache
from itertools import product

from ftc.codes.code import Check, Code, Pauli

# A fault halfway through a check spreads to its last two qubits. They lie across the logical operator of
# the same type, so the distance is kept. The middle two layers run along the diagonal x = y, on which S and H fold
# the patch; across it, Y faults on their gates would shorten a logical error to about half the distance.
_ORDER = {"X": ((1, -1), (-1, -1), (1, 1), (-1, 1)), "Z": ((1, -1), (1, 1), (-1, -1), (-1, 1))}


@cache
def rotated_surface_code(distance: int) -> Code:
    """The rotated surface code. Data are on odd sites and ancillas on even ones, so gates join diagonal neighbours.

        . . x . . . .      o     data; logical X is the middle column, logical Z the middle row
        . o . o . o .      x, z  the ancillas of X and Z checks
        . . z . x . z      .     empty: other atoms visit these sites
        . o . o . o .
        z . x . z . .
        . o . o . o .
        . . . . x . .

    >>> print(rotated_surface_code(3))
    [[9,1,3]] rotated surface code
    """
    sites = [(2 * i + 1, 2 * j + 1) for j, i in product(range(distance), repeat=2)]
    data = {site: qubit for qubit, site in enumerate(sites)}
    checks = []
    for j, i in product(range(distance + 1), repeat=2):
        basis = "X" if (i + j) % 2 else "Z"
        if 0 < (i if basis == "X" else j) < distance:
            order = tuple(data.get((2 * i + dx, 2 * j + dy)) for dx, dy in _ORDER[basis])
            checks.append(Check(basis, len(sites), order))
            sites.append((2 * i, 2 * j))
    # The mirror x <-> y takes the middle column to the middle row, so a Hadamard adds nothing to the frame.
    middle = distance // 2
    return Code(
        name="rotated surface code",
        sites=tuple(sites),
        num_data=len(data),
        checks=tuple(checks),
        logical_x=(Pauli.of("X", range(middle, len(data), distance)),),
        logical_z=(Pauli.of("Z", range(middle * distance, (middle + 1) * distance)),),
        distance=distance,
    )
