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
    """Builds a `Program` in Python, a gate at a time.

    Each standard gate is a method that takes its angles in radians, then its qubits, and optionally `controls=`,
    further qubits that must all be 1. An operand is an index or a sequence of them, and sequences are paired element
    by element. Methods that add operations return the builder, so calls can be chained.

    Args:
        name: The program's name in reports.

    >>> builder = ProgramBuilder()
    >>> q, c = builder.qubits("q", 2), builder.bits("c", 2)
    >>> builder.h(q[0]).cx(q[0], q[1]).measure(q, c).program()
    <ftc.Program '<built>': 2 qubits, 2 bits>
    """

    def __init__(self, name: str = "<built>") -> None:
        self._name = name
        self._builder = Builder()
        self._bodies: list[list[Statement]] = [[]]

    def _declare(self, kind: str, name: str, size: int) -> range:
        if not isinstance(name, str) or not name.isidentifier() or self._builder.unused_name(name) != name:
            raise FtcError(f"{name!r} cannot name a register", "Give a word that is not yet in use.")
        if not isinstance(size, Integral):
            raise FtcError(f"{size!r} is not a size", "Give a whole number.")
        start = self._builder.count(kind)
        return range(start, start + len(self._builder.declare(kind, name, int(size), None)))

    def qubits(self, name: str, size: int) -> range:
        """Declare a register `name` of `size` qubits, which start in |0>, and return their indices.

        >>> ProgramBuilder().qubits("q", 3)
        range(0, 3)
        """
        return self._declare("qubit", name, size)

    def bits(self, name: str, size: int) -> range:
        """Declare a register `name` of `size` output bits, which start at 0, and return their indices.

        >>> ProgramBuilder().bits("c", 2)
        range(0, 2)
        """
        return self._declare("bit", name, size)

    def _wires(self, kind: str, operand: object) -> Wires:
        indices: list[Any] = list(operand) if isinstance(operand, Sequence) else [operand]
        count = self._builder.count(kind)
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
        builder = self._builder
        control_qubits = self._wires("qubit", controls).indices
        check_count(name, "argument", gate.parameters + gate.qubits, len(arguments), None)
        angles = []
        for angle in arguments[: gate.parameters]:
            if not isinstance(angle, Real):
                raise FtcError(f"{angle!r} is not an angle", "Give the angles first, in radians.")
            angles.append(builder.angle(float(angle), decimals(repr(float(angle))), None))
        operands = [self._wires("qubit", operand) for operand in arguments[gate.parameters :]]
        for qubits in builder.broadcast(operands, None):
            builder.check_distinct([*control_qubits, *qubits], None)
            gates = builder.with_phases(gate, angles, qubits, None)
            self._add(finished(controlled(gates, control_qubits, builder.allocator(None)), None))
        return self

    def __getattr__(self, name: str) -> Callable[..., "ProgramBuilder"]:
        """The method for a standard gate."""
        if name not in STANDARD_GATES:
            raise AttributeError(f"there is no gate '{name}'. {suggest(name, STANDARD_GATES, '')}".strip())
        return lambda *arguments, controls=(): self._apply(name, STANDARD_GATES[name], arguments, controls)

    def _paulis(self, paulis: str, count: int) -> str:
        if not isinstance(paulis, str) or len(paulis) != count or not count or paulis.strip("XYZ"):
            raise FtcError(f"{paulis!r} is not a Pauli product on {plural(count, 'qubit')}", "Give X, Y or Z for each.")
        return paulis

    def rotate(self, angle: float, paulis: str, qubits: Operand) -> "ProgramBuilder":
        """Add exp(-i `angle` P / 2), where P has a letter of `paulis` on each of `qubits`. T is rotate(pi/4, "Z", q).

        >>> builder = ProgramBuilder()
        >>> print(builder.rotate(0.5, "XZ", builder.qubits("q", 2)).program(), end="")
        qubit q[2]
        <BLANKLINE>
        rotate(0.5) X(q[0]) * Z(q[1])
        """
        indices = self._wires("qubit", qubits).indices
        return self._apply("rotate", rotation(self._paulis(paulis, len(indices))), [angle, *indices])

    def measure(self, qubits: Operand, bits: Operand, basis: str = "Z") -> "ProgramBuilder":
        """Measure each of `qubits` into one of `bits`, in the `basis` X, Y or Z. The eigenvalue +1 gives 0.

        If `basis` has a letter for each qubit, their Pauli product is measured into one bit.

        >>> builder = ProgramBuilder()
        >>> builder.measure(builder.qubits("q", 2), builder.bits("c", 1), "XX").program().body[0].paulis
        'XX'
        """
        wires = self._wires("qubit", qubits)
        results = self._wires("bit", bits)
        if len(str(basis)) == 1:
            return self._add(self._builder.measure(wires, self._paulis(basis, 1), results, None))
        self._builder.check_distinct(wires.indices, None)
        check_count("measure", "bit", 1, len(results), None)
        return self._add([Op("measure", tuple(wires.indices), self._paulis(basis, len(wires)), bit=results.indices[0])])

    def reset(self, qubits: Operand, basis: str = "Z") -> "ProgramBuilder":
        """Put each of `qubits` in the +1 eigenstate of `basis`, which is X, Y or Z.

        >>> builder = ProgramBuilder()
        >>> len(builder.reset(builder.qubits("q", 2), "X").program().body)
        2
        """
        return self._add(self._builder.reset(self._wires("qubit", qubits).indices, self._paulis(basis, 1), None))

    def barrier(self, qubits: Operand | None = None) -> "ProgramBuilder":
        """Keep operations on `qubits`, by default all that are declared so far, from being moved across this point.

        >>> builder = ProgramBuilder()
        >>> builder.h(builder.qubits("q", 2)).barrier().program().body[-1].qubits
        (0, 1)
        """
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
        """Run the operations of a `with` block `count` times. They are planned only once.

        >>> builder = ProgramBuilder()
        >>> with builder.repeat(1000):
        ...     _ = builder.t(builder.qubits("q", 1))
        >>> builder.program().body[0].count
        1000
        """
        if not isinstance(count, Integral):
            raise FtcError(f"{count!r} is not a count", "Give a whole number.")
        with self._inner() as body:
            yield
        self._add(self._builder.repeat(int(count), tuple(body), None))

    @contextmanager
    def if_equal(self, bits: Operand, value: int = 1) -> Iterator[None]:
        """Run the operations of a `with` block only if `bits`, least significant first, equal `value`.

        >>> builder = ProgramBuilder()
        >>> with builder.if_equal(builder.bits("c", 2), 3):
        ...     _ = builder.x(builder.qubits("q", 1))
        >>> str(builder.program()).splitlines()[3]
        'if c[0] and c[1] {'
        """
        indices = self._wires("bit", bits).indices
        if not isinstance(value, Integral) or not 0 <= value < 2 ** len(indices):
            raise FtcError(f"{plural(len(indices), 'bit')} can never equal {value!r}", "Give a number that fits.")
        with self._inner() as body:
            yield
        self._add([If(equals(indices, int(value)), tuple(body))])

    def program(self) -> Program:
        """The program so far, to pass to `ftc.compile` or `ftc.estimate`.

        >>> ProgramBuilder("empty").program()
        <ftc.Program 'empty': 0 qubits, 0 bits>
        """
        return self._builder.program(self._name, tuple(self._bodies[0]))
