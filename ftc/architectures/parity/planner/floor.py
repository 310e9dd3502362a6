"""Where everything stands: bands side by side, a workspace below each, and stations below that."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ftc.architectures.parity.code import Checks, parity_code, repetition_code
from ftc.architectures.parity.steps.merge import Placed, merge_step
from ftc.architectures.parity.steps.networks import Product, bus, top_of_columns, triangle
from ftc.codes.code import Code, Site, bare_sites
from ftc.gadgets.gadget import Call
from ftc.physical.step import Step
from ftc.planner.plan import Block


class Key(NamedTuple):
    """A block: a band or workspace by its number, or a station's left or right column by its position."""

    kind: str
    number: int


class Design(NamedTuple):
    """`bands` are names and lines. `reach` is the farthest apart that lines may be for the triangle to join them."""

    bands: tuple[tuple[str, tuple[int, ...]], ...]
    distance: int
    band_distance: int
    reach: int = 0
    stations: tuple[int, ...] = ()
    # The sites that the networks use, once they are known.
    workspace: frozenset[Site] | None = None


class Floor:
    """Lines and stations have positions along one axis. A block is made when it is first asked for."""

    def __init__(self, design: Design) -> None:
        self.design, self.top = design, top_of_columns(design.reach)
        self.codes = [parity_code(len(lines), design.band_distance) for _, lines in design.bands]
        self.starts, self.position, self.band_at = [0], dict[int, int](), list[int]()
        for band, (_, lines) in enumerate(design.bands):
            self.position |= {qubit: self.starts[-1] + slot for slot, qubit in enumerate(lines)}
            size = len(lines)
            if band + 1 < len(design.bands):
                size = (
                    max(x for x, _ in self.codes[band].sites) - min(x for x, _ in self.codes[band + 1].sites)
                ) // 2 + 1
            self.band_at += [band] * size
            self.starts.append(self.starts[-1] + size)
        self.numbers: dict[Key, int] = {}
        self.used: set[Site] = set()
        self._merges: dict[tuple[tuple[Product, ...], bool], tuple[Step, list[Key], Checks]] = {}
        self._workspaces: dict[int, Code] = {}

    def block(self, kind: str, number: int) -> int:
        return self.numbers.setdefault(Key(kind, number), len(self.numbers))

    def band_of(self, qubit: int) -> int:
        return self.band_at[self.position[qubit]]

    def slot_of(self, qubit: int) -> int:
        return self.position[qubit] - self.starts[self.band_of(qubit)]

    def _workspace(self, band: int) -> Code:
        if band not in self._workspaces:
            left, right, sites = 2 * self.starts[band], 2 * self.starts[band + 1], self.design.workspace
            own = [(x, y) for y in range(1, self.top) for x in range(left, right) if sites is None or (x, y) in sites]
            self._workspaces[band] = bare_sites(f"workspace {band}", own)
        return self._workspaces[band]

    def placed(self, key: Key) -> Placed:
        if key.kind == "band":
            return Placed(self.codes[key.number], (2 * self.starts[key.number], 0))
        if key.kind == "workspace":
            return Placed(self._workspace(key.number), (0, 0))
        return Placed(repetition_code(self.design.distance), (2 * key.number + (key.kind == "right"), self.top))

    def _merge(self, products: tuple[Product, ...], is_triangle: bool) -> tuple[Step, list[Key], Checks]:
        checks = (triangle if is_triangle else bus)(products, self.top)
        factors = [
            [(Key("band", self.band_at[p]), p - self.starts[self.band_at[p]]) for p in lines]
            + [(Key("left", p), 0) for p in stations]
            for lines, stations in products
        ]
        spaces = {Key("workspace", self.band_at[x // 2]) for x, _ in self._lent(checks)}
        keys = sorted({key for own in factors for key, _ in own} | spaces)
        words = (
            "*".join([*(f"line {p}" for p in lines), *(f"column {p}" for p in stations)])
            for lines, stations in products
        )
        name = f"{'triangle' if is_triangle else 'merge'} {', '.join(words)}"
        slots = [[(keys.index(key), slot) for key, slot in own] for own in factors]
        return merge_step(name, list(map(self.placed, keys)), checks, slots, self.design.distance), keys, checks

    def _lent(self, checks: Checks) -> Iterator[Site]:
        return (site for ancilla, legs in checks.items() for site in (ancilla, *legs) if 0 < site[1] < self.top)

    def merge(self, products: Sequence[Product], is_triangle: bool, bits: Sequence[int]) -> tuple[Call, Checks]:
        key = (tuple(products), is_triangle)
        if key not in self._merges:
            self._merges[key] = self._merge(*key)
        step, keys, checks = self._merges[key]
        self.used.update(self._lent(checks))
        return Call(step, tuple(self.block(*key) for key in keys), tuple(bits)), checks

    def sites(self) -> list[Site]:
        placed = (self.placed(key) for key in self.numbers if key.kind != "workspace")
        return [*self.used, *((x + dx, y + dy) for code, (x, y) in placed for dx, dy in code.sites)]

    def blocks(self) -> list[Block]:
        left, top = (-min((site[axis] for site in self.sites()), default=0) for axis in (0, 1))
        blocks = []
        for kind, number in self.numbers:
            code, (x, y) = self.placed(Key(kind, number))
            name, qubits = self.design.bands[number] if kind == "band" else (code.name, ())
            tile = (2 * self.starts[number], int(kind == "workspace")) if kind in ("band", "workspace") else (x, 2)
            name = f"station {number}, {kind}" if tile[1] == 2 else name
            blocks.append(Block(name, code, qubits, tile, (x + left, y + top)))
        return blocks
