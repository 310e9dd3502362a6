"""CP-SAT's allocation of qubits to slots: it minimises all controlled steps plus those on the busiest block."""

from collections.abc import Callable
from itertools import permutations
from typing import Any

from ftc.architectures.qldpc.planner.allocation import Allocation
from ftc.architectures.qldpc.planner.demand import Demand, Pairs
from ftc.planner.solver import new_model, solve

# These only limit the search. They are counts and deterministic time, so that results repeat.
_MOST_BLOCKS = 8
_MOST_QUBITS = 48
_MOST_LAYERS = 8
_MOST_MERGES = 24
_LARGEST_WEIGHT = 10_000
_SOLVER_TIME = 0.15


class _Model:
    """The CP-SAT variables of an allocation: `inside[q][b]` is whether qubit q is in block b, at `slot[q]`."""

    def __init__(self, start: Allocation, pinned: Allocation) -> None:
        self.model = model = new_model()
        self.blocks = range(len(start))
        size = len(start[0])
        places = {q: (b, s) for b, block in enumerate(start) for s, q in enumerate(block) if q is not None}
        self.inside = {q: [model.new_bool_var("") for _ in self.blocks] for q in places}
        self.slot = {q: model.new_int_var(0, size - 1, "") for q in places}
        indices = []
        for qubit, (first_block, slot) in places.items():
            inside = self.inside[qubit]
            index = model.new_int_var(0, size * len(start) - 1, "")
            model.add_exactly_one(inside)
            model.add(index == self.slot[qubit] + sum(size * b * inside[b] for b in self.blocks))
            indices.append(index)
            model.add_hint(index, size * first_block + slot)
        model.add_all_different(indices)
        for block, qubits in enumerate(pinned):
            model.add_bool_and(self.inside[qubit][block] for qubit in qubits if qubit is not None)
        for block in self.blocks:
            model.add(sum(inside[block] for inside in self.inside.values()) <= size)

    def transversal(self, pairs: Pairs) -> tuple[list[Any], list[Any]]:
        """Flags for whether each gate of a layer is transversal, and for the transversal CNOTs that this takes."""
        model = self.model
        inside = self.inside
        used = {blocks: model.new_bool_var("") for blocks in permutations(self.blocks, 2)}
        non_controls, non_targets = ([q for q in inside if q not in side] for side in zip(*pairs, strict=True))
        for (a, b), flag in used.items():
            outside = [~inside[q][a] for q in non_controls] + [~inside[q][b] for q in non_targets]
            model.add_bool_and(outside).only_enforce_if(flag)
            for control, target in pairs:
                model.add(inside[control][a] == inside[target][b]).only_enforce_if(flag)
                model.add(self.slot[control] == self.slot[target]).only_enforce_if([flag, inside[control][a]])
        carried = [model.new_bool_var("") for _ in pairs]
        for flag, (control, _) in zip(carried, pairs, strict=True):
            for a in self.blocks:
                model.add_bool_or([~flag, ~inside[control][a], *(used[a, b] for b in self.blocks if b != a)])
        return carried, list(used.values())

    def merged(self, first: int, second: int, slots: list[tuple[int, int]]) -> Any:
        """A flag that implies that two qubits share a block, in one of these pairs of `slots`."""
        flag = self.model.new_bool_var("")
        self.model.add_allowed_assignments([self.slot[first], self.slot[second]], slots).only_enforce_if(flag)
        for in_first, in_second in zip(self.inside[first], self.inside[second], strict=True):
            self.model.add(in_first == in_second).only_enforce_if(flag)
        return flag


def solve_allocation(
    start: Allocation, pinned: Allocation, demand: Demand, merges: Callable[[str, int], bool], effort: int
) -> tuple[Allocation, str]:
    """The best allocation found on as many blocks as `start`, and a note on the search for `--dump plan`."""
    size = len(start[0])
    count = sum(qubit is not None for block in start for qubit in block)
    if len(start) > _MOST_BLOCKS or count > _MOST_QUBITS:
        return start, "too many for CP-SAT"
    bases = {basis for basis, _, _ in demand.merges}
    merging = {
        basis: [(a, b) for a, b in permutations(range(size), 2) if merges(basis, 1 << a | 1 << b)] for basis in bases
    }
    wanted = [(key, times) for key, times in demand.merges.most_common(_MOST_MERGES) if merging[key[0]]]
    if size == 1 or (len(start) == 1 and not wanted):
        return start, "nothing to choose"
    variables = _Model(start, pinned)
    unit = max(demand.load.values(), default=0) // _LARGEST_WEIGHT + 1
    total = sum(times // unit for times in demand.load.values())
    busiest = variables.model.new_int_var(0, total, "")
    for block in variables.blocks:
        variables.model.add(
            busiest >= sum(times // unit * variables.inside[q][block] for q, times in demand.load.items())
        )
    saved = [times // unit * variables.merged(a, b, merging[basis]) for (basis, a, b), times in wanted]
    layers = sorted(demand.layers, key=lambda pairs: (pairs not in demand.pinned, -demand.layers[pairs] * len(pairs)))
    for pairs in layers[:_MOST_LAYERS]:
        carried, used = variables.transversal(pairs)
        saved.append(demand.layers[pairs] // unit * 2 * (sum(carried) - sum(used)))
        saved += [2 * (total + 1) * (flag - 1) for flag in carried if pairs in demand.pinned]
    variables.model.minimize(total + busiest - sum(saved))
    solver = solve(variables.model, _SOLVER_TIME * effort)
    if solver is None:
        return start, "CP-SAT found nothing in its time"
    found: Allocation = [[None] * size for _ in start]
    for qubit, inside in variables.inside.items():
        block = [solver.value(flag) for flag in inside].index(1)
        found[block][solver.value(variables.slot[qubit])] = qubit
    steps, bound = (round(value * unit) for value in (solver.objective_value, solver.best_objective_bound))
    return found, f"CP-SAT's model has {steps:,} steps, proved at least {bound:,}"
