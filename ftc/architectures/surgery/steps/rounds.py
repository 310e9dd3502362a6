"""Syndrome rounds in which each check chooses which way its faults spread."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache

from ftc.architectures.surgery.tiles import Plaquette
from ftc.codes.code import Check
from ftc.physical import clock
from ftc.physical.rounds import check_round
from ftc.physical.step import Gate, Stage, Staging, Step, Tick, merge_ticks


def as_checks(plaquettes: Iterable[Plaquette], depth: int) -> tuple[Check, ...]:
    """Plaquettes with an order of their CNOTs, in `depth` layers.

    In four layers, checks that touch along the diagonal x = y must lie alike. In five, any mixture is allowed.
    """
    checks = []
    for basis, ancilla, (north_east, north_west, south_east, south_west), lies_flat in plaquettes:
        order: tuple[int | None, ...]
        if depth == 4:
            order = (north_west, south_east) if lies_flat else (south_east, north_west)
        else:
            order = (north_west, south_east, None) if lies_flat else (None, south_east, north_west)
        checks.append(Check(basis, ancilla, (north_east, *order, south_west)))
    return tuple(checks)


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
