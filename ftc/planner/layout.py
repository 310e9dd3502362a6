"""The blocks that a program pins, and the grid of tiles that blocks may stand on."""

import math

from ftc.errors import FtcError, plural
from ftc.hardware.moves import Tile
from ftc.logical.program import Program
from ftc.planner.architecture import Architecture
from ftc.planner.plan import Block

_FARTHEST_TILE = 1000


def pinned_blocks(program: Program, architecture: Architecture) -> list[Block]:
    """Pins that name the same block add up."""
    blocks: dict[str, Block] = {}
    homes: dict[int, str] = {}
    tiles: dict[Tile, str] = {}
    code, (width, height) = architecture.code, architecture.grid or (_FARTHEST_TILE, _FARTHEST_TILE)
    for qubits, name, tile, where in program.pins:
        block = blocks.get(name, Block(name, code))
        for qubit in qubits:
            if qubit in homes:
                raise FtcError(f"this qubit is already in block '{homes[qubit]}'", "Remove one pin.", where)
            homes[qubit] = name
        if len(block.qubits + qubits) > (slots := len(code.logical_x)):
            cause = f"a block of the {code} holds {'exactly one qubit' if slots == 1 else f'{slots} qubits'}"
            raise FtcError(cause, "Pin these qubits to more blocks.", where)
        if tile and not (0 <= tile[0] < width and 0 <= tile[1] < height):
            raise FtcError("this tile is off the floor", f"Tiles run from (0, 0) to {width - 1, height - 1}.", where)
        if tile and tiles.setdefault(tile, name) != name:
            raise FtcError(f"block '{tiles[tile]}' already stands on {tile}", "Choose another tile.", where)
        if tile and block.pinned not in (None, tile):
            raise FtcError(f"block '{name}' already stands on {block.pinned}", "Give it one tile.", where)
        blocks[name] = Block(name, code, block.qubits + qubits, tile or block.pinned)
    return list(blocks.values())


def layout_size(blocks: list[Block], grid: Tile | None) -> Tile:
    """The tiles to place on: as near a square as holds the blocks, within the machine's grid, and every pin."""
    if fixed := [block.pinned for block in blocks if block.site and block.pinned]:
        return max(x for x, _ in fixed) + 1, max(y for _, y in fixed) + 1
    count = max(1, len(blocks))
    width = math.isqrt(count - 1) + 1
    if grid:
        if grid[0] * grid[1] < count:
            raise FtcError(
                f"the program needs {plural(count, 'tile')}, and the {grid[0]}x{grid[1]} grid has {grid[0] * grid[1]}",
                f"Enlarge the grid, to {width}x{-(-count // width)} for example.",
            )
        width = min(grid[0], max(width, -(-count // grid[1])))
    pinned = [block.pinned for block in blocks if block.pinned]
    return max([width, *(x + 1 for x, _ in pinned)]), max([-(-count // width), *(y + 1 for _, y in pinned)])


def row_major(blocks: list[Block], size: Tile) -> list[Tile]:
    """The blocks in order along the rows, around those that are pinned."""
    taken = {block.pinned for block in blocks}
    free = ((x, y) for y in range(size[1]) for x in range(size[0]) if (x, y) not in taken)
    return [block.pinned or next(free) for block in blocks]
