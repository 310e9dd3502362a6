"""Sets of tiles as the bits of one integer, so that a search takes a step from all its tiles at once."""

from collections.abc import Iterable
from functools import cache

from ftc.gf2 import ones
from ftc.hardware.moves import Tile


class Bitboard:
    """The numbering of a layout's tiles, row by row. It has a margin of one tile, in which ports may lie.

    >>> board = Bitboard(width=3)
    >>> board.tiles(board.neighbours(board.bit((1, 1)), axis=0))
    [(1, 0), (1, 2)]
    """

    def __init__(self, width: int) -> None:
        self._row = width + 2
        self.bit = cache(self._bit)
        self.tile = cache(self._tile)

    def _bit(self, tile: Tile) -> int:
        return 1 << (tile[1] + 1) * self._row + tile[0] + 1

    def _tile(self, bit: int) -> Tile:
        row, column = divmod(bit.bit_length() - 1, self._row)
        return column - 1, row - 1

    def mask(self, tiles: Iterable[Tile]) -> int:
        """The set of some distinct tiles."""
        return sum(map(self.bit, tiles))

    def tiles(self, mask: int) -> list[Tile]:
        return [self.tile(1 << position) for position in ones(mask)]

    def neighbours(self, mask: int, axis: int | None = None) -> int:
        """The tiles beside a set: north and south of it for axis 0, east and west for 1, and else all four."""
        if axis is None:
            return mask << 1 | mask >> 1 | mask << self._row | mask >> self._row
        step = 1 if axis else self._row
        return mask << step | mask >> step

    def largest_region(self, mask: int) -> int:
        """The largest connected part of a set."""
        largest = 0
        while mask:
            region = mask & -mask
            while (grown := region | self.neighbours(region) & mask) != region:
                region = grown
            largest = max(largest, region, key=int.bit_count)
            mask ^= region
        return largest
