"""Rotations and measurements of Pauli products, by teleportation through an auxiliary Bacon-Shor block.

The construction is from Pecorari, Guerci, Perrin and Pupillo, "Addressable gate-based logical computation with quantum
LDPC codes". The block controls the Xs of a product P with y Ys, and then its Zs: that is i^y P. Measured in X with the
outcome m, a block that was a |0> + b |1> leaves a + (-1)^m b i^y P. So |+> and |S> each either measure P or make an S
rotation about it, as y is even or odd, and a magic state makes a T rotation.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from ftc.architectures.qldpc.codes.addressing import Addressing
from ftc.architectures.qldpc.gadgets.control import ControlSteps, control_action, control_name
from ftc.architectures.qldpc.gadgets.states import auxiliary_steps
from ftc.gadgets.gadget import Call, Scratch
from ftc.gadgets.instruction import BlockUse, Instruction, InstructionSet, Vote
from ftc.gadgets.software import COPY
from ftc.gadgets.transversal.steps import BlockSteps
from ftc.logical.conditions import Parity
from ftc.physical.visits import visiting_round


class Factor(NamedTuple):
    """X, Y or Z on the logical qubit in a slot of a block."""

    block: int
    slot: int
    pauli: str


# Gives the calls for a CCZ on three slots.
Ccz = Callable[[Sequence[Factor]], list[Call]]


def _count_y(product: Sequence[Factor]) -> int:
    return sum(factor.pauli == "Y" for factor in product)


class _Steps:
    """The steps of a block, of an auxiliary block, and between the two, at one distance."""

    def __init__(self, addressing: Addressing) -> None:
        self.addressing = addressing
        self.block = BlockSteps(addressing.code, visiting_round(addressing.code))
        self.auxiliary = auxiliary_steps(addressing.rows, addressing.width)
        self.control = ControlSteps(addressing, self.block.idle, self.auxiliary)


class BaconShorGadgets:
    """The instructions on a family of CSS codes, and the gadgets that are made of them.

    A gadget takes the `auxiliary` block that it may use, and leaves that block empty.
    """

    def __init__(self, addressing: Callable[[int], Addressing], planning_distance: int) -> None:
        self.steps = instruction_set = InstructionSet(lambda distance: _Steps(addressing(distance)), planning_distance)
        self.planning_distance = planning_distance
        self.code = instruction_set.code(lambda steps: steps.block.idle)
        self.auxiliary = instruction_set.code(lambda steps: steps.auxiliary.idle, "cat ")
        surface_gauge = instruction_set.code(lambda steps: steps.auxiliary.surface_idle, "surface ")
        self.prepare = instruction_set.instructions(lambda steps: steps.block.prepare)
        self.read = instruction_set.instructions(lambda steps: steps.block.measure)
        self.cx = instruction_set.instruction(lambda steps: steps.block.cx)
        # The rounds between a block's preparation or readout and a product with both Xs and Zs.
        self.settle = self.code.idling(
            "settle", lambda distance: instruction_set.at(distance).addressing.settling_rounds
        )
        single = instruction_set.instructions(lambda steps: steps.auxiliary.steps)
        check = self.auxiliary.idling("check", lambda distance: instruction_set.at(distance).addressing.cat_rounds - 1)
        after_fold = surface_gauge.idling(
            "settle", lambda distance: instruction_set.at(distance).auxiliary.rounds_after_fold
        )
        self._plus_state = (single["plus"], check)
        self._s_state = (single["surface plus"], single["fold"], after_fold, single["morph"], check)
        self._magic_states = [(single[name], single["confirm"], single["morph"], check) for name in ("even", "odd")]
        self._read_auxiliary = single["read"]
        self.travelling = (self.auxiliary.idle, surface_gauge.idle, self.cx, single["fold"])
        self._groups = cache(instruction_set.at(planning_distance).control.groups)
        self._control = cache(self._make_control)

    def merges(self, basis: str, slots: int) -> bool:
        """Whether one controlled step reaches the product of a mask of slots, at the planning distance."""
        return bool(self.steps.at(self.planning_distance).addressing.representatives(basis, slots))

    def _make_control(self, basis: str, slots: int, read_after: tuple[tuple[str, int], ...]) -> Instruction:
        """The auxiliary block controls a product of slots. If it is then read, `read_after` has all its controls."""
        reads = bool(read_after)

        def vote(distance: int) -> Vote:
            return self.steps.at(distance).control.vote(read_after)

        return Instruction(
            control_name(basis, slots, reads=reads),
            (self.code.kept, BlockUse(self.auxiliary, None if reads else self.auxiliary, 1)),
            control_action(basis, slots, self.code.slots, reads=reads),
            lambda distance: self.steps.at(distance).control.steps(basis, slots, reads=reads),
            vote=vote if reads else None,
        )

    def _controls(self, product: Sequence[Factor]) -> Iterator[tuple[int, str, int]]:
        """The block, the basis and the mask of slots of each controlled instruction."""
        masks: dict[int, dict[str, int]] = {}
        for block, slot, pauli in product:
            by_basis = masks.setdefault(block, {"X": 0, "Z": 0})
            for basis in "XZ" if pauli == "Y" else pauli:
                by_basis[basis] |= 1 << slot
        for block, by_basis in masks.items():
            for basis, slots in by_basis.items():
                if slots:
                    yield from ((block, basis, group) for group in self._groups(basis, slots))

    def _teleport(
        self, state: Sequence[Instruction], product: Sequence[Factor], auxiliary: int, bit: int | None
    ) -> list[Call]:
        """Make a state, and let it control the product. Without a `bit` the auxiliary block is left unmeasured."""
        calls = [Call(instruction, (auxiliary,)) for instruction in state]
        controls = list(self._controls(product))
        for number, (block, basis, slots) in enumerate(controls, 1):
            bits = (bit,) if number == len(controls) and bit is not None else ()
            read_after = tuple(sorted(control[1:] for control in controls)) if bits else ()
            calls.append(Call(self._control(basis, slots, read_after), (block, auxiliary), bits))
        return calls

    def pauli(self, product: Sequence[Factor], control: Parity | None = None) -> list[Call]:
        return [Call(self.code.pauli(pauli, slot), (block,), (), control) for block, slot, pauli in product]

    def measure(self, product: Sequence[Factor], auxiliary: int, bit: int, flip: bool, scratch: Scratch) -> list[Call]:
        """Measure a product, and put the result, XOR `flip`, in `bit`."""
        ys = _count_y(product)
        state = self._s_state if ys % 2 else self._plus_state
        if flip == (ys + 1) // 2 % 2:
            return self._teleport(state, product, auxiliary, bit)
        outcome = scratch.bit()
        return [*self._teleport(state, product, auxiliary, outcome), Call(COPY, (), (bit,), Parity((outcome,), True))]

    def rotate(self, product: Sequence[Factor], auxiliary: int, sign: int, scratch: Scratch) -> list[Call]:
        """The S rotation exp(-i `sign` pi P / 4) about a product P."""
        ys = _count_y(product)
        outcome = scratch.bit()
        # The outcome 0 leaves 1 + i^(y | 1) P, and P changes the sign of the rotation.
        is_wrong = ((ys | 1) % 4 == 3) != (sign > 0)
        calls = self._teleport(self._plus_state if ys % 2 else self._s_state, product, auxiliary, outcome)
        return calls + self.pauli(product, Parity((outcome,), is_wrong))

    def rotate_by_t(self, product: Sequence[Factor], sign: int, is_guarded: bool, scratch: Scratch) -> list[Call]:
        """The T rotation exp(-i `sign` pi P / 8). If it `is_guarded`, P must have an even number of Ys."""
        ys = _count_y(product)
        magic = scratch.block()
        outcome = scratch.bit()
        *calls, last = self._teleport(self._magic_states[ys % 2], product, magic, None if is_guarded else outcome)
        if is_guarded:
            # The state is made and measured whether or not the gate runs, so every branch has the same decisions.
            calls = [call._replace(guarded=len(call.blocks) > 1) for call in (*calls, last)]
            last = Call(self._read_auxiliary, (magic,), (outcome,), guarded=False)
        branch = Parity((outcome,), ((ys + 1) // 2 % 2 == 0) != (sign > 0))
        correction = [call._replace(branch=branch) for call in self.rotate(product, scratch.block(), sign, scratch)]
        return [*calls, last._replace(decides=True), *self.reserved(correction)]

    def reserved(self, calls: Sequence[Call]) -> list[Call]:
        """Conditional calls, changed so that every branch prepares and discards the same auxiliary blocks."""
        used: dict[int, None] = {}
        result = []
        for call in calls:
            borrowed = [block for block in call.blocks if block < 0]
            if len(call.blocks) == len(borrowed) == 1 and borrowed[0] not in used:
                result.append(call._replace(guarded=False, branch=None))
            else:
                result.append(call)
                used |= dict.fromkeys(borrowed)
        return result + [Call(self.auxiliary.discard, (block,), guarded=False) for block in used]
