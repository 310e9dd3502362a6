"""Parts of a circuit that is given as lines of text: what some qubits do, and the circuit without that."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftc.verification.listing import Qubits, gate_data
from ftc.verification.stored import require

# For each qubit, whether it is meant.
Selection = NDArray[np.bool_]
ANNOTATIONS = ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "TICK")
# The targets of MPAD are results, and not qubits.
_NO_QUBIT = 1 << 40


class Line(NamedTuple):
    """An operation or a noise channel. `groups` has a row for each use, in which a record is a negative number."""

    head: str
    groups: Qubits
    measures: bool
    is_noise: bool

    def on(self, groups: Qubits, head: str = "") -> str:
        targets = " ".join(map(str, groups.ravel().tolist()))
        if len(groups) and groups[0, 0] < 0:
            targets = " ".join(f"rec[{record}] {qubit}" for record, qubit in groups.tolist())
        return f"{head or self.head} {targets}"


class Parser:
    """Parses lines, each distinct one once."""

    def __init__(self) -> None:
        self.line = cache(self._line)

    @staticmethod
    def _line(text: str) -> Line:
        split = text.rfind(")") + 1 or text.index(" ")
        head = text[:split]
        gate = gate_data(head.partition("(")[0].partition("[")[0])
        targets = text[split:].replace("rec[", "").replace("]", "")
        arity = 3 if "[CCZ]" in head else 2 if gate.is_two_qubit_gate else 1
        groups = np.array(targets.split(), dtype=np.int64).reshape(-1, arity)
        if head == "MPAD":
            groups[:] = _NO_QUBIT
        return Line(head, groups, gate.produces_measurements, gate.is_noisy_gate and not gate.produces_measurements)


def records_of(annotation: str) -> list[int]:
    """The records of a detector or an observable, counted back from where it stands."""
    return [int(target.partition("]")[0]) for target in annotation.split(" rec[")[1:]]


class Excerpt(NamedTuple):
    """What some qubits do in some ticks, as a circuit. `records` are its records' numbers in the whole circuit."""

    ticks: list[list[str]]
    records: list[int]


def excerpt(ticks: Sequence[Sequence[str]], first_record: int, qubits: Sequence[int], parser: Parser) -> Excerpt:
    """The operations and the noise of these `qubits`, which are numbered from 0 in the result."""
    place_of = np.full(max(qubits) + 2, -1)
    place_of[list(qubits)] = np.arange(len(qubits))
    found = Excerpt([], [])
    count = first_record
    for tick in ticks:
        found.ticks.append([])
        for line in (parser.line(text) for text in tick if not text.startswith(ANNOTATIONS)):
            # The last entry stands for every later qubit.
            groups = place_of.take(line.groups, mode="clip")
            rows = np.flatnonzero(groups[:, -1] >= 0)
            groups = groups[rows]
            if len(rows) and line.groups[0, 0] < 0:
                position = {record: index - len(found.records) for index, record in enumerate(found.records)}
                read = (count + line.groups[rows, 0]).tolist()
                require(position.keys() >= {*read}, "an attempt's feedback reads a record from outside it")
                groups[:, 0] = [position[record] for record in read]
            if len(rows):
                found.ticks[-1].append(line.on(groups))
            if line.measures:
                found.records.extend((count + rows).tolist())
                count += len(line.groups)
    return found


def in_runs(line: Line, is_inside: Selection, inside: str) -> Iterator[str]:
    """A measurement in pieces, so that its records keep their order. `inside` is its name on the selected qubits."""
    start = 0
    for flag, run in groupby(is_inside.tolist()):
        groups = line.groups[start : (start := start + len(list(run)))]
        head = inside if flag else line.head
        yield line.on(groups * 0 if head == "MPAD" else groups, head)


def without_gates(text: str, selection: Selection, parser: Parser) -> Iterator[str]:
    """A line without the operations of the selected qubits, whose measurements give 0. Feedback stays."""
    if text.startswith((*ANNOTATIONS, "X ", "Z ")) or "rec[" in text:
        yield text
        return
    line = parser.line(text)
    is_inside = selection[line.groups[:, 0]]
    if not is_inside.any():
        yield text
    elif line.measures:
        yield from in_runs(line, is_inside, "MPAD")
    elif not is_inside.all():
        yield line.on(line.groups[~is_inside])


def selection_of(qubits: Sequence[int] | set[int], num_qubits: int) -> Selection:
    selection = np.zeros(num_qubits, dtype=bool)
    selection[list(qubits)] = True
    return selection


def without_state_checks(lines: Sequence[str], checking: Mapping[int, set[int]], num_qubits: int) -> list[str]:
    """The circuit without the checks of magic states, which are proved to do nothing. `checking` is by tick."""
    parser = Parser()
    kept: list[str] = []
    tick = 0
    for text in lines:
        if tick in checking and not text.startswith(ANNOTATIONS):
            kept += without_gates(text, selection_of(checking[tick], num_qubits), parser)
        else:
            kept.append(text)
        tick += text == "TICK"
    return kept
