"""Programs as OpenQASM 3."""

from collections.abc import Iterator

from ftc.logical.conditions import TRUE, Condition, Parity
from ftc.logical.printing import angle_text
from ftc.logical.rules import Gates, basis_change, inverse, parity_tree
from ftc.logical.statements import Body, If, Op, ProgramParts, Register, Repeat, locate

# Keywords, constants and the gates of stdgates.inc: a register cannot have one of these names.
_RESERVED = frozenset(
    """
    OPENQASM include defcalgrammar def cal defcal gate extern box let break continue if else end return for while in
    switch case default pragma input output const readonly mutable qreg qubit creg bool bit int uint float angle
    complex array void duration stretch gphase inv pow ctrl negctrl durationof delay reset measure barrier true
    false pi π tau τ euler im U p x y z h s sdg t tdg sx rx ry rz cx cy cz cp crx cry crz ch swap ccx cswap cu CX
    phase cphase id u1 u2 u3
    """.split()  # noqa: SIM905
)
_QASM_NAMES = {"sxdg": "inv @ sx", "ccz": "ctrl @ cz", "idle": "id"}


def qasm_text(program: ProgramParts) -> str:
    return "\n".join([*_Printer(program).lines(), ""])


class _Printer:
    """Prints a program. OpenQASM has no Pauli products, so their parity is gathered on one qubit with CNOTs."""

    def __init__(self, program: ProgramParts) -> None:
        self._program = program

    def _name(self, register: Register) -> str:
        return self._program.unused_name(f"{register.name}_") if register.name in _RESERVED else register.name

    def _element(self, registers: tuple[Register, ...], index: int) -> str:
        register, offset = locate(registers, index)
        return self._name(register) + ("" if register.scalar else f"[{offset}]")

    def _qubits(self, qubits: tuple[int, ...]) -> str:
        return ", ".join(self._element(self._program.qubit_registers, qubit) for qubit in qubits)

    def _condition(self, condition: Condition) -> str:
        if not isinstance(condition, Parity):
            return "(" + (" && " if condition.needs_all else " || ").join(map(self._condition, condition.terms)) + ")"
        bits = " ^ ".join(self._element(self._program.bit_registers, bit) for bit in condition.bits)
        if not bits:
            return "true" if condition == TRUE else "false"
        parity = f"({bits})" if len(condition.bits) > 1 else bits
        return f"!{parity}" if condition.flip else parity

    def _gates(self, gates: Gates) -> Iterator[str]:
        return (f"{_QASM_NAMES.get(name, name)} {self._qubits(qubits)};" for name, qubits in gates)

    def _operation(self, op: Op) -> Iterator[str]:
        root = self._qubits(op.qubits[:1])
        gather = basis_change(op.paulis, op.qubits) + parity_tree(op.qubits) if op.paulis else []
        if op.name == "rotate" and len(op.qubits) == 1:
            yield f"r{op.paulis.lower()}({angle_text(op.half_turns)}) {root};"
        elif op.name == "rotate":
            yield from (*self._gates(gather), f"rz({angle_text(op.half_turns)}) {root};", *self._gates(inverse(gather)))
        elif op.bit is not None and op.control is not None:
            yield f"{self._element(self._program.bit_registers, op.bit)} = {self._condition(op.control)};"
        elif op.bit is not None:
            bit = self._element(self._program.bit_registers, op.bit)
            yield from (*self._gates(gather), f"{bit} = measure {root};", *self._gates(inverse(gather)))
        elif op.name == "reset":
            yield from (f"reset {root};", *self._gates(inverse(gather)))
        else:
            yield from self._gates([(op.name, op.qubits)])
        if op.gadget:
            yield f"// via {op.gadget}"

    def _block(self, head: str, body: Body) -> Iterator[str]:
        yield f"{head} {{"
        yield from (f"    {line}" for line in self._body(body))
        yield "}"

    def _body(self, body: Body) -> Iterator[str]:
        for statement in body:
            if isinstance(statement, Repeat):
                counter = self._program.unused_name("pass_")
                yield from self._block(f"for uint {counter} in [1:{statement.count}]", statement.body)
            elif isinstance(statement, If):
                test = self._condition(statement.condition)
                yield from self._block(f"if {test}" if test[0] == "(" else f"if ({test})", statement.then)
                if statement.otherwise:
                    yield from self._block("else", statement.otherwise)
            else:
                yield from self._operation(statement)

    def _declaration(self, kind: str, register: Register) -> str:
        size = "" if register.scalar else f"[{register.size}]"
        return f"{kind}{size} {self._name(register)};"

    def lines(self) -> Iterator[str]:
        program = self._program
        yield from ("OPENQASM 3.0;", 'include "stdgates.inc";')
        yield from (self._declaration("qubit", register) for register in program.qubit_registers)
        yield from (self._declaration("bit", register) for register in program.output_registers)
        yield from (f"// pin {self._qubits(pin.qubits)} to {pin.block}" for pin in program.pins)
        # Bits that are declared within braces are not outputs.
        local = [self._declaration("bit", register) for register in program.bit_registers if register.spare]
        if local:
            yield from ("{", *(f"    {line}" for line in (*local, *self._body(program.body))), "}")
        else:
            yield from self._body(program.body)
