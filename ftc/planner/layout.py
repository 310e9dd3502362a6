"""The blocks that a program pins, and the grid of tiles that blocks may stand on."""

import math
from collections.abc import Sequence

from ftc.errors import FtcError, plural
from ftc.gadgets.instruction import CodeFamily
from ftc.hardware.moves import Tile
from ftc.logical.program import Program
from ftc.planner.architecture import PlanOptions
from ftc.planner.plan import Block

# The bound on a pinned tile's coordinates when the user gives no grid.
_FARTHEST_TILE = 1000


def pinned_blocks(program: Program, code: CodeFamily, options: PlanOptions) -> list[Block]:
    """The blocks that the program's `pin` statements name. Pins that name the same block add up."""
    blocks: dict[str, Block] = {}
    block_of: dict[int, str] = {}
    block_on: dict[Tile, str] = {}
    width, height = options.grid or (_FARTHEST_TILE, _FARTHEST_TILE)
    for qubits, name, tile, where in program.pins:
        block = blocks.get(name, Block(name, code))
        for qubit in qubits:
            if qubit in block_of:
                raise FtcError(f"this qubit is already in block '{block_of[qubit]}'", "Remove one pin.", where)
            block_of[qubit] = name
        if len(block.qubits + qubits) > code.slots:
            room = "exactly one qubit" if code.slots == 1 else f"{code.slots} qubits"
            cause = f"a block of the {code.at(options.distance).name} holds {room}"
            raise FtcError(cause, "Pin these qubits to more blocks.", where)
        if tile and not (0 <= tile[0] < width and 0 <= tile[1] < height):
            raise FtcError("this tile is off the grid", f"Tiles run from (0, 0) to {width - 1, height - 1}.", where)
        if tile and block_on.setdefault(tile, name) != name:
            raise FtcError(f"block '{block_on[tile]}' already stands on {tile}", "Choose another tile.", where)
        if tile and block.pinned not in (None, tile):
            raise FtcError(f"block '{name}' already stands on {block.pinned}", "Give it one tile.", where)
        blocks[name] = Block(name, code, block.qubits + qubits, tile or block.pinned)
    return list(blocks.values())


def layout_size(blocks: Sequence[Block], grid: Tile | None) -> Tile:
    """The width and height to place on: as near a square as holds the blocks and every pin, within the grid."""
    count = max(1, len(blocks))
    width = math.isqrt(count - 1) + 1
    if grid:
        if grid[0] * grid[1] < count:
            raise FtcError(
                f"the program needs {plural(count, 'tile')}, and the {grid[0]}x{grid[1]} grid has {grid[0] * grid[1]}",
                f"Enlarge the grid, to {width}x{math.ceil(count / width)} for example.",
            )
        width = min(grid[0], max(width, math.ceil(count / grid[1])))
    pinned = [block.pinned for block in blocks if block.pinned]
    height = math.ceil(count / width)
    return max([width, *(x + 1 for x, _ in pinned)]), max([height, *(y + 1 for _, y in pinned)])


def row_major(blocks: Sequence[Block], size: Tile) -> list[Tile]:
    """A tile for each block, in order along the rows, around those that are pinned."""
    taken = {block.pinned for block in blocks}
    free = ((x, y) for y in range(size[1]) for x in range(size[0]) if (x, y) not in taken)
    return [block.pinned or next(free) for block in blocks]
