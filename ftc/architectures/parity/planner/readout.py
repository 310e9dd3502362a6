"""Final measurements. They are deferred, so that a band whose qubits all end can be measured transversally."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from ftc.architectures.parity.planner.recorder import Recorder
from ftc.gadgets.gadget import Call
from ftc.logical.conditions import TRUE
from ftc.logical.statements import Op


def last_measurements(ops: Sequence[Op], *, folds: bool) -> dict[int, list[int]]:
    """Maps the index of each measurement that a discard follows to that of a Hadamard to fuse into it, if any."""
    found: dict[int, list[int]] = {}
    previous: dict[int, int] = {}
    for index, (op, following) in enumerate(pairwise(ops)):
        is_last = following.name == "discard" and following.qubits == op.qubits
        if is_last and op.name == "measure" and op.when == TRUE and op.gadget != "measurement":
            before = ops[previous.get(op.qubits[0], index)]
            is_plain_h = before.name == "h" and before.when == TRUE and not before.gadget
            found[index] = [previous[op.qubits[0]]] if folds and is_plain_h else []
        previous |= dict.fromkeys(op.qubits, index)
    return found


def _basis(ops: Sequence[Op]) -> str:
    """The basis of a measurement, after any Hadamard that is fused into it."""
    return ops[-1].paulis if len(ops) == 1 else "XZ".replace(ops[-1].paulis, "")


class Readout:
    """The deferred measurements. `waiting` has each qubit's measurement, after its Hadamard if it has one."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._machine = recorder.machine
        self.waiting: dict[int, list[Op]] = {}

    def add(self, ops: list[Op]) -> None:
        qubit = ops[0].qubits[0]
        self.waiting[qubit] = ops
        if qubit in self._machine.state.split:
            self._read([qubit])

    def uses(self, bits: Iterable[int | None]) -> bool:
        """Whether a deferred measurement writes any of these bits."""
        return not {*bits}.isdisjoint(ops[-1].bit for ops in self.waiting.values())

    def flush(self) -> None:
        """Plan all deferred measurements. Lines that need X, in a band that is read out in Z, are measured first."""
        machine = self._machine
        while self.waiting:
            lines = machine.on_lines(next(iter(self.waiting)))
            ending = [qubit for qubit in lines if qubit in self.waiting]
            basis = max(_basis(self.waiting[qubit]) for qubit in ending) if ending == lines else None
            for qubit in [qubit for qubit in ending if _basis(self.waiting[qubit]) != basis]:
                ops = self.waiting.pop(qubit)
                assert ops[-1].bit is not None
                machine.measure(qubit, _basis(ops), ops[-1].bit)
                machine.discard(qubit)
                self._recorder.record([*ops, Op("discard", (qubit,), where=ops[-1].where)], "measurement")
            if basis:
                self._read([qubit for qubit in ending if qubit in self.waiting])

    def _read(self, qubits: list[int]) -> None:
        """Measure the whole block that holds these qubits."""
        machine = self._machine
        groups = [self.waiting.pop(qubit) for qubit in qubits]
        block, _, instructions = machine.place(qubits[0])
        wanted = {machine.place(qubit)[1]: ops[-1].bit for qubit, ops in zip(qubits, groups, strict=True)}
        bits = (wanted.get(slot) for slot in range(instructions.code.slots))
        results = tuple(machine.scratch.bit() if bit is None else bit for bit in bits)
        machine.calls.append(Call(instructions.measure[_basis(groups[0])], (block,), results))
        if machine.state.split.pop(qubits[0], None) is None:
            machine.close_band(qubits[0])
        machine.state.live.difference_update(qubits)
        self._recorder.record([op for ops in groups for op in ops], "readout", f"in {_basis(groups[0])}")
