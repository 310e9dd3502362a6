"""The order of each check's CNOTs, and the layers that they fall into."""

import random
from collections.abc import Sequence
from itertools import count, zip_longest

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


def mirrored(
    x: Sequence[Sequence[int | None]], z: Sequence[Sequence[int | None]], sides: Sequence[int], middle: int
) -> tuple[Layers, Layers]:
    """Layers for a code with two sets of qubits, in which the Z checks' times mirror the X checks'.

    The checks of BB codes and of hypergraph products are sums of terms. An X and a Z check meet on pairs of qubits, one
    from each set, with their two terms exchanged. So if Z checks take the terms in reverse, mirrored times commute.

    Args:
        x: For each X check, its qubit in each term, if any.
        z: The same for each Z check, with the terms in reverse.
        sides: The set on which an X check acts in each term. A Z check acts on the other.
        middle: The term after which the mirror stands. After the last, all X checks go before the Z checks.

    >>> mirrored([(0, 1, 2, 3)], [(4, 5, 6, 7)], (0, 0, 1, 1), 2)
    ([(0, 1, 2, 3, None, None)], [(None, None, 4, 5, 6, 7)])
    """
    # From the mirror onwards: the term of the X checks in each layer, and that of the Z checks.
    half: list[tuple[int | None, int | None]] = []
    for x_term, z_term in zip_longest(range(middle + 1, len(sides)), range(middle, -1, -1)):
        is_clash = x_term is not None and z_term is not None and sides[x_term] != sides[z_term]
        half += [(x_term, None), (None, z_term)] if is_clash else [(x_term, z_term)]
    terms = [(z_term, x_term) for x_term, z_term in reversed(half)] + half
    return (
        [tuple(None if term is None else row[term] for term, _ in terms) for row in x],
        [tuple(None if term is None else row[-1 - term] for _, term in terms) for row in z],
    )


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
