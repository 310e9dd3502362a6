"""The step that deforms the code by a network of parity qubits, for d rounds, and then takes the network away."""

from collections.abc import Sequence
from typing import NamedTuple

from ftc.architectures.parity.code import Checks, z_checks
from ftc.architectures.parity.steps.blocks import classical_steps
from ftc.codes.code import Code, Site
from ftc.physical import clock
from ftc.physical.rounds import check_round
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks, renumbered


class Placed(NamedTuple):
    code: Code
    origin: Site


def merge_step(
    name: str, blocks: Sequence[Placed], checks: Checks, products: Sequence[Sequence[tuple[int, int]]], rounds: int
) -> Step:
    """It measures `products` of Z, each given by its blocks' places in `blocks` and their slots.

    A result is the product of many checks, and none of them is known beforehand. So each is read `rounds` times.
    """
    qubit_at: dict[Site, int] = {}
    ticks, operands, first_slots, lent = list[Tick](), [], [0], set[Site]()
    for code, (x, y) in blocks:
        qubits, sites = (
            range(len(qubit_at), len(qubit_at) + len(code.sites)),
            [(x + dx, y + dy) for dx, dy in code.sites],
        )
        qubit_at.update(zip(sites, qubits, strict=True))
        first_slots.append(first_slots[-1] + len(code.logical_x))
        if code.logical_x:
            operands.append(Operand(code, code))
            ticks += renumbered(classical_steps(code).idle.ticks, qubits)
        else:
            operands.append(Operand(None, None, code))
            lent.update(sites)
    ticks += check_round(z_checks(checks, qubit_at))
    added = tuple(sorted({qubit_at[leg] for legs in checks.values() for leg in legs if leg in lent}))
    first = merge_ticks(*ticks, Tick(clock.RESET, (Gate("RX", added),)))
    last = merge_ticks(*ticks, Tick(clock.MEASURE, (Gate("MX", added),)))
    layers = [first, *[merge_ticks(*ticks)] * (rounds - 2), last]
    action = []
    for product in products:
        *others, root = (first_slots[block] + slot for block, slot in product)
        gather = [f"CX {other} {root}" for other in others]
        action += [*gather, f"M {root}", *gather]
    timed = tuple(tick._replace(round_index=round_index) for round_index, own in enumerate(layers) for tick in own)
    return Step(name, tuple(operands), "\n".join(action), timed)
