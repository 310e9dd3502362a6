"""Packs the products of a diagonal layer into passes: sets of parity qubits that exist at once, each at a station."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ftc.architectures.parity.planner.layout import Layout
from ftc.architectures.parity.steps.networks import Product, station_below
from ftc.planner.solver import new_model, solve

# These only limit the search.
_MOST_SOLVED = 24
_NEAREST = 4
_SOLVER_TIME = 0.05


class Pass(NamedTuple):
    """One deformation: the station of each of its products, by the product's index."""

    stations: dict[int, int]
    is_triangle: bool = False


def _span(product: Product, station: int) -> range:
    return product._replace(stations=(*product.stations, station)).span


def _options(product: Product, stations: Sequence[int]) -> list[int]:
    """The stations nearest to a product."""
    span = product.span
    nearest = sorted(stations, key=lambda s: (max(span[0] - s, s - span[-1], 0), abs(2 * s - span[0] - span[-1])))
    return nearest[:_NEAREST]


def _first_fit(products: dict[int, Product], stations: Sequence[int]) -> list[Pass]:
    """Put each product, from left to right, in the first pass in which its span to a near station is free.

    A new pass takes the station that has had least to do, so that stations make their states side by side.
    """
    passes: list[Pass] = []
    uses = Counter[int]()
    taken: list[int] = []
    for index, product in sorted(products.items(), key=lambda item: (item[1].span[0], -len(item[1].span))):
        spans = {s: _span(product, s) for s in _options(product, stations)}
        masks = {s: (1 << span.stop) - (1 << span.start) for s, span in spans.items()}
        fits = ((number, s) for number, used in enumerate([*taken, 0]) for s in masks if not used & masks[s])
        number, station = next(fits)
        if number == len(passes):
            station = min(masks, key=uses.__getitem__)
            passes.append(Pass({}))
            taken.append(0)
        passes[number].stations[index] = station
        taken[number] |= masks[station]
        uses[station] += 1
    return passes


def _solved(products: dict[int, Product], stations: Sequence[int], count: int) -> list[Pass] | None:
    """CP-SAT's packing into fewer than `count` passes, or None if it finds none."""
    model = new_model()
    passes = range(count - 1)
    options = [(index, station) for index in products for station in _options(products[index], stations)]
    picks = {(index, station, number): model.new_bool_var("") for index, station in options for number in passes}
    last = model.new_int_var(0, count - 2, "")
    users = defaultdict(list)
    choices = defaultdict(list)
    for (index, station, number), flag in picks.items():
        choices[index].append(flag)
        model.add(last >= number).only_enforce_if(flag)
        for position in _span(products[index], station):
            users[number, position].append(flag)
    for flags in choices.values():
        model.add_exactly_one(flags)
    for flags in users.values():
        model.add_at_most_one(flags)
    model.minimize(last)
    if (solver := solve(model, _SOLVER_TIME)) is None:
        return None
    found = [Pass({}) for _ in passes]
    for (index, station, number), flag in picks.items():
        if solver.value(flag):
            found[number].stations[index] = station
    return [packed for packed in found if packed.stations]


class Packer:
    """Packs layers into passes, with a cache. CP-SAT gets the first `solver_calls` that first fit may have missed."""

    def __init__(self, layout: Layout, solver_calls: int) -> None:
        self._layout = layout
        self._solver_calls_left = solver_calls
        self._known: dict[tuple[tuple[Product, ...], tuple[int, ...]], list[Pass]] = {}

    def passes(self, products: Sequence[Product], stations: Sequence[int]) -> list[Pass]:
        """The fewest passes found: on the bus alone, or on the triangle and then the bus."""
        key = (tuple(products), tuple(stations))
        if key not in self._known:
            indexed = dict(enumerate(products))
            rows = self._triangles(indexed, stations)
            plain = self._on_bus(indexed, stations)
            others = {i: product for i, product in indexed.items() if all(i not in row.stations for row in rows)}
            self._known[key] = min(plain, rows + self._on_bus(others, stations), key=len) if rows else plain
        return self._known[key]

    def _triangles(self, products: dict[int, Product], stations: Sequence[int]) -> list[Pass]:
        """A pass on the triangle for each gap between lines, if pairs with that gap would overlap on the bus."""
        rows: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for index, (lines, others) in products.items():
            if len(lines) == 2 and not others and lines[1] - lines[0] <= self._layout.design.reach:
                station = station_below(*lines)
                is_near = len({self._layout.band_at[line] for line in lines}) == 1
                if is_near and station in stations:
                    rows[lines[1] - lines[0]].setdefault(station, index)
        passes = (Pass({index: station for station, index in rows[gap].items()}, True) for gap in sorted(rows))
        return [row for row in passes if len(_first_fit({i: products[i] for i in row.stations}, stations)) > 1]

    def _on_bus(self, products: dict[int, Product], stations: Sequence[int]) -> list[Pass]:
        passes = _first_fit(products, stations)
        load = Counter(position for product in products.values() for position in product.span)
        bound = max([-(-len(products) // len(stations)), *load.values()])
        if len(passes) > bound and len(products) <= _MOST_SOLVED and self._solver_calls_left:
            self._solver_calls_left -= 1
            return _solved(products, stations, len(passes)) or passes
        return passes
