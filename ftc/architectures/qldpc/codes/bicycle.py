"""Bivariate bicycle codes (Bravyi et al., arXiv:2308.07915): H_X = [A | B] and H_Z = [B^T | A^T]."""

import random
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations, product

from ftc.architectures.qldpc.codes.css import CssCode, measured_code
from ftc.cache import remembered
from ftc.codes.cells import Cell
from ftc.codes.hooks import Faults, Orders
from ftc.codes.matrices import CheckMatrices
from ftc.codes.orders import Layers, one_after_another
from ftc.gf2 import mask
from ftc.progress import track

# The powers of x and of y in each term.
Polynomial = tuple[tuple[int, int], ...]

# These only limit the search for a CNOT order.
_MOST_ORDERS = 200
_TRIALS = 300


@dataclass(frozen=True)
class Bicycle:
    """A BB code: A and B are polynomials in the cyclic shifts x and y of an l by m torus.

    Terms are numbered through A, then B. Every X check applies its CNOTs in one order of the terms, and every Z check
    in the reverse. The code's symmetry then gives both bases the same hook errors.
    """

    l: int  # noqa: E741 - the field's name for it
    m: int
    a: Polynomial
    b: Polynomial

    def _orders(self, basis: str, terms: tuple[int, ...]) -> Orders:
        """The qubits of each check of a basis, in the order of its CNOTs."""
        sign = 1 if basis == "X" else -1
        size = self.l * self.m
        shifts = [(*(self.a + self.b)[term], (term < len(self.a)) != (basis == "X")) for term in terms[::sign]]
        return [
            [right * size + (i + sign * p) % self.l * self.m + (j + sign * q) % self.m for p, q, right in shifts]
            for i, j in product(range(self.l), range(self.m))
        ]

    @cached_property
    def matrices(self) -> CheckMatrices:
        terms = tuple(range(len(self.a + self.b)))
        x, z = (tuple(map(mask, self._orders(basis, terms))) for basis in "XZ")
        return CheckMatrices(2 * self.l * self.m, x, z)

    @property
    def cells(self) -> list[Cell]:
        """The cells of the left and then the right qubits, which are also those of the X and then the Z ancillas."""
        return [(i, 2 * j + side) for side, i, j in product(range(2), range(self.l), range(self.m))]

    def _lead(self, terms: tuple[int, ...]) -> tuple[int, int] | None:
        """If one polynomial's terms are consecutive, how many of the other's come before and after them."""
        for polynomial in (range(len(self.a), len(terms)), range(len(self.a))):
            places = sorted(map(terms.index, polynomial))
            if places[-1] - places[0] == len(polynomial) - 1:
                return places[0], len(terms) - 1 - places[-1]
        return None

    def layers(self, terms: tuple[int, ...]) -> tuple[Layers, Layers]:
        """The CNOT layers of a round. X and Z checks interleave if one polynomial's terms can share their layers."""
        x = self._orders("X", terms)
        z = self._orders("Z", terms)
        lead = self._lead(terms)
        if lead is None:
            return one_after_another(x, z)
        before, after = ([None] * (max(lead) - side) for side in lead)
        return [(*before, *order, *after) for order in x], [(*after, *order, *before) for order in z]

    @cached_property
    def css_code(self) -> CssCode:
        layers = self.layers(self.best_order())
        return measured_code("bivariate bicycle code", self.matrices, layers, self.cells, self.l * self.m)

    def best_order(self) -> tuple[int, ...]:
        """The order of terms with the largest circuit distance, and of those the one with the fewest layers."""
        return tuple(remembered("bicycle-order-1", [self.l, self.m, self.a, self.b], self._search))

    def _search(self) -> tuple[int, ...]:
        size = len(self.a + self.b)
        rng = random.Random(0)
        orders = permutations(range(size)) if size <= 6 else (rng.sample(range(size), size) for _ in range(5000))
        # The first two terms give the same hooks in either order, as do the last two, and as does the reverse.
        distinct: dict[object, tuple[int, ...]] = {}
        for terms in sorted(map(tuple, orders), key=lambda terms: max(self._lead(terms) or (size,))):
            hooks = frozenset(frozenset(map(frozenset, (terms[:cut], terms[cut:]))) for cut in range(2, size - 1))
            distinct.setdefault(hooks, terms)
        candidates = list(distinct.values())[:_MOST_ORDERS]
        best = candidates[0]
        best_weight = 0
        for terms in track(candidates, "Choosing the order of checks", len(candidates)):
            faults = Faults(self.matrices, "X", self._orders("X", terms))
            if faults.lightest(_TRIALS, best_weight).bit_count() <= best_weight:
                continue
            if (weight := faults.distance(_TRIALS, self.l * self.m).found) > best_weight:
                best = terms
                best_weight = weight
        return best
