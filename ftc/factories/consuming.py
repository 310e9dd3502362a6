"""Rewrites a program to consume distilled magic states, by gate teleportation, for its T gates or its Toffolis."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import count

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


def _t_gate(op: Op, state: list[int], bits: list[int]) -> Iterator[Statement]:
    """Teleport a T rotation from the T state on `state[0]`. The first outcome decides an S correction."""
    t_rotations = {"t": 1, "tdg": 7}.get(op.name) or as_t_rotations(op.half_turns) or 0
    rotation = Op("rotate", op.qubits, op.paulis or "Z", where=op.where)
    is_negative = t_rotations % 4 == 3
    s_correction = rotation._replace(half_turns=-0.5 if is_negative else 0.5)
    yield Op("measure", (*op.qubits, state[0]), f"{rotation.paulis}Z", bit=bits[0], where=op.where)
    yield Op("measure", (state[0],), "X", bit=bits[1], where=op.where)
    yield If(Parity((bits[0],), is_negative), (s_correction,), (), op.where)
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


def _shifted(body: Body, first_qubit: int, first_bit: int, op: Op) -> Iterator[Statement]:
    """A factory's statements, shifted to its qubits and bits, with the source location of `op`."""
    for statement in body:
        if isinstance(statement, Op):
            qubits = tuple(q + first_qubit for q in statement.qubits)
            bit = statement.bit
            yield statement._replace(qubits=qubits, bit=None if bit is None else bit + first_bit, where=op.where)
        else:
            assert not isinstance(statement, Repeat)
            condition = substitute(statement.condition, lambda p: Parity(tuple(b + first_bit for b in p.bits), p.flip))
            yield If(condition, tuple(_shifted(statement.then, first_qubit, first_bit, op)), (), op.where)


def consuming(program: Program, protocol: Protocol, factories: int, *, is_delivered: bool = False) -> Program:
    """Replace each gate with a factory run and a teleportation, using the `factories` in rotation.

    If the states are made elsewhere (`is_delivered`), a reset replaces the run. That is only good for counting.
    """
    factory = protocol.program
    outputs = protocol.outputs
    uses = count()
    width = outputs if is_delivered else factory.num_qubits
    production = tuple(Op("reset", (qubit,), "X") for qubit in range(outputs)) if is_delivered else factory.body
    qubits = Register(program.unused_name("factory"), program.num_qubits, factories * width, spare=True)
    size = factories * factory.num_bits
    checks = Register(program.unused_name("rejected"), program.num_bits, size, spare=True, is_check=True)
    results = Register(program.unused_name("teleported"), checks.start + size, factories * 2 * outputs, spare=True)
    consume: Callable[[Op, list[int], list[int]], Iterable[Statement]]
    applies, consume = (is_magic, _t_gate) if outputs == 1 else (is_toffoli, _toffoli)

    def replaced(op: Op) -> Iterable[Statement]:
        if op.gadget or not applies(op):
            return [op]
        index = next(uses) % factories
        first = qubits.start + index * width
        bit = results.start + index * 2 * outputs
        produced = _shifted(production, first, checks.start + index * factory.num_bits, op)
        return [*produced, *consume(op, [*range(first, first + outputs)], [*range(bit, bit + 2 * outputs)])]

    return replace(
        program,
        body=rewritten(program.body, replaced),
        qubit_registers=(*program.qubit_registers, qubits),
        bit_registers=(*program.bit_registers, checks, results),
    )
