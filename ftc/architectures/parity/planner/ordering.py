"""The order of the lines: a minimum linear arrangement, since a deformation is as long as its qubits are far apart."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise

from ftc.logical.statements import Body, Op, Repeat
from ftc.planner.solver import Search, new_model, solve

Interactions = Mapping[tuple[int, int], int]

# These only limit the search.
_MOST_SOLVED = 16
_SWEEPS = 12
_SOLVER_TIME = 0.1
_LARGEST_WEIGHT = 1000


def count_uses(body: Body, times: int = 1) -> tuple[Counter[tuple[int, int]], Counter[int]]:
    """How often each pair of qubits interacts, and how often each qubit may need a station."""
    interactions = Counter[tuple[int, int]]()
    station_uses = Counter[int]()
    for op in body:
        if isinstance(op, Repeat):
            inner = count_uses(op.body, times * op.count)
            interactions.update(inner[0])
            station_uses.update(inner[1])
        elif isinstance(op, Op) and op.name not in ("barrier", "idle", "x", "y", "z", "discard"):
            qubits = sorted(op.qubits)
            interactions.update(dict.fromkeys(combinations(qubits, 2) if len(qubits) < 5 else pairwise(qubits), times))
            station_uses.update(dict.fromkeys(qubits, times))
    return interactions, station_uses


def _length(order: Sequence[int], interactions: Interactions) -> int:
    place = {qubit: index for index, qubit in enumerate(order)}
    return sum(times * abs(place[a] - place[b]) for (a, b), times in interactions.items())


def _towards_partners(order: Sequence[int], interactions: Interactions) -> list[int]:
    """One sweep of the barycentre heuristic: sort the qubits by the mean position of their partners."""
    place = {qubit: index for index, qubit in enumerate(order)}
    total = dict(place)
    weight = dict.fromkeys(order, 1)
    for pair, times in interactions.items():
        for a, b in (pair, pair[::-1]):
            total[a] += times * place[b]
            weight[a] += times
    return sorted(order, key=lambda qubit: total[qubit] / weight[qubit])


def _bound(interactions: Interactions, count: int) -> int:
    """A lower bound on the total length, since at most `count - gap` pairs are `gap` apart."""
    gaps = (gap for gap in range(1, count) for _ in range(count - gap))
    return sum(times * gap for times, gap in zip(sorted(interactions.values(), reverse=True), gaps, strict=False))


def order_lines(qubits: Sequence[int], all_interactions: Interactions, effort: int) -> tuple[list[int], Search]:
    """The order with the least total distance between interacting qubits: by sweeps, then by CP-SAT."""
    members = {*qubits}
    interactions = {pair: times for pair, times in all_interactions.items() if members.issuperset(pair)}
    orders = [sorted(qubits), list(qubits)]
    for _ in range(_SWEEPS):
        orders.append(_towards_partners(orders[-1], interactions))
    best = min(orders, key=lambda order: _length(order, interactions))
    greedy = _length(best, interactions)
    bound = _bound(interactions, len(qubits))
    if not effort or greedy == bound or len(qubits) > _MOST_SOLVED:
        return best, Search(greedy, greedy, bound, 0)
    model = new_model()
    unit = max(interactions.values()) // _LARGEST_WEIGHT + 1
    place = {qubit: model.new_int_var(0, len(qubits) - 1, "") for qubit in best}
    model.add_all_different(place.values())
    for index, qubit in enumerate(best):
        model.add_hint(place[qubit], index)
    gaps = {pair: model.new_int_var(1, len(qubits) - 1, "") for pair in interactions}
    for (a, b), gap in gaps.items():
        model.add_abs_equality(gap, place[a] - place[b])
    model.minimize(sum(interactions[pair] // unit * gap for pair, gap in gaps.items()))
    if solver := solve(model, _SOLVER_TIME * effort):
        found = sorted(best, key=lambda qubit: solver.value(place[qubit]))
        best = min(best, found, key=lambda order: _length(order, interactions))
        bound = max(bound, int(solver.best_objective_bound) * unit)
    return best, Search(greedy, _length(best, interactions), bound, 1)
