"""Programs as `.lc` text."""

import math
from collections.abc import Iterator
from fractions import Fraction

from ftc.logical.angles import decimals, recognised
from ftc.logical.conditions import TRUE, Condition, Parity
from ftc.logical.statements import Body, If, Op, ProgramParts, Register, Repeat, locate

KEYWORDS = frozenset(
    {"and", "at", "barrier", "bit", "const", "def", "else", "false", "for", "if", "in", "measure", "not"}
    | {"or", "pin", "qubit", "repeat", "reset", "rotate", "to", "true", "via"}
)


def quoted(name: str) -> str:
    return f"`{name}`" if name in KEYWORDS else name


def angle_text(half_turns: float) -> str:
    """An angle as text that reads back exactly, as a fraction of pi if it is one."""
    # The repr of a numpy float is not a number.
    half_turns = float(half_turns)
    fraction = Fraction(half_turns).limit_denominator(1 << 20)
    if fraction == 0 or abs(fraction - half_turns) > 1e-15:
        radians = half_turns * math.pi
        is_safe = recognised(radians, decimals(repr(radians))) == radians and radians / math.pi == half_turns
        return repr(radians) if is_safe else f"{half_turns!r}*pi"
    numerator = {1: "pi", -1: "-pi"}.get(fraction.numerator, f"{fraction.numerator}*pi")
    return numerator if fraction.denominator == 1 else f"{numerator}/{fraction.denominator}"


def _declared(register: Register) -> str:
    return quoted(register.name) + ("" if register.scalar else f"[{register.size}]")


def _element(registers: tuple[Register, ...], index: int) -> str:
    register, offset = locate(registers, index)
    return quoted(register.name) + ("" if register.scalar else f"[{offset}]")


class Printer:
    """Prints a program. A lowered one also shows scratch bits (`%0`), which are not `.lc`."""

    def __init__(self, program: ProgramParts) -> None:
        self._program = program
        self._num_bits = program.num_bits

    def qubit(self, index: int) -> str:
        return _element(self._program.qubit_registers, index)

    def bit(self, index: int) -> str:
        if index >= self._num_bits:
            return f"%{index - self._num_bits}"
        return _element(self._program.bit_registers, index)

    def condition(self, condition: Condition) -> str:
        if isinstance(condition, Parity):
            if not condition.bits:
                return "true" if condition.flip else "false"
            parity = " ^ ".join(map(self.bit, condition.bits))
            return f"not {parity}" if condition.flip else parity
        terms = (self.condition(t) if isinstance(t, Parity) else f"({self.condition(t)})" for t in condition.terms)
        return (" and " if condition.needs_all else " or ").join(terms)

    def operation(self, op: Op) -> str:
        text = self._action(op) + (f" via {quoted(op.gadget)}" if op.gadget else "")
        if op.control is not None and op.bit is None:
            text = f"if {self.condition(op.control)} {{ {text} }}"
        return text if op.when == TRUE else f"if {self.condition(op.when)} {{ {text} }}"

    def _action(self, op: Op) -> str:
        qubits = [self.qubit(q) for q in op.qubits]
        product = " * ".join(f"{pauli}({qubit})" for pauli, qubit in zip(op.paulis, qubits, strict=False))
        result = "" if op.bit is None else f" -> {self.bit(op.bit)}"
        if op.name == "rotate":
            return f"rotate({angle_text(op.half_turns)}) {product}"
        if op.name == "measure":
            return f"measure {qubits[0] if op.paulis == 'Z' else product}{result}"
        if op.name == "reset" and op.paulis != "Z":
            return f"reset {qubits[0]} in {op.paulis}"
        if op.name == "decide" and op.control is not None:
            return f"decide {self.condition(op.control)}{result}"
        if op.bit is not None and op.control is not None:
            return f"{self.bit(op.bit)} = {self.condition(op.control)}"
        return f"{op.name} {', '.join(qubits)}"

    def _lines(self, body: Body, indent: str) -> Iterator[str]:
        for statement in body:
            if isinstance(statement, Repeat):
                yield f"{indent}repeat {statement.count} {{"
                yield from self._lines(statement.body, indent + "    ")
                yield f"{indent}}}"
            elif isinstance(statement, If):
                yield f"{indent}if {self.condition(statement.condition)} {{"
                yield from self._lines(statement.then, indent + "    ")
                if statement.otherwise:
                    yield f"{indent}}} else {{"
                    yield from self._lines(statement.otherwise, indent + "    ")
                yield f"{indent}}}"
            else:
                yield indent + self.operation(statement)

    def text(self) -> str:
        program = self._program
        lines = [f"qubit {_declared(register)}" for register in program.qubit_registers]
        for register in program.bit_registers:
            lines.append(f"bit {_declared(register)} local" if register.spare else f"bit {_declared(register)}")
        for pin in program.pins:
            tile = f" at {pin.tile}" if pin.tile else ""
            lines.append(f"pin {', '.join(map(self.qubit, pin.qubits))} to {quoted(pin.block)}{tile}")
        return "\n".join([*lines, "", *self._lines(program.body, ""), ""])
