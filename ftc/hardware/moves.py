"""Which blocks can travel in the same tick. Moved rows keep their order and neither split nor merge; columns too."""

from collections.abc import Iterable

Tile = tuple[int, int]
Shuttle = tuple[Tile, Tile]


def _keeps_order(start: int, end: int, other_start: int, other_end: int) -> bool:
    return (start > other_start) - (start < other_start) == (end > other_end) - (end < other_end)


def compatible(first: Shuttle, second: Shuttle) -> bool:
    (a, b), (c, d) = first, second
    return _keeps_order(a[0], b[0], c[0], d[0]) and _keeps_order(a[1], b[1], c[1], d[1])


def squared_length(shuttle: Shuttle) -> int:
    (x0, y0), (x1, y1) = shuttle
    return (x1 - x0) ** 2 + (y1 - y0) ** 2


def batches(shuttles: Iterable[Shuttle]) -> list[list[Shuttle]]:
    """Split trips into ticks. A tick lasts as long as its longest trip, so long ones are packed first.

    >>> len(batches([((0, 0), (1, 0)), ((0, 1), (1, 1))]))    # side by side
    1
    >>> len(batches([((0, 0), (1, 0)), ((1, 1), (0, 1))]))    # their columns would cross
    2
    """
    shuttles, ticks = list(shuttles), list[list[Shuttle]]()
    if len(shuttles) == 1:
        return [shuttles]
    for shuttle in sorted(shuttles, key=lambda shuttle: (-squared_length(shuttle), sorted(shuttle))):
        for tick in ticks:
            if all(compatible(shuttle, other) for other in tick):
                tick.append(shuttle)
                break
        else:
            ticks.append([shuttle])
    return ticks
