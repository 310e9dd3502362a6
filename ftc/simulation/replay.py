"""What a stored schedule does on the branch that its circuit holds."""

from collections import defaultdict
from collections.abc import Iterator

from ftc.formats.schedule import Call, Schedule
from ftc.verification.conditions import runs
from ftc.verification.steps import rounds_of
from ftc.verification.stored import first_ticks


def running_calls(schedule: Schedule) -> Iterator[tuple[int, Call]]:
    """The calls that run, each with its first layer."""
    assumed = {(decision.gadget, decision.bit): decision.assumed for decision in schedule.decisions}
    decided: dict[int, int] = {}
    for index, layer in enumerate(schedule.layers):
        for call in layer.calls:
            if runs(call, schedule.gadgets[call.gadget].operation, decided):
                decided |= {bit: assumed[call.gadget, bit] for bit in call.bits if call.decides}
                yield index, call


def calls_in_circuit_order(schedule: Schedule) -> list[Call]:
    """The calls that run, in the order in which their T gates stand in the circuit."""
    return [call for _, call in sorted(running_calls(schedule), key=lambda item: (item[0], item[1].blocks))]


def _calls_on_qubits(schedule: Schedule) -> Iterator[tuple[int, Call, list[int]]]:
    """Each call that runs, with its first layer, and the qubits on its blocks' sites when it begins."""
    sizes = [len(schedule.codes[block.code].sites) for block in schedule.blocks]
    qubits = [list(range(b.first_qubit, b.first_qubit + size)) for b, size in zip(schedule.blocks, sizes, strict=True)]
    for layer, call in running_calls(schedule):
        step = schedule.steps[call.step]
        if step.postselected or step.relabel:
            before = [qubit for block in call.blocks for qubit in qubits[block]]
            yield layer, call, before
            after = (before[place] for place in step.relabel)
            for block in call.blocks if step.relabel else ():
                qubits[block] = [next(after) for _ in qubits[block]]


def qubits_of_attempts(schedule: Schedule) -> list[list[int]]:
    starting = {(layer, *call.blocks): qubits for layer, call, qubits in _calls_on_qubits(schedule)}
    return [starting[attempt.start, *attempt.blocks] for attempt in schedule.attempts]


def checking_qubits(schedule: Schedule) -> dict[int, set[int]]:
    """By tick, the qubits that are in a check of a magic state."""
    ticks = first_ticks(schedule)
    checking = defaultdict(set)
    for layer, call, qubits in _calls_on_qubits(schedule) if schedule.attempts else ():
        if (step := schedule.steps[call.step]).checks_state:
            for tick in range(ticks[layer], ticks[layer + len(rounds_of(step))]):
                checking[tick].update(qubits)
    return dict(checking)
