"""Atoms that are carried to a block's data: those of another block, or the ancillas of a code in cells."""

from ftc.codes.cells import visitor_site
from ftc.codes.code import Check, Code, Site
from ftc.physical import clock
from ftc.physical.choreography import reverse
from ftc.physical.rounds import syndrome_round
from ftc.physical.routing import in_turn, route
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
    """A syndrome round in which ancillas are carried to their data.

    Layers use a data qubit's two visitor sites by turns, so that no ancilla waits for another to leave.
    """
    at = {check.ancilla: code.sites[check.ancilla] for check in code.checks}

    def go(ends: dict[int, Site]) -> list[Move]:
        moves = route({qubit: (at[qubit], end) for qubit, end in ends.items()})
        at.update(ends)
        return moves

    ticks = syndrome_round(code)
    for layer in range(len(code.checks[0].order)):
        ends = {
            check.ancilla: visitor_site(code.sites[data], layer % 2)
            for check in code.checks
            if (data := check.order[layer]) is not None
        }
        for basis in "XZ":
            ends |= _carried_along([check for check in code.checks if check.basis == basis], at, ends)
        wanted = {end: qubit for qubit, end in ends.items()}
        in_the_way = {qubit: code.sites[qubit] for qubit, site in at.items() if wanted.get(site, qubit) != qubit}
        ticks += in_turn(go(in_the_way) + go(ends), clock.approach(layer + 1))
    return ticks + in_turn(go({qubit: code.sites[qubit] for qubit in at}), clock.HOME)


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
