"""The plan for lattice surgery: each floor that is worth a trial is planned in full, and the cheapest is kept."""

from collections.abc import Iterator
from copy import copy
from typing import NamedTuple, cast

from ftc.architectures.surgery.planner.floor import Floor, Floors
from ftc.architectures.surgery.planner.gadgets import Gadgets
from ftc.architectures.surgery.planner.jobs import MOST_TURNS, Job, as_jobs
from ftc.architectures.surgery.planner.machine import Machine, NoRouteError, number
from ftc.architectures.surgery.planner.packing import RoutePacker
from ftc.architectures.surgery.planner.routing import Router
from ftc.architectures.surgery.planner.runner import Runner
from ftc.architectures.surgery.planner.scheduling import Scheduler
from ftc.architectures.surgery.planner.seats import Seats
from ftc.architectures.surgery.tiles import tile_layout
from ftc.errors import FtcError, plural
from ftc.gadgets.gadget import Call
from ftc.gadgets.software import loading
from ftc.hardware.moves import Tile
from ftc.logical.printing import Printer
from ftc.logical.program import Body, Op, Program
from ftc.planner.architecture import Architecture
from ftc.planner.layout import pinned_blocks
from ftc.planner.plan import Block, Choice, Loop, Plan, Section, Selection, plan_body, scratch_for, weighted

_SOLVER_CALLS = 20
_FACTORY_TURNS = 15
# The roomy diagonal floor is only tried for few jobs, with few patches or few gates between them.
_FEW_JOBS, _FEW_PATCHES = 150, 6

Work = tuple[list[Job] | Loop[list[Job]], ...]


def _work(body: Body, most_turns: int) -> Work:
    def jobs(ops: list[Op]) -> Section:
        return cast(Section, as_jobs(ops, most_turns=most_turns))

    return cast(Work, plan_body(body, jobs, lambda own: cast(Plan, _work(own, most_turns))))


class _Trial:
    def __init__(self, planner: "_Planner", floor: Floor, homes: dict[int, Tile], solver_calls: int) -> None:
        self.floor, self.homes, distance = floor, homes, planner.architecture.distance
        supply, reaction = planner.architecture.supply, planner.architecture.reaction_rounds
        self._router = router = Router(floor, distance, floor.ports(supply.channels) if supply else ())
        scratch = scratch_for(planner.program)
        self._machine = Machine(tile_layout(distance), router, scratch, planner.magic_rounds, reaction)
        self.packer, self._waits = RoutePacker(router, solver_calls), iter(planner.seats.waits)
        self._runner = Runner(self._machine, Gadgets(self._machine, self.packer), homes, folds=planner.level > 0)
        self.rounds = 0
        self.plan = self._plan(planner.work, 1)
        self.tiles = sorted(router.free_at, key=number)

    @property
    def cost(self) -> int:
        return len(self.tiles) * self.rounds

    def _section(self, times: int) -> Section:
        """What the runner has done since the last one. All tiles are free from the start of the next."""
        choices, self._runner.choices, free_at = self._runner.choices, [], self._router.free_at
        self.rounds += times * max(free_at.values(), default=0)
        free_at.update(dict.fromkeys(free_at, 0))
        self._machine.bit_times.clear()
        return tuple(choices)

    def _plan(self, work: Work, times: int) -> Plan:
        parts: list[Section | Loop[Section]] = []
        for part in work:
            if isinstance(part, Loop):
                self._runner.forget_ages()
                before = {qubit: copy(patch) for qubit, patch in self._runner.patches.items()}
                body = self._plan(part.body, times * part.count)
                self._runner.restore(before)
                parts.append(Loop(part.count, (*body, *filter(None, [self._section(times * part.count)]))))
            else:
                Scheduler(part, next(self._waits), self._runner, self._router).run(self.packer)
                parts.append(self._section(times))
        return tuple(parts)


class _Planner(NamedTuple):
    program: Program
    architecture: Architecture
    level: int
    work: Work
    seats: Seats
    magic_rounds: int


def _trials(planner: _Planner, floors: Floors, notes: list[str]) -> Iterator[_Trial]:
    """Raises NoRouteError if every floor that holds the patches leaves some operation without a route."""
    jobs, found = [job for own, _ in weighted(planner.work) for job in own], False
    gates = sum(job.has_merges for job in jobs)
    is_small = len(jobs) <= _FEW_JOBS and min(gates, len(planner.seats.qubits)) <= _FEW_PATCHES
    failure: NoRouteError | None = None
    is_factory = planner.magic_rounds != planner.architecture.distance
    for name in ("line", "blocks") if is_factory else ("diagonal", "blocks", "rows")[not is_small :]:
        if (name == "rows" and found) or (floor := floors.plan(name)) is None:
            continue
        supply = planner.architecture.supply
        ports = dict(zip(supply.qubits, floor.ports(supply.channels), strict=False)) if supply else {}
        homes, search = planner.seats.place(floor, ports, solves=name != "diagonal" and not (is_factory or supply))
        if search:
            solver = f"{search.found:,.0f} after CP-SAT" if search.solver_calls else "CP-SAT not run"
            notes.append(f"distance between patches that meet, in {name}: {search.greedy:,.0f} greedy, {solver}")
        try:
            trial = _Trial(planner, floor, homes, 0 if supply else _SOLVER_CALLS)
        except NoRouteError as error:
            failure = error
            continue
        found, packer = True, trial.packer
        solved = f"; CP-SAT packed {plural(packer.solved, 'step')}, {packer.improved} better than greedily"
        size = f"{plural(len(trial.tiles), 'tile')} for {plural(trial.rounds, 'round')}"
        notes.append(f"floor in {name}: {size}{solved * bool(packer.solved)}")
        yield trial
        if not any("corridor" in choice.reason for part, _ in weighted(trial.plan) for choice in part):
            return
    if not found and failure:
        raise failure


def _cheapest(planner: _Planner, dead: frozenset[Tile], notes: list[str]) -> _Trial:
    """A grid that is too small is refused with a size on which the plan was made."""
    pins, grid = planner.seats.pinned, planner.architecture.grid

    def best(size: Tile | None) -> _Trial | NoRouteError | None:
        floors = Floors(pins.count(None), list(filter(None, pins)), size, dead)
        try:
            return min(_trials(planner, floors, notes), key=lambda own: own.cost, default=None)
        except NoRouteError as error:
            return error

    if isinstance(found := best(grid), _Trial):
        return found
    where = found.args if found else ()
    if not grid or not isinstance(roomy := best(None), _Trial):
        remedy = "Each patch needs a free neighbour, a free tile round the corner from that, and a way to the others."
        raise FtcError("a pinned or dead tile leaves no room for corridors", remedy, *where)
    size = list(grid)
    while not isinstance(best((size[0], size[1])), _Trial):
        short = [axis for axis in (0, 1) if size[axis] < roomy.floor.size[axis]] or [0, 1]
        size[min(short, key=size.__getitem__)] += 1
    needs = "this operation's route" if found else f"{plural(len(pins), 'patch')} and the corridors to them"
    holes = f", with {plural(len(dead), 'dead tile')}," * bool(dead)
    cause = f"the {grid[0]}x{grid[1]} grid{holes} has no room for {needs}"
    raise FtcError(cause, f"Enlarge the grid, to {size[0]}x{size[1]} for example.", *where)


def choose_floor(
    dead: frozenset[Tile], reduced_merge_rounds: int | None, program: Program, architecture: Architecture, level: int
) -> Selection:
    """With `reduced_merge_rounds`, it plans a factory: a T gadget's merge takes so many, and corrections come last."""
    work, named = (
        _work(program.body, _FACTORY_TURNS if reduced_merge_rounds else MOST_TURNS),
        pinned_blocks(program, architecture),
    )
    magic_rounds = reduced_merge_rounds or architecture.distance
    pinned = {qubit: block for block in named for qubit in block.qubits if qubit is not None}
    for pin in (pin for pin in program.pins if pin.tile in dead):
        raise FtcError(f"the tile {pin.tile} is dead", "Choose another tile.", pin.where)
    delivered = dict.fromkeys(architecture.supply.qubits if architecture.supply else ())
    seats = Seats(list(weighted(work)), delivered | {qubit: block.pinned for qubit, block in pinned.items()})
    notes: list[str] = []
    best = _cheapest(_Planner(program, architecture, level, work, seats, magic_rounds), dead, notes)
    printer, pitch = Printer(program), tile_layout(architecture.distance).pitch
    tenants = {best.homes[qubits[0]]: qubits for qubits in seats.qubits}
    blocks = []
    for tile in best.tiles:
        qubits = tenants.get(tile, [])
        names = [pinned[qubit].name if qubit in pinned else printer.qubit(qubit) for qubit in qubits]
        name = ", then ".join(names[:2]) + ", ..." * (len(names) > 2) or f"corridor {tile[0]},{tile[1]}"
        blocks.append(Block(name, architecture.code, tuple(qubits[:1]), tile, (tile[0] * pitch, tile[1] * pitch)))
    loads = tuple(Call(loading(architecture.code), (number(tile),)) for tile in best.tiles)
    numbering = {number(tile): index for index, tile in enumerate(best.tiles)}
    plan = ((Choice(Op("load", ()), "load", "", loads),), *_renumbered(best.plan, numbering))
    return Selection(plan, blocks, numbering, tuple(notes))


def _renumbered(plan: Plan, numbering: dict[int, int]) -> Plan:
    def moved(choice: Choice) -> Choice:
        return choice._replace(moves=tuple((qubit, (numbering[block], 0)) for qubit, (block, _) in choice.moves))

    return tuple(
        Loop(part.count, _renumbered(part.body, numbering)) if isinstance(part, Loop) else tuple(map(moved, part))
        for part in plan
    )
