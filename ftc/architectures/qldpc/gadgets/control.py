"""The one primitive: a logical X or Z of a block, controlled by an auxiliary block.

Cat state i controls representative i. An even number of them is then the identity, and an odd number the operator
(Pecorari, Guerci, Perrin and Pupillo). Where there are fewer disjoint representatives than cat states, these come in
several passes, with a round after each.
"""

from collections.abc import Sequence

from ftc.architectures.qldpc.codes.addressing import Addressing, Representative
from ftc.architectures.qldpc.gadgets.states import AuxiliarySteps
from ftc.codes.cells import visitor_site
from ftc.gf2 import ones
from ftc.physical import clock
from ftc.physical.choreography import reverse
from ftc.physical.routing import in_turn, route
from ftc.physical.step import Gate, Move, Operand, Step, Tick, merge_ticks, renumbered


def control_action(basis: str, slots: int, control: int, *, reads: bool) -> str:
    """The logical action on a mask of slots, where the auxiliary block's qubit has the number `control`."""
    lines = [f"C{basis} {control} {slot}" for slot in ones(slots)]
    return "\n".join([*lines, f"MX {control}"] if reads else lines)


class ControlSteps:
    """The steps in which an auxiliary block controls logical operators of a block, at one distance."""

    def __init__(self, addressing: Addressing, idle: Step, auxiliary: AuxiliarySteps) -> None:
        self._addressing, self._auxiliary = addressing, auxiliary
        self._size = size = len(addressing.code.sites)
        atoms = range(size, size + len(auxiliary.code.sites))
        self._round, self._last_round = (
            merge_ticks(*idle.ticks, *renumbered(step.ticks, atoms))
            for step in (auxiliary.idle, auxiliary.steps["read"])
        )
        self._steps: dict[tuple[str, int, bool], Step] = {}

    def groups(self, basis: str, slots: int) -> list[int]:
        """Split a mask of slots into masks that one step each can reach."""
        representatives = self._addressing.representatives
        if representatives(basis, slots):
            return [slots]
        groups: list[int] = []
        for slot in ones(slots):
            for index, group in enumerate(groups):
                if representatives(basis, group | 1 << slot):
                    groups[index] |= 1 << slot
                    break
            else:
                groups.append(1 << slot)
        return groups

    def steps(self, basis: str, slots: int, *, reads: bool) -> tuple[Step, ...]:
        """Control the product of a mask of slots. If it `reads`, the last round also measures the auxiliary block."""
        groups = self.groups(basis, slots)
        keys = [(basis, group, reads and group == groups[-1]) for group in groups]
        for key in keys:
            if key not in self._steps:
                self._steps[key] = self._build(*key)
        return tuple(self._steps[key] for key in keys)

    def _build(self, basis: str, slots: int, reads: bool) -> Step:
        code, cat, rows = self._addressing.code, self._auxiliary.code, self._addressing.rows
        representatives, ticks = self._addressing.representatives(basis, slots), list[Tick]()
        for round_index, first in enumerate(range(0, rows, len(representatives))):
            rounds = self._last_round if reads and first + len(representatives) >= rows else self._round
            visit = self._visit(f"C{basis}", first, representatives[: rows - first])
            ticks += [tick._replace(round_index=round_index) for tick in (*visit, *rounds)]
        return Step(
            f"control {'*'.join(f'{basis}{slot}' for slot in ones(slots))}{' and read' * reads}",
            (Operand(code, code), Operand(cat, None if reads else cat)),
            control_action(basis, slots, len(code.logical_x), reads=reads),
            tuple(ticks),
        )

    def _visit(self, gate: str, first_row: int, representatives: Sequence[Representative]) -> list[Tick]:
        """The cat states go to the first strands, on to each further one, and back the way they came."""
        sites, width, size = self._addressing.code.sites, self._addressing.width, self._size
        at = dict(enumerate(self._auxiliary.code.sites, size))
        ticks, way = list[Tick](), list[Move]()
        for stop in range(max(map(len, representatives))):
            partners = {
                size + row * width + place: qubit
                for row, strands in enumerate(representatives, first_row)
                for strand in strands[stop : stop + 1]
                for place, qubit in enumerate(strand)
            }
            ends = {visitor: visitor_site(sites[qubit]) for visitor, qubit in partners.items()}
            moves = route({visitor: (at[visitor], end) for visitor, end in ends.items()}, source=int(not stop))
            at |= ends
            way += moves
            ticks += in_turn(moves, clock.onward(stop) if stop else clock.TRAVEL)
            ticks.append(Tick(clock.gate_at(stop), (Gate(gate, tuple(q for pair in partners.items() for q in pair)),)))
        return ticks + in_turn(map(reverse, reversed(way)), clock.RETURN)
