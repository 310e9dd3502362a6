"""The CCZ on any three logical qubits of one, two or three Reed-Solomon blocks."""

from collections.abc import Iterator, Sequence
from itertools import chain, combinations, product

from ftc.architectures.qldpc.gadgets.slots import Factor
from ftc.architectures.reed_solomon.code import ReedSolomon
from ftc.gadgets.gadget import Call
from ftc.gf2 import transpose
from ftc.hardware.gates import CCZ
from ftc.physical.interactions import Interaction, before_round, frame_tick
from ftc.physical.step import Step, merge_ticks, renumbered

# A port and a slot, for each of the three.
Operands = tuple[tuple[int, int], ...]


def ccz_layers(family: ReedSolomon, operands: Operands, size: int) -> Iterator[list[Interaction]]:
    """Ports have `size` qubits each. Triples of qudits that share none go together, and their bits pass in cycles."""
    (first, second, third), bits = (slot for _, slot in operands), family.bits
    passes: list[dict[int, list[int]]] = []
    for qudits in family.qudit_triples((first, second, third)):
        starts = [operand * size + qudit * bits for (operand, _), qudit in zip(operands, qudits, strict=True)]
        free = (own for own in passes if {*starts}.isdisjoint(chain(*own.values())))
        if (found := next(free, None)) is None:
            passes.append(found := {})
        found[qudits[0]] = starts
    for own, one, other in product(passes, range(bits), range(bits)):
        triples = [(bit, (bit + one) % bits, (bit + other) % bits) for bit in range(bits)]
        yield [
            Interaction(CCZ, tuple(map(sum, zip(starts, triple, strict=True))), starts[0] + triple[0])
            for (qudit, starts), triple in product(own.items(), triples)
            if family.has_gate(first, qudit, triple)
        ]


class AddressableCcz:
    def __init__(self, family: ReedSolomon, idle: Step) -> None:
        self._family, self._idle, self._code = family, idle, idle.operands[0].code
        self._steps: dict[Operands, Step] = {}

    def calls(self, factors: Sequence[Factor]) -> list[Call]:
        """Two rounds come first, so that a decoder has three to tell the frame by."""
        blocks = tuple(dict.fromkeys(factor.block for factor in factors))
        operands = tuple((blocks.index(factor.block), factor.slot) for factor in factors)
        if operands not in self._steps:
            self._steps[operands] = self._step(operands, len(blocks))
        return [*(Call(self._idle, (block,)) for block in blocks * 2), Call(self._steps[operands], blocks)]

    def _step(self, operands: Operands, blocks: int) -> Step:
        code, size = self._code, len(self._code.sites)
        layers = list(ccz_layers(self._family, operands, size))
        rounds = (
            renumbered(self._idle.ticks, range(operand * size, (operand + 1) * size)) for operand in range(blocks)
        )
        frame = frame_tick(operand * size + qubit for operand in range(blocks) for qubit in code.data)
        return Step(
            f"ccz {' '.join(f'{operand}.{slot}' for operand, slot in operands)}",
            self._idle.operands * blocks,
            f"{CCZ} {' '.join(str(operand * len(code.logical_x) + slot) for operand, slot in operands)}",
            merge_ticks(frame, *before_round([code] * blocks, layers), *chain(*rounds)),
            is_diagonal=True,
            distance=None if blocks == len(operands) else self._shared_distance(layers),
        )

    def _shared_distance(self, layers: list[list[Interaction]]) -> int:
        """A gate has several qubits of one block. Either its own fault can be a logical Z, or two faults are enough.

        An X error and a second that undoes it leave Z errors on the partners of all the gates between.
        """
        code, size = self._code, len(self._code.sites)
        seen, flips = (
            transpose((pauli.x for pauli in own), size) for own in ([c.pauli for c in code.checks], code.logical_x)
        )
        for gate, count in product(chain(*layers), (2, 3)):
            for qubits in combinations(gate.qubits, count):
                sums = [0, 0]
                for qubit in qubits:
                    sums = [total ^ own[qubit % size] for total, own in zip(sums, (seen, flips), strict=True)]
                if len({qubit // size for qubit in qubits}) == 1 and not sums[0] and sums[1]:
                    return 1
        return 2
