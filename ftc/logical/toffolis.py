"""Toffolis with four T gates and a measurement (Jones, arXiv:1212.5069), written with no Clifford gate but the last."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ftc.logical.conditions import Parity
from ftc.logical.program import Program
from ftc.logical.statements import Body, If, Op, Register, Repeat, Statement


def _measured(op: Op, ancilla: int, bit: int) -> list[Statement]:
    """Where both controls are 1, the turns add up to i Z(ancilla) P. Reading the ancilla in Y leaves +P or -P there."""
    a, b, target = op.qubits
    turns = [
        Op(
            "rotate",
            (*controls, ancilla, target),
            "Z" * (len(controls) + 1) + op.name[-1].upper(),
            angle,
            where=op.where,
        )
        for controls, angle in (((), 0.25), ((a,), -0.25), ((a, b), 0.25), ((b,), -0.25))
    ]
    return [
        Op("reset", (ancilla,), "X", where=op.where),
        *turns,
        Op("measure", (ancilla,), "Y", bit=bit, where=op.where),
        If(Parity((bit,)), (Op("cz", (a, b), where=op.where),), (), op.where),
    ]


class _Ancillas:
    """A Toffoli takes the first ancilla that it does not have to wait for."""

    def __init__(self, program: Program) -> None:
        self._first_qubit, self._first_bit = program.num_qubits, program.num_bits
        self._depth = Counter[int]()
        self.ready: list[int] = []

    def body(self, body: Body) -> Iterator[Statement]:
        for statement in body:
            if isinstance(statement, Repeat):
                yield Repeat(statement.count, tuple(self.body(statement.body)))
            elif isinstance(statement, If):
                yield statement
            else:
                depth = max(map(self._depth.__getitem__, statement.qubits), default=0)
                is_toffoli = statement.name in ("ccx", "ccz") and not statement.gadget
                for qubit in statement.qubits:
                    self._depth[qubit] = depth + is_toffoli
                if not is_toffoli:
                    yield statement
                    continue
                index = next((i for i, ready in enumerate(self.ready) if ready <= depth), len(self.ready))
                self.ready[index : index + 1] = [depth + 1]
                yield from _measured(statement, self._first_qubit + index, self._first_bit + index)


def with_measured_toffolis(program: Program) -> Program | None:
    """None if there is no Toffoli outside an `if`."""
    ancillas = _Ancillas(program)
    body, count = tuple(ancillas.body(program.body)), len(ancillas.ready)
    if not count:
        return None
    qubits = Register(program.unused_name("toffoli"), program.num_qubits, count, spare=True)
    bits = Register(program.unused_name("toffoli_result"), program.num_bits, count, spare=True)
    registers = {"qubit_registers": (*program.qubit_registers, qubits), "bit_registers": (*program.bit_registers, bits)}
    return replace(program, body=body, **registers)  # type: ignore[arg-type]
