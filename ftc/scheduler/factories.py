"""A plan with factories that distil, each on blocks of its own and at a distance of its own.

[factory] [factory]      One factory of each level is planned by itself, as a small program. The plan that it feeds
    |         |          only sees a state arrive in a port, and a copy of the factory's run takes the place of
  [port]    [port]       each arrival. A port's block belongs to both: the factory uses its corner.
[ the program's zone ]
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from ftc.codes.code import Site
from ftc.errors import Location
from ftc.factories.consuming import Factories
from ftc.gadgets.fixed_distance import family_at, growth, instruction_at
from ftc.gadgets.gadget import Call
from ftc.gadgets.instruction import BlockUse, CodeFamily, Instruction
from ftc.logical.conditions import TRUE, Condition, Parity, substitute
from ftc.logical.lifetimes import used_qubits
from ftc.logical.preparation import lowered_variant, prepare
from ftc.logical.program import Program
from ftc.logical.statements import Op, Register
from ftc.planner.architecture import Architecture, PlanOptions, Ports
from ftc.planner.distillation import Level, Run
from ftc.planner.plan import Block, Choice, Choices, Plan, Sections, all_choices, mapped
from ftc.scheduler.auxiliary import with_own_auxiliaries
from ftc.scheduler.checks import failed_check

Numbering = Callable[[int], int]


class _Layout(NamedTuple):
    """Blocks by their numbers, and on a fixed grid the site of each one's origin."""

    blocks: dict[int, Block]
    origins: dict[int, Site]


class _Factory(NamedTuple):
    """The first factory of a level, with its feeders.

    Attributes:
        choices: Those of one run. `delivered` is the code in which that leaves its state.
        layout: Its blocks, and their origins from that of its first port.
        ports: The blocks that it shares with the zone that it feeds.
        num_bits: One more than the highest bit that a run uses.
    """

    level: Level
    choices: Choices
    delivered: CodeFamily
    layout: _Layout
    ports: list[int]
    num_bits: int


@cache
def _beginning(blocks: int) -> Instruction:
    """Takes all of a factory's blocks at once. A rejected run is repeated before it."""
    return Instruction("begin a run", (BlockUse(None, None, 1),) * blocks, "", lambda distance: (), takes_time=False)


def _renumbered(choice: Choice, qubit: Numbering, bit: Numbering, block: Numbering) -> Choice:
    def parity(old: Parity) -> Parity:
        return Parity(tuple(sorted(map(bit, old.bits))), old.flip)

    def condition(old: Condition) -> Condition:
        return old if old == TRUE else substitute(old, parity)

    def operation(op: Op) -> Op:
        if op.bit is None and not op.control and op.when is TRUE:
            return op._replace(qubits=tuple(map(qubit, op.qubits)))
        return op._replace(
            qubits=tuple(map(qubit, op.qubits)),
            bit=None if op.bit is None else bit(op.bit),
            when=condition(op.when),
            control=op.control and parity(op.control),
        )

    calls = [
        Call(
            instruction,
            tuple(map(block, blocks)),
            bits and tuple(map(bit, bits)),
            control and parity(control),
            guarded,
            branch and parity(branch),
            decides,
            is_late,
        )
        for instruction, blocks, bits, control, guarded, branch, decides, is_late in choice.calls
    ]
    return choice._replace(
        op=operation(choice.op),
        calls=tuple(calls),
        fused=tuple(map(operation, choice.fused)),
        frames=tuple([(qubit(each), frame) for each, frame in choice.frames]),
        moves=tuple([(qubit(each), (block(number), slot)) for each, (number, slot) in choice.moves]),
    )


def _num_bits(choices: Iterable[Choice], program: Program) -> int:
    return max([program.num_bits, *(bit + 1 for choice in choices for call in choice.calls for bit in call.bits)])


def _block_of(qubit: int, blocks: Mapping[int, Block]) -> int:
    return next(number for number, block in blocks.items() if qubit in block.qubits)


def _until_delivery(plan: Plan, ports: Sequence[int], run: Run) -> Iterator[Choice]:
    """A factory's choices without those that load its blocks and end its state. After its verdict they deliver."""
    choices = [choice for choice in all_choices(plan.sections) if choice.op.name != "load"]
    verdict = max(index for index, choice in enumerate(choices) if run.is_checked_by(choice.op))
    frames: dict[int, str] = {}
    for index, choice in enumerate(choices):
        frames.update(choice.frames)
        if choice.op.name not in ("idle", "discard") or choice.op.qubits[0] not in ports:
            yield choice._replace(delivers=index > verdict)
        elif choice.op.name == "idle":
            is_upright = choice.calls[-1].instruction is plan.code.idle
            if not is_upright or frames.get(choice.op.qubits[0], "I") != "I":
                raise failed_check("planning a factory", "its state does not face the way that it is taken")


class _Copy(NamedTuple):
    """The factory of a level that has this `number`."""

    factory: _Factory
    number: int

    @property
    def ports(self) -> list[int]:
        return self.factory.level.factories.ports(self.number)

    def shifts(self, registers: Callable[[Factories], Iterable[Register]]) -> dict[int, int]:
        """For each qubit or bit of the first factory and of its feeders, that of this one."""
        level = self.factory.level
        sizes = {each: each.size // level.factories.count for lower in level for each in registers(lower.factories)}
        return {old: old + self.number * size for each, size in sizes.items() for old in each.indices[:size]}


class _Joiner:
    """Plans a program and its factories, for one `distance` of the program."""

    def __init__(self, program: Program, architecture: Architecture, options: PlanOptions) -> None:
        self._program = program
        self._architecture = architecture
        self._options = options
        self._distance = options.distance

    def _width(self, code: CodeFamily) -> int:
        return max(x for x, _ in code.at(self._distance).sites) + 1

    def _arriving(self, copies: Sequence[_Copy], code: CodeFamily) -> tuple[tuple[int, int], ...]:
        """The column of each port in a zone of this code, so that the factories stand side by side."""
        width = self._width(code)
        arriving: list[tuple[int, int]] = []
        edge = 0
        for copy in copies:
            blocks, origins = copy.factory.layout
            left = min([0, *(x for x, _ in origins.values())])
            right = max([width, *(x + self._width(blocks[number].code) for number, (x, _) in origins.items())])
            column = -((left - edge) // width) if arriving else 0
            arriving += [(port, column + offset) for offset, port in enumerate(copy.ports)]
            edge = column * width + right
        return tuple(arriving)

    def _add_blocks(self, copy: _Copy, layout: _Layout) -> dict[int, int]:
        """Add a factory's blocks to the layout that it feeds, and return the number that each has there."""
        factory = copy.factory
        ports = [_block_of(port, layout.blocks) for port in copy.ports]
        qubits = copy.shifts(lambda factories: [factories.qubits])
        numbers = dict(zip(factory.ports, ports, strict=True))
        name = f"{factory.level.factories.protocol.name} factory {copy.number}"
        for number, block in factory.layout.blocks.items():
            if number not in numbers:
                numbers[number] = added = max(layout.blocks) + 1
                held = tuple(qubit if qubit is None else qubits[qubit] for qubit in block.qubits)
                layout.blocks[added] = block._replace(name=f"{name}: {block.name}", qubits=held)
                if layout.origins:
                    (x, y), (dx, dy) = layout.origins[ports[0]], factory.layout.origins[number]
                    layout.origins[added] = x + dx, y + dy
        return numbers

    def _run(self, copy: _Copy, blocks: Mapping[int, int], first_bit: int, where: Location | None) -> list[Choice]:
        """One run of a factory. The bits that its gadgets borrow begin at `first_bit`."""
        qubits = copy.shifts(lambda factories: [factories.qubits])
        bits = copy.shifts(lambda factories: [factories.checks, factories.results])
        shift = first_bit - self._program.num_bits
        count = copy.factory.level.factories.count
        runs: dict[Run | None, Run] = {
            run: Run(run.level, run.index + copy.number * run.level.factories.count // count)
            for run in {choice.run for choice in copy.factory.choices}
            if run
        }
        moved = (
            _renumbered(choice, qubits.__getitem__, lambda bit: bits.get(bit, bit + shift), blocks.__getitem__)
            for choice in copy.factory.choices
        )
        return [choice._replace(op=choice.op._replace(where=where), run=runs[choice.run]) for choice in moved]

    def _fed(self, sections: Sections, layout: _Layout, copies: Sequence[_Copy], code: CodeFamily) -> Sections:
        """The sections with a run in place of each arrival. The factories' blocks are added to `layout`."""
        blocks_of = [self._add_blocks(copy, layout) for copy in copies]
        copy_at = {port: index for index, copy in enumerate(copies) for port in copy.ports}
        first_bit = _num_bits(all_choices(sections), self._program)
        latest_run: dict[int, Run | None] = {}

        def with_runs(choices: Choices) -> Iterator[Choice]:
            nonlocal first_bit
            for choice in choices:
                op = choice.op
                if op.name not in ("reset", "barrier", "idle") or copy_at.keys().isdisjoint(op.qubits):
                    yield choice
                    continue
                index = copy_at[op.qubits[0]]
                factory = copies[index].factory
                if op.name == "barrier":
                    run = self._run(copies[index], blocks_of[index], first_bit, op.where)
                    first_bit += factory.num_bits - self._program.num_bits
                    latest_run[index] = run[0].run
                    yield from run
                elif op.name == "idle":
                    if factory.delivered is not code:
                        growing = Call(growth(factory.delivered, code), choice.calls[-1].blocks)
                        choice = choice._replace(gadget="growth", calls=(growing,))
                    yield choice._replace(run=latest_run[index], delivers=True)

        return mapped(sections, lambda choices: tuple(with_runs(choices)))

    def _alone(self, level: Level, ports: Ports, distance: int) -> Plan:
        """The plan of a level's first factory, with its feeders' arrivals, and no block that is only borrowed."""
        architecture, factories = self._architecture.for_factory(), level.factories
        body = (*factories.run(0, None), *(Op("idle", (port,)) for port in factories.ports(0)))
        if level.feeders:
            body = level.feeders.factories.consumed(body, level.feeder_for(), is_delivered=True)
        lowered = lowered_variant(replace(self._program, body=body), (), 1, architecture.native, architecture.rewrite)
        options = self._options._replace(distance=distance, level=1, cultivation=level.cultivation, ports=ports)
        plan = architecture.plan(prepare(lowered, 0.1, may_sample=False).lowered, options)
        return with_own_auxiliaries(plan, options)

    def factory(self, level: Level, host: CodeFamily) -> _Factory:
        """The first factory of a level, for a zone whose blocks have the code `host`."""
        distance = level.distance_beside(self._distance)
        is_program_sized = distance == self._distance
        code = self._architecture.code if is_program_sized else family_at(self._architecture.code, distance, None)
        feeder = self.factory(level.feeders, code) if level.feeders else None
        copies = [_Copy(feeder, index) for index in range(feeder.level.distillation.factories)] if feeder else []
        ports = level.factories.ports(0)
        arriving = self._arriving(copies, code)
        plan = self._alone(level, Ports(arriving, tuple((port, column) for column, port in enumerate(ports))), distance)
        port_blocks = [_block_of(port, plan.blocks) for port in ports]
        corners = dict.fromkeys(port_blocks, host.at(self._distance)) if code is not host else {}

        def at_distance(call: Call) -> Call:
            hosts = tuple(map(corners.get, call.blocks))
            return (
                call
                if is_program_sized
                else call._replace(instruction=instruction_at(call.instruction, distance, hosts))
            )

        run = Run(level, 0)
        own = [
            choice._replace(calls=tuple(map(at_distance, choice.calls))) for choice in _until_delivery(plan, ports, run)
        ]
        # Its feeders may fill their ports ahead of it, and it may begin while its own buffer is still full.
        distilling = {block for choice in own if not choice.delivers for call in choice.calls for block in call.blocks}
        buffers = {_block_of(port, plan.blocks) for port, _ in arriving} | ({*port_blocks} - distilling)
        held = tuple(plan.blocks.keys() - buffers)
        beginning = Choice(Op("barrier", ()), "distil", "", (Call(_beginning(len(held)), tuple(sorted(held))),))
        origins = dict(zip(plan.blocks, plan.origins(distance), strict=True)) if plan.origins else {}
        x, y = origins.get(port_blocks[0], (0, 0))
        layout = _Layout(
            {number: block._replace(code=code) for number, block in plan.blocks.items()},
            {number: (left - x, top - y) for number, (left, top) in origins.items()},
        )
        fed = all_choices(self._fed(((beginning, *own),), layout, copies, code))
        choices = tuple(choice if choice.run else choice._replace(run=run) for choice in fed)
        delivered = family_at(self._architecture.code, distance, corners[port_blocks[0]]) if corners else code
        return _Factory(level, choices, delivered, layout, port_blocks, _num_bits(choices, self._program))

    def plan(self, levels: Sequence[Level]) -> Plan:
        code, used = self._architecture.code, set(used_qubits(self._program))
        factories = [self.factory(level, code) for level in levels]
        every = (_Copy(each, index) for each in factories for index in range(each.level.distillation.factories))
        copies = [copy for copy in every if used.issuperset(copy.ports)]
        plan = self._architecture.plan(self._program, self._options._replace(ports=Ports(self._arriving(copies, code))))
        origins = dict(zip(plan.blocks, plan.origins(self._distance), strict=True)) if plan.origins else {}
        layout = _Layout(dict(plan.blocks), origins)
        sections = self._fed(plan.sections, layout, copies, code)
        if not origins:
            return plan._replace(sections=sections, blocks=layout.blocks)
        added = [number for number in layout.blocks if number not in plan.blocks]
        # A factory's tile is counted in the smallest tiles of all, which keeps it apart from every other.
        width = min(self._width(block.code) for block in layout.blocks.values())
        for number in added:
            x, y = origins[number]
            layout.blocks[number] = layout.blocks[number]._replace(pinned=(x // width, y // width))
        loading = Choice(Op("load", ()), "load", "", tuple(Call(layout.blocks[n].code.load, (n,)) for n in added))
        left, top = map(min, zip(*origins.values(), strict=True))
        sites = [(x - left, y - top) for x, y in origins.values()]
        loaded = (*all_choices(sections[:1]), loading)
        return plan._replace(sections=(loaded, *sections[1:]), blocks=layout.blocks, origins=lambda distance: sites)


def plan_with_factories(
    program: Program, levels: Sequence[Level], architecture: Architecture, options: PlanOptions
) -> Plan:
    """The plan of a program that has the arrivals of these factories' states. It holds at the distance of `options`."""
    return _Joiner(program, architecture, options).plan(levels)
