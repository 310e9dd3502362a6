"""Steps between two modules, for any CSS code. Each takes one entangled pair for each data qubit.

Every fault stays on one position of the code, so both keep its circuit distance. The Paulis that the link qubits'
results call for are never applied: they enter the detectors of the next round, and the frame.
"""

from functools import cache

from ftc.codes.code import Code, bare_sites
from ftc.hardware.gates import LINK
from ftc.physical import clock
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks, renumbered
from ftc.physical.visits import block_visit


@cache
def link_qubits(code: Code) -> Code:
    """They stand as the code's data do, so that one move takes each to its partner."""
    return bare_sites(f"link qubits for the {code}", code.sites[: code.num_data])


def _paired(first: range, second: range) -> tuple[int, ...]:
    return tuple(qubit for pair in zip(first, second, strict=True) for qubit in pair)


def _pairs(near: range, far: range) -> list[Tick]:
    return [
        Tick(clock.LINK_RESET, (Gate("RX", tuple(near)), Gate("R", tuple(far)))),
        Tick(clock.LINK, (Gate(LINK, _paired(near, far)),)),
    ]


@cache
def remote_cx(idle: Step) -> Step:
    """The transversal CNOT, by gate teleportation. Its ports are the control, the target, and their link qubits."""
    code = idle.operands[0].code
    size, n, slots, room = len(code.sites), code.num_data, len(code.logical_x), Operand(None, None, link_qubits(code))
    near, far = range(2 * size, 2 * size + n), range(2 * size + n, 2 * size + 2 * n)
    ticks = merge_ticks(
        *_pairs(near, far),
        *block_visit(code, host=(0, 0), guest=(2, near.start)),
        *block_visit(code, host=(1, size), guest=(3, far.start), turn=1),
        Tick(clock.GATE, (Gate("CX", _paired(code.data, near) + _paired(far, range(size, size + n))),)),
        Tick(clock.MEASURE, (Gate("M", tuple(near)), Gate("MX", tuple(far)))),
        *idle.ticks,
        *renumbered(idle.ticks, range(size, 2 * size)),
    )
    action = "CX " + " ".join(f"{slot} {slots + slot}" for slot in range(slots))
    return Step("remote cx", (*idle.operands, *idle.operands, room, room), action, ticks)


@cache
def teleport(idle: Step) -> Step:
    """Its ports are the block, an empty one whose data are the far halves of the pairs, and the near link qubits."""
    code = idle.operands[0].code
    size, n, slots = len(code.sites), code.num_data, len(code.logical_x)
    near, far = range(2 * size, 2 * size + n), range(size, size + n)
    # The ancillas that no round uses are loaded too, so that a block has one size whatever it holds.
    unused = {*code.ancillas} - {qubit for gate in idle.gates() for qubit in gate.qubits}
    ticks = merge_ticks(
        *_pairs(near, far),
        *block_visit(code, host=(0, 0), guest=(2, near.start)),
        Tick(clock.GATE, (Gate("CX", _paired(code.data, near)),)),
        Tick(clock.RESET, (Gate("R", tuple(size + qubit for qubit in sorted(unused))),)),
        Tick(clock.MEASURE, (Gate("MX", tuple(code.data)), Gate("M", tuple(near)))),
        *renumbered(idle.ticks, range(size, 2 * size)),
    )
    action = "\n".join(f"R {slots + slot}\nSWAP {slot} {slots + slot}" for slot in range(slots))
    operands = (Operand(code, None), Operand(None, code), Operand(None, None, link_qubits(code)))
    return Step(f"teleport {code.name}", operands, action, ticks)
