"""Rewrites the plan for a single machine as a plan for several modules."""

import math
from bisect import bisect_right
from collections.abc import Iterator

from ftc.errors import FtcError, plural
from ftc.gadgets.instruction import CodeFamily
from ftc.gadgets.links import link_qubits, remote_cx, teleport
from ftc.hardware.network import MOST_MODULES, Network
from ftc.logical.program import Program
from ftc.logical.statements import Op
from ftc.planner.architecture import Architecture, PlanOptions
from ftc.planner.layout import pinned_blocks
from ftc.planner.modules.linking import Linker, interactions_of
from ftc.planner.modules.partition import Interaction, Partition, partition
from ftc.planner.plan import Block, Choice, Choices, Loop, Plan, Sections, all_choices, mapped, weighted


class ModuleSizeError(FtcError):
    """The blocks do not fit in the modules at this distance. At a smaller one they may."""


def _numbered_in_order(plan: Plan) -> Sections:
    """The sections with the blocks numbered from 0. A barrier may name qubits that have no block."""
    numbers = {number: index for index, number in enumerate(plan.blocks)}

    def numbered(choice: Choice) -> Choice:
        calls = []
        for call in choice.calls:
            blocks = tuple(numbers.get(block, block) for block in call.blocks if block < 0 or block in numbers)
            calls.append(call._replace(blocks=blocks))
        return choice._replace(calls=tuple(calls))

    return mapped(plan.sections, lambda choices: tuple(map(numbered, choices)))


def _moments(sections: Sections) -> Iterator[Choice | Loop[Choices]]:
    """The parts between which a block may change module. A loop is one part, as its iterations must start alike."""
    for part in sections:
        yield from [part] if isinstance(part, Loop) else part


def _interactions(sections: Sections, distance: int) -> list[Interaction]:
    """Every interaction of two blocks, with the entangled pairs that it would use over the whole run."""
    found = []
    for moment, part in enumerate(_moments(sections)):
        inner: Sections = (part,) if isinstance(part, Loop) else ((part,),)
        for choices, times in weighted(inner):
            for choice in choices:
                for first, second, code in interactions_of(choice.calls):
                    found.append(Interaction(moment, first, second, code.at(distance).num_data * times))
    return found


def _module_sizes(plan: Plan, architecture: Architecture, options: PlanOptions, network: Network) -> tuple[int, int]:
    """The number of modules, and how many of the program's blocks each may hold at once."""
    blocks = len(plan.blocks)
    borrowed = (
        {block for call in choice.calls for block in call.blocks if block < 0} for choice in all_choices(plan.sections)
    )
    others = [architecture.auxiliary] * max(map(len, borrowed), default=0)

    def qubits(*codes: CodeFamily) -> int:
        return sum(len(code.at(options.distance).sites) for code in codes)

    def room() -> int:
        """The blocks that fit in a module beside the `others`."""
        by_qubits = (network.qubits - qubits(*others)) // qubits(architecture.code) if network.qubits else blocks + 1
        return min(by_qubits, options.grid[0] * options.grid[1] - len(others)) if options.grid else by_qubits

    if (network.count or 1) == 1 and room() >= blocks:
        return 1, blocks
    if network.count != 1 and blocks > 1:
        others += {link_qubits(code) for code in (architecture.code, *others)}
    modules = max(1, min(blocks, network.count or min(MOST_MODULES, math.ceil(blocks / max(1, room())))))
    share = math.ceil(blocks / modules)
    if share > room():
        needed = f"{share * qubits(architecture.code) + qubits(*others):,} qubits on {share + len(others):,} tiles"
        raise ModuleSizeError(
            f"a module is too small: at d={options.distance} it needs {needed}, for {plural(share, 'block')} and its "
            "auxiliary and link qubits",
            "Allow larger modules, or more of them." if share > 1 else "Allow larger modules.",
        )
    # One more than its share, so that a block can be teleported in.
    return modules, min(room(), share + 1)


class _Spreader:
    """Walks the plan in order, and keeps track of which of the machine's `blocks` holds each of the plan's."""

    def __init__(self, planned: list[Block], assignment: Partition, linker: Linker) -> None:
        self._planned = planned
        self._assignment = assignment
        self._linker = linker
        self.blocks = [block._replace(module=home) for block, home in zip(planned, assignment.homes[0], strict=True)]
        self._holder = list(range(len(planned)))
        self._place_of = {
            qubit: (index, slot)
            for index, block in enumerate(planned)
            for slot, qubit in enumerate(block.qubits)
            if qubit is not None
        }
        self._live_qubits: list[set[int]] = [set() for _ in planned]

    def _locate(self, block: int) -> tuple[int, int]:
        return self._holder[block], self.blocks[self._holder[block]].module

    def _moves(self, qubits: tuple[int, ...]) -> tuple[tuple[int, tuple[int, int]], ...]:
        """The current block and slot of each qubit, for `Choice.moves`."""
        places = (self._place_of[qubit] for qubit in qubits)
        return tuple(zip(qubits, ((self._holder[block], slot) for block, slot in places), strict=True))

    def _teleport(self, block: int, module: int) -> Iterator[Choice]:
        """Take a block to another module. One that holds no state is just made anew there."""
        source, origin = self._locate(block)
        taken = set(self._holder)
        free = (index for index, other in enumerate(self.blocks) if other.module == module and index not in taken)
        self._holder[block] = destination = next(free, len(self.blocks))
        if destination == len(self.blocks):
            code = self._planned[block].code
            name = f"landing {destination - len(self._planned)}"
            self.blocks.append(Block(name, code, (None,) * code.slots, module=module))
        if qubits := tuple(sorted(self._live_qubits[block])):
            call = self._linker.block_teleportation(source, destination, origin)
            reason = f"to module {module}, for fewer pairs than remote gates would take"
            yield Choice(Op("move", qubits), "teleport", reason, (call,), moves=self._moves(qubits))

    def _choice(self, choice: Choice) -> Choice:
        """A choice rewritten for modules. It also updates the live qubits, which a teleportation has to carry."""
        ops = (choice.op, *choice.fused)
        linked = choice._replace(calls=self._linker.linked(choice, self._locate))
        for call in choice.calls:
            for block, use in zip(call.blocks, call.instruction.operands, strict=False):
                if block >= 0 and not (use.before and use.after):
                    inside = {qubit for op in ops for qubit in op.qubits if self._place_of[qubit][0] == block}
                    self._live_qubits[block] = inside if use.after else set()
        for op in ops:
            if op.name == "discard":
                self._live_qubits[self._place_of[op.qubits[0]][0]].discard(op.qubits[0])
            elif op.name in ("prepare", "reset"):
                block, _ = self._place_of[op.qubits[0]]
                self._live_qubits[block].add(op.qubits[0])
                if self._holder[block] != block:
                    linked = linked._replace(moves=linked.moves + self._moves(op.qubits))
        if choice.gadget == "transversal_cx" and len(linked.calls[-1].blocks) > 2:
            return linked._replace(gadget="remote_cx", reason="its blocks are in two modules")
        return linked

    def spread(self, sections: Sections, interactions: list[Interaction]) -> Sections:
        """The sections rewritten for modules, with each teleportation just before the gate that needs it."""
        interacting: dict[int, set[int]] = {}
        for moment, first, second, _ in interactions:
            interacting.setdefault(moment, set()).update((first, second))
        parts: list[Choices | Loop[Choices]] = []
        choices: list[Choice] = []
        for moment, part in enumerate(_moments(sections)):
            homes = self._assignment.homes[bisect_right(self._assignment.moments, moment) - 1]
            for block in sorted(interacting.get(moment, ())):
                if self._locate(block)[1] != homes[block]:
                    choices += self._teleport(block, homes[block])
            if isinstance(part, Loop):
                body = mapped(part.body, lambda inner: tuple(map(self._choice, inner)))
                parts += [tuple(choices), Loop(part.count, body)]
                choices = []
            else:
                choices.append(self._choice(part))
        return tuple(part for part in (*parts, tuple(choices)) if part)


def plan_in_modules(program: Program, architecture: Architecture, options: PlanOptions) -> Plan:
    """The architecture's plan, with its blocks spread over the modules of the network."""
    assert options.network
    # The grid bounds each module and its pins, and not the plan for one layout.
    pinned_blocks(program, architecture.code, options)
    plan = architecture.plan(program, options._replace(grid=None, network=None))
    modules, capacity = _module_sizes(plan, architecture, options, options.network)
    if modules == 1:
        return plan
    sections = _numbered_in_order(plan)
    interactions = _interactions(sections, options.distance)
    # A teleportation also takes a block to land in, so it must save more pairs than it uses.
    move_cost = architecture.code.at(options.distance).num_data * 3 // 2
    assignment = partition(len(plan.blocks), modules, capacity, move_cost, interactions, options.effort)
    linker = Linker(architecture, modules)
    spreader = _Spreader(list(plan.blocks.values()), assignment, linker)
    sections = spreader.spread(sections, interactions)
    search = assignment.search
    notes = [
        f"modules: {search.greedy:,.0f} pairs greedy, {search.found:,.0f} after "
        f"{plural(search.solver_calls, 'CP-SAT run')}, where a teleportation counts as {move_cost}"
    ]
    for module in range(modules):
        notes.append(f"module {module}: {', '.join(block.name for block in spreader.blocks if block.module == module)}")
    return plan._replace(
        sections=sections,
        blocks=dict(enumerate(spreader.blocks)),
        auxiliaries=linker.auxiliaries,
        notes=(*plan.notes, *notes),
        travelling=(*plan.travelling, remote_cx(architecture.code), teleport(architecture.auxiliary)),
    )
