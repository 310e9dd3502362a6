"""The addressable CCZ on any three logical qubits of up to three blocks (He, Vaikuntanathan, Wills and Zhang)."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, combinations, product

from ftc.architectures.qldpc.gadgets.gadgets import Factor
from ftc.architectures.reed_solomon.code import ReedSolomon
from ftc.codes.matrices import sum_of
from ftc.gadgets.gadget import Call
from ftc.gadgets.instruction import CodeFamily, Instruction
from ftc.gf2 import transpose
from ftc.hardware.gates import CCZ
from ftc.physical.interactions import Interaction, before_round, frame_tick
from ftc.physical.step import Step, merge_ticks, renumbered

# For each of the three logical qubits, its block's index among the step's operands, and its slot.
Operands = tuple[tuple[int, int], ...]


def ccz_layers(family: ReedSolomon, operands: Operands, size: int) -> Iterator[list[Interaction]]:
    """The layers of physical CCZs, on blocks of `size` qubits each.

    Disjoint triples of qudits form a pass. Within it, each pair of cyclic shifts of the qudits' bits is one layer.
    """
    (first, second, third) = (slot for _, slot in operands)
    bits = family.bits
    passes: list[dict[int, list[int]]] = []
    for qudits in family.qudit_triples((first, second, third)):
        starts = [operand * size + qudit * bits for (operand, _), qudit in zip(operands, qudits, strict=True)]
        free = (starts_of for starts_of in passes if {*starts}.isdisjoint(chain(*starts_of.values())))
        if (found := next(free, None)) is None:
            passes.append(found := {})
        found[qudits[0]] = starts
    for starts_of, second_shift, third_shift in product(passes, range(bits), range(bits)):
        triples = [(bit, (bit + second_shift) % bits, (bit + third_shift) % bits) for bit in range(bits)]
        yield [
            Interaction(CCZ, tuple(map(sum, zip(starts, triple, strict=True))), starts[0] + triple[0])
            for (qudit, starts), triple in product(starts_of.items(), triples)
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
        """The calls for one CCZ. Two rounds come first, so that the decoder has three from which to infer the frame."""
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
        """The step of one CCZ: feedback of the frame, the physical CCZs, and a round on each block."""
        code = self._code
        size = len(self._code.sites)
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
        """The circuit distance when operands share a block: 1 if one gate's fault can be a logical Z, else 2.

        An X error and a second that undoes it leave Z errors on the partners of all the gates between.
        """
        code = self._code
        size = len(self._code.sites)
        syndromes = transpose((check.pauli.x for check in code.checks), size)
        flips = transpose((pauli.x for pauli in code.logical_x), size)
        for gate, count in product(chain(*layers), (2, 3)):
            for qubits in combinations(gate.qubits, count):
                positions = [qubit % size for qubit in qubits]
                is_one_block = len({qubit // size for qubit in qubits}) == 1
                if is_one_block and sum_of(flips, positions) and not sum_of(syndromes, positions):
                    return 1
        return 2
