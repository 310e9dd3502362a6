"""A program's output bits, which come before its local ones."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ftc.logical.conditions import Parity, substitute
from ftc.logical.lifetimes import used_qubits
from ftc.logical.program import Program
from ftc.logical.statements import Body, If, Op, Register, Repeat, Statement


def renumbered(body: Body, numbers: Mapping[int, int]) -> Iterator[Statement]:
    """The statements with other numbers for some of their bits."""

    def parity(old: Parity) -> Parity:
        return Parity(tuple(sorted(numbers.get(bit, bit) for bit in old.bits)), old.flip)

    for statement in body:
        if isinstance(statement, Repeat):
            yield Repeat(statement.count, tuple(renumbered(statement.body, numbers)))
        elif isinstance(statement, If):
            then = tuple(renumbered(statement.then, numbers))
            otherwise = tuple(renumbered(statement.otherwise, numbers))
            yield If(substitute(statement.condition, parity), then, otherwise, statement.where)
        elif statement.bit is None:
            yield statement
        else:
            control = statement.control and parity(statement.control)
            yield statement._replace(bit=numbers.get(statement.bit, statement.bit), control=control)


def with_bit_registers(program: Program, registers: Sequence[Register]) -> Program:
    """The program with only these of its bit registers, the outputs first."""
    placed = []
    numbers: dict[int, int] = {}
    start = 0
    for register in sorted(registers, key=lambda register: register.spare):
        placed.append(register._replace(start=start))
        if start != register.start:
            numbers.update(zip(register.indices, placed[-1].indices, strict=True))
        start += register.size
    body = tuple(renumbered(program.body, numbers)) if numbers else program.body
    return replace(program, bit_registers=tuple(placed), body=body)


def with_final_measurements(program: Program) -> Program:
    """The program with a new output for each qubit. A qubit that is never used is not measured: its bit stays 0."""
    qubits = [qubit for register in program.qubit_registers if not register.spare for qubit in register.indices]
    register = Register(program.unused_name("meas"), program.num_bits, len(qubits))
    used = {*used_qubits(program)} or {*qubits}
    measurements = [Op("measure", (q,), "Z", bit=bit) for bit, q in enumerate(qubits, register.start) if q in used]
    measuring = replace(program, body=(*program.body, *measurements))
    return with_bit_registers(measuring, [*program.bit_registers, register])
