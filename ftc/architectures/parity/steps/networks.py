"""Parity qubits and copies that are added below the base of a band, to bring products of Z to the columns.

The data qubit of position p is on site (2p, 0), and the column of a station at p hangs from (2p, top). The new qubits
start in |+>, join the code when their checks are measured, and leave it when they are measured in X.
"""

from collections.abc import Sequence
from typing import NamedTuple

from ftc.architectures.parity.code import Checks, plaquette
from ftc.codes.code import Site


class Product(NamedTuple):
    """A product of Z, given by the positions of its lines and of its stations' left columns."""

    lines: tuple[int, ...]
    stations: tuple[int, ...]

    @property
    def span(self) -> range:
        return range(min(self.lines + self.stations), max(self.lines + self.stations) + 1)


def top_of_columns(reach: int) -> int:
    """The row that leaves room for the parity qubits of lines up to `reach` apart."""
    return 2 + reach + reach % 2


def station_below(first: int, last: int) -> int:
    return (first + last + 1) // 2


def _copies(x: int, y: int, top: int) -> Checks:
    """The ZZ checks of a chain of copies from (x, y) down to the row `top`."""
    return {(x, row + 1): ((x, row), (x, row + 2)) for row in range(y, top, 2)}


def bus(products: Sequence[Product], top: int) -> Checks:
    """For each product, a row of qubits that hold its running parity. Their spans must not overlap."""
    checks: Checks = {}
    for product in products:
        span = product.span
        for position in span:
            x = 2 * position
            sides = (position in product.lines, position > span[0], position < span[-1], position in product.stations)
            legs = ((x, 0), (x - 1, 1), (x + 1, 1), (x, 2))
            checks[x, 1] = tuple(leg for leg, is_used in zip(legs, sides, strict=True) if is_used)
            if position in product.stations:
                checks |= _copies(x, 2, top)
    return checks


def triangle(products: Sequence[Product], top: int) -> Checks:
    """A second LHZ triangle, pointing down. Its edge shows all pairs of lines that are equally far apart, at once."""

    def mirrored(site: Site) -> Site:
        return site[0], 2 - site[1]

    checks: Checks = {}
    for (first, last), _ in products:
        for a in range(first, last + 1):
            checks[2 * a, 1] = ((2 * a, 0), (2 * a, 2))
            for site, legs in (plaquette(a, b) for b in range(a + 1, last + 1)):
                checks[mirrored(site)] = tuple(map(mirrored, legs))
        x = first + last
        y = 2 + last - first
        if x % 2:
            checks[x + 1, y] = ((x, y), (x + 1, y + 1))
        checks |= _copies(x + x % 2, y + x % 2, top)
    return checks


class Network(NamedTuple):
    """Products that are measured together, on the bus or on the triangle."""

    products: tuple[Product, ...]
    is_triangle: bool = False

    def __str__(self) -> str:
        words = (
            "*".join([*(f"line {line}" for line in lines), *(f"column {station}" for station in stations)])
            for lines, stations in self.products
        )
        return f"{'triangle' if self.is_triangle else 'merge'} {', '.join(words)}"

    def checks(self, top: int) -> Checks:
        return triangle(self.products, top) if self.is_triangle else bus(self.products, top)

    @property
    def _is_wide(self) -> bool:
        return self.is_triangle or any(len(product.span) > 1 for product in self.products)

    @property
    def layers(self) -> frozenset[int]:
        """The CNOT layers that its checks use, beyond those in which a column has gates anyway."""
        sideways = {2, 3} if self._is_wide else set()
        return frozenset(sideways | {1 for product in self.products if product.lines})

    def adds_qubits(self, top: int) -> bool:
        """Whether it has data qubits, or only checks between those of the blocks."""
        return self._is_wide or (top > top_of_columns(0) and any(product.stations for product in self.products))
