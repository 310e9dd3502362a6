"""The primitive of every gadget: a logical X or Z of a block, controlled by an auxiliary Bacon-Shor block.

    cat state 0   o-o-o-o  --->  representative 0      Each qubit of a cat state controls one data qubit.
    cat state 1   o-o-o-o  --->  representative 1      An even number of representatives is a stabiliser,
    cat state 2   o-o-o-o  --->  representative 2      and an odd number is the logical operator.

It is from Pecorari, Guerci, Perrin and Pupillo. With fewer disjoint representatives than cat states, these act in
several passes, with a syndrome round after each.
"""

from collections.abc import Sequence
from functools import cache, cached_property
from itertools import cycle

from ftc.architectures.qldpc.codes.addressing import Addressing, Representative
from ftc.architectures.qldpc.gadgets.states import AuxiliarySteps
from ftc.codes.cells import visitor_site
from ftc.codes.code import Site
from ftc.gadgets.instruction import Vote
from ftc.gf2 import ones
from ftc.physical import clock
from ftc.physical.choreography import Choreography, reverse
from ftc.physical.routing import in_turn, move_cost, route
from ftc.physical.step import Gate, Move, Operand, Step, Tick, merge_ticks, renumbered


def control_name(basis: str, slots: int, *, reads: bool) -> str:
    name = "control " + "*".join(f"{basis}{slot}" for slot in ones(slots))
    return f"{name} and read" if reads else name


def control_action(basis: str, slots: int, control: int, *, reads: bool) -> str:
    """The logical action on a mask of slots, where the auxiliary block's qubit has the number `control`."""
    lines = [f"C{basis} {control} {slot}" for slot in ones(slots)]
    return "\n".join([*lines, f"MX {control}"] if reads else lines)


class ControlSteps:
    """The steps in which an auxiliary block controls logical operators of a block, at one distance."""

    def __init__(self, addressing: Addressing, idle: Step, auxiliary: AuxiliarySteps) -> None:
        self._addressing = addressing
        self._auxiliary = auxiliary
        self._size = size = len(addressing.code.sites)
        atoms = range(size, size + len(auxiliary.code.sites))
        self._round, self._last_round = (
            merge_ticks(*idle.ticks, *renumbered(step.ticks, atoms))
            for step in (auxiliary.idle, auxiliary.steps["read"])
        )
        self._step = cache(self._build)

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
        return tuple(self._step(basis, group, reads and group == groups[-1]) for group in groups)

    def vote(self, controls: Sequence[tuple[str, int]]) -> Vote:
        """What each cat state goes through in a gadget with these bases and masks of slots, if it never waits."""
        addressing = self._addressing
        rounds = addressing.cat_rounds
        gates, moves = [0] * addressing.rows, [0] * addressing.rows
        for basis, slots in controls:
            for group in self.groups(basis, slots):
                representatives = addressing.representatives(basis, group)
                rounds += -(-addressing.rows // len(representatives))
                for row, strands in zip(range(addressing.rows), cycle(representatives)):
                    gates[row] += sum(map(len, strands))
                    moves[row] += 2 * sum(map(len, strands))
        checks = 2 * (addressing.width - 1) * rounds
        return Vote(tuple((addressing.width, checks + g, m) for g, m in zip(gates, moves, strict=True)), rounds)

    def _build(self, basis: str, slots: int, reads: bool) -> Step:
        """The step for one group of slots: each pass of cat states, followed by a round of both blocks."""
        code = self._addressing.code
        cat = self._auxiliary.code
        rows = self._addressing.rows
        representatives = self._addressing.representatives(basis, slots)
        ticks = list[Tick]()
        for round_index, first in enumerate(range(0, rows, len(representatives))):
            rounds = self._last_round if reads and first + len(representatives) >= rows else self._round
            visit = self._visit(f"C{basis}", first, representatives[: rows - first])
            ticks += [tick._replace(round_index=round_index) for tick in (*visit, *rounds)]
        return Step(
            control_name(basis, slots, reads=reads),
            (Operand(code, code), Operand(cat, None if reads else cat)),
            control_action(basis, slots, len(code.logical_x), reads=reads),
            tuple(ticks),
        )

    def _visit(self, gate: str, first_row: int, representatives: Sequence[Representative]) -> list[Tick]:
        """Shuttle the cat states to each strand in turn, apply the controlled gates there, and shuttle them back.

        If the strands lie across the cat states, those are first turned at home, so that one move takes them all over.
        """
        straight = self._trip(gate, first_row, representatives, self._auxiliary.code.sites, is_reversed=False)
        turn = self._turn
        if turn is None:
            return straight
        turned = [
            *self._in_auxiliary(turn.ticks(clock.ASIDE)),
            *self._trip(gate, first_row, representatives, turn.sites, is_reversed=True),
            *self._in_auxiliary(turn.undone(clock.BACK)),
        ]
        return min(straight, turned, key=self._cost)

    @cached_property
    def _turn(self) -> Choreography | None:
        """Reflect the cat states in a diagonal, in one move for each binary digit, if a block's tile has room for that.

        Each then lies along x. Their order is reversed, and so is that of the qubits in each.
        """
        cat = self._auxiliary.code
        last = self._addressing.rows + self._addressing.width - 2
        if 2 * last + 1 > min(map(max, zip(*self._addressing.code.sites, strict=True))):
            return None
        turn = Choreography(cat.sites)
        turn.carry({qubit: last - sum(divmod(qubit, self._addressing.width)) for qubit in cat.data}, 2, 2)
        return turn

    def _in_auxiliary(self, ticks: Sequence[Tick]) -> list[Tick]:
        """Moves of the auxiliary block alone, as moves of the step's second operand."""
        moves = ((tick.phase, tick.move) for tick in ticks if tick.move)
        return [Tick(phase, move=Move(tuple(self._size + q for q in m.qubits), m.path, 1, 1)) for phase, m in moves]

    def _cost(self, ticks: Sequence[Tick]) -> float:
        """About the time of some ticks' moves, if the auxiliary block stands just right of the other."""
        across = max(x for x, _ in self._addressing.code.sites)
        moves = (tick.move for tick in ticks if tick.move)
        return sum(move_cost(move.path.length(across * (move.destination - move.source))) for move in moves)

    def _trip(
        self,
        gate: str,
        first_row: int,
        representatives: Sequence[Representative],
        starts: Sequence[Site],
        *,
        is_reversed: bool,
    ) -> list[Tick]:
        """The way of the cat states from `starts` and back. If it `is_reversed`, they take their partners backwards."""
        sites = self._addressing.code.sites
        width = self._addressing.width
        step = -1 if is_reversed else 1
        site_of = dict(enumerate(starts, self._size))
        ticks = list[Tick]()
        path = list[Move]()
        for stop in range(max(map(len, representatives))):
            partners = {
                self._size + row * width + place: qubit
                for row, strands in enumerate(representatives[::step], first_row)
                for strand in strands[stop : stop + 1]
                for place, qubit in enumerate(strand[::step])
            }
            ends = {visitor: visitor_site(sites[qubit]) for visitor, qubit in partners.items()}
            moves = route({visitor: (site_of[visitor], end) for visitor, end in ends.items()}, source=0 if stop else 1)
            site_of |= ends
            path += moves
            ticks += in_turn(moves, clock.onward(stop) if stop else clock.TRAVEL)
            ticks.append(Tick(clock.gate_at(stop), (Gate(gate, tuple(q for pair in partners.items() for q in pair)),)))
        return ticks + in_turn(map(reverse, reversed(path)), clock.RETURN)
