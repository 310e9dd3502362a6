"""What the planner knows of the blocks, at one point of the program."""

from collections.abc import Iterable, Sequence

from ftc.architectures.qldpc.gadgets.gadgets import Factor
from ftc.architectures.qldpc.planner.frames import stored
from ftc.planner.plan import Block

# A block, and a slot in it.
Place = tuple[int, int]


class Contents:
    """`live` holds each block's qubits that have a state. A block runs its rounds only while it has some.

    `known` maps a slot to X or Z if it holds that Pauli's +1 eigenstate, untouched since its block was prepared.
    """

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks = blocks
        self.place = {q: (b, s) for b, block in enumerate(blocks) for s, q in enumerate(block.qubits) if q is not None}
        self.live: list[set[int]] = [set() for _ in blocks]
        self.frames = dict.fromkeys(self.place, "I")
        self.known: dict[Place, str] = {}
        self.disturbed: set[Place] = set()

    def places(self, block: int) -> list[Place]:
        return [(block, slot) for slot in range(len(self.blocks[block].qubits))]

    def is_live(self, place: Place) -> bool:
        return self.blocks[place[0]].qubits[place[1]] in self.live[place[0]]

    def are_aligned(self, qubits: Sequence[int]) -> bool:
        return len({self.place[qubit][1] for qubit in qubits}) == 1

    def disturb(self, places: Iterable[Place]) -> None:
        for place in places:
            self.known.pop(place, None)
            self.disturbed.add(place)

    def product(self, paulis: str, qubits: Sequence[int]) -> tuple[list[Factor], int]:
        """A product of the program as one of slots, and its sign."""
        factors, sign = [], 1
        for pauli, qubit in zip(paulis, qubits, strict=True):
            axis = stored(self.frames[qubit], pauli)
            factors.append(Factor(*self.place[qubit], axis.pauli))
            sign *= axis.sign
        return factors, sign
