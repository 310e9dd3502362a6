"""What waits for a late Pauli correction (Gidney and Fowler, arXiv:1905.08916).

Such a correction is known only once an ancilla has been measured, in a basis that a decision picks. It changes only the
Pauli frame, so the qubit goes on without it. Only the decisions whose value it changes have to wait.
"""

from collections.abc import Sequence
from functools import lru_cache

from ftc.gadgets.gadget import Call
from ftc.gadgets.instruction import Instruction

# The tasks whose results a frame or a bit still needs.
Pending = frozenset[int]
_NOTHING = Pending()
# This only limits the work. With more, a task waits for the oldest, which have nearly always ended.
_MOST_PENDING = 16


@lru_cache(1 << 16)
def _sources(instruction: Instruction) -> tuple[tuple[int, ...], ...]:
    """For each frame after an instruction, and then each result, the frames before it that it depends on."""
    action = instruction.logical_action
    return tuple(tuple({frame for equation in terms for frame in action.reads[equation]}) for terms in action.solution)


class LateCorrections:
    """Follows late corrections through the frames and the bits of a section's tasks, in their order."""

    def __init__(self) -> None:
        self._frames: dict[int, list[Pending]] = {}
        self._bits: dict[int, Pending] = {}

    def __bool__(self) -> bool:
        return bool(self._frames or self._bits)

    def needed_by(self, blocks: Sequence[int], bits: Sequence[int]) -> Pending:
        """What must have ended before the frames of these blocks, and these bits, can be decoded."""
        frames = (frame for block in blocks for frame in self._frames.get(block, ()))
        return _NOTHING.union(*frames, *(self._bits.get(bit, _NOTHING) for bit in bits))

    def follow(self, call: Call, blocks: Sequence[int], late: Sequence[int], *, is_certain: bool) -> list[int]:
        """Pass through a task, which adds the `late` ones if it is a correction. Returns any that it must wait for."""
        control = self.needed_by((), call.control.bits if call.control else ()).union(late)
        operands = call.instruction.operands
        if not operands:
            self._write(call.bits, [control] * len(call.bits), is_certain)
            return []
        if not control and self._frames.keys().isdisjoint(blocks):
            self._write(call.bits, [_NOTHING] * len(call.bits), is_certain)
            return []
        held = [self._frames.pop(b, []) or [_NOTHING] * 2 * use.slots for b, use in zip(blocks, operands, strict=True)]
        before = [frame for frames in held for frame in frames]
        known = [
            frame if use.before else _NOTHING for use, frames in zip(operands, held, strict=True) for frame in frames
        ]
        after = [_NOTHING.union(*[known[index] for index in sources]) for sources in _sources(call.instruction)]
        if control:
            pauli, slot = call.instruction.action.split()
            for index in (2 * int(slot) + part for part in (0, 1) if pauli != "XZ"[part]):
                after[index] |= control
        if not is_certain:
            after[: len(before)] = map(Pending.union, before, after)
        oldest = sorted(_NOTHING.union(*after))[:-_MOST_PENDING]
        after = [each.difference(oldest) for each in after] if oldest else after
        for block, frames, use in zip(blocks, held, operands, strict=True):
            if any(after[: len(frames)]) and (use.after or not is_certain):
                self._frames[block] = after[: len(frames)]
            after = after[len(frames) :]
        self._write(call.bits, after, is_certain)
        return oldest

    def _write(self, bits: Sequence[int], values: Sequence[Pending], is_certain: bool) -> None:
        for bit, value in zip(bits, values, strict=True):
            earlier = self._bits.pop(bit, _NOTHING)
            if pending := value if is_certain else value | earlier:
                self._bits[bit] = pending
