"""Pictures of a circuit: one for each layer, or one for each move of atoms. They are drawn from the stim circuit."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from html import escape
from itertools import chain, groupby, islice
from operator import itemgetter

import stim

from ftc.codes.code import Site
from ftc.formats.schedule import Layer, Schedule
from ftc.hardware.gates import MEASUREMENTS, RESETS
from ftc.report.layout import MAX_PICTURES

_PAGE_WIDTH = 960
_PICTURE_HEIGHT = 240
# The pixels between two sites. Within these bounds, two pictures fit in a row.
_LEAST_SCALE, _MOST_SCALE = 8, 26
# A check is filled in only if its data are at most so many sites from its ancilla. Longer ones would hide each other.
_LOCAL_CHECK = 2
_STYLE = (
    "text{font:12px sans-serif}circle{fill:#fff;stroke:#bbb}.active{fill:#333;stroke:#333}"
    ".X{fill:#d55e00;stroke:#d55e00}.Z{fill:#0072b2;stroke:#0072b2}polygon{fill-opacity:.3;stroke-opacity:.5}"
    "path{fill:none}.gate{stroke:#009e73;stroke-width:2}.move{stroke:#cc79a7;stroke-width:1.5;marker-end:url(#head)}"
)
LAYER_KEY = "Orange: X checks. Blue: Z checks. Green: other two-qubit gates. Black: other qubits that are acted on."
MOVE_KEY = "Black: atoms that move, along the arrows. Green: the two-qubit gates that follow the move."

Tick = list[stim.CircuitInstruction]


@dataclass
class Snapshot:
    """One picture. `checks` has each ancilla's basis and data qubits, and `moves` each atom's start and end."""

    title: str
    sites: dict[int, Site]
    active: set[int] = field(default_factory=set)
    checks: dict[int, tuple[str, list[int]]] = field(default_factory=dict)
    gates: list[tuple[int, int]] = field(default_factory=list)
    moves: list[tuple[Site, Site]] = field(default_factory=list)


def _qubits(instruction: stim.CircuitInstruction) -> list[int]:
    return [target.value for target in instruction.targets_copy() if target.is_qubit_target]


def _pairs(instructions: Iterable[stim.CircuitInstruction]) -> Iterator[tuple[int, int]]:
    for instruction in instructions:
        if stim.gate_data(instruction.name).is_two_qubit_gate:
            for first, second in instruction.target_groups():
                if first.is_qubit_target and second.is_qubit_target:
                    yield first.value, second.value


def _layers(circuit: stim.Circuit, schedule: Schedule) -> Iterator[tuple[Layer, list[Tick]]]:
    """Each layer that takes time, with the operations of its ticks."""

    def ticks() -> Iterator[Tick]:
        tick: Tick = []
        for instruction in circuit.without_noise().flattened():
            if instruction.name == "TICK":
                yield tick
                tick = []
            elif instruction.name not in ("QUBIT_COORDS", "DETECTOR", "OBSERVABLE_INCLUDE"):
                tick.append(instruction)
        yield tick

    remaining = ticks()
    for layer in schedule.layers:
        if layer.phases:
            yield layer, list(islice(remaining, len(layer.phases)))


def _starting_sites(circuit: stim.Circuit) -> dict[int, Site]:
    return {qubit: (int(x), int(y)) for qubit, (x, y) in circuit.get_final_qubit_coordinates().items()}


def _carry_out_moves(tick: Tick, sites: dict[int, Site]) -> dict[int, tuple[Site, Site]]:
    """Update the sites, and give the start and end of each atom that moved."""
    moves = {}
    for instruction in tick:
        if instruction.tag.startswith("move="):
            dx, dy = map(int, instruction.tag.removeprefix("move=").split(","))
            for qubit in _qubits(instruction):
                x, y = sites[qubit]
                sites[qubit] = x + dx, y + dy
                moves[qubit] = (x, y), sites[qubit]
    return moves


def _layer_snapshot(operations: Tick, sites: dict[int, Site]) -> Snapshot:
    """An ancilla is a qubit that the layer resets, and measures in the same basis."""
    resets, measurements = (
        {qubit: bases[op.name] for op in operations if op.name in bases for qubit in _qubits(op)}
        for bases in (RESETS, MEASUREMENTS)
    )
    ancillas = {qubit: basis for qubit, basis in resets.items() if measurements.get(qubit) == basis}
    snapshot = Snapshot("", dict(sites), {qubit for op in operations if op.name != "I" for qubit in _qubits(op)})
    data_of = defaultdict(list)
    for control, target in _pairs(op for op in operations if op.name == "CX"):
        if ancillas.get(control) == "X":
            data_of[control].append(target)
        elif ancillas.get(target) == "Z":
            data_of[target].append(control)
        else:
            snapshot.gates.append((control, target))
    snapshot.gates += _pairs(op for op in operations if op.name != "CX")
    snapshot.checks = {ancilla: (ancillas[ancilla], data) for ancilla, data in data_of.items()}
    return snapshot


def layer_snapshots(circuit: stim.Circuit, schedule: Schedule) -> Iterator[Snapshot]:
    """The checks and gates of each layer, with the atoms where it leaves them. Equal layers share a picture."""
    sites = _starting_sites(circuit)

    def each_layer() -> Iterator[tuple[Snapshot, list[str]]]:
        for layer, ticks in _layers(circuit, schedule):
            for tick in ticks:
                _carry_out_moves(tick, sites)
            gadgets = [schedule.gadgets[call.gadget].name for call in layer.calls if schedule.steps[call.step].gates]
            yield _layer_snapshot([operation for tick in ticks for operation in tick], sites), gadgets

    last = 0
    for snapshot, run in groupby(each_layer(), key=itemgetter(0)):
        gadgets_by_layer = [gadgets for _, gadgets in run]
        first, last = last + 1, last + len(gadgets_by_layer)
        numbers = f"Layer {first}" if first == last else f"Layers {first} to {last}"
        begun = ", ".join(dict.fromkeys(chain(*gadgets_by_layer)))
        yield replace(snapshot, title=f"{numbers}: {begun}" if begun else numbers)


def move_snapshots(circuit: stim.Circuit, schedule: Schedule) -> Iterator[Snapshot]:
    """Each move, with the atoms where it leaves them, and the two-qubit gates of the next tick."""
    sites = _starting_sites(circuit)
    for number, (layer, ticks) in enumerate(_layers(circuit, schedule), start=1):
        for index, tick in enumerate(ticks):
            if moves := _carry_out_moves(tick, sites):
                title = f"Layer {number}, {layer.phases[index]}: {layer.durations_us[index]:.0f} µs"
                gates = list(_pairs(ticks[index + 1])) if index + 1 < len(ticks) else []
                yield Snapshot(title, dict(sites), set(moves), gates=gates, moves=list(moves.values()))


def _point(site: tuple[float, float], scale: int) -> str:
    return f"{site[0] * scale:g},{site[1] * scale:g}"


def _arc(start: Site, end: Site, style: str, scale: int) -> str:
    """It bends a little, so that arcs along one row stay apart."""
    (x0, y0), (x1, y1) = start, end
    bend = (x0 + x1) / 2 + (y1 - y0) / 10, (y0 + y1) / 2 - (x1 - x0) / 10
    return f'<path class="{style}" d="M{_point(start, scale)}Q{_point(bend, scale)} {_point(end, scale)}"/>'


def _shapes(snapshot: Snapshot, scale: int) -> Iterator[str]:
    sites = snapshot.sites
    for ancilla, (basis, data) in snapshot.checks.items():
        x, y = sites[ancilla]
        corners = [sites[qubit] for qubit in data]
        if all(max(abs(a - x), abs(b - y)) <= _LOCAL_CHECK for a, b in corners):
            corners.sort(key=lambda corner: math.atan2(corner[1] - y, corner[0] - x))
            outline = corners if len(corners) > 2 else [*corners, (x, y)]
            yield f'<polygon class="{basis}" points="{" ".join(_point(site, scale) for site in outline)}"/>'
    yield from (_arc(sites[first], sites[second], "gate", scale) for first, second in snapshot.gates)
    yield from (_arc(start, end, "move", scale) for start, end in snapshot.moves)
    for qubit, (x, y) in sites.items():
        style = "active" if qubit in snapshot.active else "idle"
        if qubit in snapshot.checks:
            style = snapshot.checks[qubit][0]
        yield f'<circle class="{style}" cx="{x * scale}" cy="{y * scale}" r="3"/>'


def snapshots_svg(snapshots: Iterable[Snapshot], key: str) -> str:
    """The first snapshots in rows, under a key to their colours."""
    shown = list(islice(snapshots, MAX_PICTURES + 1))
    if len(shown) > MAX_PICTURES:
        shown.pop()
        key += f" Only the first {MAX_PICTURES} are shown."
    sites = [site for snapshot in shown for site in snapshot.sites.values()]
    sites += [start for snapshot in shown for start, _ in snapshot.moves]
    xs, ys = zip(*sites or [(0, 0)], strict=True)
    fitting = min((_PAGE_WIDTH // 2 - 30) // (max(xs) - min(xs) + 1), _PICTURE_HEIGHT // (max(ys) - min(ys) + 1))
    scale = min(_MOST_SCALE, max(_LEAST_SCALE, fitting))
    # A letter is about 6.5 pixels wide.
    title_width = int(6.5 * max((len(snapshot.title) for snapshot in shown), default=0))
    width = max((max(xs) - min(xs) + 1) * scale, title_width) + 30
    height = (max(ys) - min(ys)) * scale + 64
    columns = max(1, _PAGE_WIDTH // width)
    panels = []
    for index, snapshot in enumerate(shown):
        row, column = divmod(index, columns)
        panels += [
            f'<g transform="translate({12 + column * width},{48 + row * height})">',
            f'<text style="font-weight:bold">{escape(snapshot.title)}</text>',
            f'<g transform="translate({6 - min(xs) * scale},{20 - min(ys) * scale})">',
            "".join(_shapes(snapshot, scale)),
            "</g></g>",
        ]
    size = f'width="{max(_PAGE_WIDTH, width + 12)}" height="{36 + math.ceil(len(shown) / columns) * height}"'
    head = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size}><style>{_STYLE}</style>',
        '<marker id="head" markerWidth="5" markerHeight="4" refX="7" refY="2" orient="auto">',
        '<path d="M0,0L5,2L0,4z" style="fill:#cc79a7"/></marker><rect width="100%" height="100%" fill="#fff"/>',
        f'<text x="12" y="20">{key}</text>',
    ]
    return "\n".join([*head, *panels, "</svg>\n"])
