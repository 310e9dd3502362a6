"""Cultivation as an instruction, which a planner calls on a block that holds nothing."""

from functools import cache

from ftc.gadgets.cultivation.steps import cultivation_steps, postselected_steps
from ftc.gadgets.instruction import BlockUse, CodeFamily, Instruction, Rounds
from ftc.physical.cultivation import Scheme
from ftc.physical.rounds import round_outline
from ftc.physical.step import Gate, Phase, Step, Tick


@cache
def _layer_outline(ticks: tuple[tuple[Phase, tuple[str, ...]], ...]) -> Step:
    """A layer on no qubits. Layers with the same gates in each phase share one, so that they are timed once."""
    return Step("cultivation", ticks=tuple(Tick(phase, tuple(Gate(n, ()) for n in names)) for phase, names in ticks))


@cache
def _outline(scheme: Scheme, period: int) -> tuple[Rounds, ...]:
    layers = (layer for step in postselected_steps(scheme, period) for layer in step.rounds)
    shapes = (tuple((tick.phase, tuple(gate.name for gate in tick.gates)) for tick in layer.ticks) for layer in layers)
    postselected = (Rounds(_layer_outline(shape), 1, is_exposed=False) for shape in shapes)
    return (*postselected, Rounds(round_outline(4), scheme.growth_rounds))


@cache
def cultivation(code: CodeFamily, scheme: Scheme, period: int) -> Instruction:
    """One attempt at T|+> in a family of rotated surface codes, whose layers have at most `period` ticks."""
    return Instruction(
        name=f"{code.prefix}cultivate {scheme.origin}",
        operands=(BlockUse(None, code, 1),),
        action="RX 0\nS[T] 0",
        steps=lambda distance: cultivation_steps(scheme, code.at(distance), period, code.prefix),
        is_postselected=True,
        scheme=scheme,
        quick_outline=lambda distance: _outline(scheme, period),
    )
