"""Rewrites a program to consume distilled magic states, by gate teleportation, for its T gates or its Toffolis."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle

from ftc.errors import Location
from ftc.factories.protocols import Protocol
from ftc.logical.conditions import Parity, substitute
from ftc.logical.program import Program
from ftc.logical.statements import (
    Body,
    If,
    Op,
    Register,
    Repeat,
    Statement,
    as_t_rotations,
    is_magic,
    is_toffoli,
    rewritten,
)


def _t_gate(op: Op, state: list[int], bits: list[int], *, measures_y: bool) -> Iterator[Statement]:
    """Teleport a T rotation from the T state on `state[0]`. The first outcome decides an S correction.

    If it `measures_y`, the correction is to measure the state in Y in place of X (Litinski, arXiv:1808.02892).
    """
    t_rotations = {"t": 1, "tdg": 7}.get(op.name) or as_t_rotations(op.half_turns) or 0
    rotation = Op("rotate", op.qubits, op.paulis or "Z", where=op.where)
    is_negative = t_rotations % 4 == 3
    has_wrong_sign = Parity((bits[0],), is_negative)
    readout = Op("measure", (state[0],), "X", bit=bits[1], where=op.where)
    yield Op("measure", (*op.qubits, state[0]), f"{rotation.paulis}Z", bit=bits[0], where=op.where)
    if measures_y:
        yield If(has_wrong_sign, (readout._replace(paulis="Y"),), (readout,), op.where)
    else:
        yield readout
        yield If(has_wrong_sign, (rotation._replace(half_turns=-0.5 if is_negative else 0.5),), (), op.where)
    yield If(Parity((bits[1],), t_rotations in (3, 5)), (rotation._replace(half_turns=1.0),), (), op.where)


def _toffoli(op: Op, state: list[int], bits: list[int]) -> Iterator[Statement]:
    """Teleport a Toffoli from a CCZ state. Joint measurements copy the operands onto it, and CZs correct for them."""
    paulis = "ZZ" + op.name[-1].upper()
    x, y, z = state

    def when(bit: int, *body: Statement) -> If:
        return If(Parity((bit,)), body, (), op.where)

    def gate(name: str, *qubits: int) -> Op:
        return Op(name, qubits, where=op.where)

    for pauli, qubit, copy, bit in zip(paulis, op.qubits, state, bits, strict=False):
        yield Op("measure", (qubit, copy), f"{pauli}Z", bit=bit, where=op.where)
    yield when(bits[0], gate("cz", y, z), when(bits[1], gate("z", z)), when(bits[2], gate("z", y)))
    yield when(bits[1], gate("cz", x, z), when(bits[2], gate("z", x)))
    yield when(bits[2], gate("cz", x, y))
    for pauli, qubit, copy, bit in zip(paulis, op.qubits, state, bits[3:], strict=True):
        yield Op("measure", (copy,), "X", bit=bit, where=op.where)
        yield when(bit, gate(pauli.lower(), qubit))


def _shifted(body: Body, first_qubit: int, first_bit: int, where: Location | None) -> Iterator[Statement]:
    """A protocol's statements, shifted to a factory's qubits and bits."""
    for statement in body:
        if isinstance(statement, Op):
            qubits = tuple(q + first_qubit for q in statement.qubits)
            bit = statement.bit
            yield statement._replace(qubits=qubits, bit=None if bit is None else bit + first_bit, where=where)
        else:
            assert not isinstance(statement, Repeat)
            condition = substitute(statement.condition, lambda p: Parity(tuple(b + first_bit for b in p.bits), p.flip))
            yield If(condition, tuple(_shifted(statement.then, first_qubit, first_bit, where)), (), where)


class Factories:
    """So many equal factories as qubits and bits of a program, which follow those that it has.

    A factory's state waits for its gate in its ports. These are the protocol's own outputs, unless it `has_buffer`:
    one more qubit, onto which an accepted state is teleported. `measures_y` chooses the correction of a T gate.

    Attributes:
        qubits, checks, results: The registers. Each factory has an equal stretch of each.
    """

    def __init__(
        self, program: Program, protocol: Protocol, count: int, *, has_buffer: bool = False, measures_y: bool = False
    ) -> None:
        self._teleport = partial(_t_gate, measures_y=measures_y) if protocol.outputs == 1 else _toffoli
        self.protocol = protocol
        self.count = count
        self._has_buffer = has_buffer
        width = protocol.program.num_qubits + has_buffer
        self.qubits = Register(program.unused_name("factory"), program.num_qubits, count * width, spare=True)
        size = count * protocol.program.num_bits
        self.checks = Register(program.unused_name("rejected"), program.num_bits, size, spare=True, is_check=True)
        size = count * 2 * (protocol.outputs + has_buffer)
        self.results = Register(program.unused_name("teleported"), self.checks.indices.stop, size, spare=True)

    def declared_in(self, program: Program) -> Program:
        return replace(
            program,
            qubit_registers=(*program.qubit_registers, self.qubits),
            bit_registers=(*program.bit_registers, self.checks, self.results),
        )

    def _stretch(self, register: Register, index: int) -> list[int]:
        size = register.size // self.count
        return list(register.indices[index * size : (index + 1) * size])

    def index_of(self, qubit: int) -> int:
        """The factory that a qubit belongs to."""
        return (qubit - self.qubits.start) * self.count // self.qubits.size

    def ports(self, index: int) -> list[int]:
        qubits = self._stretch(self.qubits, index)
        return qubits[-1:] if self._has_buffer else qubits[: self.protocol.outputs]

    def serves(self, op: Op) -> bool:
        """Whether a gate can take one of their states. One that is pinned to a gadget keeps that."""
        return not op.gadget and (is_magic if self.protocol.outputs == 1 else is_toffoli)(op)

    def run(self, index: int, where: Location | None) -> list[Statement]:
        """The statements that leave a state in a factory's ports."""
        out, *_, port = self._stretch(self.qubits, index)
        distilling = list(_shifted(self.protocol.program.body, out, self._stretch(self.checks, index)[0], where))
        if not self._has_buffer:
            return distilling
        joint, readout = self._stretch(self.results, index)[-2:]
        return [
            Op("reset", (port,), "X", where=where),
            *distilling,
            Op("measure", (out, port), "ZZ", bit=joint, where=where),
            Op("measure", (out,), "X", bit=readout, where=where),
            If(Parity((joint,)), (Op("x", (port,), where=where),), (), where),
            If(Parity((readout,)), (Op("z", (port,), where=where),), (), where),
        ]

    def arrival(self, index: int, where: Location | None) -> list[Statement]:
        """What a planner gets in place of a run that is planned apart: a barrier between new states and a round."""
        ports = self.ports(index)
        resets = [Op("reset", (port,), "X", where=where) for port in ports]
        return [
            *resets,
            Op("barrier", tuple(ports), where=where),
            *(Op("idle", (port,), where=where) for port in ports),
        ]

    def consumed(self, body: Body, index_for: Callable[[Op], int | None], *, is_delivered: bool) -> Body:
        """Replace each gate to which `index_for` gives a factory with a run or an arrival, and a teleportation."""

        def replaced(op: Op) -> Iterable[Statement]:
            if not self.serves(op) or (index := index_for(op)) is None:
                return [op]
            made = (self.arrival if is_delivered else self.run)(index, op.where)
            return [*made, *self._teleport(op, self.ports(index), self._stretch(self.results, index))]

        return rewritten(body, replaced)


def consuming(
    program: Program, protocol: Protocol, factories: int, *, is_delivered: bool = False, measures_y: bool = False
) -> Program:
    """Replace each gate with a factory's run and a teleportation, using the `factories` in rotation."""
    made = Factories(program, protocol, factories, measures_y=measures_y)
    turns = cycle(range(factories))
    body = made.consumed(program.body, lambda op: next(turns), is_delivered=is_delivered)
    return replace(made.declared_in(program), body=body)
