"""Rotations and measurements of Pauli products, by teleportation through an auxiliary block.

The block controls the Xs of a product P with y Ys, and then its Zs: that is i^y P. Read in X with the outcome m, a
block that was a |0> + b |1> leaves a + (-1)^m b i^y P. So |+> and |S> each either measure P or turn it by a quarter,
as y is even or odd, and a magic state turns it by an eighth.
"""

from collections.abc import Iterator, Sequence

from ftc.architectures.qldpc.codes.addressing import Addressing
from ftc.architectures.qldpc.gadgets.control import ControlSteps
from ftc.architectures.qldpc.gadgets.slots import Factor
from ftc.architectures.qldpc.gadgets.states import auxiliary_steps
from ftc.gadgets.gadget import Call, Scratch
from ftc.gadgets.software import COPY, Software
from ftc.gadgets.transversal.steps import BlockSteps
from ftc.gf2 import ones
from ftc.logical.conditions import Parity
from ftc.physical.step import Step
from ftc.physical.visits import visiting_round


def _count_y(product: Sequence[Factor]) -> int:
    return sum(factor.pauli == "Y" for factor in product)


class BaconShorGadgets:
    def __init__(self, addressing: Addressing) -> None:
        self._addressing = addressing
        self._software = Software(addressing.code)
        steps = BlockSteps(addressing.code, visiting_round(addressing.code))
        self.auxiliary = auxiliary_steps(addressing.rows, addressing.width)
        self.control = ControlSteps(addressing, steps.idle, self.auxiliary)
        self.prepare, self.read, self.cx, self.idle = steps.prepare, steps.measure, steps.cx, steps.idle
        self.discard, self.settling_rounds = self._software.discard, addressing.settling_rounds

    def merges(self, basis: str, slots: int) -> bool:
        return bool(self._addressing.representatives(basis, slots))

    def _merged(self, basis: str, slots: int) -> list[int]:
        if self.merges(basis, slots):
            return [slots]
        groups: list[int] = []
        for slot in ones(slots):
            index = next((i for i, group in enumerate(groups) if self.merges(basis, group | 1 << slot)), len(groups))
            groups[index : index + 1] = [sum(groups[index : index + 1]) | 1 << slot]
        return groups

    def _stops(self, product: Sequence[Factor]) -> Iterator[tuple[int, str, int]]:
        """Each controlled step's block, basis and slots."""
        for block in dict.fromkeys(factor.block for factor in product):
            for basis in "XZ":
                slots = sum(1 << f.slot for f in product if f.block == block and f.pauli in (basis, "Y"))
                yield from ((block, basis, group) for group in (self._merged(basis, slots) if slots else ()))

    def _teleport(
        self, state: Sequence[Step], product: Sequence[Factor], auxiliary: int, bit: int | None
    ) -> list[Call]:
        """Without a `bit` the auxiliary block is left unread."""
        calls = [
            Call(step, (auxiliary,)) for step in (*state, *[self.auxiliary.idle] * (self._addressing.cat_rounds - 1))
        ]
        stops = list(self._stops(product))
        for number, (block, basis, slots) in enumerate(stops, 1):
            bits = (bit,) if number == len(stops) and bit is not None else ()
            calls.append(Call(self.control.step(basis, slots, reads=bool(bits)), (block, auxiliary), bits))
        return calls

    def _clifford_state(self, s_rotations: int) -> Sequence[Step]:
        return self.auxiliary.phase if s_rotations else self.auxiliary.plus

    def pauli(self, product: Sequence[Factor], control: Parity | None = None) -> list[Call]:
        return [Call(self._software.pauli_on(f.pauli, f.slot), (f.block,), control=control) for f in product]

    def measure(self, product: Sequence[Factor], auxiliary: int, bit: int, flip: bool, scratch: Scratch) -> list[Call]:
        ys = _count_y(product)
        state = self._clifford_state(ys % 2)
        if flip == (ys + 1) // 2 % 2:
            return self._teleport(state, product, auxiliary, bit)
        outcome = scratch.bit()
        return [*self._teleport(state, product, auxiliary, outcome), Call(COPY, (), (bit,), Parity((outcome,), True))]

    def rotate(self, product: Sequence[Factor], auxiliary: int, sign: int, scratch: Scratch) -> list[Call]:
        ys, outcome = _count_y(product), scratch.bit()
        # The outcome 0 leaves 1 + i^(y | 1) P, and P turns one sense into the other.
        is_wrong = ((ys | 1) % 4 == 3) != (sign > 0)
        calls = self._teleport(self._clifford_state(1 - ys % 2), product, auxiliary, outcome)
        return calls + self.pauli(product, Parity((outcome,), is_wrong))

    def rotate_by_t(self, product: Sequence[Factor], sign: int, is_guarded: bool, scratch: Scratch) -> list[Call]:
        ys, magic, outcome = _count_y(product), scratch.block(), scratch.bit()
        *calls, last = self._teleport(self.auxiliary.magic[ys % 2], product, magic, None if is_guarded else outcome)
        if is_guarded:
            # The state is made and read in either arm, so the decisions are the same in every branch.
            calls = [call._replace(guarded=len(call.blocks) > 1) for call in (*calls, last)]
            last = Call(self.auxiliary.read, (magic,), (outcome,), guarded=False)
        branch = Parity((outcome,), ((ys + 1) // 2 % 2 == 0) != (sign > 0))
        correction = [call._replace(branch=branch) for call in self.rotate(product, scratch.block(), sign, scratch)]
        return [*calls, last._replace(decides=True), *self.reserved(correction)]

    def reserved(self, calls: Sequence[Call]) -> list[Call]:
        used: dict[int, None] = {}
        result = []
        for call in calls:
            spare = [block for block in call.blocks if block < 0]
            is_early = len(call.blocks) == len(spare) == 1 and spare[0] not in used
            result.append(call._replace(guarded=False, branch=None) if is_early else call)
            used |= dict.fromkeys(() if is_early else spare)
        return result + [Call(self.auxiliary.discard, (block,), guarded=False) for block in used]
