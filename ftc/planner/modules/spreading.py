"""A plan for one floor, as one for several modules."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace

from ftc.errors import FtcError, plural
from ftc.gadgets.links import link_qubits, remote_cx, teleport
from ftc.hardware.network import MOST_MODULES, Network
from ftc.logical.program import Op, Program
from ftc.planner.architecture import Architecture
from ftc.planner.layout import pinned_blocks
from ftc.planner.modules.linking import Linker, interactions_of
from ftc.planner.modules.partition import Interaction, Itinerary, partition
from ftc.planner.plan import Block, Choice, Loop, Plan, Section, Selection, weighted


class ModuleSizeError(FtcError):
    """A smaller distance may still fit."""


def _numbered(plan: Plan, selection: Selection) -> Plan:
    """With the blocks' own numbers. A barrier may name qubits that have no block."""
    if (numbers := selection.numbering) is None:
        return plan

    def numbered(choice: Choice) -> Choice:
        calls = (
            call._replace(blocks=tuple(b if b < 0 else numbers[b] for b in call.blocks if b < 0 or b in numbers))
            for call in choice.calls
        )
        return choice._replace(calls=tuple(calls))

    return tuple(
        Loop(part.count, _numbered(part.body, selection)) if isinstance(part, Loop) else tuple(map(numbered, part))
        for part in plan
    )


def _moments(plan: Plan) -> Iterator[Choice | Loop[Section]]:
    """Every pass of a loop must start alike, so blocks change modules only outside loops."""
    for part in plan:
        yield from [part] if isinstance(part, Loop) else part


def _meetings(plan: Plan) -> list[Interaction]:
    parts: Iterator[Plan] = ((part if isinstance(part, Loop) else (part,),) for part in _moments(plan))
    return [
        Interaction(moment, first, second, pairs * times)
        for moment, part in enumerate(parts)
        for section, times in weighted(part)
        for choice in section
        for first, second, pairs in interactions_of(choice.calls)
    ]


def _room(plan: Plan, blocks: int, architecture: Architecture, network: Network) -> tuple[int, int]:
    """The number of modules, and how many of the program's blocks each may hold at once."""
    choices = [choice for section, _ in weighted(plan) for choice in section]
    borrowed = max((len({b for call in c.calls for b in call.blocks if b < 0}) for c in choices), default=0)
    code, grid, auxiliaries = architecture.code, architecture.grid, [architecture.auxiliary] * borrowed
    links = [*{link_qubits(own) for own in (code, *auxiliaries)}]

    def fitting(ancilla_kinds: list[int]) -> int:
        by_qubits = (network.qubits - sum(ancilla_kinds)) // len(code.sites) if network.qubits else blocks + 1
        return min(by_qubits, grid[0] * grid[1] - len(ancilla_kinds) if grid else by_qubits)

    if (network.count or 1) == 1 and fitting([len(own.sites) for own in auxiliaries]) >= blocks:
        return 1, blocks
    ancilla_kinds = [len(own.sites) for own in auxiliaries + links * (network.count != 1 and blocks > 1)]
    most = fitting(ancilla_kinds)
    count = max(1, min(blocks, network.count or min(MOST_MODULES, -(-blocks // max(1, most)))))
    if (share := -(-blocks // count)) > most:
        qubits, tiles = share * len(code.sites) + sum(ancilla_kinds), share + len(ancilla_kinds)
        raise ModuleSizeError(
            f"a module is too small: at d={architecture.distance} it needs {qubits:,} qubits on {tiles:,} tiles, for "
            f"{plural(share, 'block')} and its auxiliary and link qubits",
            "Allow larger modules, or more of them." if share > 1 else "Allow larger modules.",
        )
    # One more than its share, so that a block can be teleported in.
    return count, min(most, share + 1)


class _Spreader:
    """Walks the plan in order. Each of the plan's blocks is always held by one of the machine's."""

    def __init__(self, blocks: list[Block], itinerary: Itinerary, linker: Linker) -> None:
        self._own, self._itinerary, self._linker = blocks, itinerary, linker
        self.blocks = [block._replace(module=home) for block, home in zip(blocks, itinerary.homes[0], strict=True)]
        self._holder = list(range(len(blocks)))
        self._slot = {q: (b, s) for b, block in enumerate(blocks) for s, q in enumerate(block.qubits) if q is not None}
        self._live: list[set[int]] = [set() for _ in blocks]

    def _place(self, block: int) -> tuple[int, int]:
        return self._holder[block], self.blocks[self._holder[block]].module

    def _moved(self, qubits: tuple[int, ...]) -> tuple[tuple[int, tuple[int, int]], ...]:
        return tuple((q, (self._holder[self._slot[q][0]], self._slot[q][1])) for q in qubits)

    def _journey(self, block: int, module: int) -> Iterator[Choice]:
        """A block that holds no state is just made anew in the other module."""
        source, origin = self._place(block)
        code, held = self._own[block].code, {*self._holder}
        free = (index for index, own in enumerate(self.blocks) if own.module == module and index not in held)
        self._holder[block] = destination = next(free, len(self.blocks))
        if destination == len(self.blocks):
            name = f"landing {destination - len(self._own)}"
            self.blocks.append(Block(name, code, (None,) * len(code.logical_x), module=module))
        if qubits := tuple(sorted(self._live[block])):
            call = self._linker.teleportation(code, source, destination, origin)
            reason = f"to module {module}, for fewer pairs than remote gates would take"
            yield Choice(Op("move", qubits), "teleport", reason, (call,), moves=self._moved(qubits))

    def _choice(self, choice: Choice) -> Choice:
        ops, linked = (choice.op, *choice.fused), choice._replace(calls=self._linker.linked(choice, self._place))
        for call in choice.calls:
            for block, operand in zip(call.blocks, call.step.operands, strict=False):
                if block >= 0 and not (operand.before and operand.after):
                    own = {q for op in ops for q in op.qubits if self._slot[q][0] == block}
                    self._live[block] = own if operand.after else set()
        for op in (op for op in ops if op.name in ("prepare", "reset", "discard")):
            block, _ = self._slot[op.qubits[0]]
            (self._live[block].discard if op.name == "discard" else self._live[block].add)(op.qubits[0])
            if op.name != "discard" and self._holder[block] != block:
                linked = linked._replace(moves=linked.moves + self._moved(op.qubits))
        is_remote = choice.gadget == "transversal_cx" and len(linked.calls[-1].blocks) > 2
        return linked._replace(gadget="remote_cx", reason="its blocks are in two modules") if is_remote else linked

    def _inside(self, plan: Plan) -> Plan:
        return tuple(
            Loop(part.count, self._inside(part.body)) if isinstance(part, Loop) else tuple(map(self._choice, part))
            for part in plan
        )

    def plan(self, plan: Plan, interactions: list[Interaction]) -> Plan:
        interaction: dict[int, set[int]] = {}
        for moment, first, second, _ in interactions:
            interaction.setdefault(moment, set()).update((first, second))
        parts: list[Section | Loop[Section]] = []
        section: list[Choice] = []
        for moment, part in enumerate(_moments(plan)):
            homes = self._itinerary.homes[bisect_right(self._itinerary.moments, moment) - 1]
            for block in sorted(interaction.get(moment, ())):
                section += self._journey(block, homes[block]) if self._place(block)[1] != homes[block] else ()
            if isinstance(part, Loop):
                parts += [*[tuple(section)] * bool(section), *self._inside((part,))]
                section = []
            else:
                section.append(self._choice(part))
        return (*parts, *[tuple(section)] * bool(section))


def select_in_modules(program: Program, architecture: Architecture, level: int) -> tuple[Selection, Architecture]:
    """The architecture that comes back has room in its tiles for the link qubits' visits."""
    network, code = architecture.network, architecture.code
    assert network
    # The grid bounds each module, and not the plan for one floor.
    pinned_blocks(program, architecture)
    selection = architecture.select(program, replace(architecture, grid=None, network=None), level)
    plan, blocks = _numbered(selection.plan, selection), selection.blocks
    count, capacity = _room(plan, len(blocks), architecture, network)
    if count == 1:
        return selection, architecture
    # A teleportation also takes a block to land in, so it must save more pairs than it uses.
    interactions, fare = _meetings(plan), code.num_data * 3 // 2
    itinerary, linker = partition(len(blocks), count, capacity, fare, interactions), Linker(architecture, count)
    spreader = _Spreader(blocks, itinerary, linker)
    plan, search = spreader.plan(plan, interactions), itinerary.search
    notes = [
        f"modules: {search.greedy:,.0f} pairs greedy, {search.found:,.0f} after "
        f"{plural(search.solver_calls, 'CP-SAT run')}, where a teleportation counts as {fare}",
        *(
            f"module {module}: {', '.join(b.name for b in spreader.blocks if b.module == module)}"
            for module in range(count)
        ),
    ]
    steps = (remote_cx(architecture.idle[code]), teleport(architecture.idle[architecture.auxiliary]))
    spread = Selection(plan, spreader.blocks, notes=(*selection.notes, *notes), ancilla_kinds=linker.ancilla_kinds)
    return spread, replace(architecture, steps=(*architecture.steps, *steps))
