"""Finds rotations by one angle that commute, and moves them to one place.

A rotation is carried forwards through Clifford gates, which change its axis, until a statement that stays does not
commute with it. Those that were carried together are set down where their axes are lightest.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ftc.gf2 import mask
from ftc.logical.pullback import Pauli, anticommute, as_pauli, clifford_rotations, letters_and_support, pushed, sign_of
from ftc.logical.rules import toffoli_axes
from ftc.logical.statements import T_ANGLES, Body, Op, Statement, is_toffoli, operations
from ftc.logical.synthesis import is_inexact

_FEWEST = 3
# These only limit the work. Exporters interleave the layers of a program, but seldom more than so many.
_MOST_LEVELS = 8
_MOST_CARRIED = 500
# Sums of angles that are meant to be equal agree to so many decimals.
_DECIMALS = 14


class Layer(NamedTuple):
    """Rotations that commute, and whose angles differ only in their signs."""

    rotations: tuple[Op, ...]


def _size(op: Op) -> float:
    return round(abs(op.half_turns), _DECIMALS)


def _may_move(statement: Statement) -> bool:
    return isinstance(statement, Op) and is_inexact(statement) and not statement.gadget


def _axes_of(statement: Statement) -> list[Pauli]:
    """What commutes with these commutes with the statement."""
    if isinstance(statement, Op) and not statement.gadget:
        if statement.name == "rotate" or statement.name in T_ANGLES:
            return [as_pauli(statement.paulis or "Z", statement.qubits)]
        if is_toffoli(statement):
            return list(map(as_pauli, toffoli_axes(statement), zip(statement.qubits)))
    qubits = {qubit for op in operations([statement]) for qubit in op.qubits}
    return [as_pauli(pauli, (qubit,)) for qubit in qubits for pauli in "XZ"]


@dataclass(eq=False)
class _Carried:
    """A rotation on its way, which must stay after some `earlier` ones.

    Attributes:
        positions, axes: The statements after which its axis has changed, from its own, and the axis after each.
        place: The statement after which it is set down.
    """

    op: Op
    earlier: list["_Carried"]
    positions: list[int]
    axes: list[Pauli]
    place: int = 0

    def axis_after(self, position: int) -> Pauli:
        return self.axes[bisect_right(self.positions, position) - 1]

    def pass_through(self, rotations: list[tuple[Pauli, int]], position: int) -> None:
        """Carry it past a Clifford gate, which is given as multiples of S rotations."""
        axis = self.axes[-1]
        for about, s_rotations in rotations:
            axis = pushed(axis, about, s_rotations)
        if axis != self.axes[-1]:
            self.positions.append(position)
            self.axes.append(axis)

    def as_placed(self) -> Op:
        axis = self.axis_after(self.place)
        paulis, qubits = letters_and_support(axis)
        return self.op._replace(qubits=qubits, paulis=paulis, half_turns=sign_of(axis) * self.op.half_turns)


def _lightest_place(rotations: list[_Carried]) -> int:
    """A factor that is not Z weighs more, since it needs a change of basis."""

    def weight(position: int) -> int:
        axes = (each.axis_after(position) for each in rotations)
        return sum([2 * (x | z).bit_count() + x.bit_count() for x, z, _ in axes])

    first = max(max([each.positions[0], *(earlier.place for earlier in each.earlier)]) for each in rotations)
    later = {position for each in rotations for position in each.positions if position > first}
    return min([first, *sorted(later)], key=weight)


class _Carrier:
    """Holds rotations by level and by the size of their angle. Each is above those that it does not commute with.

    Attributes:
        placed: For each position in the body, what has been set down after it.
    """

    def __init__(self) -> None:
        self.levels: list[dict[float, list[_Carried]]] = []
        self.placed = defaultdict[int, list[Op | Layer]](list)

    def rotations(self) -> Iterator[tuple[int, _Carried]]:
        """Each with its level."""
        return ((level, each) for level, sets in enumerate(self.levels) for equal in sets.values() for each in equal)

    def in_the_way_of(self, axes: list[Pauli]) -> tuple[int, list[_Carried]]:
        """The rotations that do not commute with these axes, after the number of levels up to the last of them."""
        found = [pair for pair in self.rotations() if any(anticommute(pair[1].axes[-1], axis) for axis in axes)]
        return found[-1][0] + 1 if found else 0, [each for _, each in found]

    def add(self, op: Op, position: int) -> None:
        axis = as_pauli(op.paulis, op.qubits)
        lowest, earlier = self.in_the_way_of([axis])
        if lowest == len(self.levels):
            self.levels.append({})
        level = next((sets for sets in self.levels[lowest:] if _size(op) in sets), self.levels[lowest])
        level.setdefault(_size(op), []).append(_Carried(op, earlier, [position], [axis]))
        carried = sum(len(equal) for sets in self.levels for equal in sets.values())
        if len(self.levels) > _MOST_LEVELS or carried > _MOST_CARRIED:
            self.set_down(1)

    def set_down(self, levels: int) -> None:
        """Place so many of the lowest levels."""
        for equal in (equal for sets in self.levels[:levels] for equal in sets.values()):
            for together in [equal] if len(equal) >= _FEWEST else [[each] for each in equal]:
                place = _lightest_place(together)
                for each in together:
                    each.place = place
                ops = tuple(each.as_placed() for each in together)
                self.placed[place].append(Layer(ops) if ops[1:] else ops[0])
        del self.levels[:levels]


def in_layers(body: Body) -> Iterator[Statement | Layer]:
    """The same statements, with each set of several equal rotations as one layer. Loops are left as they are."""
    uses = Counter(_size(op) for op in body if isinstance(op, Op) and _may_move(op))
    carrier = _Carrier()
    moved = set()
    for position, statement in enumerate(body):
        if isinstance(statement, Op) and _may_move(statement) and uses[_size(statement)] >= _FEWEST:
            carrier.add(statement, position)
            moved.add(position)
        elif not carrier.levels:
            continue
        elif isinstance(statement, Op) and not statement.gadget and (rotations := clifford_rotations(statement)):
            qubits = mask(statement.qubits)
            for _, each in carrier.rotations():
                if (each.axes[-1][0] | each.axes[-1][1]) & qubits:
                    each.pass_through(rotations, position)
        else:
            carrier.set_down(carrier.in_the_way_of(_axes_of(statement))[0])
    carrier.set_down(len(carrier.levels))
    for position, statement in enumerate(body):
        if position not in moved:
            yield statement
        yield from carrier.placed.get(position, ())
