"""Writing a program in Python."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any

from ftc.errors import FtcError, plural, suggest
from ftc.frontend.builder import Builder, Wires, check_count
from ftc.frontend.modifiers import controlled
from ftc.frontend.standard_gates import STANDARD_GATES, StandardGate, finished, rotation
from ftc.logical.angles import decimals
from ftc.logical.conditions import equals
from ftc.logical.program import Program
from ftc.logical.statements import If, Op, Statement

Operand = int | Sequence[int]


class ProgramBuilder:
    """Each standard gate is a method that takes its angles and then its qubits. Ranges of qubits are paired.

    >>> builder = ProgramBuilder()
    >>> q, c = builder.qubits("q", 2), builder.bits("c", 2)
    >>> builder.h(q[0]).cx(q[0], q[1]).measure(q, c).program()
    <ftc.Program '<built>': 2 qubits, 2 bits>
    """

    def __init__(self, name: str = "<built>") -> None:
        self._name, self._builder = name, Builder()
        self._bodies: list[list[Statement]] = [[]]

    def _declare(self, kind: str, name: str, size: int) -> range:
        if not isinstance(name, str) or not name.isidentifier() or self._builder.unused_name(name) != name:
            raise FtcError(f"{name!r} cannot name a register", "Give a word that is not yet in use.")
        if not isinstance(size, Integral):
            raise FtcError(f"{size!r} is not a size", "Give a whole number.")
        start = self._builder.count(kind)
        return range(start, start + len(self._builder.declare(kind, name, int(size), None)))

    def qubits(self, name: str, size: int) -> range:
        return self._declare("qubit", name, size)

    def bits(self, name: str, size: int) -> range:
        return self._declare("bit", name, size)

    def _wires(self, kind: str, operand: object) -> Wires:
        indices: list[Any]
        indices, count = list(operand) if isinstance(operand, Sequence) else [operand], self._builder.count(kind)
        for index in indices:
            if not isinstance(index, Integral) or not 0 <= int(index) < count:
                raise FtcError(f"there is no {kind} {index!r}", f"The program has {plural(count, kind)} so far.")
        return Wires(kind, list(map(int, indices)), not isinstance(operand, Sequence))

    def _add(self, statements: Sequence[Statement]) -> "ProgramBuilder":
        self._bodies[-1] += statements
        return self

    def _apply(
        self, name: str, gate: StandardGate, arguments: Sequence[object], controls: Operand = ()
    ) -> "ProgramBuilder":
        builder, angles, extra = self._builder, [], self._wires("qubit", controls).indices
        check_count(name, "argument", gate.parameters + gate.qubits, len(arguments), None)
        for angle in arguments[: gate.parameters]:
            if not isinstance(angle, Real):
                raise FtcError(f"{angle!r} is not an angle", "Give the angles first, in radians.")
            angles.append(builder.angle(float(angle), decimals(repr(float(angle))), None))
        for qubits in builder.broadcast(
            [self._wires("qubit", operand) for operand in arguments[gate.parameters :]], None
        ):
            builder.distinct([*extra, *qubits], None)
            self._add(
                finished(controlled(builder.with_phases(gate, angles, qubits, None), extra, builder.spare(None)), None)
            )
        return self

    def __getattr__(self, name: str) -> Callable[..., "ProgramBuilder"]:
        """A gate also takes `controls=`, further qubits that must all be 1."""
        if name not in STANDARD_GATES:
            raise AttributeError(f"there is no gate '{name}'. {suggest(name, STANDARD_GATES, '')}".strip())
        return lambda *arguments, controls=(): self._apply(name, STANDARD_GATES[name], arguments, controls)

    def _paulis(self, paulis: str, count: int) -> str:
        if not isinstance(paulis, str) or len(paulis) != count or not count or paulis.strip("XYZ"):
            raise FtcError(f"{paulis!r} is not a Pauli product on {plural(count, 'qubit')}", "Give X, Y or Z for each.")
        return paulis

    def rotate(self, angle: float, paulis: str, qubits: Operand) -> "ProgramBuilder":
        """exp(-i angle P / 2)."""
        indices = self._wires("qubit", qubits).indices
        return self._apply("rotate", rotation(self._paulis(paulis, len(indices))), [angle, *indices])

    def measure(self, qubits: Operand, bits: Operand, basis: str = "Z") -> "ProgramBuilder":
        """Each qubit into its bit, or with a letter of `basis` for each qubit, their product into one bit."""
        wires, results = self._wires("qubit", qubits), self._wires("bit", bits)
        if len(str(basis)) == 1:
            return self._add(self._builder.measure(wires, self._paulis(basis, 1), results, None))
        self._builder.distinct(wires.indices, None)
        check_count("measure", "bit", 1, len(results), None)
        return self._add([Op("measure", tuple(wires.indices), self._paulis(basis, len(wires)), bit=results.indices[0])])

    def reset(self, qubits: Operand, basis: str = "Z") -> "ProgramBuilder":
        return self._add(self._builder.reset(self._wires("qubit", qubits).indices, self._paulis(basis, 1), None))

    def barrier(self, qubits: Operand | None = None) -> "ProgramBuilder":
        return self._add(self._builder.barrier(None if qubits is None else self._wires("qubit", qubits).indices, None))

    @contextmanager
    def _inner(self) -> Iterator[list[Statement]]:
        self._bodies.append([])
        try:
            with self._builder.nested(None):
                yield self._bodies[-1]
        finally:
            self._bodies.pop()

    @contextmanager
    def repeat(self, count: int) -> Iterator[None]:
        if not isinstance(count, Integral):
            raise FtcError(f"{count!r} is not a count", "Give a whole number.")
        with self._inner() as body:
            yield
        self._add(self._builder.repeat(int(count), tuple(body), None))

    @contextmanager
    def if_equal(self, bits: Operand, value: int = 1) -> Iterator[None]:
        """The block runs if the bits, the first lowest, spell `value`."""
        indices = self._wires("bit", bits).indices
        if not isinstance(value, Integral) or not 0 <= value < 2 ** len(indices):
            raise FtcError(f"{plural(len(indices), 'bit')} can never equal {value!r}", "Give a number that fits.")
        with self._inner() as body:
            yield
        self._add([If(equals(indices, int(value)), tuple(body))])

    def program(self) -> Program:
        return self._builder.program(self._name, tuple(self._bodies[0]))
