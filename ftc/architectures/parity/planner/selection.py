"""The plan for the parity code: floors with more and more stations are planned in full, and the cheapest is kept."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from ftc.architectures.parity.planner.chooser import Chooser
from ftc.architectures.parity.planner.diagonal import is_diagonal
from ftc.architectures.parity.planner.floor import Design, Floor
from ftc.architectures.parity.planner.fresh import starting_in_z
from ftc.architectures.parity.planner.machine import Machine
from ftc.architectures.parity.planner.ordering import count_uses, order_lines
from ftc.architectures.parity.planner.passes import Packer
from ftc.architectures.parity.planner.pictures import pictures
from ftc.architectures.parity.steps.blocks import classical_steps
from ftc.errors import FtcError, plural
from ftc.gadgets.gadget import Call, Offer
from ftc.gadgets.software import BIT_OFFERS, loading
from ftc.logical.lifetimes import used_qubits
from ftc.logical.printing import Printer
from ftc.logical.program import Op, Program, operations
from ftc.planner.architecture import Architecture
from ftc.planner.auxiliary import share_auxiliaries
from ftc.planner.plan import Choice, Plan, Selection, scratch_for

OFFERS = (
    Offer(
        "parity_rotation",
        ("s", "sdg", "t", "tdg", "cz", "rotate"),
        "resource states are teleported onto copies of parity qubits, a layer of diagonal gates at a time",
    ),
    Offer("cnots", ("cz", "rotate"), "the same gate through CNOTs"),
    Offer("transversal_cx", ("cx",), "from copies of the control, on the offset lattice beside the target"),
    Offer("teleportation", ("h", "sx", "sxdg", "rotate"), "turns about X, on a qubit that is split off"),
    Offer("measurement", ("measure", "cx"), "a product of Z by deformation, or X on a line; a CNOT onto a fresh qubit"),
    Offer("readout", ("measure",), "a last measurement, of a whole band or column where it can be"),
    Offer("preparation", ("prepare", "reset"), "a whole band or column, or one line by measurement"),
    Offer("frame", ("x", "y", "z"), "Pauli gates are tracked in software"),
    Offer("round", ("idle",), "one syndrome round"),
    Offer("discard", ("discard",), "a block that is no longer needed stops its rounds"),
    Offer("barrier", ("barrier",), "orders the operations on its qubits' blocks"),
    *BIT_OFFERS,
)

# Every deformation is derived on a whole band, so longer bands would save few qubits and take long to compile.
_MOST_LINES = 32
_SOLVER_CALLS = 8


class _Trial(NamedTuple):
    machine: Machine
    plan: Plan
    qubits: int
    layers: int


def _bands(program: Program, interactions: Counter[tuple[int, int]]) -> tuple[list[tuple[str, tuple[int, ...]]], str]:
    used = used_qubits(program)
    homes: dict[int, str] = {}
    for pin in program.pins:
        if pin.tile:
            raise FtcError("the parity target has no tiles", "Pin qubits to a band by its name alone.", pin.where)
        for qubit in pin.qubits:
            if qubit in homes:
                raise FtcError(f"this qubit is already in block '{homes[qubit]}'", "Remove one pin.", pin.where)
            homes[qubit] = pin.block
    order, search = order_lines(used, interactions)
    groups: dict[str, list[int]] = {}
    rest = [qubit for qubit in order if qubit not in homes]
    count = -(-len(rest) // _MOST_LINES)
    homes |= {qubit: f"band {index * count // len(rest)}" for index, qubit in enumerate(rest)}
    for qubit in order:
        groups.setdefault(homes[qubit], []).append(qubit)
    solver = f"{search.found:,} after CP-SAT" if search.solver_calls else "CP-SAT not run"
    note = f"distance between lines that meet: {search.greedy:,} greedy, {solver}, proved at least {search.bound:,}"
    return [(name, tuple(lines)) for name, lines in groups.items()], note


def _stations(floor: Floor, visits: Counter[int], count: int) -> tuple[int, ...]:
    """Each has an equal share of the visits on either side of it."""
    qubits = sorted(floor.position, key=floor.position.__getitem__)
    totals, chosen = list(accumulate(visits[qubit] + 1e-9 for qubit in qubits)), [-1]
    for index in range(count):
        share = (index + 0.5) / count * totals[-1]
        place = next(place for place in range(chosen[-1] + 1, len(qubits)) if totals[place] >= share)
        chosen.append(min(place, len(qubits) - count + index))
    return tuple(floor.position[qubits[place]] for place in chosen[1:])


def _reaches(program: Program, floor: Floor) -> Iterator[int]:
    """The triangle is worth a trial if pairs of lines are equally far apart. It may also stop halfway."""
    pairs = {frozenset(op.qubits) for op in operations(program.body) if is_diagonal(op) and len(op.qubits) == 2}
    gaps = Counter(abs(floor.position[a] - floor.position[b]) for a, b in pairs if floor.band_of(a) == floor.band_of(b))
    if len(pairs) > len(floor.position) and (reach := max((gap for gap in gaps if gaps[gap] > 1), default=0)):
        yield from sorted({reach, (reach + 1) // 2})


def choose_layout(program: Program, architecture: Architecture, level: int) -> Selection:
    interactions, visits = count_uses(program.body)
    (bands, note), wants_z, distance = _bands(program, interactions), starting_in_z(program.body), architecture.distance
    base, notes = Design(tuple(bands), distance, distance + 1), [note]

    def attempt(design: Design, solver_calls: int = 0) -> _Trial:
        machine = Machine(Floor(design), scratch_for(program), wants_z)
        plan = Chooser(machine, Packer(machine.floor, solver_calls), OFFERS, folds=level > 0).plan(program.body)
        blocks = machine.floor.blocks()
        pool = share_auxiliaries(Selection(plan, blocks), architecture)
        return _Trial(machine, plan, len(machine.floor.sites()), pool.layers)

    empty, trials, count, misses = Floor(base), list[_Trial](), 1, 0
    size = len(empty.position)
    while misses < 2 and count <= max(size, 1):
        trials.append(attempt(base._replace(stations=_stations(empty, visits, min(count, size)))))
        misses = 0 if _cheapest(trials) is trials[-1] else misses + 1
        if not any(key.kind == "right" for key in trials[0].machine.floor.numbers):
            break
        count = max(count + 1, min(size, count * 3 // 2))
    everywhere = tuple(sorted(empty.position.values()))
    trials += [attempt(base._replace(reach=reach, stations=everywhere)) for reach in _reaches(program, empty)]
    for trial in trials:
        design = trial.machine.floor.design
        floor = plural(len(design.stations), "station") + f", triangle to {design.reach}" * bool(design.reach)
        notes.append(f"floor with up to {floor}: {plural(trial.qubits, 'qubit')} for {plural(trial.layers, 'layer')}")
    best = _cheapest(_fitting(trials, architecture))
    design = best.machine.floor.design
    # A line that is measured in X shortens the lines that cross it. Otherwise the band needs no spare distance.
    if not best.machine.cuts_lines:
        design = design._replace(band_distance=distance)
        lines = {position: qubit for qubit, position in empty.position.items()}
        design = design._replace(
            stations=tuple(map(Floor(design).position.__getitem__, map(lines.__getitem__, design.stations)))
        )
    best = attempt(design, _SOLVER_CALLS)
    best = attempt(design._replace(workspace=frozenset(best.machine.floor.used)), _SOLVER_CALLS)
    printer = Printer(program)
    notes += [f"{name}: {' '.join(map(printer.qubit, lines))}" for name, lines in bands]
    return _selection(best, printer, notes)


def _cheapest(trials: list[_Trial]) -> _Trial:
    """Layers count twice, since the program's qubits are exposed in each, while a station that waits is empty."""
    return min(trials, key=lambda trial: trial.qubits * trial.layers**2)


def _fitting(trials: list[_Trial], architecture: Architecture) -> list[_Trial]:
    def extent(trial: _Trial) -> list[int]:
        return [max(axis) - min(axis) + 1 for axis in zip(*trial.machine.floor.sites() or [(0, 0)], strict=True)]

    width, height = architecture.grid or (0, 0)
    fitting = [t for t in trials if not architecture.grid or (extent(t)[0] <= width and extent(t)[1] <= height)]
    if not fitting:
        needed = "x".join(map(str, extent(trials[0])))
        raise FtcError(f"the program needs {needed} sites, and the grid has {width}x{height}", "Enlarge the grid.")
    return fitting


def _selection(trial: _Trial, printer: Printer, notes: list[str]) -> Selection:
    floor = trial.machine.floor
    blocks = floor.blocks()
    loads = tuple(Call(loading(block.code), (index,)) for index, block in enumerate(blocks) if not block.qubits)
    plan = ((Choice(Op("load", ()), "load", "", loads),), *trial.plan) if loads else trial.plan
    codes = sorted((block.code for block in blocks if block.qubits), key=lambda code: -code.num_data)
    idle = tuple(classical_steps(code).idle for code in codes)
    draw = partial(pictures, floor, trial.machine.deformations, printer.qubit)
    return Selection(plan, blocks, None, tuple(notes), idle, draw)
