"""The algebra of a bivariate bicycle code (Bravyi et al., arXiv:2308.07915): H_X = [A | B] and H_Z = [B^T | A^T]."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from ftc.codes.hooks import Orders
from ftc.codes.matrices import CheckMatrices
from ftc.gf2 import mask, ones

# The powers of x and of y in a term, which are also a point of the torus.
Monomial = tuple[int, int]
Polynomial = tuple[Monomial, ...]


@dataclass(frozen=True)
class TorusCode:
    """The checks of a BB code: A and B are polynomials in the cyclic shifts x and y of an l by m torus.

    Each point has a left qubit, a right qubit, an X check and a Z check. Left qubits are numbered before right ones,
    and terms through A, then B. Every X check applies its CNOTs in one order of the terms, and every Z check in the
    reverse. The code's symmetry then gives both bases the same hook errors.
    """

    l: int  # noqa: E741 - the field's name for it
    m: int
    a: Polynomial
    b: Polynomial

    @property
    def key(self) -> list[object]:
        """The code as JSON values, to identify a cached search."""
        return [self.l, self.m, self.a, self.b]

    @cached_property
    def points(self) -> list[Monomial]:
        return list(product(range(self.l), range(self.m)))

    def side(self, term: int) -> int:
        """Whether an X check meets a left (0) or a right (1) qubit in a term. A Z check meets the other."""
        return int(term >= len(self.a))

    def _qubit(self, side: int, i: int, j: int) -> int:
        return (side * self.l + i % self.l) * self.m + j % self.m

    def orders(self, basis: str, terms: Sequence[int]) -> Orders:
        """The qubits of each check of a basis, in the order of its CNOTs."""
        sign = 1 if basis == "X" else -1
        shifts = [(self.side(term) ^ (basis == "Z"), *(self.a + self.b)[term]) for term in terms[::sign]]
        return [[self._qubit(side, i + sign * p, j + sign * q) for side, p, q in shifts] for i, j in self.points]

    @cached_property
    def matrices(self) -> CheckMatrices:
        terms = range(len(self.a + self.b))
        x, z = (tuple(map(mask, self.orders(basis, terms))) for basis in "XZ")
        return CheckMatrices(2 * self.l * self.m, x, z)

    def _places(self, support: int) -> list[tuple[int, int, int]]:
        return [(qubit // len(self.points), *self.points[qubit % len(self.points)]) for qubit in ones(support)]

    def translates(self, support: int) -> set[int]:
        """A mask of qubits under every shift of the torus. A shift takes logical operators to logical operators."""
        places = self._places(support)
        return {mask(self._qubit(side, i + p, j + q) for side, i, j in places) for p, q in self.points}

    def dual(self, support: int) -> int:
        """A mask of qubits under the symmetry that exchanges X and Z: swap left with right, and invert the torus."""
        return mask(self._qubit(1 - side, -i, -j) for side, i, j in self._places(support))
