"""Measuring a product of logical operators by gauging: d rounds of the code that a graph deforms (see graph.py).

In each round the blocks first do the gates of their checks. The checks then meet the edges that they take on, and the
vertices meet their data qubits and last their edges. The graph's atoms stand in the same order as their partners in the
memory block, so that one move takes them all there.

Two memory blocks each have their graph, and d further edges bridge the two. A surface block needs no graph: its logical
line shares the first d vertices, and its checks the edges between them.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import count
from itertools import product as pairs

from ftc.architectures.qldpc.measurements.graph import Edge, Graph, gate_layers, gauging_graph, short_cycles
from ftc.architectures.qldpc.measurements.product import Blocks, Memory, Product, ProductMeasurements
from ftc.codes.cells import visitor_site
from ftc.codes.code import Check, Code, Site, bare_sites
from ftc.codes.matrices import DUAL
from ftc.gadgets.gadget import Offer
from ftc.gf2 import ones
from ftc.physical import clock
from ftc.physical.choreography import reverse
from ftc.physical.rounds import staging_of
from ftc.physical.routing import in_turn, route
from ftc.physical.step import Gate, Move, Stage, Step, Tick, merge_ticks

_RESET = {"X": "RX", "Z": "R"}
_MEASURE = {"X": "MX", "Z": "M"}
# Between measurements the atoms rest in lines of this length, above the sites that they work on.
_RESTING_LINE = 32
_RESTING_Y = -2

# For each atom of the graph that has a gate in a layer, its partner.
_Partners = dict[int, int]


def _graphs(memory: Memory, product: Product) -> list[Graph]:
    return [gauging_graph(memory.code, product.basis, slots, memory.circuit_distance) for slots in product.slots]


@cache
def _graph_block(size: int) -> Code:
    return bare_sites("gauging graph", ((q % _RESTING_LINE, _RESTING_Y - q // _RESTING_LINE) for q in range(size)))


def _add_in_turn(layers: list[_Partners], atom: int, partner: int) -> None:
    """Put a gate in the first layer in which its partner is free."""
    if all(partner in layer.values() for layer in layers):
        layers.append({})
    next(layer for layer in layers if partner not in layer.values())[atom] = partner


class _Deformation:
    """Which atoms make up the graph of one product, and whom each meets. Qubits are numbered through the operands.

    Attributes:
        vertices, edges: Their atoms. `ends` has the two vertices of each edge.
        visits: For each memory block, the layers of gates with its data and its checks' ancillas.
        surface_gates: The gates with the surface block's.
        edge_layers: The layers of gates of vertices with edges.
    """

    def __init__(self, blocks: Blocks, product: Product) -> None:
        self._atoms = count(sum(len(each.sites) for each in blocks.rounds(product)))
        self.vertices: list[int] = []
        self.ends: dict[int, Edge] = {}
        self.visits: list[list[_Partners]] = []
        self.surface_gates: _Partners = {}
        self.edge_layers: list[_Partners] = []
        memory = blocks.memory.code
        graphs = _graphs(blocks.memory, product)
        lines = [self._add_graph(graph, memory, block * len(memory.sites)) for block, graph in enumerate(graphs)]
        distance = blocks.memory.distance
        if product.has_surface:
            self._share_line(blocks.surface_round.operands[0].code, product.basis, len(memory.sites), graphs[0])
        if len(lines) == 2:
            # The bridge comes first, where the search for each graph had the line of a surface block.
            bridge = {next(self._atoms): ends for ends in list(zip(*lines, strict=False))[:distance]}
            self.ends |= bridge
            self.edge_layers[:0] = [{ends[side]: edge for edge, ends in bridge.items()} for side in (0, 1)]
        self.edges = list(self.ends)

    def _add_graph(self, graph: Graph, code: Code, first: int) -> list[int]:
        vertices = [next(self._atoms) for _ in graph.support]
        edges = [next(self._atoms) for _ in graph.edges]
        self.vertices += vertices
        self.ends |= {edge: (vertices[a], vertices[b]) for edge, (a, b) in zip(edges, graph.edges, strict=True)}
        visits = [{vertex: first + qubit for vertex, qubit in zip(vertices, graph.support, strict=True)}]
        for edge, check in zip(edges, graph.checks, strict=False):
            _add_in_turn(visits, edge, first + code.checks[check].ancilla)
        self.visits.append(visits)
        for number, layer in enumerate(gate_layers(graph.edges)):
            if number == len(self.edge_layers):
                self.edge_layers.append({})
            self.edge_layers[number] |= {vertices[vertex]: edges[edge] for vertex, edge in layer.items()}
        return vertices

    def _share_line(self, surface: Code, basis: str, first: int, graph: Graph) -> None:
        line = list(ones(surface.logical_x[0].x if basis == "X" else surface.logical_z[0].z))
        self.surface_gates |= {vertex: first + qubit for vertex, qubit in zip(self.vertices, line, strict=False)}
        edges = list(self.ends)
        for check in surface.checks:
            if check.basis != basis and (met := [line.index(qubit) for qubit in check.order if qubit in line]):
                self.surface_gates[edges[graph.edge_after(min(met))]] = first + check.ancilla

    def cycles(self) -> tuple[tuple[int, ...], ...]:
        return tuple(tuple(self.edges[edge] for edge in ones(cycle)) for cycle in short_cycles([*self.ends.values()]))

    def checks(self, undeformed: Sequence[Check], basis: str) -> tuple[Check, ...]:
        """The blocks' checks with the edges that they take on, and then the vertices' checks."""
        added = defaultdict[int, list[int]](list)
        for layer in (*(layer for visits in self.visits for layer in visits), self.surface_gates, *self.edge_layers):
            for atom, partner in layer.items():
                ancilla, qubit = (partner, atom) if atom in self.ends else (atom, partner)
                added[ancilla].append(qubit)
        deformed = (check._replace(order=(*check.order, *added[check.ancilla])) for check in undeformed)
        return (*deformed, *(Check(basis, vertex, tuple(added[vertex])) for vertex in self.vertices))


class _GaugingSteps:
    """Builds the step that measures one product. Each atom of the graph works from a site that is its `station`."""

    def __init__(self, blocks: Blocks, product: Product) -> None:
        self._blocks = blocks
        self._product = product
        self._plain = Step("", blocks.operands(product))
        self._sites = self._plain.sites
        self._room = len(self._plain.operands) - 1
        self._graph = _Deformation(blocks, product)
        self._stations = self._place_stations()

    def _place_stations(self) -> dict[int, Site]:
        """Stations have odd coordinates, and keep the order of the first sites that their atoms visit."""
        stations: dict[int, Site] = {}
        for visits in self._graph.visits:
            targets = {atom: visitor_site(self._sites[partner]) for atom, partner in visits[0].items()}
            columns, lines = (sorted(set(axis)) for axis in zip(*targets.values(), strict=True))
            top = max((y + 1 for _, y in stations.values()), default=0)
            stations |= {a: (2 * columns.index(x) + 1, top + 2 * lines.index(y) + 1) for a, (x, y) in targets.items()}
        right, bottom = (max(axis) for axis in zip(*stations.values(), strict=True))
        for edge, ends in self._graph.ends.items():
            if edge not in stations:
                (x0, y0), (x1, y1) = map(stations.__getitem__, ends)
                taken = set(stations.values())
                depth = max(bottom, 2 * len(taken) // (right // 2 + 1)) + 3
                free = (site for site in pairs(range(1, right + 1, 2), range(1, depth, 2)) if site not in taken)
                stations[edge] = min(free, key=lambda site: abs(2 * site[0] - x0 - x1) + abs(2 * site[1] - y0 - y1))
        return stations

    def _cnots(self, partners: _Partners) -> Gate:
        """X checks' ancillas are the controls. An edge's partner is a check of the other basis than a vertex."""
        pairs_in_order = (pair if self._product.basis == "X" else pair[::-1] for pair in partners.items())
        return Gate("CX", tuple(qubit for pair in pairs_in_order for qubit in pair))

    def _memory_visits(self) -> Iterator[list[Move] | Gate]:
        for block, visits in enumerate(self._graph.visits):
            for partners in visits:
                ends = {atom: (self._stations[atom], visitor_site(self._sites[q])) for atom, q in partners.items()}
                moves = route(ends, self._room, block)
                yield from (moves, self._cnots(partners), [reverse(move) for move in moves])

    def _surface_visit(self) -> Iterator[list[Move] | Gate]:
        """The surface block's atoms land together between the stations, spread to their partners, and go back."""
        hosts = {guest: self._stations[atom] for atom, guest in self._graph.surface_gates.items()}
        starts = {guest: self._sites[guest] for guest in hosts}
        dx, dy = (
            max(
                sum(hosts[q][axis] - starts[q][axis] for q in hosts) // len(hosts),
                -min(s[axis] for s in starts.values()),
            )
            for axis in (0, 1)
        )
        # No station or gate is on a site whose coordinates have an odd sum.
        dx += (dx + dy + 1) % 2
        landed = {guest: (x + dx, y + dy) for guest, (x, y) in starts.items()}
        moves = route({guest: (starts[guest], landed[guest]) for guest in hosts}, self._room - 1, self._room)
        moves += route({guest: (landed[guest], visitor_site(host)) for guest, host in hosts.items()})
        yield from (moves, self._cnots(self._graph.surface_gates), [reverse(move) for move in reversed(moves)])

    def _edge_visits(self, at: dict[int, Site]) -> Iterator[list[Move] | Gate]:
        """The vertices go from edge to edge. `at` follows them."""

        def go(ends: dict[int, Site]) -> list[Move]:
            moves = route({atom: (at[atom], end) for atom, end in ends.items()})
            at.update(ends)
            return moves

        def free_sites(partners: _Partners) -> dict[int, Site]:
            ends: dict[int, Site] = {}
            for vertex, edge in partners.items():
                x, y = self._stations[edge]
                around = [(x + dx, y + dy) for dy, dx in pairs((-1, 1), repeat=2)]
                taken = {*at.values(), *ends.values()}
                if free := [site for site in around if site not in taken]:
                    ends[vertex] = free[0]
            return ends

        for partners in self._graph.edge_layers:
            moves = []
            if len(ends := free_sites(partners)) < len(partners):
                moves = go({vertex: self._stations[vertex] for vertex in self._graph.vertices})
                ends = {vertex: visitor_site(self._stations[edge]) for vertex, edge in partners.items()}
            yield from (moves + go(ends), self._cnots(partners))

    def _round(self, ends: dict[int, Site]) -> list[Tick]:
        """A round of the deformed code, after which the graph's atoms are on these sites."""
        at = dict(self._stations)
        parts = [*self._memory_visits(), *(self._surface_visit() if self._product.has_surface else ())]
        parts += self._edge_visits(at)
        parts.append(route({atom: (at[atom], end) for atom, end in ends.items()}))
        basis, vertices = self._product.basis, tuple(self._graph.vertices)
        ticks = self._blocks.round_ticks(self._product)
        for number, part in enumerate(parts, 1):
            if isinstance(part, Gate):
                ticks.append(Tick(clock.after_checks(number, f"graph gate {number}"), (part,)))
            else:
                ticks += in_turn(part, clock.after_checks(number, f"graph {number}, move"))
        ticks.append(Tick(clock.RESET, (Gate(_RESET[basis], vertices),)))
        return [*ticks, Tick(clock.MEASURE, (Gate(_MEASURE[basis], vertices),))]

    def step(self) -> Step:
        plain, graph, basis = self._plain, self._graph, self._product.basis
        resting = {atom: self._sites[atom] for atom in self._stations}
        setting_out = in_turn(route({q: (resting[q], site) for q, site in self._stations.items()}), clock.TRAVEL)
        reset = Tick(clock.RESET, (Gate(_RESET[DUAL[basis]], tuple(graph.edges)),))
        readout = Tick(clock.MEASURE, (Gate(_MEASURE[DUAL[basis]], tuple(graph.edges)),))
        undeformed = [
            check.on(range(first, plain.offsets[-1]))
            for operand, first in zip(plain.operands, plain.offsets, strict=False)
            for check in operand.code.checks
        ]
        checks = graph.checks(undeformed, basis)
        middle = merge_ticks(*self._round(self._stations))
        stages = [
            Stage(merge_ticks(*setting_out, reset, *middle), checks),
            Stage(middle, checks, self._blocks.memory.distance - 2),
            Stage(merge_ticks(*self._round(resting), readout), checks, closing=graph.cycles()),
        ]
        action = self._product.action(len(self._blocks.memory.code.logical_x))
        return Step.staged(str(self._product), plain.operands, action, staging_of(stages))


@cache
def _gauging_step(blocks: Blocks, product: Product) -> Step:
    return _GaugingSteps(blocks, product).step()


class Gauging(ProductMeasurements):
    """Measurements by gauging, on any CSS code: of any slots in one or two blocks, or of one with a surface block."""

    offer = Offer(
        "gauging",
        ("cx", "measure", "reset", "h", "s", "sdg"),
        "a graph of further qubits measures slots of one or two memory blocks, or a slot with a surface block",
    )

    evidence = "a random search finds no lighter error in the graph of any measurement"

    def can_measure(self, product: Product) -> bool:
        return len(product.slots) + product.has_surface <= 2

    def _ancilla_block(self, memory: Memory, products: Sequence[Product]) -> Code:
        def size(product: Product) -> int:
            bridge = memory.distance * (len(product.slots) - 1)
            return bridge + sum(len(graph.support) + len(graph.edges) for graph in _graphs(memory, product))

        return _graph_block(max(map(size, products), default=0))

    def _step(self, blocks: Blocks, product: Product) -> Step:
        return _gauging_step(blocks, product)
