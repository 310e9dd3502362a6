"""A stim circuit as a Program. Its qubits are logical ones, and its measurement record is the register `rec`."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import stim

from ftc.errors import FtcError, Location, Source
from ftc.frontend.builder import Builder, assignment
from ftc.frontend.standard_gates import STANDARD_GATES
from ftc.limits import exceeded, limit
from ftc.logical.conditions import FALSE, TRUE, Parity
from ftc.logical.program import CLIFFORDS, If, Op, Program, Statement

_NAMES = {stim_name: name for name, stim_name in CLIFFORDS.items()}
_T_GATES = {"S": ("Z", 1), "S_DAG": ("Z", -1), "SQRT_X": ("X", 1), "SQRT_X_DAG": ("X", -1)}
_SILENT = ("TICK", "QUBIT_COORDS", "SHIFT_COORDS")
# An instruction, a brace or a comment. A tag may hold any character but `]`.
_PIECE = re.compile(r"(?:\[[^\]]*\]|[^#{}\s])(?:\[[^\]]*\]|[^#{}])*|[{}]|#.*")


class _Line(NamedTuple):
    """An instruction, or with a `body` a REPEAT block."""

    where: Location
    circuit: stim.Circuit
    body: "list[_Line] | None" = None


def _parsed(text: str, where: Location) -> stim.Circuit:
    try:
        return stim.Circuit(text)
    except (ValueError, IndexError, TypeError) as error:
        cause = f"stim cannot read this: {str(error).strip().splitlines()[0].rstrip('.')}"
        raise FtcError(cause, "Correct it. A T gate is written S[T].", where) from None


def _lines(source: Source) -> list[_Line]:
    """stim's own parser keeps no line numbers, so it is given one instruction at a time."""
    blocks: list[list[_Line]] = [[]]
    for number, line in enumerate(source.text.split("\n"), 1):
        for piece in _PIECE.finditer(line):
            text, where = piece[0], source.at(number, piece.start() + 1)
            if text == "}" and len(blocks) > 1:
                blocks.pop()
            elif text.upper().startswith("REPEAT") and line[piece.end() :].startswith("{"):
                if len(blocks) > limit("nesting"):
                    raise exceeded("nesting", "this is nested too deeply", where)
                body: list[_Line] = []
                blocks[-1].append(_Line(where, _parsed(text + "{\n}", where), body))
                blocks.append(body)
            elif text[0] not in "#{":
                blocks[-1].append(_Line(where, _parsed(text, where)))
    return blocks[0]


def read_stim(source: Source, builder: Builder) -> Program:
    lines = _lines(source)
    circuit = _parsed(source.text, source.at(source.text.rstrip().count("\n") + 1))
    builder.declare("qubit", "q", circuit.num_qubits, source.at(1))
    if circuit.num_measurements:
        builder.declare("bit", "rec", circuit.num_measurements, source.at(1))
    return builder.program(Path(source.name).name, tuple(_Reader(builder).block(lines)))


def _measures(lines: list[_Line]) -> bool:
    return any(line.circuit.num_measurements if line.body is None else _measures(line.body) for line in lines)


@cache
def _simpler(name: str) -> list[tuple[str, tuple[int, ...]]]:
    if name in _NAMES:
        return [(_NAMES[name], (0, 1)[: 1 + stim.gate_data(name).is_two_qubit_gate])]
    circuit = stim.Tableau.from_named_gate(name).to_circuit()
    return [(_NAMES[op.name], tuple(t.value for t in group)) for op in circuit for group in op.target_groups()]


class _Reader:
    def __init__(self, builder: Builder) -> None:
        self.builder, self._records = builder, 0

    def block(self, lines: list[_Line]) -> Iterator[Statement]:
        for where, circuit, body in lines:
            self.builder.spend(where)
            if body is None:
                for instruction in circuit:
                    yield from self._instruction(instruction, where)
            elif _measures(body):
                for _ in self.builder.effort.passes(0, circuit[0].repeat_count):
                    yield from self.block(body)
            else:
                yield from self.builder.repeat(circuit[0].repeat_count, tuple(self.block(body)), where)

    def _instruction(self, op: stim.CircuitInstruction, where: Location) -> Iterator[Statement]:
        gate = stim.gate_data(op.name)
        is_noise = gate.is_noisy_gate and not gate.produces_measurements
        if any(target.is_sweep_bit_target for target in op.targets_copy()):
            cause = "a sweep bit is a value that is given at run time, which is not supported"
            raise FtcError(cause, "Write the gate that it stands for, or remove it.", where)
        if is_noise or (gate.produces_measurements and any(op.gate_args_copy())):
            self.builder.leave_out_noise(None)
        if op.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            self.builder.notice("detectors", "detectors and observables are left out: every record is an output", None)
        elif op.name == "MPAD" or op.name.startswith("HERALDED"):
            # Without noise, no herald is raised.
            for target in op.targets_copy():
                yield assignment(self._records, TRUE if op.name == "MPAD" and target.value else FALSE, where)
                self._records += 1
        elif op.tag == "CCZ":
            qubits = [target.value for target in op.targets_copy()]
            if op.name != "I" or len(qubits) % 3:
                raise FtcError("this is not a CCZ", "Write I[CCZ] on groups of three qubits.", where)
            for start in range(0, len(qubits), 3):
                yield from self.builder.standard(STANDARD_GATES["ccz"], [], qubits[start : start + 3], where)
        elif not is_noise and op.name not in _SILENT:
            for group in op.target_groups():
                self.builder.spend(where)
                yield from self._group(op, group, where)

    def _group(self, op: stim.CircuitInstruction, group: list[stim.GateTarget], where: Location) -> Iterator[Statement]:
        gate, qubits = stim.gate_data(op.name), tuple(target.value for target in group)
        is_inverted = sum(target.is_inverted_result_target for target in group) % 2
        if records := [place for place, target in enumerate(group) if target.is_measurement_record_target]:
            if len(records) > 1 or self._records + qubits[records[0]] < 0:
                raise FtcError("this feedback reads no record, or acts on no qubit", "Correct its targets.", where)
            pauli = op.name[-1] if records == [0] else op.name[0].replace("C", "Z")
            gates = (Op(pauli.lower(), (qubits[1 - records[0]],), where=where),)
            yield If(Parity((self._records + qubits[records[0]],)), gates, where=where)
            return
        self.builder.distinct(qubits, where)
        self.builder.use(qubits, 1, where)
        paulis = (
            "".join(target.pauli_type for target in group) if gate.takes_pauli_targets else op.name.lstrip("MR") or "Z"
        )
        if gate.produces_measurements:
            flips = [Op("x" if paulis[0] == "Z" else "z", qubits[:1], where=where)] * is_inverted
            yield from (*flips, Op("measure", qubits, paulis, bit=self._records, where=where), *flips)
            self._records += 1
        if gate.is_reset:
            yield Op("reset", qubits, paulis, where=where)
        elif op.tag == "T":
            if op.name not in _T_GATES:
                raise FtcError(f"{op.name}[T] is not a T gate", f"The tag goes on {', '.join(_T_GATES)}.", where)
            yield Op("rotate", qubits, _T_GATES[op.name][0], _T_GATES[op.name][1] / 4, where=where)
        elif op.name.startswith("SPP"):
            yield Op("rotate", qubits, paulis, -0.5 if is_inverted != op.name.endswith("DAG") else 0.5, where=where)
        elif gate.is_unitary:
            yield from (Op(name, tuple(qubits[p] for p in places), where=where) for name, places in _simpler(op.name))
