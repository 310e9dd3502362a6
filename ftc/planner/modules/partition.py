"""Assigns blocks to modules, and schedules their teleportations, so as to use the fewest entangled pairs.

The program is cut into stretches of time, the epochs, and a block may change module once in each. There are two stages:
first a partition in which no block moves, and then teleportations that improve on it. Each stage is a greedy search,
whose result CP-SAT tries to improve.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby, islice, product
from typing import Any, NamedTuple

from ftc.planner.solver import Search, new_model, solve

# These only limit the search. They are counts and deterministic time, so that results repeat.
_REFINEMENTS = 200  # Pairs of modules between which blocks are swapped.
_MOST_EPOCHS = 48
_SOLVER_CHOICES = 400  # Blocks times modules that CP-SAT may choose among in the first stage.
_SOLVER_MOVING_BLOCKS = 12  # Blocks that it may reassign in the second.
_LARGEST_WEIGHT = 100_000  # Weights are scaled down to this for it.
_SOLVER_TIME = 0.2  # For each unit of effort.

# For each two blocks, the entangled pairs that they use if they are in different modules.
Weights = Counter[tuple[int, int]]
# For each epoch, the module of each block.
Homes = list[list[int]]


class Interaction(NamedTuple):
    """At this `moment` of the plan, two blocks take so many `pairs` if they are in different modules."""

    moment: int
    first: int
    second: int
    pairs: int


class Partition(NamedTuple):
    """The module of each block in each epoch. Epoch e begins at `moments[e]`; a block moves at its first gate in it."""

    moments: list[int]
    homes: Homes
    search: Search


class _Problem:
    """The partitioning problem: the `weights` of each epoch, and the `capacity` of a module in blocks.

    A teleportation costs `move_cost` pairs. In the epoch in which it is teleported, a block takes room in both modules.
    """

    def __init__(self, blocks: int, modules: int, capacity: int, move_cost: int, weights: list[Weights]) -> None:
        self._blocks = range(blocks)
        self._modules = range(modules)
        self._capacity = capacity
        self._move_cost = move_cost
        self._weights = weights
        self._partners: list[defaultdict[int, dict[int, int]]] = [defaultdict(dict) for _ in weights]
        # For each epoch, the blocks that may be teleported: those with a gate in it and one in an earlier epoch.
        self._may_move: list[set[int]] = []
        seen: set[int] = set()
        for partners, epoch_weights in zip(self._partners, weights, strict=True):
            for (a, b), weight in epoch_weights.items():
                partners[a][b] = partners[b][a] = weight
            self._may_move.append(seen & partners.keys())
            seen |= partners.keys()

    def costs(self, homes: Homes) -> Counter[int]:
        """Each block's share of the pairs, doubled to keep it whole: a remote gate is shared between two blocks."""
        costs: Counter[int] = Counter()
        for epoch, (weights, module_of) in enumerate(zip(self._weights, homes, strict=True)):
            for (a, b), weight in weights.items():
                costs.update(dict.fromkeys((a, b), weight if module_of[a] != module_of[b] else 0))
            moved = (block for block in self._may_move[epoch] if module_of[block] != homes[epoch - 1][block])
            costs.update(dict.fromkeys(moved, 2 * self._move_cost))
        return costs

    def cost(self, homes: Homes) -> int:
        """The pairs of all remote gates and teleportations."""
        return self.costs(homes).total() // 2

    def costliest(self, homes: Homes, count: int) -> set[int]:
        """The `count` blocks that use the most pairs."""
        ranked = [block for block, _ in self.costs(homes).most_common()]
        return set(islice(dict.fromkeys([*ranked, *self._blocks]), count))

    def with_teleportations(self, start: list[int]) -> Homes:
        """Give each block in turn its cheapest path through the modules, by dynamic programming over the epochs."""
        homes = [list(start) for _ in self._weights]
        loads = [Counter(start) for _ in homes]
        for block, pairs in self.costs(homes).most_common():
            # A teleportation cannot pay for this block, or for any after it.
            if pairs <= self._move_cost:
                break
            for load in loads:
                load[start[block]] -= 1
            # For each module, the cost and the modules of the cheapest path that ends there.
            paths = {start[block]: (0, [start[block]])}
            for epoch, (module_of, load) in enumerate(zip(homes, loads, strict=True)):
                partners = self._partners[epoch].get(block, {})
                paths = {module: entry for module, entry in paths.items() if load[module] < self._capacity}
                best, path = min(paths.values())
                for module in {module_of[b] for b in partners} if block in self._may_move[epoch] else ():
                    is_cheaper = module not in paths or best + self._move_cost < paths[module][0]
                    if is_cheaper and load[module] < self._capacity:
                        paths[module] = best + self._move_cost, path
                paths = {
                    module: (cost + sum(w for b, w in partners.items() if module_of[b] != module), [*path, module])
                    for module, (cost, path) in paths.items()
                }
            _, path = min(paths.values())
            for epoch, (module_of, load) in enumerate(zip(homes, loads, strict=True)):
                module_of[block] = path[epoch + 1]
                load.update({*path[epoch : epoch + 2]})
        return homes

    def solved(self, start: Homes, free: set[int], effort: int) -> tuple[Homes, float]:
        """CP-SAT's best modules for the `free` blocks, with a lower bound on the cost, or 0 if some were held fixed."""
        model = new_model()
        modules = self._modules
        terms = list[Any]()
        pairs_per_unit = (
            max((w for weights in self._weights for w in weights.values()), default=0) // _LARGEST_WEIGHT + 1
        )

        def charge_if_apart(first: Sequence[Any], second: Sequence[Any], weight: int, hint: bool) -> None:
            model.add_hint(differs := model.new_bool_var(""), hint)
            for module in modules:
                model.add(differs >= first[module] - second[module])
            terms.append(weight // pairs_per_unit * differs)

        # inside[epoch][block][module] is a flag, or a constant for a block that is held fixed.
        inside: list[list[list[Any]]] = []
        for epoch, module_of in enumerate(start):
            row: list[list[Any]] = []
            for block in self._blocks:
                if block not in free:
                    row.append([int(module == module_of[block]) for module in modules])
                elif epoch and block not in self._may_move[epoch]:
                    row.append(inside[-1][block])
                else:
                    row.append([model.new_bool_var("") for _ in modules])
                    model.add_exactly_one(row[-1])
                    for module in modules:
                        model.add_hint(row[-1][module], module == module_of[block])
                    if epoch:
                        charge_if_apart(
                            row[-1], inside[-1][block], self._move_cost, module_of[block] != start[epoch - 1][block]
                        )
            for (a, b), weight in self._weights[epoch].items():
                if a in free or b in free:
                    charge_if_apart(row[a], row[b], weight, module_of[a] != module_of[b])
            for module in modules:
                held = [flags[module] for flags in row]
                if not epoch:
                    # The blocks start evenly spread.
                    size = len(self._blocks) / len(modules)
                    model.add_linear_constraint(sum(held), math.floor(size), math.ceil(size))
                for block in self._may_move[epoch]:
                    was_here = module in (module_of[block], start[epoch - 1][block])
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
        bound = solver.best_objective_bound * pairs_per_unit if len(free) == len(self._blocks) else 0.0
        return min(start, found, key=self.cost), bound


def _grown(partners: list[dict[int, int]], sizes: list[int], first_block: int) -> list[int]:
    """A greedy partition: fill each module in turn, always with the block that interacts most with its members."""
    homes = [0] * len(partners)
    left = dict.fromkeys([*range(first_block, len(partners)), *range(first_block)])
    for module, size in enumerate(sizes):
        pull: Counter[int] = Counter()
        for _ in range(size):
            block = max(pull, key=pull.__getitem__, default=next(iter(left)))
            homes[block] = module
            del left[block], pull[block]
            pull.update({other: weight for other, weight in partners[block].items() if other in left})
    return homes


def _refined(homes: list[int], weights: Weights) -> list[int]:
    """Improve a partition by Kernighan-Lin swaps between each two modules that interact."""
    import networkx

    graph = networkx.Graph()
    homes = list(homes)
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


def _greedy_partitions(blocks: int, modules: int, weights: Weights) -> Iterator[list[int]]:
    """Candidate partitions: the blocks in order, and greedy growth from either end."""
    sizes = [(blocks + module) // modules for module in range(modules)]
    partners: list[dict[int, int]] = [{} for _ in range(blocks)]
    for (a, b), weight in weights.items():
        partners[a][b] = partners[b][a] = weight
    yield _refined([module for module, size in enumerate(sizes) for _ in range(size)], weights)
    for first_block, ordered_sizes in product((0, blocks - 1), (sizes, sizes[::-1])):
        yield _refined(_grown(partners, ordered_sizes, first_block), weights)


def _epoch_starts(interactions: Sequence[Interaction], homes: list[int], move_cost: int) -> list[int]:
    """The starts of the epochs: the moments at which blocks begin their longest runs of gates with one module."""
    # For each block: its interactions in order, each with the module of the other block.
    histories: defaultdict[int, list[tuple[int, Interaction]]] = defaultdict(list)
    for interaction in interactions:
        histories[interaction.first].append((homes[interaction.second], interaction))
        histories[interaction.second].append((homes[interaction.first], interaction))
    worth: Counter[int] = Counter()
    for history in histories.values():
        runs = [[interaction for _, interaction in run] for _, run in groupby(history, key=lambda item: item[0])]
        # A block moves only after its first interaction, so a first run may be cut short there.
        for run in [runs[0][1:], *runs[1:]] if len(runs) > 1 else ():
            if (pairs := sum(interaction.pairs for interaction in run)) > move_cost:
                worth[run[0].moment] += pairs
    return sorted({0, *(moment for moment, _ in worth.most_common(_MOST_EPOCHS))})


def _by_epoch(interactions: Sequence[Interaction], moments: list[int]) -> list[Weights]:
    """The weights of each of the epochs that start at `moments`."""
    weights: list[Weights] = [Counter()]
    for moment, a, b, pairs in interactions:
        while len(weights) < len(moments) and moments[len(weights)] <= moment:
            weights.append(Counter())
        weights[-1][min(a, b), max(a, b)] += pairs
    return weights


def partition(
    blocks: int, modules: int, capacity: int, move_cost: int, interactions: Sequence[Interaction], effort: int
) -> Partition:
    """Choose each block's module in each epoch. The blocks start evenly spread.

    A module holds `capacity` blocks, and a teleportation costs `move_cost` pairs. `interactions` must be in order of
    time. At `effort` 0, CP-SAT does not run.
    """
    (weights,) = _by_epoch(interactions, [0])
    fixed = _Problem(blocks, modules, capacity, move_cost, [weights])
    homes = min(([start] for start in _greedy_partitions(blocks, modules, weights)), key=fixed.cost)
    greedy = fixed.cost(homes)
    bound = 0.0
    calls = 0
    if greedy and effort:
        homes, bound = fixed.solved(homes, fixed.costliest(homes, max(2, _SOLVER_CHOICES // modules)), effort)
        calls = 1
    moments = _epoch_starts(interactions, homes[0], move_cost)
    if len(moments) == 1:
        return Partition(moments, homes, Search(greedy, fixed.cost(homes), bound, calls))
    moving = _Problem(blocks, modules, capacity, move_cost, _by_epoch(interactions, moments))
    homes = moving.with_teleportations(homes[0])
    if not effort:
        return Partition(moments, homes, Search(greedy, moving.cost(homes), 0.0, 0))
    homes, bound = moving.solved(homes, moving.costliest(homes, _SOLVER_MOVING_BLOCKS), effort)
    return Partition(moments, homes, Search(greedy, moving.cost(homes), bound, calls + 1))
