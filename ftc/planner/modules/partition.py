"""Which module each block is in, and when it is teleported: the fewest entangled pairs.

Greedy searches find a partition, and then teleportations that improve on it. CP-SAT starts from each result.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby, islice
from typing import Any, NamedTuple

from ftc.planner.solver import Search, new_model, solve

# Work is bounded by counts, never by the clock, so that results repeat.
_SEEDS = 4
_REFINEMENTS = 200
_MOST_EPOCHS = 48
_SOLVER_CHOICES = 400
_SOLVER_TRAVELLERS = 12
_LARGEST_WEIGHT = 100_000
_SOLVER_TIME = 0.2

Weights = Counter[tuple[int, int]]
# For each epoch, the module of each block.
Homes = list[list[int]]


class Interaction(NamedTuple):
    """At this `moment` of the plan, two blocks take so many `pairs` if they are in different modules."""

    moment: int
    first: int
    second: int
    pairs: int


class Itinerary(NamedTuple):
    """Epoch e begins at `moments[e]`. A block goes to its next module when it first meets another in the epoch."""

    moments: list[int]
    homes: Homes
    search: Search


class _Epochs:
    """A module has room for `capacity` blocks. In the epoch in which it moves, a block takes room at both ends."""

    def __init__(self, blocks: int, modules: int, capacity: int, fare: int, weights: list[Weights]) -> None:
        self._blocks, self._modules, self._capacity = range(blocks), range(modules), capacity
        self._fare, self._weights = fare, weights
        self._partners: list[defaultdict[int, dict[int, int]]] = [defaultdict(dict) for _ in weights]
        self._may_move: list[set[int]] = []
        met: set[int] = set()
        for partners, own in zip(self._partners, weights, strict=True):
            for (a, b), weight in own.items():
                partners[a][b] = partners[b][a] = weight
            self._may_move.append(met & partners.keys())
            met |= partners.keys()

    def costs(self, homes: Homes) -> Counter[int]:
        """Each block's part, twice over."""
        costs: Counter[int] = Counter()
        for epoch, (weights, own) in enumerate(zip(self._weights, homes, strict=True)):
            for (a, b), weight in weights.items():
                costs.update(dict.fromkeys((a, b), weight * (own[a] != own[b])))
            costs.update({b: 2 * self._fare for b in self._may_move[epoch] if own[b] != homes[epoch - 1][b]})
        return costs

    def cost(self, homes: Homes) -> int:
        return self.costs(homes).total() // 2

    def with_journeys(self, start: list[int]) -> Homes:
        """Give each block in turn its cheapest path through the modules, with the others held."""
        homes = [list(start) for _ in self._weights]
        loads = [Counter(start) for _ in homes]
        for block, cost in self.costs(homes).most_common():
            if cost <= self._fare:
                break
            for load in loads:
                load[start[block]] -= 1
            paths = {start[block]: (0, [start[block]])}
            for epoch, (own, load) in enumerate(zip(homes, loads, strict=True)):
                partners = self._partners[epoch].get(block, {})
                paths = {m: path for m, path in paths.items() if load[m] < self._capacity}
                best, way = min(paths.values())
                for module in {own[b] for b in partners} if block in self._may_move[epoch] else ():
                    if load[module] < self._capacity and (module not in paths or best + self._fare < paths[module][0]):
                        paths[module] = best + self._fare, way
                paths = {
                    module: (cost + sum(w for b, w in partners.items() if own[b] != module), [*way, module])
                    for module, (cost, way) in paths.items()
                }
            _, way = min(paths.values())
            for epoch, (own, load) in enumerate(zip(homes, loads, strict=True)):
                own[block] = way[epoch + 1]
                load.update({*way[epoch : epoch + 2]})
        return homes

    def solved(self, start: Homes, free: set[int], effort: int) -> tuple[Homes, float]:
        """The best that CP-SAT finds for the `free` blocks, and its bound if those are all."""
        model, modules, terms = new_model(), self._modules, list[Any]()
        unit = max((w for own in self._weights for w in own.values()), default=0) // _LARGEST_WEIGHT + 1

        def either(first: Sequence[Any], second: Sequence[Any], weight: int, hint: bool) -> None:
            model.add_hint(differs := model.new_bool_var(""), hint)
            for module in modules:
                model.add(differs >= first[module] - second[module])
            terms.append(weight // unit * differs)

        inside: list[list[list[Any]]] = []
        for epoch, own in enumerate(start):
            row: list[list[Any]] = []
            for block in self._blocks:
                if block not in free:
                    row.append([int(module == own[block]) for module in modules])
                elif epoch and block not in self._may_move[epoch]:
                    row.append(inside[-1][block])
                else:
                    row.append([model.new_bool_var("") for _ in modules])
                    model.add_exactly_one(row[-1])
                    for module in modules:
                        model.add_hint(row[-1][module], module == own[block])
                    if epoch:
                        either(row[-1], inside[-1][block], self._fare, own[block] != start[epoch - 1][block])
            for (a, b), weight in self._weights[epoch].items():
                if a in free or b in free:
                    either(row[a], row[b], weight, own[a] != own[b])
            for module in modules:
                held = [flags[module] for flags in row]
                if not epoch:
                    size = len(self._blocks) / len(modules)
                    model.add_linear_constraint(sum(held), int(size), -int(-size // 1))
                for block in self._may_move[epoch]:
                    was_here = module in (own[block], start[epoch - 1][block])
                    held[block] = model.new_bool_var("") if block in free else int(was_here)
                    if block in free:
                        model.add_hint(held[block], was_here)
                        model.add_max_equality(held[block], [row[block][module], inside[-1][block][module]])
                model.add(sum(held) <= self._capacity)
            inside.append(row)
        model.minimize(sum(terms))
        if (solver := solve(model, _SOLVER_TIME * effort)) is None:
            return start, 0.0
        found = [[[solver.value(flag) for flag in flags].index(1) for flags in row] for row in inside]
        return min(start, found, key=self.cost), solver.best_objective_bound * unit * (len(free) == len(self._blocks))


def _grown(partners: list[dict[int, int]], sizes: list[int], seed: int) -> list[int]:
    """Fill each module in turn with the block that is most tied to it."""
    homes, left = [0] * len(partners), dict.fromkeys([*range(seed, len(partners)), *range(seed)])
    for module, size in enumerate(sizes):
        pull: Counter[int] = Counter()
        for _ in range(size):
            block = max(pull, key=pull.__getitem__, default=next(iter(left)))
            homes[block] = module
            del left[block], pull[block]
            pull.update({other: weight for other, weight in partners[block].items() if other in left})
    return homes


def _refined(homes: list[int], weights: Weights) -> list[int]:
    """Kernighan and Lin's swaps, between modules that take pairs."""
    import networkx

    graph, homes = networkx.Graph(), list(homes)
    graph.add_nodes_from(range(len(homes)))
    graph.add_weighted_edges_from((a, b, weight) for (a, b), weight in weights.items())
    linked = {frozenset((homes[a], homes[b])) for a, b in weights}
    pairs = (pair for pair in combinations(range(max(homes) + 1), 2) if frozenset(pair) in linked)
    for pair in islice(pairs, _REFINEMENTS):
        sides = [{block for block, home in enumerate(homes) if home == module} for module in pair]
        both = networkx.Graph(graph.subgraph(sides[0] | sides[1]))
        swapped = networkx.community.kernighan_lin_bisection(both, sides, seed=0)
        for module, side in zip(pair, swapped, strict=True):
            for block in side:
                homes[block] = module
    return homes


def _starts(blocks: int, modules: int, weights: Weights) -> Iterator[list[int]]:
    sizes = [(blocks + module) // modules for module in range(modules)]
    partners: list[dict[int, int]] = [{} for _ in range(blocks)]
    for (a, b), weight in weights.items():
        partners[a][b] = partners[b][a] = weight
    yield _refined([module for module, size in enumerate(sizes) for _ in range(size)], weights)
    for turn in range(_SEEDS):
        yield _refined(_grown(partners, sizes[:: (-1) ** turn], turn // 2 * (blocks - 1)), weights)


def _turning_points(interactions: Sequence[Interaction], homes: list[int], fare: int) -> list[int]:
    """The moments at which a block begins its longest runs of meetings in one module."""
    seen: defaultdict[int, list[tuple[int, Interaction]]] = defaultdict(list)
    for interaction in interactions:
        seen[interaction.first].append((homes[interaction.second], interaction))
        seen[interaction.second].append((homes[interaction.first], interaction))
    worth: Counter[int] = Counter()
    for own in seen.values():
        runs = [[interaction for _, interaction in run] for _, run in groupby(own, key=lambda item: item[0])]
        # A block moves only after a first meeting, so a first run may be cut short there.
        for run in [runs[0][1:], *runs[1:]] if len(runs) > 1 else ():
            if (pairs := sum(interaction.pairs for interaction in run)) > fare:
                worth[run[0].moment] += pairs
    return sorted({0, *(moment for moment, _ in worth.most_common(_MOST_EPOCHS))})


def _by_epoch(interactions: Sequence[Interaction], moments: list[int]) -> list[Weights]:
    weights: list[Weights] = [Counter()]
    for moment, a, b, pairs in interactions:
        while len(weights) < len(moments) and moments[len(weights)] <= moment:
            weights.append(Counter())
        weights[-1][min(a, b), max(a, b)] += pairs
    return weights


def partition(
    blocks: int, modules: int, capacity: int, fare: int, interactions: Sequence[Interaction], effort: int
) -> Itinerary:
    """The blocks start evenly spread. A teleportation counts as `fare` pairs. `interactions` are in order."""
    (weights,) = _by_epoch(interactions, [0])
    fixed = _Epochs(blocks, modules, capacity, fare, [weights])
    homes = min(([start] for start in _starts(blocks, modules, weights)), key=fixed.cost)
    greedy, bound, calls = fixed.cost(homes), 0.0, 0
    if greedy and effort:
        busiest = [block for block, _ in fixed.costs(homes).most_common()] + [*range(blocks)]
        free = set(islice(dict.fromkeys(busiest), max(2, _SOLVER_CHOICES // modules)))
        (homes, bound), calls = fixed.solved(homes, free, effort), 1
    moments = _turning_points(interactions, homes[0], fare)
    if len(moments) == 1:
        return Itinerary(moments, homes, Search(greedy, fixed.cost(homes), bound, calls))
    moving = _Epochs(blocks, modules, capacity, fare, _by_epoch(interactions, moments))
    homes = moving.with_journeys(homes[0])
    if not effort:
        return Itinerary(moments, homes, Search(greedy, moving.cost(homes), 0.0, 0))
    busiest = [block for block, _ in moving.costs(homes).most_common()] + [*range(blocks)]
    homes, bound = moving.solved(homes, set(islice(dict.fromkeys(busiest), _SOLVER_TRAVELLERS)), effort)
    return Itinerary(moments, homes, Search(greedy, moving.cost(homes), bound, calls + 1))
