"""A parsed stim circuit without its noise, and the construction that makes its T gates Clifford."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from ftc.errors import VerificationError
from ftc.verification.stored import require

Qubits = NDArray[np.int64]

# Starts a marker line, which `with_t_open` turns into an open logical gate on the product of Z on its qubits.
OPEN = "I[open "
_LINE = re.compile(r"(\w+)(?:\[([^\]]*)\])?(?:\(([^)]*)\))? ?(.*)")
_FEEDBACK = re.compile(r"(?:rec\[-\d+\] \d+ ?)+")


class Instruction(NamedTuple):
    """One line of a stim circuit. `groups` has a row of qubits for each application of the gate."""

    name: str
    tag: str
    groups: Qubits

    @property
    def label(self) -> str:
        return f"{self.name}[{self.tag}]" if self.tag else self.name

    @property
    def is_link(self) -> bool:
        return self.label == "CX[link]"

    @property
    def is_move(self) -> bool:
        return self.name == "I" and self.tag.startswith("move")


@cache
def gate_data(name: str) -> stim.GateData:
    return stim.gate_data(name)


def instruction(line: str) -> Instruction:
    """Parse one physical operation. Feedback counts as a Pauli on its qubits."""
    match = _LINE.fullmatch(line)
    assert match, "stim has already read the line"
    name, tag, _, targets = match.groups("")
    gate = gate_data(name)
    is_physical = name != "MPAD" and (gate.is_single_qubit_gate or (gate.is_two_qubit_gate and gate.is_unitary))
    require(is_physical, f"{name} is not a physical operation")
    if name in ("CX", "CZ") and _FEEDBACK.fullmatch(targets):
        return Instruction(name[1], "", np.array(targets.split()[1::2], dtype=np.int64).reshape(-1, 1))
    try:
        qubits = np.array(targets.split(), dtype=np.int64)
    except ValueError:
        raise VerificationError(f"'{line[:60]}' has a target that is not a plain qubit") from None
    arity = 3 if tag == "CCZ" else 2 if gate.is_two_qubit_gate else 1
    return Instruction(name, tag, qubits.reshape(-1, arity))


def instructions(text: str) -> list[Instruction]:
    return [instruction(line) for line in str(stim.Circuit(text)).splitlines()]


def with_t_open(lines: list[str], first_ancilla: int, order: Sequence[int] = ()) -> tuple[stim.Circuit, list[str]]:
    """The circuit of `lines_with_t_open`, and the gate of each ancilla."""
    opened, kinds = lines_with_t_open(lines, first_ancilla, order)
    return stim.Circuit("\n".join(opened)), kinds


def lines_with_t_open(lines: list[str], first_ancilla: int, order: Sequence[int] = ()) -> tuple[list[str], list[str]]:
    """Leave each T gate "open": follow its Clifford proxy with a copy of its axis onto a fresh ancilla.

        qubit    --S[T]--@--
                         |
        ancilla  |0>-----X--

    A fixed rotation of the ancilla would turn the proxy into the real gate. So two circuits with the same proxies that
    agree with their T gates open also agree with real T gates. Returns the lines, and the gate of each ancilla.

    `order` permutes the T gates' ancillas. Those of CCZs (three each) and of `OPEN` markers come after them.
    """
    marked = []
    for line in lines:
        if line.startswith("I[CCZ]"):
            marked += [f"{OPEN}I CCZ] {qubit}" for qubit in line.split()[1:]]
        else:
            marked.append(line)
    opened = []
    kinds: list[str] = []
    later: list[str] = []
    first_later = first_ancilla + sum(len(line.partition("[T] ")[2].split()) for line in lines)
    for line in marked:
        if line.startswith(OPEN):
            kind, _, targets = line.removeprefix(OPEN).partition("] ")
            ancilla = first_later + len(later)
            opened += [f"R {ancilla}", f"CX {' '.join(f'{qubit} {ancilla}' for qubit in targets.split())}"]
            later.append(kind)
            continue
        opened.append(line)
        name, _, targets = line.partition("[T] ")
        for qubit in targets.split():
            ancilla = first_ancilla + (order[len(kinds)] if len(kinds) < len(order) else len(kinds))
            opened += [f"R {ancilla}", f"{'XCX' if name.startswith('SQRT_X') else 'CX'} {qubit} {ancilla}"]
            kinds.append("T_DAG" if name.endswith("_DAG") else "T")
    return opened, kinds + later


class Listing:
    """A circuit unrolled and without noise: ticks of instructions, with the detectors and observables set apart."""

    def __init__(self, circuit: stim.Circuit) -> None:
        self.noiseless = circuit.without_noise()
        self.sites = circuit.get_final_qubit_coordinates()
        self.ticks: list[list[Instruction]] = [[]]
        self.detectors: list[tuple[int, ...]] = []
        # The post-selected detectors, each with its tick.
        self.postselected: dict[int, int] = {}
        self.observables: defaultdict[int, set[int]] = defaultdict(set)
        # All lines in order, each with its tick; and those that act on qubits or end a tick.
        self.lines: list[tuple[int, str]] = []
        self.operations: list[str] = []
        # The qubit of each record.
        self.measured: list[int] = []
        self.parse = cache(instruction)
        for line in str(self.noiseless.flattened()).splitlines():
            self.lines.append((len(self.ticks) - 1, line))
            self._read(line)

    def _records(self, line: str) -> list[int]:
        targets = line.split(" rec[")[1:]
        records = [len(self.measured) + int(target.partition("]")[0]) for target in targets]
        require(min(records, default=0) >= 0, f"'{line[:60]}' reads a record from before the circuit")
        return records

    def _read(self, line: str) -> None:
        if line.startswith("DETECTOR"):
            if line.startswith("DETECTOR[postselect]"):
                self.postselected[len(self.detectors)] = len(self.ticks) - 1
            self.detectors.append(tuple(self._records(line)))
        elif line.startswith("OBSERVABLE_INCLUDE"):
            observable = self.observables[int(line[line.rindex("(") + 1 : line.rindex(")")])]
            for record in self._records(line):
                observable ^= {record}
        elif line.startswith("TICK"):
            self.ticks.append([])
            self.operations.append(line)
        elif not line.startswith("QUBIT_COORDS"):
            operation = self.parse(line)
            self.ticks[-1].append(operation)
            if gate_data(operation.name).produces_measurements:
                self.measured += operation.groups[:, 0].tolist()
            if operation.name != "I" or operation.tag == "CCZ":
                self.operations.append(line)
