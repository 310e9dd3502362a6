"""A stim circuit as a Program. Its qubits are logical ones, and its measurement record is the register `rec`."""

import math
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import stim

from ftc.errors import FtcError, Location, Source
from ftc.frontend.builder import Builder, assignment
from ftc.frontend.standard_gates import STANDARD_GATES, rotation
from ftc.limits import exceeded, limit
from ftc.logical.conditions import FALSE, TRUE, Parity
from ftc.logical.program import Program
from ftc.logical.statements import CLIFFORDS, If, Op, Statement

_NAMES = {stim_name: name for name, stim_name in CLIFFORDS.items()}
_T_AXES = {"S": "Z", "SQRT_X": "X", "SQRT_Y": "Y", "SPP": ""}
_HALF_TURNS = r"([-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]{1,2})?)\*pi"
# The tags with which Tsim and Bloqade write rotations, by the gate that carries each.
_ROTATION_TAGS = [
    *(("I", re.compile(rf"R_{axis}\(theta={_HALF_TURNS}\)"), f"r{axis.lower()}") for axis in "XYZ"),
    ("I", re.compile(rf"U3\(theta={_HALF_TURNS}, ?phi={_HALF_TURNS}, ?lambda={_HALF_TURNS}\)"), "u3"),
    ("SPP", re.compile(rf"R_PAULI\(theta={_HALF_TURNS}\)"), ""),
]
_NAMES_A_GATE = re.compile(r"theta|\bpi\b|\b(T|T_DAG|TDG|R_?[XYZ]+|R_PAULI|U[123]?|C+[XZS])\b(?![-=:])")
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
        elif gate.is_unitary and _NAMES_A_GATE.search(op.tag):
            for group in op.target_groups():
                yield from self._tagged_gate(op, group, where)
        elif not is_noise and op.name not in _SILENT:
            for group in op.target_groups():
                self.builder.spend(where)
                yield from self._group(op, group, where)

    def _tagged_gate(self, op: stim.CircuitInstruction, group: list[stim.GateTarget], where: Location) -> list[Op]:
        """A gate that stim does not have, which the tag on another gate names."""
        paulis, qubits, sign = _product(group, where) if op.name.startswith("SPP") else ("", (group[0].value,), 1)
        if not qubits:
            return []
        if op.tag == "T" and (axis := _T_AXES.get(op.name.removesuffix("_DAG"))) is not None:
            radians = sign * math.pi / (-4 if op.name.endswith("_DAG") else 4)
            return self.builder.standard(rotation(paulis or axis), [radians], qubits, where)
        for carrier, pattern, name in _ROTATION_TAGS:
            if op.name == carrier and (match := pattern.fullmatch(op.tag)):
                angles = [sign * float(half_turns) * math.pi for half_turns in match.groups()]
                return self.builder.standard(STANDARD_GATES.get(name) or rotation(paulis), angles, qubits, where)
        remedy = "Write S[T], I[CCZ] or I[R_Z(theta=0.1*pi)]. If the tag is only a label, choose another."
        raise FtcError(f"the tag of {op.name}[{op.tag}] seems to name a gate, which ftc does not know", remedy, where)

    def _group(self, op: stim.CircuitInstruction, group: list[stim.GateTarget], where: Location) -> Iterator[Statement]:
        gate, qubits = stim.gate_data(op.name), tuple(target.value for target in group)
        if records := [place for place, target in enumerate(group) if target.is_measurement_record_target]:
            if self._records + min(qubits[place] for place in records) < 0:
                raise FtcError("this feedback reads no record", "Correct its targets.", where)
            if len(records) == 2 and op.name != "CZ":
                raise FtcError("this feedback acts on no qubit", "Correct its targets.", where)
            if len(records) == 1:
                pauli = op.name[-1] if records == [0] else op.name[0].replace("C", "Z")
                gates = (Op(pauli.lower(), (qubits[1 - records[0]],), where=where),)
                yield If(Parity((self._records + qubits[records[0]],)), gates, where=where)
            return
        if gate.takes_pauli_targets:
            paulis, qubits, sign = _product(group, where)
        else:
            paulis, sign = op.name.lstrip("MR") or "Z", (-1) ** sum(t.is_inverted_result_target for t in group)
        self.builder.check_distinct(qubits, where)
        self.builder.use(qubits, 1, where)
        if gate.produces_measurements and not qubits:
            yield assignment(self._records, TRUE if sign < 0 else FALSE, where)
        elif gate.produces_measurements:
            flips = [Op("x" if paulis[0] == "Z" else "z", qubits[:1], where=where)] if sign < 0 else []
            yield from (*flips, Op("measure", qubits, paulis, bit=self._records, where=where), *flips)
        self._records += gate.produces_measurements
        if gate.is_reset:
            yield Op("reset", qubits, paulis, where=where)
        elif op.name.startswith("SPP") and qubits:
            yield Op("rotate", qubits, paulis, sign * (-0.5 if op.name == "SPP_DAG" else 0.5), where=where)
        elif gate.is_unitary and qubits:
            yield from (Op(name, tuple(qubits[p] for p in places), where=where) for name, places in _simpler(op.name))


def _product(group: list[stim.GateTarget], where: Location) -> tuple[str, tuple[int, ...], int]:
    """The letters, qubits and sign of a Pauli product, which may name a qubit more than once."""
    places = {qubit: place for place, qubit in enumerate(dict.fromkeys(target.value for target in group))}
    product = stim.PauliString("*".join(f"{target.pauli_type}{places[target.value]}" for target in group))
    if product.sign.imag:
        raise FtcError("this Pauli product is not Hermitian", "Remove the factors that anticommute.", where)
    factors = {qubit: "IXYZ"[product[place]] for qubit, place in places.items() if product[place]}
    inversions = sum(target.is_inverted_result_target for target in group)
    return "".join(factors.values()), tuple(factors), int(product.sign.real) * (-1 if inversions % 2 else 1)
