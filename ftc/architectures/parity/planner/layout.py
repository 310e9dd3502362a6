"""The layout of the machine: bands side by side, a workspace below each, and stations below that.

The planner sees a `Layout`, in which the lines have the positions 0, 1, 2 and so on. A band is wider than its lines, by
more at a larger distance, so only the `Geometry` of one distance has sites.
"""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property, partial
from itertools import accumulate
from typing import NamedTuple

from ftc.architectures.parity.code import Checks
from ftc.architectures.parity.instructions import band_instructions, column_instructions
from ftc.architectures.parity.steps.merge import Placed, merge_action, merge_outline, merge_rounds, merge_step
from ftc.architectures.parity.steps.networks import Network, Product, bus, top_of_columns
from ftc.architectures.parity.steps.unfolded import WIDTH
from ftc.codes.code import Code, Site, bare_sites
from ftc.gadgets.gadget import Call
from ftc.gadgets.instruction import BlockUse, CodeFamily, FittedAs, Instruction
from ftc.physical.step import Step
from ftc.planner.plan import Block

_WORKSPACE = BlockUse(None, None, 0)
_COLUMN_OFFSETS = {"factory": -1, "left": 0, "right": 1}
# The least difference in position between stations that leaves room for a factory.
FACTORY_SPACING = (len(_COLUMN_OFFSETS) + WIDTH + 1) // 2


class Key(NamedTuple):
    """Names a block: a band or a workspace by its number, or a column (left, right, factory) by its position."""

    kind: str
    number: int


class Design(NamedTuple):
    """The choices that make a layout.

    Attributes:
        bands: The name and the lines of each band.
        margin: How much more distance the bands have than the machine.
        reach: The farthest apart that two lines may be for the triangle to join them.
        stations: The positions that have a station.
    """

    bands: tuple[tuple[str, tuple[int, ...]], ...]
    margin: int = 1
    reach: int = 0
    stations: tuple[int, ...] = ()


class Layout:
    """The blocks and the networks of a plan. A block gets its number when it is first asked for."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.top = top_of_columns(design.reach)
        self.bands = [band_instructions(len(lines), design.margin) for _, lines in design.bands]
        self.starts = [0, *accumulate(len(lines) for _, lines in design.bands)]
        self.band_at = [band for band, (_, lines) in enumerate(design.bands) for _ in lines]
        in_order = (qubit for _, lines in design.bands for qubit in lines)
        self.position = {qubit: position for position, qubit in enumerate(in_order)}
        self.numbers: dict[Key, int] = {}
        self.merges: dict[Network, tuple[Instruction, list[Key]]] = {}
        # The workspace has the sites of every network, so this is only asked for once the plan is whole.
        self.geometry = cache(partial(Geometry, self))

    def block(self, kind: str, number: int) -> int:
        return self.numbers.setdefault(Key(kind, number), len(self.numbers))

    def band_of(self, qubit: int) -> int:
        return self.band_at[self.position[qubit]]

    def slot_of(self, qubit: int) -> int:
        return self.position[qubit] - self.starts[self.band_of(qubit)]

    def code(self, key: Key) -> CodeFamily:
        if key.kind == "workspace":
            return CodeFamily(0, lambda distance: self.geometry(distance).workspaces[key.number])
        if key.kind == "band":
            return self.bands[key.number].code
        return column_instructions().factory if key.kind == "factory" else column_instructions().code

    def _merge(self, network: Network) -> tuple[Instruction, list[Key]]:
        """The instruction that measures a network's products, and the blocks that it acts on."""
        factors = [
            [(Key("band", self.band_at[line]), line - self.starts[self.band_at[line]]) for line in lines]
            + [(Key("left", station), 0) for station in stations]
            for lines, stations in network.products
        ]
        spans = (product.span for product in network.products)
        crossed = {band for span in spans for band in range(self.band_at[span[0]], self.band_at[span[-1]] + 1)}
        keys = sorted({key for product in factors for key, _ in product} | {Key("workspace", band) for band in crossed})
        uses = tuple(_WORKSPACE if key.kind == "workspace" else self.code(key).kept for key in keys)
        first_slot = dict(zip(keys, accumulate((use.slots for use in uses), initial=0), strict=False))
        action = merge_action([[first_slot[key] + slot for key, slot in product] for product in factors])

        @cache
        def steps(distance: int) -> tuple[Step, ...]:
            geometry = self.geometry(distance)
            blocks = [geometry.placed(key) for key in keys]
            return (merge_step(str(network), blocks, geometry.checks(network), action, merge_rounds(distance)),)

        codes = frozenset(use.after for use in uses if use.after)
        outline = partial(merge_outline, codes, network.layers, network.adds_qubits(self.top))
        # A result can be wrong in each check along its product.
        fitted_as = FittedAs("merge", result_size=sum(len(product.span) for product in network.products))
        return Instruction(str(network), uses, action, steps, quick_outline=outline, fitted_as=fitted_as), keys

    def merge(self, network: Network, bits: Sequence[int]) -> Call:
        """The call that measures a network's products into `bits`."""
        if network not in self.merges:
            self.merges[network] = self._merge(network)
        instruction, keys = self.merges[network]
        return Call(instruction, tuple([self.block(*key) for key in keys]), tuple(bits))

    def blocks(self) -> dict[int, Block]:
        """The plan's blocks, each pinned to a tile that shows its place in the layout."""
        blocks = {}
        for key, index in self.numbers.items():
            kind, number = key
            if kind == "band":
                name, qubits = self.design.bands[number]
                blocks[index] = Block(name, self.code(key), qubits, (2 * self.starts[number], 0))
            elif kind == "workspace":
                blocks[index] = Block(f"workspace {number}", self.code(key), (), (2 * self.starts[number], 1))
            else:
                tile = 2 * number + (kind == "right"), 3 if kind == "factory" else 2
                blocks[index] = Block(f"station {number}, {kind}", self.code(key), (), tile)
        return blocks


class Geometry:
    """The sites of a layout at one distance. Adjacent lines are two sites apart, and bands as close as they fit."""

    def __init__(self, layout: Layout, distance: int) -> None:
        self._layout = layout
        self._distance = distance
        self._bands = [band.code.at(distance) for band in layout.bands]
        # For each position of the layout, half the x of its line.
        self._columns: list[int] = []
        start = 0
        for band, code in enumerate(self._bands):
            if band:
                start += (max(x for x, _ in self._bands[band - 1].sites) - min(x for x, _ in code.sites)) // 2 + 1
            self._columns += range(start, start + len(code.logical_x))

    def column_at(self, position: int) -> int:
        return self._columns[position]

    def _spread(self, product: Product) -> Product:
        """A product with its positions in the layout replaced by columns of sites."""
        return Product(*(tuple(map(self.column_at, positions)) for positions in product))

    def checks(self, network: Network) -> Checks:
        return Network(tuple(map(self._spread, network.products)), network.is_triangle).checks(self._layout.top)

    def _covering_checks(self) -> Iterator[Checks]:
        """A few sets of checks that cover the sites of all networks, most of which only repeat parts of others."""
        networks = self._layout.merges
        yield from (self.checks(network) for network in networks if network.is_triangle)
        products = {product for network in networks if not network.is_triangle for product in network.products}
        spans = {product.span for product in products}
        links = {position for span in spans for position in span[:-1]}
        parts = [Product((position, position + 1), ()) for position in links]
        parts += {Product((line,), ()) for product in products for line in product.lines}
        parts += {Product((), (station,)) for product in products for station in product.stations}
        yield from (bus([self._spread(part)], self._layout.top) for part in parts)

    @cached_property
    def workspaces(self) -> list[Code]:
        """For each band, the qubits between it and the stations that some network uses."""
        layout = self._layout
        sites: set[Site] = set()
        for checks in self._covering_checks():
            sites.update(checks, *checks.values())
        ordered = sorted((site for site in sites if 0 < site[1] < layout.top), key=lambda site: site[::-1])
        lefts = [2 * self.column_at(start) for start in layout.starts[:-1]]
        rights = [*lefts[1:], max((x for x, _ in ordered), default=0) + 1]
        return [
            bare_sites(f"workspace {band}", (site for site in ordered if left <= site[0] < right))
            for band, (left, right) in enumerate(zip(lefts, rights, strict=False))
        ]

    def placed(self, key: Key) -> Placed:
        if key.kind == "band":
            return Placed(self._bands[key.number], (2 * self.column_at(self._layout.starts[key.number]), 0))
        if key.kind == "workspace":
            return Placed(self.workspaces[key.number], (0, 0))
        x = 2 * self.column_at(key.number) + _COLUMN_OFFSETS[key.kind]
        return Placed(self._layout.code(key).at(self._distance), (x, self._layout.top))

    @cached_property
    def _corners(self) -> tuple[Site, Site]:
        blocks = map(self.placed, self._layout.numbers)
        sites = [(x + dx, y + dy) for code, (x, y) in blocks for dx, dy in code.sites] or [(0, 0)]
        xs, ys = zip(*sites, strict=True)
        return (min(xs), min(ys)), (max(xs), max(ys))

    @property
    def extent(self) -> Site:
        """The width and the height of the machine, in sites."""
        (left, top), (right, bottom) = self._corners
        return right - left + 1, bottom - top + 1

    def origins(self) -> list[Site]:
        (left, top), _ = self._corners
        return [(x - left, y - top) for _, (x, y) in map(self.placed, self._layout.numbers)]
