"""One gadget's calls, once its blocks are in modules. An auxiliary block is teleported to each block that it meets."""

from collections.abc import Callable, Iterator, Sequence

from ftc.codes.code import Code
from ftc.gadgets.gadget import Call
from ftc.gadgets.links import link_qubits, remote_cx, teleport
from ftc.gadgets.software import loading
from ftc.logical.conditions import TRUE
from ftc.planner.architecture import Architecture
from ftc.planner.plan import Block, Choice, ancilla_number


def interactions_of(calls: Sequence[Call]) -> Iterator[tuple[int, int, int]]:
    """Two of the program's blocks, and the pairs that are taken if they are in different modules."""
    last_met: dict[int, int] = {}
    for call in calls:
        own = [block for block in call.blocks if block >= 0]
        if len(own) > 1 and call.step.operands:
            yield own[0], own[1], call.step.operands[0].code.num_data
        for block, operand in zip(call.blocks, call.step.operands, strict=False):
            if block < 0 and not operand.before:
                last_met.pop(block, None)
            if block < 0 and own:
                if last_met.setdefault(block, own[0]) != own[0]:
                    yield last_met[block], own[0], operand.code.num_data
                last_met[block] = own[0]


class Linker:
    """`ancilla_kinds` are the kinds of block that gadgets borrow: auxiliary blocks and link qubits, in each module."""

    def __init__(self, architecture: Architecture, modules: int) -> None:
        self._architecture = architecture
        codes = {architecture.auxiliary: "auxiliary"}
        codes |= {link_qubits(code): "link" for code in (architecture.code, architecture.auxiliary)}
        self._kinds = {(code, m): kind for kind, (m, code) in enumerate((m, c) for m in range(modules) for c in codes)}
        self.ancilla_kinds = tuple(Block(codes[code], code, module=module) for code, module in self._kinds)

    def _spare(self, code: Code, module: int, index: int = 0) -> int:
        return ancilla_number(self._kinds[code, module], len(self.ancilla_kinds), index)

    def teleportation(self, code: Code, source: int, destination: int, module: int) -> Call:
        """From a block in `module`."""
        step = teleport(self._architecture.idle[code])
        return Call(step, (source, destination, self._spare(link_qubits(code), module)))

    def linked(self, choice: Choice, place: Callable[[int], tuple[int, int]]) -> tuple[Call, ...]:
        """`place` gives the block that now holds one of the plan's, and its module."""
        architecture, calls = self._architecture, list[Call]()
        # For each auxiliary block: its module, the call that made its state, and all the blocks that have stood for it.
        modules, made, copies = dict[int, int](), dict[int, Call](), dict[int, dict[int, None]]()

        def copy(block: int, module: int) -> int:
            modules[block] = module
            number = self._spare(architecture.auxiliary, module, [*made].index(block))
            copies.setdefault(block, {})[number] = None
            return number

        for index, call in enumerate(choice.calls):
            if call.step.operands and not call.step.ticks and call.blocks[0] < 0:
                calls += [call._replace(blocks=(own,)) for own in copies[call.blocks[0]]]
                continue
            homes = [place(block)[1] for block in call.blocks if block >= 0]
            for block, operand in zip(call.blocks, call.step.operands, strict=False):
                if block < 0 and not operand.before:
                    met = (b for later in choice.calls[index:] if block in later.blocks for b in later.blocks if b >= 0)
                    made[block], modules[block] = call, place(next(met))[1]
                elif block < 0 and homes and (module := modules[block]) != homes[0]:
                    journey = self.teleportation(operand.code, copy(block, module), copy(block, homes[0]), module)
                    # It goes in every arm in which it has a state, so that later calls find it in one place.
                    calls.append(journey._replace(guarded=made[block].guarded, branch=made[block].branch))
            blocks = tuple(place(block)[0] if block >= 0 else copy(block, modules[block]) for block in call.blocks)
            if call.step.operands and len({*homes}) > 1:
                assert call.step is architecture.cx
                links = (self._spare(link_qubits(architecture.code), module) for module in homes)
                call, blocks = call._replace(step=remote_cx(architecture.idle[architecture.code])), (*blocks, *links)
            calls.append(call._replace(blocks=blocks))
        return (*self._loaded(calls, choice.op.when != TRUE), *calls)

    def _loaded(self, calls: list[Call], is_guarded: bool) -> Iterator[Call]:
        """A block that only one arm uses is loaded in both, so that the machine's size is the same in every branch."""
        sure = {b for c in calls if c.step.ticks and not (c.branch or (is_guarded and c.guarded)) for b in c.blocks}
        for block in dict.fromkeys(b for call in calls for b in call.blocks if b < 0 and b not in sure):
            yield Call(loading(self.ancilla_kinds[~block % len(self.ancilla_kinds)].code), (block,), guarded=False)
