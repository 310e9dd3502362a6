"""Light logical operators of a bivariate bicycle code, and a symplectic basis of them."""

import numpy as np
from numpy.typing import NDArray

from ftc.architectures.qldpc.codes.representatives import Basis
from ftc.architectures.qldpc.codes.torus import TorusCode
from ftc.cache import remembered
from ftc.codes.matrices import LightSolutions, random_sum, sum_of
from ftc.gf2 import Span, mask, ones, transpose
from ftc.progress import track

# These only limit the searches.
_DRAWS_PER_QUBIT = 15
_MOST_DRAWS = 5000
_KEPT = 200
_EXCHANGES = 20_000
# The annealing's temperature, in qubits of weight.
_TEMPERATURE = 0.7
# Above so many logical qubits, a table of all logical operators is too large.
MOST_TABLED = 16

Integers = NDArray[np.int64]


def light_logicals(torus: TorusCode) -> list[int]:
    """Light logical X operators, as masks, the lightest first. No two are shifts of each other."""
    return [int(text, 16) for text in remembered("bicycle-logicals-1", torus.key, lambda: _search_logicals(torus))]


def _search_logicals(torus: TorusCode) -> list[str]:
    """Each draw anticommutes with a logical Z: a random one, or the dual of a light X that was found before."""
    matrices = torus.matrices
    rng = np.random.default_rng(0)
    found = list[int]()
    seen = set[int]()
    draws = min(_MOST_DRAWS, _DRAWS_PER_QUBIT * matrices.num_qubits)
    for draw in track(range(draws), "Finding logical operators", draws):
        if draw % 4:
            witness = torus.dual(found[rng.integers(min(len(found), 20))])
        else:
            witness = random_sum(matrices.logicals["Z"], rng, may_be_empty=False)
        logical = LightSolutions([*matrices.z, witness], matrices.num_qubits, rng).draw()
        if logical not in seen:
            seen |= torus.translates(logical)
            found.append(logical)
            found.sort(key=int.bit_count)
    # An operator is kept only if it is the lightest of its logical class.
    classes = transpose(matrices.logicals["Z"], matrices.num_qubits)
    covered = set[int]()
    kept = []
    for logical in found:
        if sum_of(classes, ones(logical)) not in covered:
            covered |= {sum_of(classes, ones(shifted)) for shifted in torus.translates(logical)}
            kept.append(hex(logical))
    return kept[:_KEPT]


def light_symplectic_basis(torus: TorusCode) -> Basis:
    """A logical X and Z for each of at most `MOST_TABLED` slots, with a small sum of squared weights."""
    found = remembered("bicycle-basis-1", torus.key, lambda: _search_basis(torus))
    return {basis: [int(text, 16) for text in found[basis]] for basis in "XZ"}


def _paired(xs: list[int], zs: list[int]) -> list[int]:
    """Sums of `zs`, of which the i-th anticommutes with the i-th of `xs` alone."""
    span = Span()
    for index, z in enumerate(zs):
        span.add(mask(slot for slot, x in enumerate(xs) if (x & z).bit_count() % 2), 1 << index)
    return [sum_of(zs, ones(span.solve(1 << slot) or 0)) for slot in range(len(xs))]


def _lightest_by_class(light: list[int], basis: list[int], duals: list[int], width: int) -> list[int]:
    """For each mask of slots, the lightest operator known: one of the `light`, or else the sum from the `basis`."""
    table = [0]
    for logical in basis:
        table += [known ^ logical for known in table]
    classes = transpose(duals, width)
    for logical in light:
        slots = sum_of(classes, ones(logical))
        table[slots] = min(table[slots], logical, key=int.bit_count)
    return table


def _search_basis(torus: TorusCode) -> dict[str, list[str]]:
    matrices = torus.matrices
    xs = matrices.logicals["X"]
    zs = _paired(xs, matrices.logicals["Z"])
    light = sorted(shifted for logical in light_logicals(torus) for shifted in torus.translates(logical))
    tables = (
        _lightest_by_class(light, xs, zs, matrices.num_qubits),
        _lightest_by_class(list(map(torus.dual, light)), zs, xs, matrices.num_qubits),
    )
    weights = np.array([[logical.bit_count() for logical in table] for table in tables])
    chosen = _anneal(weights, len(xs))
    return {basis: [hex(tables[side][slots]) for slots in chosen[side]] for side, basis in enumerate("XZ")}


def _anneal(weights: Integers, num_slots: int) -> Integers:
    """Two dual bases of masks, whose `weights` are small. Row 0 is for X and row 1 for Z.

    An exchange adds any sum of the other slots' operators to one slot's. To stay paired, those slots then add that
    slot's operator of the other basis to their own. All sums are weighed at once, and one is drawn by its cost.
    """
    rng = np.random.default_rng(0)
    # Squares make the heaviest operators count most. Near the least weight, a cost is in qubits.
    costs = weights**2 / (2 * weights[0, 1:].min())
    state = np.tile(1 << np.arange(num_slots), (2, 1))
    best = state.copy()
    for _ in range(_EXCHANGES):
        side = int(rng.integers(2))
        slot = int(rng.integers(num_slots))
        others = np.delete(np.arange(num_slots), slot)
        duals = state[1 - side]
        sums = state[side, slot : slot + 1]
        changes = np.zeros(1)
        for other in others:
            sums = np.concatenate([sums, sums ^ state[side, other]])
            change = costs[1 - side, duals[other] ^ duals[slot]] - costs[1 - side, duals[other]]
            changes = np.concatenate([changes, changes + change])
        drawn = int(np.argmin(costs[side, sums] + changes - _TEMPERATURE * rng.gumbel(size=len(sums))))
        state[side, slot] = sums[drawn]
        duals[others[list(ones(drawn))]] ^= duals[slot]
        if np.take_along_axis(costs, state, 1).sum() < np.take_along_axis(costs, best, 1).sum():
            best = state.copy()
    return best
