"""Rewrites a gadget's calls for modules. An auxiliary block is teleported to each block that it acts on."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count

from ftc.gadgets.gadget import Call
from ftc.gadgets.instruction import CodeFamily
from ftc.gadgets.links import link_qubits, remote_cx, teleport
from ftc.logical.conditions import TRUE
from ftc.planner.architecture import Architecture
from ftc.planner.plan import Block, Choice

# For one of the plan's blocks: the block of the machine that now holds it, and that block's module.
Locate = Callable[[int], tuple[int, int]]


def interactions_of(calls: Sequence[Call]) -> Iterator[tuple[int, int, CodeFamily]]:
    """Each pair of the program's blocks that a gadget connects, with the code that would cross a link between them."""
    last_partner: dict[int, int] = {}
    for call in calls:
        held = [block for block in call.blocks if block >= 0]
        for block, (before, after, _) in zip(call.blocks, call.instruction.operands, strict=False):
            code = after or before
            if code and len(held) > 1 and block == held[0]:
                yield held[0], held[1], code
            if block < 0 and not before:
                last_partner.pop(block, None)
            if code and block < 0 and held:
                if last_partner.setdefault(block, held[0]) != held[0]:
                    yield last_partner[block], held[0], code
                last_partner[block] = held[0]


class Linker:
    """Rewrites gadgets for modules. `auxiliaries` are the auxiliary blocks and link qubits that each module lends."""

    def __init__(self, architecture: Architecture, modules: int) -> None:
        self._architecture = architecture
        names = {architecture.auxiliary: "auxiliary"}
        names |= {link_qubits(code): "link" for code in (architecture.code, architecture.auxiliary)}
        self.auxiliaries = tuple(Block(names[code], code, module=module) for module in range(modules) for code in names)
        self._kinds = {(block.code, block.module): kind for kind, block in enumerate(self.auxiliaries)}
        self._loans = count()
        self._links: dict[tuple[CodeFamily, int], int] = {}

    def _borrow(self, code: CodeFamily, module: int) -> int:
        """A new number for a borrowed block of this code in a module, encoded as `Plan.auxiliaries` describes."""
        return ~(next(self._loans) * len(self.auxiliaries) + self._kinds[code, module])

    def _link(self, code: CodeFamily, module: int) -> int:
        """The link qubits for a block of this code. One gadget uses the same ones each time."""
        if (code, module) not in self._links:
            self._links[code, module] = self._borrow(link_qubits(code), module)
        return self._links[code, module]

    def block_teleportation(self, source: int, destination: int, module: int) -> Call:
        """The call that teleports one of the program's blocks out of `module`."""
        code = self._architecture.code
        return Call(teleport(code), (source, destination, self._borrow(link_qubits(code), module)))

    def linked(self, choice: Choice, locate: Locate) -> tuple[Call, ...]:
        """A choice's calls, with remote CNOTs and teleportations where its blocks are in different modules."""
        architecture = self._architecture
        self._links = {}
        calls: list[Call] = []
        # For each auxiliary block: its module, the call that made its state, and its copy in each module it visits.
        module_of: dict[int, int] = {}
        made_by: dict[int, Call] = {}
        copies: dict[int, dict[int, int]] = {}

        def copy_in(block: int, module: int) -> int:
            module_of[block] = module
            if module not in copies.setdefault(block, {}):
                copies[block][module] = self._borrow(architecture.auxiliary, module)
            return copies[block][module]

        for index, call in enumerate(choice.calls):
            instruction = call.instruction
            if instruction.operands and not instruction.takes_time and call.blocks[0] < 0:
                calls += [call._replace(blocks=(copy,)) for copy in copies[call.blocks[0]].values()]
                continue
            modules = [locate(block)[1] for block in call.blocks if block >= 0]
            for block, use in zip(call.blocks, instruction.operands, strict=False):
                if block < 0 and not use.before:
                    partners = (b for later in choice.calls[index:] if block in later.blocks for b in later.blocks)
                    made_by[block] = call
                    module_of[block] = locate(next(other for other in partners if other >= 0))[1]
                elif block < 0 and use.before and modules and (origin := module_of[block]) != modules[0]:
                    source = copy_in(block, origin)
                    blocks = (source, copy_in(block, modules[0]), self._link(architecture.auxiliary, origin))
                    # It goes in every branch in which it has a state, so that later calls find it in one place.
                    maker = made_by[block]
                    calls.append(Call(teleport(use.before), blocks, guarded=maker.guarded, branch=maker.branch))
            located = [locate(block)[0] if block >= 0 else copy_in(block, module_of[block]) for block in call.blocks]
            if instruction.operands and len(set(modules)) > 1:
                assert instruction is architecture.transversal_cx
                instruction = remote_cx(architecture.code)
                located += [self._link(architecture.code, module) for module in modules]
            calls.append(call._replace(instruction=instruction, blocks=tuple(located)))
        return (*self._loads(calls, is_conditional=choice.op.when != TRUE), *calls)

    def _loads(self, calls: list[Call], *, is_conditional: bool) -> Iterator[Call]:
        """A block that only one branch uses is loaded in both, so that the machine has one size in every branch."""
        certain = [call for call in calls if not (call.branch or (is_conditional and call.guarded))]
        sure = {block for call in certain if call.instruction.takes_time for block in call.blocks}
        for block in dict.fromkeys(block for call in calls for block in call.blocks):
            if block < 0 and block not in sure:
                yield Call(self.auxiliaries[~block % len(self.auxiliaries)].code.load, (block,), guarded=False)
