"""One tile of a lattice-surgery layout, and the checks that it has between given walls.

a . a . a . a .      o  data          s  the seams to the next tiles, used only in a merge
. o . o . o . s      a  ancillas, of X and Z checks in a checkerboard that runs on through all tiles
a . a . a . a .
. o . o . o . s      A wall is named for its two-qubit checks. The logical Z of a patch runs along its X walls,
a . a . a . a .      so a merge in Z joins it there, and its routing tiles have Z walls.
. o . o . o . s
a . a . a . a .
. s . s . s . .
"""

from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

from ftc.codes.code import Code, Site
from ftc.codes.surface import rotated_surface_code

# The steps to the tiles on the north, east, south and west. A side's axis is its number modulo 2.
SIDES = ((0, -1), (1, 0), (0, 1), (-1, 0))
OPEN = "-"
CORNERS = NORTH_EAST, NORTH_WEST, SOUTH_EAST, SOUTH_WEST = (1, -1), (-1, -1), (1, 1), (-1, 1)


def other(basis: str) -> str:
    return "X" if basis == "Z" else "Z"


def patch_walls(is_turned: bool) -> str:
    """The kind of wall on each of a patch's SIDES."""
    return "ZXZX" if is_turned else "XZXZ"


def edge_axis(basis: str, is_turned: bool) -> int:
    """The axis of the sides on which a patch joins a merge in `basis`."""
    return patch_walls(is_turned).index(other(basis))


class Plaquette(NamedTuple):
    """A check, with its `data` at the CORNERS. Its hook errors lie along a row if it `lies_flat`, else a column."""

    basis: str
    ancilla: int
    data: tuple[int | None, ...]
    lies_flat: bool


def tile_pitch(distance: int) -> int:
    """The sites from one tile to the next."""
    return 2 * distance + 2


def padding_rounds(distance: int) -> int:
    """The rounds between a merge through a junction and a patch's preparation or readout.

    In a junction, faults spread along each of its branches. Where one ends in a preparation or a readout, that
    shortens the way to the far wall.
    """
    return distance // 4


class TileLayout:
    """The qubits of a tile at an odd distance, and its two `patches`, upright and turned.

    `qubit_at` also numbers the seams on the north and west, after the tile's own qubits.
    """

    def __init__(self, distance: int) -> None:
        self.distance = distance
        surface = rotated_surface_code(distance)
        odd = range(1, 2 * distance, 2)
        end = 2 * distance + 1
        ancillas = product(range(0, end, 2), range(0, end, 2))
        east = [(end, y) for y in odd]
        south = [(x, end) for x in odd]
        self.sites = tuple(dict.fromkeys([*surface.sites, *ancillas, *east, *south]))
        borrowed = [*((x, -1) for x in odd), *((-1, y) for y in odd)]
        self.qubit_at: dict[Site, int] = {site: q for q, site in enumerate([*self.sites, *borrowed])}
        self.east_seam, self.south_seam = ([self.qubit_at[site] for site in seam] for seam in (east, south))
        # The mirror x <-> y keeps the checkerboard, and turns a patch.
        self.mirror = mirror = [self.qubit_at[y, x] for x, y in self.sites]
        upright = replace(surface, name="surface patch", sites=self.sites)
        turned = replace(
            upright,
            name="turned surface patch",
            checks=tuple(check.on(mirror) for check in upright.checks),
            logical_x=(upright.logical_x[0].on(mirror),),
            logical_z=(upright.logical_z[0].on(mirror),),
        )
        self.patches: tuple[Code, Code] = upright, turned
        self.plaquettes = cache(self._plaquettes)

    def _plaquettes(self, walls: str, basis: str) -> list[Plaquette]:
        """A check that a wall cuts is kept if it is of the wall's kind. Between two open sides that is `basis`."""
        end = 2 * self.distance
        plaquettes = []
        for y, x in product(range(0, end + 1, 2), repeat=2):
            kind = "ZX"[(x + y) // 2 % 2]
            depths = (y, end - x, end - y, x)
            data = [self.qubit_at.get((x + dx, y + dy)) for dx, dy in CORNERS]
            if not min(depths):
                cutting = [side for side in range(4) if not depths[side] and walls[side] != OPEN]
                if any(walls[side] != kind for side in cutting) or (not cutting and None in data and kind != basis):
                    continue
                for side, (place, corner) in product(cutting, enumerate(CORNERS)):
                    if corner[0] * SIDES[side][0] + corner[1] * SIDES[side][1] > 0:
                        data[place] = None
            # Errors of the merge's basis must not spread towards the nearest wall, nor across the nearest opening.
            side = depths.index(min(depths))
            along_row = side % 2 == (walls[side] != basis)
            plaquettes.append(Plaquette(kind, self.qubit_at[x, y], tuple(data), along_row == (kind == basis)))
        return plaquettes


tile_layout = cache(TileLayout)
