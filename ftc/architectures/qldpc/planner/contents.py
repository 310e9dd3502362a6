"""The planner's state: what each block holds at one point of the program."""

from collections.abc import Iterable, Sequence

from ftc.architectures.qldpc.gadgets.gadgets import Factor
from ftc.architectures.qldpc.planner.frames import slot_pauli
from ftc.planner.plan import Block

# A block, and a slot in it.
Place = tuple[int, int]


class Contents:
    """Each qubit's place and Clifford frame, and which slots are live or still fresh.

    Attributes:
        live: For each block, its qubits that hold a state. A block runs syndrome rounds only while it has some.
        known: X or Z, for each slot that is still in the +1 eigenstate in which its block was prepared.
        disturbed: The slots that have been acted on since the start of the current loop.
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
        """A Pauli product on the program's qubits, conjugated by their frames: its factors on slots, and its sign."""
        factors = []
        sign = 1
        for pauli, qubit in zip(paulis, qubits, strict=True):
            axis = slot_pauli(self.frames[qubit], pauli)
            factors.append(Factor(*self.place[qubit], axis.pauli))
            sign *= axis.sign
        return factors, sign
