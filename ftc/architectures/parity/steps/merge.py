"""The step that deforms the code by a network of parity qubits, for some rounds, and then takes the network away."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from ftc.architectures.parity.code import Checks, z_checks
from ftc.architectures.parity.steps.blocks import classical_steps
from ftc.codes.code import Code, Site
from ftc.gadgets.instruction import CodeFamily, Rounds
from ftc.physical import clock
from ftc.physical.rounds import check_round
from ftc.physical.step import Gate, Operand, Phase, Step, Tick, merge_ticks, renumbered


class Placed(NamedTuple):
    """A block's code, and the site of its origin."""

    code: Code
    origin: Site


def merge_rounds(distance: int) -> int:
    """On cat qubits a check's result is wrong far more often than a data qubit flips, so d rounds would be too few."""
    return 3 * distance // 2


def merge_action(products: Sequence[Sequence[int]]) -> str:
    """The logical action of measuring products of Z, each given by its logical qubits, as stim text."""
    lines = []
    for *others, root in products:
        gather = [f"CX {other} {root}" for other in others]
        lines += [*gather, f"M {root}", *gather]
    return "\n".join(lines)


@cache
def _round_outline(phases: frozenset[Phase], reset: str = "R", measure: str = "M") -> Step:
    """A round with these phases and no qubits, which is enough to time it."""
    names = {clock.RESET: ("R", reset), clock.MEASURE: ("M", measure)}
    ticks = (Tick(phase, tuple(Gate(name, ()) for name in names.get(phase, ("CX",)))) for phase in sorted(phases))
    return Step("round", ticks=tuple(ticks))


@cache
def merge_outline(
    codes: frozenset[CodeFamily], layers: frozenset[int], adds_qubits: bool, distance: int
) -> tuple[Rounds, ...]:
    """The phases of a merge of blocks in these codes, by a network whose checks have gates in these `layers`."""
    rounds = (step for code in codes for step in code.idle.steps(distance))
    phases = frozenset(map(clock.entangle, layers)).union(*(step.at_phase for step in rounds))
    length = merge_rounds(distance)
    if not adds_qubits:
        return (Rounds(_round_outline(phases), length),)
    first = _round_outline(phases, reset="RX")
    last = _round_outline(phases, measure="MX")
    return Rounds(first, 1), Rounds(_round_outline(phases), length - 2), Rounds(last, 1)


def merge_step(name: str, blocks: Sequence[Placed], checks: Checks, action: str, rounds: int) -> Step:
    """The step that measures a network's `checks`, while the blocks run their syndrome rounds.

    A result is the product of many checks, and none of them is known beforehand. So each is measured `rounds` times.
    """
    qubit_at: dict[Site, int] = {}
    ticks: list[Tick] = []
    operands = []
    workspace: set[Site] = set()
    for code, (x, y) in blocks:
        qubits = range(len(qubit_at), len(qubit_at) + len(code.sites))
        sites = [(x + dx, y + dy) for dx, dy in code.sites]
        qubit_at.update(zip(sites, qubits, strict=True))
        if code.logical_x:
            operands.append(Operand(code, code))
            ticks += renumbered(classical_steps(code).idle.ticks, qubits)
        else:
            operands.append(Operand(None, None, code))
            workspace.update(sites)
    ticks += check_round(z_checks(checks, qubit_at))
    added = tuple(sorted({qubit_at[leg] for legs in checks.values() for leg in legs if leg in workspace}))
    first = merge_ticks(*ticks, Tick(clock.RESET, (Gate("RX", added),)))
    last = merge_ticks(*ticks, Tick(clock.MEASURE, (Gate("MX", added),)))
    layers = [first, *[merge_ticks(*ticks)] * (rounds - 2), last]
    timed = tuple(tick._replace(round_index=index) for index, layer in enumerate(layers) for tick in layer)
    return Step(name, tuple(operands), action, timed)
