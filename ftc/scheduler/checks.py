"""Checks between the scheduler's passes. A failure is a fault of the compiler or of a plug-in, never of the program.

They catch a malformed plan where it is made. That the circuit does what the program says is proved later.
"""

from collections.abc import Sequence

from ftc.errors import VerificationError
from ftc.hardware.moves import Tile
from ftc.planner.plan import Block, Plan, all_choices


def failed_check(after: str, fault: str) -> VerificationError:
    return VerificationError(f"the logical schedule is malformed after {after}: {fault}")


def check_plan(plan: Plan, after: str) -> None:
    """Each call has a distinct block for each operand, and each borrowed block belongs to one gadget."""
    borrower: dict[int, int] = {}
    for index, choice in enumerate(all_choices(plan.sections)):
        for call in choice.calls:
            instruction, blocks = call.instruction, call.blocks
            if not instruction.operands:
                continue
            if len(blocks) != len(instruction.operands) or (len(blocks) > 1 and len(set(blocks)) < len(blocks)):
                raise failed_check(after, f"'{instruction.name}' is called on the blocks {blocks}")
            for block in blocks:
                if block in plan.blocks:
                    continue
                if block >= 0 or not plan.auxiliaries:
                    raise failed_check(after, f"'{instruction.name}' uses block {block}, which the plan does not have")
                if borrower.setdefault(block, index) != index:
                    raise failed_check(after, f"two gadgets borrow block {block}")


def check_placement(blocks: Sequence[Block], tiles: Sequence[Tile]) -> None:
    """No two blocks share a tile, and in a single module each pinned block is on its tile."""
    if len(set(tiles)) != len(blocks):
        raise failed_check("placement", "two blocks share a tile")
    if not any(block.module for block in blocks):
        for block, tile in zip(blocks, tiles, strict=True):
            if block.pinned not in (None, tile):
                raise failed_check("placement", f"block '{block.name}' has left its pin")
