"""T gates from magic states that are injected into a block (after Li, arXiv:1410.7808)."""

from functools import partial
from typing import NamedTuple

from ftc.codes.code import Code
from ftc.gadgets.gadget import Call, Gadget, Request
from ftc.gadgets.transversal.steps import BlockSteps, CliffordSteps
from ftc.logical.conditions import TRUE, Parity
from ftc.physical import clock
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks

# Checks this near the centre are post-selected. Further out, one fault is corrected like any other, and the
# fraction of states kept does not fall with the distance.
_POSTSELECTED_SITES = 3


class Pattern(NamedTuple):
    """The `centre` qubit, where logical X and Z cross, starts in |T>. It and the rest of logical X are among those
    that start in |+>, and all others start in |0>. The checks of the ancillas `near` are post-selected.
    """

    centre: int
    plus: tuple[int, ...]
    near: frozenset[int]


def _surface_pattern(code: Code) -> Pattern:
    """Each logical operator has its quarters of the patch.

    + + + + 0        The diagonals are shared out so that each neighbour of the centre lies in a check
    0 + + 0 0        whose value is known, and a bad reset there is seen.
    0 0 T 0 0
    0 0 + + 0
    0 + + + +
    """
    middle = code.distance | 1
    offsets = [(x - middle, y - middle) for x, y in code.sites]
    plus = tuple(q for q, (x, y) in enumerate(offsets[: code.num_data]) if abs(x) < abs(y) or x == y)
    near = frozenset(q for q in code.ancillas if max(map(abs, offsets[q])) <= _POSTSELECTED_SITES)
    return Pattern(offsets.index((0, 0)), plus, near)


class Injection:
    """Once its checks are read the block holds |T>. Without a `pattern` it is a surface block."""

    def __init__(self, steps: BlockSteps, pattern: Pattern | None = None) -> None:
        code = steps.code
        centre, plus, near = pattern or _surface_pattern(code)
        self._centre, zero = centre, tuple(q for q in code.data if q not in plus)
        ticks = merge_ticks(
            Tick(clock.RESET, (Gate("RX", plus), Gate("R", zero))),
            Tick(clock.MAGIC, (Gate("S[T]", (centre,)),)),
            *steps.idle.ticks,
        )
        self.inject = Step("inject", (Operand(None, code),), "RX 0\nS[T] 0", ticks, near)
        self.confirm = Step("confirm", (Operand(code, code),), "", steps.idle.ticks, near)

    def turned(self, gate: str) -> Step:
        """The injection of |T> after a Clifford gate, which acts on the bare centre qubit."""
        step, turn = self.inject, Tick(clock.TURN, (Gate(gate, (self._centre,)),))
        action = f"{step.action}\n{gate} 0"
        return Step(f"inject {gate}", step.operands, action, merge_ticks(*step.ticks, turn), step.postselect)

    def gadget(self, steps: CliffordSteps) -> Gadget:
        summary = "teleport an injected, post-selected |T>, then correct with S if needed"
        return Gadget("inject_t", ("t", "tdg"), summary, partial(self._teleport, steps))

    def _teleport(self, steps: CliffordSteps, request: Request) -> list[Call]:
        """The outcome 0 leaves T on the qubit, and 1 leaves T-dagger."""
        op = request.op
        magic, outcome = request.scratch.block(), request.scratch.bit()
        pair = (op.qubits[0], magic)
        if op.when == TRUE:
            consume = [Call(steps.cx_and_measure, pair, (outcome,), decides=True)]
        else:
            # The state is made and read in either arm, so the decisions are the same in every branch.
            read = Call(steps.measure["Z"], (magic,), (outcome,), guarded=False, decides=True)
            consume = [Call(steps.gates["cx"], pair), read]
        return [
            Call(self.inject, (magic,), guarded=False),
            Call(self.confirm, (magic,), guarded=False),
            *consume,
            Call(
                steps.gates["s" if op.name == "t" else "sdg"],
                op.qubits,
                branch=Parity((outcome,), op.name == "tdg"),
            ),
        ]
