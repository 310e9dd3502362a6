"""Measuring and preparing a patch in Y, in place and at full distance (Gidney, arXiv:2302.07395).

One round moves a twist along the diagonal, from one corner to the opposite one. That measures the logical Y, and
leaves a patch with Z walls on the north and west and X walls on the others, which holds no qubit. It is kept for half
of d rounds, so that the twist's path is that far from the end in time. The preparation is the same, backwards.
"""

from collections.abc import Iterable
from functools import cache

from ftc.architectures.surgery.steps.rounds import as_checks
from ftc.architectures.surgery.tiles import NORTH_EAST, NORTH_WEST, SOUTH_EAST, SOUTH_WEST, TileLayout
from ftc.codes.code import Check, Site
from ftc.physical import clock
from ftc.physical.rounds import check_rounds
from ftc.physical.step import Gate, Stage, Tick, merge_ticks

_BACKWARDS = {"R": "M", "RX": "MX", "M": "R", "MX": "RX", "SQRT_X": "SQRT_X_DAG"}


@cache
def _empty_patch(layout: TileLayout) -> tuple[Check, ...]:
    """The checks of the patch that holds no qubit.

    The corner between its Z walls is left out: the turning round measures that qubit.
    """
    corner = layout.qubit_at[1, 1]
    plaquettes = (
        plaquette._replace(
            data=tuple(None if q == corner else q for q in plaquette.data), lies_flat=plaquette.basis == "X"
        )
        for plaquette in layout.plaquettes("ZXXZ", "Z")
    )
    return as_checks((p for p in plaquettes if any(q is not None for q in p.data)), 4)


def _turning_round(layout: TileLayout) -> list[Tick]:
    """The round that moves the twist.

    Below the diagonal it is a plain round. Above it the checks shift by one, and X and Z change places.
    """
    end = 2 * layout.distance
    ancillas = sorted({check.ancilla for check in (*layout.patches[0].checks, *_empty_patch(layout))})
    used = {layout.sites[qubit] for qubit in (*layout.patches[0].data, *ancillas)}
    xs, zs = ([s for q in ancillas if sum(s := layout.sites[q]) // 2 % 2 == odd] for odd in (1, 0))

    def qubits(sites: Iterable[Site]) -> tuple[int, ...]:
        return tuple(layout.qubit_at[site] for site in sites)

    def gates(name: str, sites: Iterable[Site], step: Site, *, is_first: bool) -> Gate:
        pairs = (((x, y), (x + step[0], y + step[1])) for x, y in sites)
        return Gate(name, qubits(site for pair in pairs if pair[1] in used for site in pair[:: 1 if is_first else -1]))

    def plain(sites: Iterable[Site], step: Site, is_x: bool) -> Gate:
        return gates("CX", sites, step, is_first=is_x)

    # The ancillas on the north and east walls change their kind.
    north, east = [s for s in xs + zs if s[1] == 0], [s for s in xs + zs if s[0] == end]
    early_x, early_z = [s for s in xs if s not in east], [s for s in zs if s not in north]
    low_x, low_z = ([(x, y) for x, y in sites if x < y] for sites in (xs, zs))
    high_x, high_z = ([(x, y) for x, y in sites if x > y + 2] for sites in (xs, zs))
    line_x, line_z = [(x, y) for x, y in xs if x == y + 2], [(x, y) for x, y in zs if x == y]
    layers = [
        (plain(early_x, SOUTH_WEST, True), plain(early_z, SOUTH_WEST, False)),
        (plain(early_x, SOUTH_EAST, True), plain(early_z, NORTH_WEST, False)),
        (
            plain(low_x, NORTH_WEST, True),
            plain(low_z, SOUTH_EAST, False),
            plain(high_x + line_x, NORTH_WEST, False),
            plain(high_z, SOUTH_EAST, True),
            gates("XCY", line_z, SOUTH_EAST, is_first=True),
        ),
        (
            plain(low_x, NORTH_EAST, True),
            plain(low_z, NORTH_EAST, False),
            plain(high_x, SOUTH_WEST, False),
            plain(high_z, SOUTH_WEST, True),
        ),
        (gates("XCY", (s for s in line_x if s not in north), SOUTH_WEST, is_first=False),),
    ]
    turns = (
        Gate("H", qubits(sorted((x, y) for x, y in used if x > y))),
        Gate("SQRT_X", qubits([*line_z, (1, 1)])),
    )
    start = (Gate("RX", qubits({*early_x, *north})), Gate("R", qubits({*early_z, *east})))
    late_x, late_z = {s for s in xs if s not in north} | {*east}, {s for s in zs if s not in east} | {*north, (1, 1)}
    finish = (Gate("MX", qubits(sorted(late_x))), Gate("M", qubits(sorted(late_z))))
    ticks = [Tick(clock.entangle(number), layer) for number, layer in enumerate(layers, 1)]
    return [Tick(clock.RESET, start), *ticks, Tick(clock.LATE_TURN, turns), Tick(clock.MEASURE, finish)]


def _halves(layout: TileLayout) -> dict[str, list[int]]:
    """The empty patch's data qubits, by the basis of their nearer walls."""
    data = [(q, sum(layout.sites[q]) <= 2 * layout.distance) for q in layout.patches[0].data[1:]]
    return {basis: [q for q, is_z in data if is_z == (basis == "Z")] for basis in "XZ"}


def measuring_stages(layout: TileLayout) -> list[Stage]:
    checks = _empty_patch(layout)
    turning = Stage(merge_ticks(*_turning_round(layout)), checks, is_round=False)
    return [turning, *check_rounds(checks, layout.distance // 2 + 1, {}, _halves(layout))]


def preparing_stages(layout: TileLayout) -> list[Stage]:
    ticks = _turning_round(layout)[::-1]
    phases = [clock.RESET, clock.TURN, *map(clock.entangle, range(1, 6)), clock.MEASURE]
    backwards = (
        Tick(phase, tuple(Gate(_BACKWARDS.get(name, name), qubits) for name, qubits in tick.gates))
        for phase, tick in zip(phases, ticks, strict=True)
    )
    checks = tuple(check._replace(order=check.order[::-1]) for check in _empty_patch(layout))
    return [
        *check_rounds(checks, layout.distance // 2 + 1, _halves(layout), {}),
        Stage(merge_ticks(*backwards), (), 1, False),
    ]
