"""Steps between two modules, for any CSS code. Each takes one entangled pair for each data qubit.

    remote CNOT   control --CX--> near ~~~ far --CX--> target     near is measured in Z, and far in X
    teleport      block ----CX--> near ~~~ new block              the block is measured in X, and near in Z

The remote CNOT is that of Stack, Wang and Mueller (arXiv:2504.05611). Every fault stays on one position of the code, so
both keep its circuit distance. The Pauli corrections are never applied: they enter the detectors of the next round, and
the frame.
"""

from functools import cache

from ftc.codes.code import Code, bare_sites
from ftc.gadgets.instruction import BlockUse, CodeFamily, Instruction
from ftc.hardware.gates import LINK
from ftc.physical import clock
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks, renumbered
from ftc.physical.visits import block_visit


@cache
def _link_qubits(code: Code) -> Code:
    """The link qubits for a code. They stand as the code's data do, so that one move takes each to its partner."""
    return bare_sites(f"link qubits for the {code}", code.sites[: code.num_data])


def _paired(first: range, second: range) -> tuple[int, ...]:
    return tuple(qubit for pair in zip(first, second, strict=True) for qubit in pair)


def _entangle(near: range, far: range) -> list[Tick]:
    """The ticks that make an entangled pair of each `near` qubit and its `far` one."""
    return [
        Tick(clock.LINK_RESET, (Gate("RX", tuple(near)), Gate("R", tuple(far)))),
        Tick(clock.LINK, (Gate(LINK, _paired(near, far)),)),
    ]


def _cx_action(slots: int) -> str:
    return "CX " + " ".join(f"{slot} {slots + slot}" for slot in range(slots))


def _teleport_action(slots: int) -> str:
    return "\n".join(f"R {slots + slot}\nSWAP {slot} {slots + slot}" for slot in range(slots))


@cache
def _remote_cx(idle: Step) -> Step:
    code = idle.operands[0].code
    size = len(code.sites)
    n = code.num_data
    link = Operand(None, None, _link_qubits(code))
    near = range(2 * size, 2 * size + n)
    far = range(2 * size + n, 2 * size + 2 * n)
    ticks = merge_ticks(
        *_entangle(near, far),
        *block_visit(code, host=(0, 0), guest=(2, near.start)),
        *block_visit(code, host=(1, size), guest=(3, far.start), turn=1),
        Tick(clock.GATE, (Gate("CX", _paired(code.data, near) + _paired(far, range(size, size + n))),)),
        Tick(clock.MEASURE, (Gate("M", tuple(near)), Gate("MX", tuple(far)))),
        *idle.ticks,
        *renumbered(idle.ticks, range(size, 2 * size)),
    )
    return Step("remote cx", (*idle.operands, *idle.operands, link, link), _cx_action(len(code.logical_x)), ticks)


@cache
def _teleport(idle: Step) -> Step:
    code = idle.operands[0].code
    size = len(code.sites)
    n = code.num_data
    near = range(2 * size, 2 * size + n)
    far = range(size, size + n)
    # The ancillas that no round uses are loaded too, so that a block has one size whatever it holds.
    unused = {*code.ancillas} - {qubit for gate in idle.gates() for qubit in gate.qubits}
    ticks = merge_ticks(
        *_entangle(near, far),
        *block_visit(code, host=(0, 0), guest=(2, near.start)),
        Tick(clock.GATE, (Gate("CX", _paired(code.data, near)),)),
        Tick(clock.RESET, (Gate("R", tuple(size + qubit for qubit in sorted(unused))),)),
        Tick(clock.MEASURE, (Gate("MX", tuple(code.data)), Gate("M", tuple(near)))),
        *renumbered(idle.ticks, range(size, 2 * size)),
    )
    operands = (Operand(code, None), Operand(None, code), Operand(None, None, _link_qubits(code)))
    return Step(f"teleport {code.name}", operands, _teleport_action(len(code.logical_x)), ticks)


_LINK_QUBITS = BlockUse(None, None, 0)


@cache
def link_qubits(code: CodeFamily) -> CodeFamily:
    """The bare qubits that hold a module's halves of the entangled pairs for a block of this code."""
    return CodeFamily(0, lambda distance: _link_qubits(code.at(distance)))


@cache
def remote_cx(code: CodeFamily) -> Instruction:
    """The transversal CNOT, by gate teleportation. Its operands are the control, the target, and their link qubits."""
    operands = (code.kept, code.kept, _LINK_QUBITS, _LINK_QUBITS)
    return Instruction(
        "remote cx", operands, _cx_action(code.slots), lambda d: (_remote_cx(*code.idle.steps(d)),), uses_link=True
    )


@cache
def teleport(code: CodeFamily) -> Instruction:
    """Moves a block's state to another module.

    Its operands are the block, an empty one whose data are the far halves of the pairs, and the near link qubits.
    """
    operands = (BlockUse(code, None, code.slots), BlockUse(None, code, code.slots), _LINK_QUBITS)
    action = _teleport_action(code.slots)
    return Instruction(
        f"{code.prefix}teleport", operands, action, lambda d: (_teleport(*code.idle.steps(d)),), uses_link=True
    )
