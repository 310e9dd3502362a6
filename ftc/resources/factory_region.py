"""Where factories stand: on both sides of up to four lanes, which lead to the middles of the floor's sides.

 F | F
 F | F        A lane is as wide as a block. On a fixed grid it is made of blocks, which are counted.
  ---
[ floor ]
"""

from collections.abc import Iterator
from typing import NamedTuple

from ftc.codes.code import Site


class Area(NamedTuple):
    """A rectangle in sites, from the floor's top left corner."""

    kind: str
    left: float
    top: float
    width: float
    height: float


class FactoryRegion(NamedTuple):
    """`units` factories of this `extent`. `entrances` are how far a channel runs along a horizontal and a vertical side."""

    floor: Site
    extent: Site
    units: int
    channels: int
    pitch: int
    entrances: Site

    def _arms(self) -> Iterator[tuple[int, int, float, float]]:
        """For each lane: its number, its factories, the length of its foot, and how far out its factories begin."""
        for channel in range(min(self.channels, self.units)):
            foot = self.entrances[channel // 2]
            # Those on the east and west keep clear of those on the north and south.
            gap = max(0.0, max(self.extent) + (self.pitch - self.floor[0]) / 2) if channel > 1 else 0.0
            yield channel, (self.units - channel - 1) // self.channels + 1, foot, max(gap, self.pitch)

    def _length(self, factories: int, start: float) -> float:
        return start + (factories + 1) // 2 * min(self.extent)

    @property
    def longest(self) -> float:
        return max(self._length(factories, start) for _, factories, _, start in self._arms())

    @property
    def channel_sites(self) -> float:
        """A side with no factory of its own is reached round the corner."""
        own = sum(foot - self.pitch + self._length(factories, start) for _, factories, foot, start in self._arms())
        return own + max(0, self.channels - self.units) * sum(self.floor) / 2

    def areas(self, most: int) -> Iterator[Area]:
        """Past `most` factories on a lane, neighbours are drawn as one."""
        short, long, half = min(self.extent), max(self.extent), self.pitch / 2
        for channel, factories, foot, start in self._arms():
            boxes = [
                ("lane", -foot / 2, 0.0, foot, 2 * half),
                ("lane", -half, 0.0, 2 * half, self._length(factories, start)),
            ]
            for across, rows in ((-half - long, (factories + 1) // 2), (half, factories // 2)):
                group = 2 * rows // most + 1
                firsts = range(0, rows, group)
                boxes += [("factory", across, start + r * short, long, min(group, rows - r) * short) for r in firsts]
            for kind, across, out, width, depth in boxes:
                along, side = self.floor[channel // 2] / 2 + across, self.floor[1 - channel // 2]
                away = side + out if channel in (1, 2) else -out - depth
                yield Area(kind, along, away, width, depth) if channel < 2 else Area(kind, away, along, depth, width)
