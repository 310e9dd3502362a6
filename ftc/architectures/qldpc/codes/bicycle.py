"""Bivariate bicycle codes, each with the order of CNOTs that gives the largest circuit distance."""

import heapq
import random
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, islice, permutations

from ftc.architectures.qldpc.codes.css import CssCode
from ftc.architectures.qldpc.codes.torus import TorusCode
from ftc.architectures.qldpc.codes.torus_layout import TorusLayout, estimated_cost, quickest_layout
from ftc.architectures.qldpc.codes.torus_logicals import MOST_TABLED, light_logicals, light_symplectic_basis
from ftc.cache import remembered
from ftc.codes.hooks import CircuitDistance, Faults
from ftc.progress import track

# These only limit the search for a CNOT order. Each batch of trials is run only on the order that then looks best.
_MOST_ORDERS = 200
_BATCHES = (20, 180, 400, 4400)
_WITNESSES = 8
_ANNEALINGS = 2000
_ANNEALED_LOGICALS = 80

Terms = tuple[int, ...]


@dataclass(frozen=True)
class Bicycle(TorusCode):
    """A BB code with its syndrome round, its layout and its logical operators, each found by a cached search."""

    @cached_property
    def css_code(self) -> CssCode:
        layout = self.layout
        data, ancillas = layout.cells(self)
        is_tabled = len(self.matrices.logicals["X"]) <= MOST_TABLED
        return CssCode(
            "bivariate bicycle code",
            self.matrices,
            layout.layers(self),
            self._distance,
            self._circuit_distance,
            cells=data,
            ancilla_cells=ancillas,
            corners=layout.corners,
            basis=light_symplectic_basis(self) if is_tabled else None,
            is_basis_light=is_tabled,
        )

    @cached_property
    def layout(self) -> TorusLayout:
        """The quickest layout that has the hook errors of the best order."""
        terms = self._best_order[0]
        found = remembered("bicycle-layout-1", [*self.key, terms], lambda: quickest_layout(self, _same_hooks(terms)))
        terms, middle, x, y, offset, x_row, corners = found
        pairs = tuple((tuple(x_corner), tuple(z_corner)) for x_corner, z_corner in corners)
        return TorusLayout(tuple(terms), middle, tuple(x), tuple(y), tuple(offset), x_row, pairs)

    @cached_property
    def _distance(self) -> int:
        """The weight of the lightest logical operator that a random and then an exhaustive search find."""

        def search() -> int:
            faults = Faults(self.matrices, "X")
            return faults.proved(light_logicals(self)[0].bit_count(), 0, faults.firsts(len(self.points))).found

        distance: int = remembered("bicycle-distance-1", self.key, search)
        return distance

    @cached_property
    def _best_order(self) -> tuple[Terms, CircuitDistance]:
        terms, distance = remembered("bicycle-order-2", self.key, self._search_orders)
        return tuple(terms), CircuitDistance(*distance)

    @cached_property
    def _circuit_distance(self) -> CircuitDistance:
        """That of the best order. Unless it is proved, annealing from the light logical operators may lower it."""
        terms, distance = self._best_order

        def search() -> int:
            # numba takes a second to import, which a cached search should not pay.
            from ftc.codes.annealing import annealed_weights

            starts = list(islice(cycle(light_logicals(self)[:_ANNEALED_LOGICALS]), _ANNEALINGS))
            return min(annealed_weights(self.matrices.num_qubits, self.orders("X", terms), starts))

        if distance.proved >= distance.found:
            return distance
        annealed = remembered("bicycle-annealed-1", [*self.key, terms], search)
        return distance._replace(found=min(distance.found, annealed), trials=distance.trials + _ANNEALINGS)

    def _search_orders(self) -> tuple[Terms, CircuitDistance]:
        """The order of terms with the largest circuit distance, and of those the one with the quickest round.

        Every order has an upper bound on its distance. The best so far is searched further, until one is still the best
        when its distance is proved, or when it has been through all batches. The exhaustive search precedes the last.
        """
        witnesses = [self.dual(logical) for logical in light_logicals(self)[:_WITNESSES]]
        orders = _distinct_orders(len(self.a + self.b))
        estimated = track(orders, "Choosing the order of checks", len(orders))
        queue = sorted((-self._distance, estimated_cost(self, _same_hooks(terms)), terms, 0) for terms in estimated)
        proved: dict[Terms, int] = {}
        while True:
            negated, cost, terms, batch = heapq.heappop(queue)
            bound = -negated
            trials = sum(_BATCHES[:batch])
            if proved.get(terms) == bound or batch == len(_BATCHES):
                return terms, CircuitDistance(proved[terms], bound, trials)
            faults = Faults(self.matrices, "X", self.orders("X", terms), witnesses)
            if batch == len(_BATCHES) - 1 and terms not in proved:
                proved[terms], bound, _ = faults.proved(bound, trials, faults.firsts(len(self.points)))
            elif (weight := faults.lightest(_BATCHES[batch], bound - 1, seed=bound * 10 + batch).bit_count()) < bound:
                bound = weight
            else:
                batch += 1
            heapq.heappush(queue, (-bound, cost, terms, batch))


def _same_hooks(terms: Terms) -> list[Terms]:
    """The orders with the same hook errors: the first two terms may be swapped, as may the last two."""
    if len(terms) < 4:
        return list(permutations(terms))
    return [(*first, *terms[2:-2], *last) for first in permutations(terms[:2]) for last in permutations(terms[-2:])]


def _distinct_orders(size: int) -> list[Terms]:
    """Orders of so many terms with different hook errors. An order and its reverse have the same."""
    rng = random.Random(0)
    drawn = [range(size), *(rng.sample(range(size), size) for _ in range(_MOST_ORDERS))]
    distinct: dict[object, Terms] = {}
    for terms in map(tuple, permutations(range(size)) if size <= 6 else drawn):
        hooks = frozenset(frozenset(map(frozenset, (terms[:cut], terms[cut:]))) for cut in range(2, size - 1))
        distinct.setdefault(hooks, terms)
    return list(distinct.values())
