"""The CCZ on any three logical qubits of one, two or three Reed-Solomon blocks."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, combinations, product

from ftc.architectures.qldpc.gadgets.gadgets import Factor
from ftc.architectures.reed_solomon.code import ReedSolomon
from ftc.gadgets.gadget import Call
from ftc.gadgets.instruction import CodeFamily, Instruction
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


def _name(operands: Operands) -> str:
    return f"ccz {' '.join(f'{operand}.{slot}' for operand, slot in operands)}"


def _action(operands: Operands, slots: int) -> str:
    return f"{CCZ} {' '.join(str(operand * slots + slot) for operand, slot in operands)}"


class AddressableCcz:
    """The CCZ instructions of one Reed-Solomon code. Each is made when it is first needed."""

    def __init__(self, family: ReedSolomon, code: CodeFamily, distance: int) -> None:
        self._family = family
        self._code_family = code
        self._code = code.at(distance)
        (self._idle,) = code.idle.steps(distance)
        self._instructions: dict[Operands, Instruction] = {}

    def calls(self, factors: Sequence[Factor]) -> list[Call]:
        """Two rounds come first, so that a decoder has three to tell the frame by."""
        code = self._code_family
        blocks = tuple(dict.fromkeys(factor.block for factor in factors))
        operands = tuple((blocks.index(factor.block), factor.slot) for factor in factors)
        if operands not in self._instructions:
            steps = cache(lambda distance: (self._step(operands, len(blocks)),))
            uses = (code.kept,) * len(blocks)
            action = _action(operands, code.slots)
            self._instructions[operands] = Instruction(_name(operands), uses, action, steps, is_diagonal=True)
        return [*(Call(code.idle, (block,)) for block in blocks * 2), Call(self._instructions[operands], blocks)]

    def _step(self, operands: Operands, blocks: int) -> Step:
        code, size = self._code, len(self._code.sites)
        layers = list(ccz_layers(self._family, operands, size))
        rounds = (
            renumbered(self._idle.ticks, range(operand * size, (operand + 1) * size)) for operand in range(blocks)
        )
        frame = frame_tick(operand * size + qubit for operand in range(blocks) for qubit in code.data)
        return Step(
            _name(operands),
            self._idle.operands * blocks,
            _action(operands, len(code.logical_x)),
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
