"""The syndrome rounds of a CSS code."""

from collections.abc import Mapping, Sequence
from functools import cache

from ftc.codes.code import Check, Code
from ftc.physical import clock
from ftc.physical.step import Gate, Stage, Staging, Step, Tick, merge_ticks


def syndrome_round(code: Code) -> list[Tick]:
    """The ticks that measure each check of a code with its ancilla, in the checks' order of CNOTs."""
    return check_round([check for check in code.checks if check.is_measured])


def check_round(checks: Sequence[Check]) -> list[Tick]:
    """Reset the ancillas, entangle them in the checks' order, and measure them."""
    x, z = (tuple(check.ancilla for check in checks if check.basis == basis) for basis in "XZ")
    ticks = [Tick(clock.RESET, (Gate("R", z), Gate("RX", x)))]
    for layer in range(len(checks[0].order)):
        pairs: list[int] = []
        for check in checks:
            if (data := check.order[layer]) is not None:
                pairs += (check.ancilla, data) if check.basis == "X" else (data, check.ancilla)
        ticks.append(Tick(clock.entangle(layer + 1), (Gate("CX", tuple(pairs)),)))
    return [*ticks, Tick(clock.MEASURE, (Gate("M", z), Gate("MX", x)))]


def check_rounds(
    checks: tuple[Check, ...], rounds: int, reset: Mapping[str, Sequence[int]], read: Mapping[str, Sequence[int]]
) -> list[Stage]:
    """Rounds of `checks`. By basis, data qubits are `reset` in the first and `read` in the last."""
    plain = merge_ticks(*check_round(checks))
    start = Tick(clock.RESET, tuple(Gate(f"R{basis}".removesuffix("Z"), tuple(reset[basis])) for basis in reset))
    end = Tick(clock.MEASURE, tuple(Gate(f"M{basis}".removesuffix("Z"), tuple(read[basis])) for basis in read))
    stages = [Stage(merge_ticks(*plain, start), checks), Stage(plain, checks, rounds - 2)]
    return [stage for stage in stages if stage.times] + [Stage(merge_ticks(*plain, end), checks)]


@cache
def round_outline(depth: int) -> Step:
    """A round of so many layers of CNOTs on no qubits, which is enough to time one."""
    layers = (Tick(clock.entangle(layer + 1), (Gate("CX", ()),)) for layer in range(depth))
    return Step("round", ticks=(Tick(clock.RESET, (Gate("R", ()),)), *layers, Tick(clock.MEASURE, (Gate("M", ()),))))


def staging_of(stages: Sequence[Stage]) -> Staging:
    layers = [Step("stage", ticks=stage.ticks) for stage in stages]
    outline = tuple(layer for layer, stage in zip(layers, stages, strict=True) for _ in range(stage.times))
    return Staging(outline, lambda: tuple(stages))
