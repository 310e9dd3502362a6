"""The order of each check's CNOTs, and the layers that they fall into."""

import random
from collections.abc import Sequence
from itertools import count

from ftc.codes.hooks import Faults, Orders
from ftc.codes.matrices import CheckMatrices
from ftc.gf2 import ones
from ftc.progress import track

# For each check, the data qubit of its CNOT in each layer, if any.
Layers = list[tuple[int | None, ...]]

# These only limit the search.
_TRIALS = 150
_MOST_CHANGES = 400


def hook_resistant_orders(matrices: CheckMatrices, basis: str) -> Orders:
    """Shuffle a check that has a hook in the lightest error, until that error is as heavy as the code allows."""
    rng = random.Random(0)
    ceiling = Faults(matrices, basis).lightest(_TRIALS).bit_count()
    orders = [list(ones(row)) for row in matrices.rows(basis)]
    best = list(orders)
    best_weight = 0
    for change in track(range(_MOST_CHANGES), f"Ordering the {basis} checks", _MOST_CHANGES):
        faults = Faults(matrices, basis, orders)
        error = faults.lightest(_TRIALS, best_weight, seed=change)
        if error.bit_count() > best_weight:
            best = list(orders)
            best_weight = error.bit_count()
        hooked = faults.hooked_checks(error)
        if best_weight >= ceiling or not hooked:
            break
        check = rng.choice(hooked)
        orders[check] = rng.sample(orders[check], len(orders[check]))
    return best


def _layered(orders: Orders) -> Layers:
    """Each CNOT takes the first layer, after its check's last one, in which its qubit is free."""
    taken: set[tuple[int, int]] = set()
    layers: list[list[int | None]] = [[] for _ in orders]
    for place in range(max(map(len, orders), default=0)):
        for order, row in zip(orders, layers, strict=True):
            for qubit in order[place : place + 1]:
                layer = next(layer for layer in count(len(row)) if (qubit, layer) not in taken)
                taken.add((qubit, layer))
                row += [None] * (layer - len(row)) + [qubit]
    return _padded(layers, max(map(len, layers), default=0))


def _padded(layers: Sequence[Sequence[int | None]], depth: int) -> Layers:
    return [(*row, *[None] * (depth - len(row))) for row in layers]


def one_after_another(x_orders: Orders, z_orders: Orders) -> tuple[Layers, Layers]:
    """Layers with all X checks and then all Z checks, which is valid for any orders."""
    x = _layered(x_orders)
    z = _layered(z_orders)
    x_depth, z_depth = (max(map(len, layers), default=0) for layers in (x, z))
    return _padded(x, x_depth + z_depth), [(*[None] * x_depth, *row) for row in z]


def as_written(x: Sequence[Sequence[int | None]], z: Sequence[Sequence[int | None]]) -> tuple[Layers, Layers] | None:
    """The orders with each place as a layer, if that measures the checks.

    No qubit may have two CNOTs in a layer, and an X check must come first on an even number of the qubits that it
    shares with a Z check.
    """
    interactions = [(qubit, layer) for row in (*x, *z) for layer, qubit in enumerate(row) if qubit is not None]
    if len({*interactions}) < len(interactions):
        return None
    z_cnots: dict[int | None, list[tuple[int, int]]] = {}
    for check, row in enumerate(z):
        for layer, qubit in enumerate(row):
            z_cnots.setdefault(qubit, []).append((check, layer))
    z_cnots.pop(None, None)
    for row in x:
        odd: set[int] = set()
        for layer, qubit in enumerate(row):
            odd ^= {check for check, later in z_cnots.get(qubit, ()) if later > layer}
        if odd:
            return None
    depth = max(map(len, (*x, *z)))
    return _padded(x, depth), _padded(z, depth)


def without_gaps(layers: Sequence[Sequence[int | None]]) -> Orders:
    """Layers as plain orders, without the layers in which a check is idle."""
    return [[qubit for qubit in row if qubit is not None] for row in layers]
