"""OpenQASM, a line at a time. A line with one plain gate skips the grammar, which is ten times slower."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Protocol

from ftc.errors import FtcError, Location, Source
from ftc.frontend.builder import Builder, Wires
from ftc.frontend.standard_gates import STANDARD_GATES, StandardGate
from ftc.logical.statements import Op, Statement

_LINE = re.compile(r"[ \t]*([A-Za-z]\w*)(?:\(([-+*/., 0-9epi]+)\)[ \t]*|[ \t]+)([^;/(){}]+);[ \t]*(?://.*)?", re.ASCII)
_QUBIT = re.compile(r" *([A-Za-z_]\w*)\[(0|[1-9][0-9]{0,8})\] *", re.ASCII)
_DECIMAL = re.compile(r"-?[0-9]{1,4}\.[0-9]{9,}(?:e-[0-9]{1,2})?", re.ASCII)
_NOT_CODE = re.compile(r'//.*|/\*.*?(\*/|$)|"[^"]*"')
_AXES = {STANDARD_GATES[name]: axis for name, axis in zip(("rx", "ry", "rz", "p"), "XYZZ", strict=True)}
_MOST_REMEMBERED = 200_000


class Reader(Protocol):
    builder: Builder

    def names(self) -> Mapping[str, object]:
        """The registers at the top level."""

    def gate(self, name: str) -> object: ...

    def angles(self, text: str) -> list[float]:
        """Constant expressions, between commas. Raises `FtcError` if they are anything else."""


class _Pending:
    """Lines that wait for the grammar, until they end a statement at the top level."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.is_complete = True
        self._depth, self._in_comment, self._last = 0, False, ";"

    def add(self, line: str) -> None:
        self.lines.append(line)
        if self._in_comment:
            _, closed, line = line.partition("*/")
            self._in_comment = not closed
        if "/" in line or '"' in line:
            self._in_comment |= any(match[1] == "" for match in _NOT_CODE.finditer(line))
            line = _NOT_CODE.sub(" ", line)
        self._depth += line.count("{") - line.count("}")
        self._last = line.rstrip()[-1:] or self._last
        self.is_complete = not self._depth and not self._in_comment and self._last in ";}"


class PlainLines:
    def __init__(self, reader: Reader) -> None:
        self._reader, self._builder = reader, reader.builder
        self._lines: dict[str, list[tuple[str, tuple[int, ...], str, float]]] = {}
        self._operands: dict[str, tuple[int, ...]] = {}
        self._angles: dict[str, list[float]] = {}

    def read(self, source: Source, by_grammar: Callable[[Source], list[Statement]]) -> list[Statement]:
        body: list[Statement] = []
        pending, known, new, append = _Pending(), self._lines, tuple.__new__, body.append
        always, lines, count = Op._field_defaults["when"], source.text.split("\n"), 0

        def flush(end: int) -> None:
            text = "\n".join(pending.lines)
            body.extend(by_grammar(Source(source.name, text, source, end - len(pending.lines))))
            pending.lines.clear()
            if "gate" in text or "def" in text or "include" in text or "opaque" in text:
                known.clear()

        for number, line in enumerate(lines, 1):
            if pending.lines:
                if not (pending.is_complete and (match := _LINE.fullmatch(line)) and match[1] in STANDARD_GATES):
                    pending.add(line)
                    continue
                flush(number - 1)
            ops = known.get(line)
            if ops is None and (ops := self._plain(source, number, line)) is None:
                if line:
                    pending.add(line)
                continue
            where = new(Location, (source, number, 1 if line[0] > " " else len(line) - len(line.lstrip()) + 1))
            for name, qubits, paulis, half_turns in ops:
                append(new(Op, (name, qubits, paulis, half_turns, None, where, None, always, None)))
            count += len(ops) or 1
            if count > 10_000:
                self._builder.spend(where, count)
                count = 0
        self._builder.spend(Location(source, len(lines)), count)
        if pending.lines:
            flush(len(lines))
        return body

    def _qubits(self, text: str) -> tuple[int, ...]:
        """Nothing, unless each operand is a different qubit of a register."""
        qubits = []
        for match in map(_QUBIT.fullmatch, text.split(",")):
            wires = self._reader.names().get(match[1]) if match else None
            if not match or not isinstance(wires, Wires) or wires.kind != "qubit" or wires.scalar:
                return ()
            if int(match[2]) >= len(wires) or wires.indices[int(match[2])] in qubits:
                return ()
            qubits.append(wires.indices[int(match[2])])
        self._operands[text] = tuple(qubits)
        return self._operands[text]

    def _plain(self, source: Source, number: int, line: str) -> list[tuple[str, tuple[int, ...], str, float]] | None:
        """None leaves the line to the grammar, which also words any error."""
        if not (match := _LINE.fullmatch(line)) or not isinstance(gate := self._reader.gate(match[1]), StandardGate):
            return None
        arguments, qubits = match[2], self._operands.get(match[3]) or self._qubits(match[3])
        if len(qubits) != gate.qubits or gate.controls or not qubits:
            return None
        if arguments and gate in _AXES and _DECIMAL.fullmatch(arguments):
            half_turns = float(arguments) / math.pi
            # Most lines of a long program that are not repeated are like this one, and far from any exact angle.
            if 1e-6 < half_turns * 4 % 1 < 1 - 1e-6:
                return [("rotate", qubits, _AXES[gate], half_turns)]
        notices = len(self._builder.notices)
        try:
            angles = self._angles.get(arguments) or (self._reader.angles(arguments) if arguments else [])
            if len(angles) != gate.parameters or len(self._builder.notices) > notices:
                raise FtcError("left to the grammar")
            ops = [op[:4] for op in self._builder.standard(gate, angles, qubits, Location(source, number))]
            self._builder.spend(None, -len(ops) or -1)
        except FtcError:
            while len(self._builder.notices) > notices:
                self._builder.notices.popitem()
            return None
        if len(self._lines) < _MOST_REMEMBERED:
            self._lines[line], self._angles[arguments] = ops, angles
        return ops
