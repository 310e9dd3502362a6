"""Parity codes (Messinger et al., "Fault-tolerant quantum computing with the parity code and noise-biased qubits").

Each data qubit holds the parity of the logical qubits in its label. All checks are Z checks, on the neighbours of
their ancillas along the grid's axes.
"""

from collections.abc import Mapping, Sequence
from functools import cache

from ftc.codes.code import Check, Code, Pauli, Site

# The order of an ancilla's CNOTs with its neighbours. All use the same one, so no qubit has two gates in a layer.
DIRECTIONS = ((0, -1), (-1, 0), (1, 0), (0, 1))

# For each ancilla's site, the sites of its data qubits.
Checks = dict[Site, tuple[Site, ...]]


def z_checks(checks: Checks, qubit_at: Mapping[Site, int]) -> tuple[Check, ...]:
    """Checks given by their sites, as `Check`s on qubit numbers."""

    def order(x: int, y: int, legs: Sequence[Site]) -> tuple[int | None, ...]:
        return tuple(qubit_at[x + dx, y + dy] if (x + dx, y + dy) in legs else None for dx, dy in DIRECTIONS)

    return tuple(Check("Z", qubit_at[site], order(*site, legs)) for site, legs in checks.items())


def _classical_code(name: str, labels: dict[Site, int], checks: Checks, distance: int) -> Code:
    """The code with these labels and checks. Data qubit i must hold logical qubit i alone, for each i."""
    sites = (*labels, *checks)
    masks = tuple(labels.values())
    slots = range(max(masks).bit_length())
    return Code(
        name=name,
        sites=sites,
        num_data=len(labels),
        checks=z_checks(checks, {site: qubit for qubit, site in enumerate(sites)}),
        logical_x=tuple(Pauli.of("X", (q for q, label in enumerate(masks) if label >> slot & 1)) for slot in slots),
        logical_z=tuple(Pauli.of("Z", [slot]) for slot in slots),
        distance=distance,
        labels=masks,
    )


@cache
def repetition_code(distance: int) -> Code:
    """A column of copies, with an ancilla between each two."""
    checks: Checks = {(0, y): ((0, y - 1), (0, y + 1)) for y in range(1, 2 * distance - 1, 2)}
    return _classical_code("repetition code", {(0, 2 * y): 1 for y in range(distance)}, checks, distance)


def plaquette(first: int, last: int) -> tuple[Site, tuple[Site, ...]]:
    """The check that ties the parity qubit of two lines to those with closer lines, in a triangle that points up."""
    x = first + last
    y = first - last + 1
    legs = ((x, y - 1), (x - 1, y), (x + 1, y))
    return (x, y), (*legs, (x, y + 1)) if last - first > 2 else legs


def _band(k: int, distance: int, reach: int) -> tuple[dict[Site, int], Checks]:
    """The labels and checks of the LHZ triangle cut off at pairs `reach` apart, with short lines extended by copies."""
    labels = {(2 * line, 0): 1 << line for line in range(k)}
    pairs = [(first, first + gap) for gap in range(1, reach + 1) for first in range(k - gap)]
    labels |= {(first + last, first - last): 1 << first | 1 << last for first, last in pairs}
    checks = dict(plaquette(*pair) for pair in pairs)
    for line in range(k):
        # The qubits of the line above the base, to the left (-1) and to the right (1).
        lengths = {-1: min(line, reach), 1: min(k - 1 - line, reach)}
        others = {-1: line, 1: k - 1 - line}
        open_sides = [side for side in lengths if others[side] <= reach]
        while sum(lengths.values()) + 1 < distance:
            side = min(open_sides, key=lengths.__getitem__)
            lengths[side] += 1
            x = 2 * line + side * lengths[side]
            y = -lengths[side]
            labels[x, y] = 1 << line
            checks[x, y + 1] = ((x, y), (x - side, y + 1))
            if others[side] and lengths[side] == others[side] + 1:
                # The first copy follows a parity qubit, as if it were paired with a line that holds 0.
                checks[x, y + 1] = plaquette(*sorted((line, line + side * lengths[side])))[1]
    return labels, checks


@cache
def parity_code(k: int, distance: int) -> Code:
    """The smallest band of the LHZ triangle that has the distance. For k = distance that is the whole triangle.

        0   1   02  13  2   3        A line is the qubits whose labels have one logical qubit: its logical X.
          0   01  12  23  3          It starts on the base, and goes up to both sides. One that leaves the
            0   1   2   3            triangle too early goes on as copies of itself.

    A band of one line is a repetition code, which stands upright so that its neighbours can be close.

    >>> print(parity_code(5, 5), "and", parity_code(20, 9))
    [15,5,5] parity code and [110,20,9] parity code
    """
    if k == 1:
        checks: Checks = {(0, -y): ((0, -y - 1), (0, -y + 1)) for y in range(1, 2 * distance - 1, 2)}
        return _classical_code("parity code", {(0, -2 * y): 1 for y in range(distance)}, checks, distance)
    reaches = range(min(distance // 2, k - 1), min(distance, k))
    layouts = (_band(k, distance, reach) for reach in reversed(reaches))
    # A second line that crosses the first only adds weight, but all the lines together may be lighter than one.
    sound = (layout for layout in layouts if sum(label.bit_count() == 1 for label in layout[0].values()) >= distance)
    return _classical_code("parity code", *min(sound, key=lambda layout: len(layout[0])), distance)
