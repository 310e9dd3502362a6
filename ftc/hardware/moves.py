"""Which shuttles can share a tick. Moved rows keep their order, and neither split nor merge; so do columns."""

from collections.abc import Iterable

Tile = tuple[int, int]
Shuttle = tuple[Tile, Tile]


def _keeps_order(start: int, end: int, other_start: int, other_end: int) -> bool:
    return (start > other_start) - (start < other_start) == (end > other_end) - (end < other_end)


def compatible(first: Shuttle, second: Shuttle) -> bool:
    """Whether two shuttles, each a start and an end, can share a tick."""
    a, b = first
    c, d = second
    return _keeps_order(a[0], b[0], c[0], d[0]) and _keeps_order(a[1], b[1], c[1], d[1])


def squared_length(shuttle: Shuttle) -> int:
    (x0, y0), (x1, y1) = shuttle
    return (x1 - x0) ** 2 + (y1 - y0) ** 2


def batches(shuttles: Iterable[Shuttle]) -> list[list[Shuttle]]:
    """Pack shuttles into ticks, first fit. A tick lasts as long as its longest shuttle, so long ones go first.

    >>> len(batches([((0, 0), (1, 0)), ((0, 1), (1, 1))]))    # side by side
    1
    >>> len(batches([((0, 0), (1, 0)), ((1, 1), (0, 1))]))    # their columns would cross
    2
    """
    shuttles = list(shuttles)
    ticks: list[list[Shuttle]] = []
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
