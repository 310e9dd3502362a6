"""Measuring a logical operator with fresh Bacon-Shor rows, which are repeated and compared.

    surface block    | | |          memory block   | | |         Each row is a cat state. It controls one line of the
                     ^ ^ ^                         ^ ^ ^         surface block and one representative of the memory's
    rows             o o o   ------------------>   o o o         operator, and is then measured in X.

The rows are those of Pecorari, Guerci, Perrin and Pupillo's auxiliary block. No check sees a phase flip of a row, so
here it lives only for its checks and one trip, and more rows vote than the distance alone would need. Any two results
differ by checks of the blocks, which makes their comparison a detector.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from itertools import product as pairs

from ftc.architectures.qldpc.codes.addressing import Representative
from ftc.architectures.qldpc.measurements.product import Blocks, Memory, Product, ProductMeasurements
from ftc.codes.cells import visitor_site
from ftc.codes.code import Check, Code, Site, bare_sites
from ftc.gadgets.gadget import Offer
from ftc.gadgets.instruction import Instruction, Vote
from ftc.hardware.gates import MEASUREMENTS
from ftc.physical import clock
from ftc.physical.choreography import reverse
from ftc.physical.rounds import check_round
from ftc.physical.routing import in_turn, route
from ftc.physical.step import Gate, Step, Tick, merge_ticks

# There are d rows for each so many of the distance. A row flips more often as it grows, so d alone would set a floor
# under the error. This many keep the vote's error below that of the blocks (`benchmarks/qldpc_gadgets.py rows`).
_DISTANCE_PER_REPEAT = 5
_LEAST_REPEATS = 2

# A row: its line of the surface block, and its representative in the memory block.
_Row = tuple[int, Representative]


def _passes(memory: Memory, product: Product) -> list[list[_Row]]:
    """The rows that act together, pass by pass. Those of one pass have no data qubit in common."""
    distance = memory.distance
    representatives = memory.addressing.representatives(product.basis, product.slots[0])[:distance]
    count = distance * max(_LEAST_REPEATS, math.ceil(distance / _DISTANCE_PER_REPEAT))
    size = len(representatives)
    # Sorted lines keep their order on the way to the representatives, so the rows travel in one move.
    lines = (sorted(row % distance for row in range(first, first + size)) for first in range(0, count, size))
    return [list(zip(of_pass, representatives, strict=True)) for of_pass in lines]


def _site(basis: str, across: int, along: int) -> Site:
    """Rows lie along the logical operator that they measure: X down the columns, and Z along the lines."""
    return (across, along) if basis == "X" else (along, across)


@cache
def _row_block(rows: int, x_width: int, z_width: int) -> Code:
    sites: set[Site] = set()
    for basis, width in (("X", x_width), ("Z", z_width)):
        sites.update(_site(basis, 2 * row + 1, 2 * place + 1) for row, place in pairs(range(rows), range(width)))
        sites.update(_site(basis, 2 * row + 2, 2 * place + 2) for row, place in pairs(range(rows), range(width - 1)))
    return bare_sites("Bacon-Shor rows", sorted(sites))


class _RowSteps:
    """Builds the step that measures one product."""

    def __init__(self, blocks: Blocks, product: Product) -> None:
        self._blocks = blocks
        self._product = product
        self._operands = blocks.operands(product)
        self._first_row_qubit = first = sum(len(each.sites) for each in blocks.rounds(product))
        self._qubit_at = {site: qubit for qubit, site in enumerate(blocks.ancillas.sites, first)}
        self._passes = _passes(blocks.memory, product)
        self._width = len(self._passes[0][0][1][0])

    def _cat(self, line: int) -> list[int]:
        sites = (_site(self._product.basis, 2 * line + 1, 2 * place + 1) for place in range(self._width))
        return [self._qubit_at[site] for site in sites]

    def _links(self, line: int) -> Iterator[Check]:
        """The ZZ checks between neighbours in a row."""
        for place, neighbours in enumerate(pairwise(self._cat(line))):
            yield Check("Z", self._qubit_at[_site(self._product.basis, 2 * line + 2, 2 * place + 2)], neighbours)

    def _surface_partners(self, rows: list[_Row]) -> dict[int, int]:
        surface = self._blocks.surface_round.operands[0].code
        data_at = {site: qubit for qubit, site in enumerate(surface.sites, len(self._blocks.memory_round.sites))}
        return {
            qubit: data_at[_site(self._product.basis, 2 * line + 1, 2 * place + 1)]
            for line, _ in rows
            for place, qubit in enumerate(self._cat(line)[: surface.distance])
        }

    def _trip(self, rows: list[_Row]) -> list[Tick]:
        """The rows go to the surface block, on to each strand of their representatives, and home.

        Qubit j of a row controls qubit j on both sides. So a row that breaks leaves as large an error on one block as
        it does on the other, and only their product, which is harmless, is near a logical operator.
        """
        sites = self._blocks.ancillas.sites
        home = {qubit: sites[qubit - self._first_row_qubit] for line, _ in rows for qubit in self._cat(line)}
        memory_sites = self._blocks.memory_round.sites
        stops: list[tuple[int, dict[int, Site], dict[int, int]]] = []
        ticks: list[Tick] = []
        if self._product.has_surface:
            stops.append((1, {qubit: (x + 1, y + 1) for qubit, (x, y) in home.items()}, self._surface_partners(rows)))
            ticks += self._step_aside()
        for strand in range(max(len(strands) for _, strands in rows)):
            reached = ((self._cat(line), strands[strand]) for line, strands in rows if strand < len(strands))
            partners = {qubit: data for cat, line in reached for qubit, data in zip(cat, line, strict=True)}
            stops.append((0, {qubit: visitor_site(memory_sites[data]) for qubit, data in partners.items()}, partners))
        at = dict(home)
        room = home_room = len(self._operands) - 1
        for number, (operand, ends, partners) in enumerate(stops):
            moves = route({qubit: (at[qubit], end) for qubit, end in ends.items()}, room, operand)
            at |= ends
            room = operand
            gate = Gate(f"C{self._product.basis}", tuple(qubit for pair in partners.items() for qubit in pair))
            ticks += in_turn(moves, clock.onward(number) if number else clock.TRAVEL)
            ticks.append(Tick(clock.gate_at(number), (gate,)))
        return ticks + in_turn(route({q: (at[q], site) for q, site in home.items()}, room, home_room), clock.RETURN)

    def _step_aside(self) -> list[Tick]:
        """The surface block's ancillas stand where its visitors must, so they make room."""
        surface = self._blocks.surface_round.operands[0].code
        first = len(self._blocks.memory_round.sites)
        starts = {first + qubit: surface.sites[qubit] for qubit in surface.ancillas}
        (aside,) = route({qubit: ((x, y), (x + 1, y)) for qubit, (x, y) in starts.items()})
        return [Tick(clock.ASIDE, move=aside), Tick(clock.BACK, move=reverse(aside))]

    def _layers(self, rows: list[_Row]) -> list[tuple[Tick, ...]]:
        """One pass. The rows are checked before their trip, and once more after it, as they are read."""
        cats = tuple(qubit for line, _ in rows for qubit in self._cat(line))
        links = [check for line, _ in rows for check in self._links(line)]
        checks = merge_ticks(*self._blocks.round_ticks(self._product), *check_round(links))
        first = merge_ticks(Tick(clock.RESET, (Gate("RX", cats),)), *checks)
        last = merge_ticks(*self._trip(rows), *checks, Tick(clock.MEASURE, (Gate("MX", cats),)))
        return [first, *[checks] * (self._blocks.memory.addressing.cat_rounds - 1), last]

    def _comparisons(self, results: list[tuple[_Row, tuple[int, ...]]]) -> Iterator[tuple[int, ...]]:
        """Each row's records with those of the last row like it, or else with those of the row before it."""
        latest: dict[object, tuple[int, ...]] = {}
        previous: tuple[int, ...] = ()
        for (line, strands), records in results:
            key = (line, strands) if self._product.has_surface else strands
            if earlier := latest.get(key, previous):
                yield earlier + records
            latest[key] = previous = records

    def step(self) -> Step:
        layers_of = cache(lambda rows: self._layers(list(rows)))
        layers: list[tuple[Tick, ...]] = []
        results = []
        count = 0
        for rows in self._passes:
            for layer in layers_of(tuple(rows)):
                measured = [q for gate in layer[-1].gates if gate.name in MEASUREMENTS for q in gate.qubits]
                record = {qubit: number for number, qubit in enumerate(measured, count)}
                count += len(measured)
                layers.append(layer)
            results += [(row, tuple([record[qubit] for qubit in self._cat(row[0])])) for row in rows]
        return Step(
            str(self._product),
            self._operands,
            self._product.action(len(self._blocks.memory.code.logical_x)),
            tuple(tick._replace(round_index=index) for index, layer in enumerate(layers) for tick in layer),
            comparisons=tuple(self._comparisons(results)),
        )


@cache
def _row_step(blocks: Blocks, product: Product) -> Step:
    return _RowSteps(blocks, product).step()


def vote_of(memory: Memory, product: Product) -> Vote:
    """What each row of a measurement goes through in which its phase may flip."""
    rounds = memory.addressing.cat_rounds + 1
    voters = []
    for rows in _passes(memory, product):
        for _, strands in rows:
            width = len(strands[0])
            gates = 2 * (width - 1) * rounds + width * len(strands) + memory.distance * product.has_surface
            voters.append((width, gates, width * (len(strands) + product.has_surface + 1)))
    return Vote(tuple(voters), rounds)


class RepeatedRows(ProductMeasurements):
    """Measurements by rows, on a code whose operators have disjoint representatives on lines, as La-cross codes do."""

    offer = Offer(
        "repeated_rows",
        ("cx", "measure", "reset", "h", "s", "sdg"),
        "fresh Bacon-Shor rows measure a slot of a memory block, alone or with a surface block, and vote",
    )

    evidence = "its measurements have d disjoint representatives"

    def can_measure(self, product: Product) -> bool:
        return len(product.slots) == 1 and product.slots[0].bit_count() == 1

    def _ancilla_block(self, memory: Memory, products: Sequence[Product]) -> Code:
        widths = dict.fromkeys("XZ", 0)
        for basis, (slots,), _ in products:
            widths[basis] = max(widths[basis], len(memory.addressing.representatives(basis, slots)[0][0]))
        return _row_block(memory.distance, widths["X"], widths["Z"])

    def _step(self, blocks: Blocks, product: Product) -> Step:
        return _row_step(blocks, product)

    def _vote(self, product: Product, distance: int) -> Vote:
        return vote_of(self._memory_at(distance), product)

    def _instruction(self, product: Product) -> Instruction:
        return replace(super()._instruction(product), vote=partial(self._vote, product))
