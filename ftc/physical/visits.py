"""Atoms that are carried to a block's data: those of another block, or the ancillas of a code in cells."""

from itertools import product
from typing import NamedTuple

from ftc.codes.cells import CORNERS
from ftc.codes.code import Check, Code, Site
from ftc.physical import clock
from ftc.physical.choreography import reverse
from ftc.physical.rounds import syndrome_round
from ftc.physical.routing import in_turn, route, route_cyclic, total_cost
from ftc.physical.step import Move, Path, Tick


def block_visit(code: Code, *, host: tuple[int, int], guest: tuple[int, int], turn: int = 0) -> list[Tick]:
    """The moves of the guest's data to the host's, and back. Each is given as an operand and its first qubit.

    A visitor needs a site diagonal to its partner, and ancillas may stand on those. They hold nothing between rounds,
    so it is they that step aside. Visits of one step take different `turn`s.
    """

    def move(qubits: range, block: tuple[int, int], dx: int, dy: int) -> Move:
        starts = tuple(code.sites[q] for q in qubits)
        path = Path(starts, tuple((x + dx, y + dy) for x, y in starts))
        return Move(tuple(block[1] + q for q in qubits), path, block[0], host[0])

    aside = move(code.ancillas, host, 1, 0)
    travel = move(code.data, guest, 1, 1)
    ticks = [
        Tick(clock.TRAVEL._replace(number=turn), move=travel),
        Tick(clock.RETURN._replace(number=turn), move=reverse(travel)),
    ]
    if set(aside.path.starts).isdisjoint(travel.path.ends):
        return ticks
    return [Tick(clock.ASIDE, move=aside), *ticks, Tick(clock.BACK, move=reverse(aside))]


def visiting_round(code: Code) -> list[Tick]:
    """A syndrome round in which ancillas are carried from each of their data qubits to the next, and then home.

    They stand on the code's `corners`. Without those, layers use a data qubit's two visitor sites by turns, so that no
    ancilla waits for another to leave.
    """
    at = _homes(code)
    ticks = syndrome_round(code)
    for layer in range(len(code.checks[0].order)):
        corners = code.corners[layer] if code.corners else (CORNERS[layer % 2],) * 2
        ticks += in_turn(_go(code, at, _stands(code, at, layer, corners)), clock.approach(layer + 1))
    return ticks + in_turn(_go(code, at, _homes(code)), clock.HOME)


class _Way(NamedTuple):
    """The corners of a round's first layers, the cost of their moves, and where those leave the ancillas."""

    cost: float
    corners: tuple[tuple[Site, Site], ...]
    at: dict[int, Site]


def quickest_corners(code: Code) -> tuple[float, tuple[tuple[Site, Site], ...]]:
    """The least `total_cost` of a round's moves, and the `corners` that give it, by dynamic programming."""
    ways = [_Way(0.0, (), _homes(code))]
    for layer in range(len(code.checks[0].order)):
        active = {check.basis for check in code.checks if check.order[layer] is not None}
        best: dict[tuple[Site, Site], _Way] = {}
        for way in ways:
            last = way.corners[-1] if way.corners else (CORNERS[0], CORNERS[0])
            x_corners, z_corners = (CORNERS if "XZ"[index] in active else (last[index],) for index in (0, 1))
            for corners in product(x_corners, z_corners):
                ends = _stands(code, way.at, layer, corners)
                if len({*ends.values()}) < len(ends):
                    continue
                at = dict(way.at)
                cost = way.cost + total_cost(_go(code, at, ends))
                if corners not in best or cost < best[corners].cost:
                    best[corners] = _Way(cost, (*way.corners, corners), at)
        ways = list(best.values())
    return min((way.cost + total_cost(_go(code, way.at, _homes(code))), way.corners) for way in ways)


def _homes(code: Code) -> dict[int, Site]:
    return {check.ancilla: code.sites[check.ancilla] for check in code.checks}


def _stands(code: Code, at: dict[int, Site], layer: int, corners: tuple[Site, Site]) -> dict[int, Site]:
    """Where the ancillas that move for a layer go, from their sites `at`."""
    by_basis = [[check for check in code.checks if check.basis == basis] for basis in "XZ"]
    ends = {
        check.ancilla: (code.sites[data][0] + dx, code.sites[data][1] + dy)
        for checks, (dx, dy) in zip(by_basis, corners, strict=True)
        for check in checks
        if (data := check.order[layer]) is not None
    }
    for checks in by_basis:
        ends |= _carried_along(checks, at, ends)
    return ends


def _go(code: Code, at: dict[int, Site], ends: dict[int, Site]) -> list[Move]:
    """The moves that take ancillas to `ends`, which are then recorded in `at`. Any in the way go home first."""
    wanted = {end: qubit for qubit, end in ends.items()}
    in_the_way = {qubit: code.sites[qubit] for qubit, site in at.items() if wanted.get(site, qubit) != qubit}
    moves = route({qubit: (at[qubit], home) for qubit, home in in_the_way.items()})
    at.update(in_the_way)
    shuttles = {qubit: (at[qubit], end) for qubit, end in ends.items()}
    occupied = {*code.sites, *at.values(), *wanted}
    at.update(ends)
    together = route_cyclic(shuttles, occupied)
    if len(together) <= 3:
        return moves + together
    # The two bases may each make a cyclic shift of their own.
    apart = list[Move]()
    for basis in "XZ":
        ancillas = (check.ancilla for check in code.checks if check.basis == basis and check.ancilla in shuttles)
        apart += route_cyclic({qubit: shuttles[qubit] for qubit in ancillas}, occupied)
    return moves + min(together, apart, key=total_cost)


def _carried_along(checks: list[Check], at: dict[int, Site], ends: dict[int, Site]) -> dict[int, Site]:
    """Where ancillas with no gate in a layer go: along with the others, if those move as one. That saves moves."""
    movers = [check.ancilla for check in checks if check.ancilla in ends]
    shifts = {(ends[q][0] - at[q][0], ends[q][1] - at[q][1]) for q in movers}
    if len(shifts) != 1:
        return {}
    dx, dy = shifts.pop()
    x, y = ends[movers[0]]
    taken = set(ends.values())
    sites = {c.ancilla: (at[c.ancilla][0] + dx, at[c.ancilla][1] + dy) for c in checks if c.ancilla not in ends}
    return {q: site for q, site in sites.items() if (site[0] - x) % 4 == (site[1] - y) % 2 == 0 and site not in taken}
