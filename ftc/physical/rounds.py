"""The syndrome round of a CSS code."""

from collections.abc import Sequence

from ftc.codes.code import Check, Code
from ftc.physical import clock
from ftc.physical.step import Gate, Tick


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
