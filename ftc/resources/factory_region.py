"""Where factories stand: on both sides of up to four routing channels, which lead to the sides of the program's zone.

  F | F
  F | F        A channel is as wide as a block. On a fixed grid it is made of blocks, which are counted.
   ---         Its entrance runs along the side of the zone.
[ program ]
"""

from collections.abc import Iterator
from typing import NamedTuple

from ftc.codes.code import Site

NORTH, SOUTH, EAST, WEST = range(4)


class Area(NamedTuple):
    """A rectangle in sites, from the top left corner of the program's zone."""

    kind: str
    left: float
    top: float
    width: float
    height: float


class _Channel(NamedTuple):
    """A channel on one `side`: the length of its `entrance`, and how far out its `factories` `start`."""

    side: int
    factories: int
    entrance: float
    start: float


class FactoryRegion(NamedTuple):
    """The factories around a program's zone. Lengths are in sites.

    Attributes:
        program_size: The width and height of the program's zone.
        factory_size: Those of one factory.
        units: The number of factories.
        channels: The number of routing channels.
        pitch: The width of a channel.
        entrances: The length of a channel's entrance on the north or south, and on the east or west.
    """

    program_size: Site
    factory_size: Site
    units: int
    channels: int
    pitch: int
    entrances: Site

    def _used_channels(self) -> Iterator[_Channel]:
        for side in range(min(self.channels, self.units)):
            start: float = self.pitch
            if side in (EAST, WEST):
                # These factories keep clear of those on the north and south.
                start = max(start, max(self.factory_size) + (self.pitch - self.program_size[0]) / 2)
            factories = (self.units - side - 1) // self.channels + 1
            yield _Channel(side, factories, self.entrances[side // 2], start)

    def _length(self, channel: _Channel) -> float:
        return channel.start + (channel.factories + 1) // 2 * min(self.factory_size)

    @property
    def longest(self) -> float:
        """The length of the longest channel."""
        return max(map(self._length, self._used_channels()))

    @property
    def channel_sites(self) -> float:
        """The length of all channels. A side that has no factory is reached round the corner."""
        direct = sum(channel.entrance - self.pitch + self._length(channel) for channel in self._used_channels())
        return direct + max(0, self.channels - self.units) * sum(self.program_size) / 2

    def areas(self, most: int) -> Iterator[Area]:
        """The rectangles to draw. Past `most` factories on a channel, neighbours are drawn as one."""
        short, long = sorted(self.factory_size)
        half = self.pitch / 2
        for channel in self._used_channels():
            side, factories, entrance, start = channel
            # Each is drawn as if on the south side, from the middle of that side, and then turned.
            boxes = [
                Area("channel", -entrance / 2, 0.0, entrance, self.pitch),
                Area("channel", -half, 0.0, self.pitch, self._length(channel)),
            ]
            for left, rows in ((-half - long, (factories + 1) // 2), (half, factories // 2)):
                group = 2 * rows // most + 1
                for row in range(0, rows, group):
                    boxes.append(Area("factory", left, start + row * short, long, min(group, rows - row) * short))
            for kind, left, top, width, depth in boxes:
                along = self.program_size[side // 2] / 2 + left
                away = self.program_size[1 - side // 2] + top if side in (SOUTH, EAST) else -top - depth
                if side in (NORTH, SOUTH):
                    yield Area(kind, along, away, width, depth)
                else:
                    yield Area(kind, away, along, depth, width)
