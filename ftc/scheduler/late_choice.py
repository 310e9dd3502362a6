"""What waits for a late Pauli correction (Gidney and Fowler, arXiv:1905.08916).

Such a correction is known only once an ancilla has been measured, in a basis that a decision picks. It changes only the
Pauli frame, so the qubit goes on without it. Only the decisions whose value it changes have to wait.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from ftc.gadgets.gadget import Call
from ftc.gadgets.instruction import Instruction
from ftc.physical.action import logical_action

# The tasks whose results a frame or a bit still needs.
Pending = frozenset[int]
# An operand, and one of its frames: 2 s for the logical X of slot s, and 2 s + 1 for its Z.
Frame = tuple[int, int]
_NOTHING = Pending()
# This only limits the work. With more, a task waits for the oldest, which have nearly always ended.
_MOST_PENDING = 16


class _Sources(NamedTuple):
    """The frames before an instruction that each frame which it changes depends on, and that each result does."""

    frames: dict[Frame, list[Frame]]
    results: list[list[Frame]]


@lru_cache(1 << 16)
def _sources(instruction: Instruction) -> _Sources:
    """Slots that are only lent, or kept as they are, are left out, so that merges along any route share an action."""
    lines = [line.split() for line in instruction.action.splitlines()]
    named = {int(word) for words in lines for word in words[1:]}
    every = [(operand, use, slot) for operand, use in enumerate(instruction.operands) for slot in range(use.slots)]
    qubits = [q for q, (_, use, _) in enumerate(every) if q in named or bool(use.before) != bool(use.after)]
    number = {str(qubit): str(index) for index, qubit in enumerate(qubits)}
    text = "\n".join(" ".join([name, *map(number.__getitem__, words)]) for name, *words in lines)
    slots = [every[qubit] for qubit in qubits]
    action = logical_action(text, tuple(use.after is not None for _, use, _ in slots), instruction.is_diagonal)
    frames = [(operand, 2 * slot + part) for operand, _, slot in slots for part in (0, 1)]
    reads = [[frames[index] for index in read if slots[index // 2][1].before] for read in action.reads]
    sources = [list({frame for equation in terms for frame in reads[equation]}) for terms in action.solution]
    changed = {frame: found for frame, found in zip(frames, sources, strict=False) if found != [frame]}
    return _Sources(changed, sources[len(frames) :])


class LateCorrections:
    """Follows late corrections through the frames and the bits of a section's tasks, in their order."""

    def __init__(self) -> None:
        # For each block, those of its frames that still need some task.
        self._frames: dict[int, dict[int, Pending]] = {}
        self._bits: dict[int, Pending] = {}

    def __bool__(self) -> bool:
        return bool(self._frames or self._bits)

    def needed_by(self, blocks: Sequence[int], bits: Sequence[int]) -> Pending:
        """What must have ended before the frames of these blocks, and these bits, can be decoded."""
        frames = [frame for block in blocks if block in self._frames for frame in self._frames[block].values()]
        return _NOTHING.union(*frames, *[self._bits[bit] for bit in bits if bit in self._bits])

    def _union(self, blocks: Sequence[int], frames: Iterable[Frame]) -> Pending:
        found = _NOTHING
        for operand, frame in frames:
            if (held := self._frames.get(blocks[operand])) and frame in held:
                found = found | held[frame] if found else held[frame]
        return found

    def follow(self, call: Call, blocks: Sequence[int], late: Sequence[int], *, is_certain: bool) -> list[int]:
        """Pass through a task, which adds the `late` ones if it is a correction. Returns any that it must wait for."""
        control = self.needed_by((), call.control.bits).union(late) if call.control else Pending(late)
        if not call.instruction.operands or (not control and self._frames.keys().isdisjoint(blocks)):
            for bit in call.bits:
                self._write(bit, control, is_certain)
            return []
        sources = _sources(call.instruction)
        if not (control or sources.frames or sources.results):
            return []
        changed = {frame: self._union(blocks, found) for frame, found in sources.frames.items()}
        results = [self._union(blocks, found) for found in sources.results]
        if control:
            pauli, slot = call.instruction.action.split()
            for frame in [(0, 2 * int(slot) + part) for part in (0, 1) if pauli != "XZ"[part]]:
                changed[frame] = self._union(blocks, [frame]) | control
        if not is_certain:
            changed = {frame: after | self._union(blocks, [frame]) for frame, after in changed.items()}
        needed = _NOTHING.union(*changed.values(), *results)
        oldest = sorted(needed)[:-_MOST_PENDING] if len(needed) > _MOST_PENDING else []
        for (operand, part), after in changed.items():
            held = self._frames.setdefault(blocks[operand], {})
            held[part] = after.difference(oldest) if oldest else after
            if not held[part]:
                del held[part]
            if not held:
                del self._frames[blocks[operand]]
        for bit, result in zip(call.bits, results, strict=True):
            self._write(bit, result.difference(oldest), is_certain)
        return oldest

    def _write(self, bit: int, value: Pending, is_certain: bool) -> None:
        earlier = self._bits.pop(bit, _NOTHING)
        if pending := value if is_certain else value | earlier:
            self._bits[bit] = pending
