"""Straight-line code as jobs: operations that one gadget carries out together, and what each waits for."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from ftc.architectures.surgery.planner.offers import turn_of
from ftc.logical.conditions import TRUE, bits_read
from ftc.logical.statements import Op, is_magic
from ftc.planner.fresh import Fresh

# Each doubles the arms that the verifier proves. Four is a Toffoli at -O2.
MOST_TURNS = 4
_CONTROLLED = {"cx": "ZX", "cz": "ZZ"}


@dataclass(eq=False)
class Job:
    """It first prepares its `fresh` qubits. `start` and `end` are rough times, in merges, with no wait for a route.

    A controlled gate is a product of Paulis, controlled by another: its two `sides`. Its `copies` are the targets that
    began in |0>, and so hold the control's value. A job that `ends` is a last measurement.
    """

    ops: list[Op]
    fresh: dict[int, Fresh] = field(default_factory=dict)
    after: list["Job"] = field(default_factory=list)
    sides: list[dict[int, str]] = field(default_factory=list)
    copies: set[int] = field(default_factory=set)
    ends: bool = False
    start: float = 0.0
    end: float = 0.0

    @property
    def has_merges(self) -> bool:
        return self.end - self.start > 0.5

    @property
    def qubits(self) -> list[int]:
        return list(dict.fromkeys([*self.fresh, *(qubit for op in self.ops for qubit in op.qubits)]))


def _merges(op: Op) -> float:
    """Binary fractions, so that sums of them are exact."""
    if op.name in _CONTROLLED:
        return 2
    if turn_of(op):
        return 1.5 + ("Y" in op.paulis)
    return 1 if op.name == "measure" and len(op.qubits) > 1 else 0.125 * (op.name in ("h", "idle", "measure"))


def _commute(first: Op, second: Op) -> bool:
    a, b = (dict(zip(op.qubits, op.paulis or "Z", strict=True)) for op in (first, second))
    return sum(a[qubit] != b[qubit] for qubit in a.keys() & b.keys()) % 2 == 0


def _is_plain(op: Op) -> bool:
    return op.when == TRUE and not op.control and not op.gadget


class _Grouping:
    def __init__(self, fuses: bool, most_turns: int) -> None:
        self.jobs: list[Job] = []
        self._fuses, self._most_turns = fuses, most_turns
        self._fresh: dict[int, Fresh] = {}
        self._last: dict[int, Job] = {}
        self._writer: dict[int, Job] = {}
        self._readers: defaultdict[int, list[Job]] = defaultdict(list)

    def add(self, op: Op) -> None:
        first = op.qubits[0] if op.qubits else -1
        if op.name in ("prepare", "reset") and op.when == TRUE and op.paulis != "Y":
            self.prepare([first])
            self._fresh[first] = Fresh(op)
        elif first in self._fresh and _is_plain(op) and self._fresh[first].absorbs(op):
            pass
        elif op.name == "discard" and first not in self._fresh and self._is_last_reading(first):
            self._last[first].ends = True
        elif not (self._fuses and _is_plain(op) and self._joins(op)):
            if op.when != TRUE or op.control or op.name in ("barrier", "discard", "reset", "idle"):
                self.prepare(op.qubits)
            sides = [{qubit: pauli} for qubit, pauli in zip(op.qubits, _CONTROLLED.get(op.name, ""), strict=False)]
            job = Job([], sides=sides)
            self._extend(job, op)
            job.start = max((earlier.end for earlier in job.after), default=0)
            job.end = job.start + _merges(op)
            self.jobs.append(job)

    def prepare(self, qubits: Sequence[int]) -> None:
        for qubit in [qubit for qubit in qubits if qubit in self._fresh]:
            job = Job([], {qubit: self._fresh.pop(qubit)}, [self._last[qubit]] if qubit in self._last else [])
            job.start = job.end = max((earlier.end for earlier in job.after), default=0)
            self._last[qubit] = job
            self.jobs.append(job)

    def _is_last_reading(self, qubit: int) -> bool:
        ops = self._last[qubit].ops if qubit in self._last else []
        is_reading = [(op.name, op.qubits, op.when) for op in ops] == [("measure", (qubit,), TRUE)]
        return is_reading and not self._last[qubit].ends

    def _extend(self, job: Job, op: Op) -> None:
        reads = [*bits_read(op.when), *(op.control.bits if op.control else ())]
        earlier = [self._last.get(qubit) for qubit in op.qubits] + [self._writer.get(bit) for bit in reads]
        for bit in reads:
            self._readers[bit].append(job)
        if op.bit is not None:
            earlier += [self._writer.get(op.bit), *self._readers.pop(op.bit, ())]
            self._writer[op.bit] = job
        job.after += [own for own in dict.fromkeys(earlier) if own and own is not job and own not in job.after]
        job.fresh |= {qubit: self._fresh.pop(qubit) for qubit in op.qubits if qubit in self._fresh}
        target = job.fresh.get(op.qubits[-1]) if op.name == "cx" and len(job.sides[0]) == 1 else None
        if target and (target.basis, target.is_flipped) == ("Z", False):
            job.copies.add(op.qubits[-1])
        job.ops.append(op)
        self._last |= dict.fromkeys(op.qubits, job)

    def _joins(self, op: Op) -> bool:
        """An operation joins a job only if all else that it waits for ends sooner, so no cycle can form."""
        earlier = [self._last[qubit] for qubit in op.qubits if qubit in self._last]
        job = max(earlier, key=lambda own: own.end, default=None)
        if not job or not job.ops or not _is_plain(job.ops[0]) or job.end == job.start:
            return False
        shared = [qubit for qubit in op.qubits if self._last.get(qubit) is job]
        if any(own is not job and own.end >= job.end for own in earlier):
            return False
        if op.name in _CONTROLLED and job.sides and len(shared) == 1:
            paulis = dict(zip(op.qubits, _CONTROLLED[op.name], strict=True))
            pauli = paulis.pop(shared[0])
            sides = [index for index, side in enumerate(job.sides) if side == {shared[0]: pauli}]
            sides += [0] * (shared[0] in job.copies and pauli == "Z" and len(job.sides[0]) == 1)
            if sides:
                job.sides[1 - sides[0]] |= paulis
                self._extend(job, op)
            return bool(sides)
        if not all(map(is_magic, (op, job.ops[0]))) or len(job.ops) == self._most_turns:
            return False
        if is_commuting := all(_commute(op, own) for own in job.ops):
            self._extend(job, op)
        return is_commuting


def _retime(jobs: list[Job]) -> None:
    """Each job as late as those that wait for it allow, so that qubits begin no sooner than they are needed."""
    ordered, needed = sorted(jobs, key=lambda job: job.end), dict[Job, float]()
    for job in ordered:
        length = job.end - job.start + (len(job.ops) - 1 if job.ops and is_magic(job.ops[0]) else 0)
        job.start = max((earlier.end for earlier in job.after), default=0)
        job.end = job.start + length
    for job in reversed(ordered):
        slack = needed.get(job, job.end) - job.end
        job.start, job.end = job.start + slack, job.end + slack
        for earlier in job.after:
            needed[earlier] = min(job.start, needed.get(earlier, job.start))


def as_jobs(ops: Sequence[Op], *, fuses: bool = True, most_turns: int = MOST_TURNS) -> list[Job]:
    """Fan-outs and fan-ins are fused. So are T gates that commute, whose corrections can then all wait to the end."""
    grouping = _Grouping(fuses, most_turns)
    for op in ops:
        grouping.add(op)
    grouping.prepare(sorted({qubit for op in ops for qubit in op.qubits}))
    _retime(grouping.jobs)
    return grouping.jobs
