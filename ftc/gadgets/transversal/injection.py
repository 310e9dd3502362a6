"""Injection of a magic state into a block (after Li, arXiv:1410.7808).

One data qubit starts in |T> and the others in |0> or |+>, so that the first syndrome round leaves the block in the
encoded |T>. A second round confirms it. The state is discarded if a check near that qubit fires in either.
"""

from typing import NamedTuple

from ftc.codes.code import Code
from ftc.gadgets.transversal.steps import BlockSteps
from ftc.physical import clock
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks

# Checks this near the centre are post-selected. Further out, one fault is corrected like any other, and the
# fraction of states kept does not fall with the distance.
_POSTSELECTED_SITES = 3


class InjectionPattern(NamedTuple):
    """The starting states of a block's data qubits for an injection.

    Attributes:
        centre: The qubit where logical X and Z cross. It starts in |T>.
        plus: The qubits that are reset to |+>, which include the centre and the rest of logical X. Others start in |0>.
        postselected: The ancillas whose checks may reject the state.
    """

    centre: int
    plus: tuple[int, ...]
    postselected: frozenset[int]


def rotated_surface_pattern(code: Code) -> InjectionPattern:
    """The pattern for a rotated surface code, in which each logical operator has two quarters of the patch.

    + + + + 0        The diagonals are shared out so that each neighbour of the centre lies in a check
    0 + + 0 0        whose value is known, and a bad reset there is seen.
    0 0 T 0 0
    0 0 + + 0
    0 + + + +
    """
    middle = code.distance | 1
    offsets = [(x - middle, y - middle) for x, y in code.sites]
    plus = tuple(qubit for qubit, (x, y) in enumerate(offsets[: code.num_data]) if abs(x) < abs(y) or x == y)
    near = frozenset(ancilla for ancilla in code.ancillas if max(map(abs, offsets[ancilla])) <= _POSTSELECTED_SITES)
    return InjectionPattern(offsets.index((0, 0)), plus, near)


class Injection:
    """The two steps of an injection: `inject`, after which the block holds |T>, and `confirm`."""

    def __init__(self, steps: BlockSteps, pattern: InjectionPattern) -> None:
        code = steps.code
        self._centre = pattern.centre
        zero = tuple(sorted(set(code.data) - set(pattern.plus)))
        ticks = merge_ticks(
            Tick(clock.RESET, (Gate("RX", pattern.plus), Gate("R", zero))),
            Tick(clock.MAGIC, (Gate("S[T]", (pattern.centre,)),)),
            *steps.idle.ticks,
        )
        self.inject = Step("inject", (Operand(None, code),), "RX 0\nS[T] 0", ticks, pattern.postselected)
        self.confirm = Step("confirm", (Operand(code, code),), "", steps.idle.ticks, pattern.postselected)

    def followed_by(self, gate: str) -> Step:
        """The injection of the state that a Clifford gate makes of |T>. The gate acts on the bare centre qubit."""
        step = self.inject
        ticks = merge_ticks(*step.ticks, Tick(clock.TURN, (Gate(gate, (self._centre,)),)))
        return Step(f"inject {gate}", step.operands, f"{step.action}\n{gate} 0", ticks, step.postselect)
