"""Which parity qubits of a diagonal layer exist together, and at which station each meets its resource state."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ftc.architectures.parity.planner.floor import Layout
from ftc.architectures.parity.steps.networks import Product, station_below
from ftc.planner.solver import new_model, solve

_MOST_SOLVED = 24
_NEAREST = 4
_EFFORT = 0.05


class Pass(NamedTuple):
    """The station of each of its products, by their numbers."""

    stations: dict[int, int]
    is_triangle: bool = False


def _span(product: Product, station: int) -> range:
    return product._replace(stations=(*product.stations, station)).span


def _options(product: Product, stations: Sequence[int]) -> list[int]:
    span = product.span
    return sorted(stations, key=lambda s: (max(span[0] - s, s - span[-1], 0), abs(2 * s - span[0] - span[-1])))[
        :_NEAREST
    ]


def _first_fit(products: dict[int, Product], stations: Sequence[int]) -> list[Pass]:
    passes: list[Pass] = []
    taken: list[int] = []
    for index, product in sorted(products.items(), key=lambda item: (item[1].span[0], -len(item[1].span))):
        spans = {s: _span(product, s) for s in _options(product, stations)}
        masks = {s: (1 << span.stop) - (1 << span.start) for s, span in spans.items()}
        fits = ((number, s) for number, used in enumerate([*taken, 0]) for s in masks if not used & masks[s])
        number, station = next(fits)
        if number == len(passes):
            passes.append(Pass({}))
            taken.append(0)
        passes[number].stations[index] = station
        taken[number] |= masks[station]
    return passes


def _solved(products: dict[int, Product], stations: Sequence[int], count: int) -> list[Pass] | None:
    """A packing into fewer than `count` passes."""
    model, passes = new_model(), range(count - 1)
    picks = {
        (i, s, n): model.new_bool_var("") for i, p in products.items() for s in _options(p, stations) for n in passes
    }
    last, users, choices = model.new_int_var(0, count - 2, ""), defaultdict(list), defaultdict(list)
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
    if (solver := solve(model, _EFFORT)) is None:
        return None
    found = [
        Pass({i: s for (i, s, n), flag in picks.items() if n == number and solver.value(flag)}) for number in passes
    ]
    return [own for own in found if own.stations]


class Packer:
    """CP-SAT gets the first `solver_calls` layers whose greedy packing is above the bound."""

    def __init__(self, layout: Layout, solver_calls: int) -> None:
        self._layout, self._left = layout, solver_calls
        self._known: dict[tuple[tuple[Product, ...], tuple[int, ...]], list[Pass]] = {}

    def passes(self, products: Sequence[Product], stations: Sequence[int]) -> list[Pass]:
        key = (tuple(products), tuple(stations))
        if key not in self._known:
            rest = dict(enumerate(products))
            rows = self._triangles(rest, stations)
            plain = self._on_bus(dict(rest), stations)
            others = {
                index: product for index, product in rest.items() if all(index not in row.stations for row in rows)
            }
            self._known[key] = min(plain, rows + self._on_bus(others, stations), key=len) if rows else plain
        return self._known[key]

    def _triangles(self, products: dict[int, Product], stations: Sequence[int]) -> list[Pass]:
        """A pass for each distance between lines, if it has pairs whose spans overlap."""
        rows: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for index, (lines, others) in products.items():
            if len(lines) == 2 and not others and lines[1] - lines[0] <= self._layout.design.reach:
                station, is_near = station_below(*lines), len({self._layout.band_at[line] for line in lines}) == 1
                if is_near and station in stations:
                    rows[lines[1] - lines[0]].setdefault(station, index)
        passes = (Pass({index: station for station, index in rows[gap].items()}, True) for gap in sorted(rows))
        return [own for own in passes if len(_first_fit({i: products[i] for i in own.stations}, stations)) > 1]

    def _on_bus(self, products: dict[int, Product], stations: Sequence[int]) -> list[Pass]:
        passes = _first_fit(products, stations)
        load = Counter(position for product in products.values() for position in product.span)
        bound = max([-(-len(products) // len(stations)), *load.values()])
        if len(passes) > bound and len(products) <= _MOST_SOLVED and self._left:
            self._left -= 1
            return _solved(products, stations, len(passes)) or passes
        return passes
