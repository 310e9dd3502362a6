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


class ControlSteps:
    def __init__(self, addressing: Addressing, idle: Step, auxiliary: AuxiliarySteps) -> None:
        self._addressing, self._auxiliary = addressing, auxiliary
        self._size = size = len(addressing.code.sites)
        atoms = range(size, size + len(auxiliary.code.sites))
        self._round, self._last_round = (
            merge_ticks(*idle.ticks, *renumbered(step.ticks, atoms)) for step in (auxiliary.idle, auxiliary.read)
        )
        self._steps: dict[tuple[str, int, bool], Step] = {}

    def step(self, basis: str, slots: int, *, reads: bool) -> Step:
        """If it `reads`, the auxiliary block is measured in X along with its last round."""
        if (basis, slots, reads) not in self._steps:
            self._steps[basis, slots, reads] = self._build(basis, slots, reads)
        return self._steps[basis, slots, reads]

    def _build(self, basis: str, slots: int, reads: bool) -> Step:
        code, cat, rows = self._addressing.code, self._auxiliary.code, self._addressing.rows
        representatives, ticks = self._addressing.representatives(basis, slots), list[Tick]()
        for round_index, first in enumerate(range(0, rows, len(representatives))):
            rounds = self._last_round if reads and first + len(representatives) >= rows else self._round
            visit = self._visit(f"C{basis}", first, representatives[: rows - first])
            ticks += [tick._replace(round_index=round_index) for tick in (*visit, *rounds)]
        control = len(code.logical_x)
        action = [f"C{basis} {control} {slot}" for slot in ones(slots)] + [f"MX {control}"] * reads
        return Step(
            f"control {'*'.join(f'{basis}{slot}' for slot in ones(slots))}{' and read' * reads}",
            (Operand(code, code), Operand(cat, None if reads else cat)),
            "\n".join(action),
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
