"""The escape from the color code: lattice surgery teleports its state to a small surface patch.

The idea is that of Hirano et al. (arXiv:2510.24615). Here the patch is an unrotated one, which lies along the color
code's straight side at any distance.

    v =  0   o x z o o      the color code's bottom row
    v = -1   a m a a a      a  the ancillas of the seam's Z checks; m  a seam qubit, which two X checks take on
    v = -2   o x o x o
    v = -3   z o z o z      the patch, whose logical Z is its top row
    v = -4   o x o x o
    v = -5   z o z o z
    v = -6   o x o x o

The patch starts in |+>. The seam's checks multiply to the two logical Zs, and the color code is then measured in X.
"""

from collections.abc import Collection

from ftc.gadgets.cultivation.color_code import ColorCode
from ftc.gadgets.cultivation.grid import Operation, Place, cnots, each, shifted

_STEPS = ((0, 1), (-1, 0), (1, 0), (0, -1))


class SmallPatch:
    """The unrotated surface code below a color code of the same distance."""

    def __init__(self, distance: int) -> None:
        self.distance = distance
        places = [(u, v) for v in range(-2, -2 * distance - 1, -1) for u in range(2 * distance - 1)]
        self.data = [(u, v) for u, v in places if (u + v) % 2 == 0]
        self.ancillas = {(u, v): "ZX"[u % 2] for u, v in places if (u + v) % 2}
        self.top = [(u, v) for u, v in self.data if v == -2]
        self.left = [(u, v) for u, v in self.data if u == 0]

    def support(self, ancilla: Place) -> list[Place]:
        return [place for step in _STEPS if (place := shifted(ancilla, step)) in self.data]

    def round(self, more_x_data: Collection[Place]) -> list[Operation]:
        """Measure all checks. The X checks also take those `more_x_data` beside them."""
        xs, zs = ([ancilla for ancilla, kind in self.ancillas.items() if kind == basis] for basis in "XZ")
        pairs = []
        for step in _STEPS:
            pairs += [(x, data) for x in xs if (data := shifted(x, step)) in self.data or data in more_x_data]
            pairs += [(data, z) for z in zs if (data := shifted(z, step)) in self.data]
        return each("RX", xs) + each("R", zs) + cnots(pairs) + each("MX", xs) + each("M", zs)


def _seam_round(seam: list[Place], is_last: bool) -> list[Operation]:
    """Measure the seam's Z checks. The first has one ancilla. Each other has three, whose results add up to it."""
    first = (0, -1)
    operations = each("R", [first]) + cnots((data, first) for data in ((0, 0), seam[0], (0, -2))) + each("M", [first])
    for u, _ in seam:
        left, middle, right = (u + 1, -1), (u + 2, -1), (u + 3, -1)
        joining = [(right, middle), (left, middle)]
        above = [((u + 2, 0), middle)]
        # In the last round the color code's own round is about to begin, so its qubit goes first.
        pairs = above + joining if is_last else joining + above
        pairs += [((u + 3, 0), right), *([((u + 4, -1), right)] if (u + 4, -1) in seam else [])]
        pairs += [((u + 3, -2), right), ((u, -1), left), ((u + 1, -2), left)]
        operations += each("RX", [left, right]) + each("R", [middle]) + cnots(pairs) + each("M", [left, middle, right])
    return operations


def escape(code: ColorCode, patch: SmallPatch) -> list[Operation]:
    """Merge for d rounds. A round of the color code takes as long as two of the patch's."""
    seam = [(u, -1) for u in range(1, 2 * code.distance - 2, 4)]
    operations = each("RX", patch.data + seam)
    for index in range(code.distance):
        operations += patch.round(seam) + _seam_round(seam, is_last=index == code.distance - 1)
        if index % 2 == 0:
            operations += code.round(more_x_data=seam)
    return operations + each("MX", [*code.signs, *seam])
