"""Gadgets on qubits in memory. Each is made of product measurements and of gates on a surface block.

load, store   teleportation: a joint measurement, and then one of the place that the qubit leaves
copy          a joint measurement of Z gives a surface block the qubit's Z. A gate that commutes with Z can act
              there, and measuring the block in X undoes the copy. Likewise for X.
CNOT          between two qubits in memory: a surface block is measured with one, and then with the other
T             the magic state is measured with the qubit, and takes the S correction in its place
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ftc.architectures.qldpc.measurements.product import Product, ProductMeasurements
from ftc.architectures.qldpc.zones.instructions import MemoryInstructions, SurfaceInstructions
from ftc.codes.matrices import DUAL
from ftc.gadgets.gadget import Call, Scratch
from ftc.gadgets.instruction import Instruction
from ftc.logical.conditions import Parity


class Stored(NamedTuple):
    """A qubit in a slot of a memory block. If it `has_hadamard`, its state is H applied to that of the slot."""

    block: int
    slot: int
    has_hadamard: bool = False

    def on_slot(self, pauli: str) -> str:
        """The slot's Pauli for one of the qubit's, but for its sign."""
        return DUAL.get(pauli, pauli) if self.has_hadamard else pauli


def product_of(paulis: str, qubits: Sequence[Stored]) -> tuple[Product, tuple[int, ...]] | None:
    """A product on qubits in memory, and its blocks, unless it has both Xs and Zs on their slots."""
    bases = {qubit.on_slot(pauli) for pauli, qubit in zip(paulis, qubits, strict=True)}
    slots: dict[int, int] = {}
    for qubit in qubits:
        slots[qubit.block] = slots.get(qubit.block, 0) | 1 << qubit.slot
    return (Product(bases.pop(), tuple(slots.values())), tuple(slots)) if len(bases) == 1 else None


class MemoryGadgets:
    """Builds the calls of each gadget. `ancillas_for` gives the ancilla block that serves a memory block.

    A borrowed surface block is prepared whether or not the operation runs, so the machine is alike in every branch.
    """

    def __init__(
        self,
        memory: MemoryInstructions,
        surface: SurfaceInstructions,
        measurements: ProductMeasurements,
        ancillas_for: Callable[[int], int],
        scratch: Scratch,
    ) -> None:
        self._memory = memory
        self._surface = surface
        self._measurements = measurements
        self._ancillas_for = ancillas_for
        self._scratch = scratch

    def pauli(self, pauli: str, qubit: Stored, control: Parity | None = None) -> Call:
        return Call(self._memory.code.pauli(qubit.on_slot(pauli), qubit.slot), (qubit.block,), control=control)

    def _surface_pauli(self, pauli: str, block: int, bit: int) -> Call:
        return Call(self._surface.code.pauli(pauli), (block,), control=Parity((bit,)))

    def _hadamard(self, block: int, *, is_needed: bool) -> list[Call]:
        return [Call(self._surface.gates["h"], (block,))] if is_needed else []

    def measure_product(self, product: Product, blocks: tuple[int, ...], bit: int) -> Call:
        return Call(self._measurements.instruction(product), (*blocks, self._ancillas_for(blocks[0])), (bit,))

    def measure(self, pauli: str, qubit: Stored, bit: int) -> Call:
        return self.measure_product(Product(qubit.on_slot(pauli), (1 << qubit.slot,)), (qubit.block,), bit)

    def _measure_with(self, pauli: str, qubit: Stored, block: int, bit: int) -> Call:
        """Measure a Pauli of the qubit times that of a surface block, which has the qubit's Hadamard too."""
        return self.measure_product(Product(qubit.on_slot(pauli), (1 << qubit.slot,), True), (qubit.block, block), bit)

    def reset(self, pauli: str, qubit: Stored) -> list[Call]:
        outcome = self._scratch.bit()
        return [self.measure(pauli, qubit, outcome), self.pauli(DUAL[pauli], qubit, Parity((outcome,)))]

    def copy(self, pauli: str, qubit: Stored, block: int) -> list[Call]:
        """Give a surface block the value of one Pauli of the qubit."""
        outcome = self._scratch.bit()
        other = qubit.on_slot(DUAL[pauli])
        return [
            Call(self._surface.prepare[other], (block,), guarded=False),
            self._measure_with(pauli, qubit, block, outcome),
            self._surface_pauli(other, block, outcome),
            *self._hadamard(block, is_needed=qubit.has_hadamard),
        ]

    def undo_copy(self, pauli: str, qubit: Stored, block: int) -> list[Call]:
        outcome = self._scratch.bit()
        measurement = Call(self._surface.measure[DUAL[pauli]], (block,), (outcome,))
        return [measurement, self.pauli(pauli, qubit, Parity((outcome,)))]

    def load(self, qubit: Stored, block: int, *, ends_block: bool = False) -> list[Call]:
        """Teleport a qubit to a surface block. Its slot is left in |0>, unless the memory block is read out."""
        outcome = self._scratch.bit()
        slot = qubit._replace(has_hadamard=False)
        if ends_block:
            clearing = [self.read_out(qubit.block, "Z", {qubit.slot: outcome})]
        else:
            clearing = [self.measure("Z", slot, outcome), self.pauli("X", slot, Parity((outcome,)))]
        return [
            *self.copy("X", slot, block),
            *self._hadamard(block, is_needed=qubit.has_hadamard),
            *clearing,
            self._surface_pauli(qubit.on_slot("X"), block, outcome),
        ]

    def store(self, block: int, qubit: Stored, known: str) -> list[Call]:
        """Teleport the qubit of a surface block to a slot, which is in the +1 eigenstate of the Pauli `known`."""
        joint, single = self._scratch.bit(), self._scratch.bit()
        slot = qubit._replace(has_hadamard=False)
        return [
            *self._hadamard(block, is_needed=qubit.has_hadamard),
            self._measure_with(DUAL[known], slot, block, joint),
            Call(self._surface.measure[known], (block,), (single,)),
            self.pauli(known, slot, Parity((joint,))),
            self.pauli(DUAL[known], slot, Parity((single,))),
        ]

    def hadamard(self, qubit: Stored, block: int) -> list[Call]:
        """H on the slot itself. No copy commutes with that, so its state goes to a surface block and back."""
        slot = qubit._replace(has_hadamard=False)
        return [*self.load(slot, block), *self._hadamard(block, is_needed=True), *self.store(block, slot, "Z")]

    def cnot(self, control: Stored, target: Stored, block: int) -> list[Call]:
        first, second, last = (self._scratch.bit() for _ in range(3))
        return [
            Call(self._surface.prepare[control.on_slot("X")], (block,), guarded=False),
            self._measure_with("Z", control, block, first),
            *self._hadamard(block, is_needed=control.has_hadamard != target.has_hadamard),
            self._measure_with("X", target, block, second),
            Call(self._surface.measure[target.on_slot("Z")], (block,), (last,)),
            self.pauli("Z", control, Parity((second,))),
            self.pauli("X", target, Parity((first, last))),
        ]

    def t_gate(self, name: str, qubit: Stored, making: Sequence[Instruction]) -> list[Call]:
        """`t` or `tdg`, outside any `if`. The outcome 0 leaves T, and 1 its inverse. The block is then a copy."""
        magic = self._scratch.block()
        outcome = self._scratch.bit()
        hadamard = self._hadamard(magic, is_needed=qubit.has_hadamard)
        return [
            *(Call(instruction, (magic,), guarded=False) for instruction in making),
            *hadamard,
            self._measure_with("Z", qubit, magic, outcome)._replace(decides=True),
            *hadamard,
            self._surface_pauli("X", magic, outcome),
            Call(
                self._surface.gates["s" if name == "t" else "sdg"], (magic,), branch=Parity((outcome,), name == "tdg")
            ),
            *self.undo_copy("Z", qubit, magic),
        ]

    def read_out(self, block: int, basis: str, bits: dict[int, int]) -> Call:
        """Measure every atom of a memory block, which ends its state. `bits` take the results of some slots."""
        results = tuple(bits[slot] if slot in bits else self._scratch.bit() for slot in range(self._memory.code.slots))
        return Call(self._memory.read[basis], (block,), results)
