"""The logical program, as users hold it."""

from dataclasses import dataclass

from ftc.logical.printing import Printer
from ftc.logical.qasm_printing import qasm_text
from ftc.logical.statements import ProgramParts


@dataclass(frozen=True, repr=False)
class Program(ProgramParts):
    """An immutable logical program, as `ftc.load` and `ProgramBuilder` make it. `str(program)` is its `.lc` text.

    Attributes:
        name: The name of the file or circuit that it came from.
        qubit_registers, bit_registers: The registers, whose qubits and bits are numbered in order from 0.
        body: The statements, with subroutines and `for` loops expanded.
        pins: The qubits that are pinned to named blocks.
        notices: Remarks on how the source was read, such as on an angle that was rounded.

    >>> import ftc
    >>> program = ftc.load("qubit q; bit c; h q; measure q -> c")
    >>> program.num_qubits, [op.name for op in program.body]
    (1, ['h', 'measure'])
    """

    def __repr__(self) -> str:
        return f"<ftc.Program {self.name!r}: {self.num_qubits} qubits, {self.num_bits} bits>"

    def __str__(self) -> str:
        return Printer(self).text()

    def to_qasm(self) -> str:
        """The program as OpenQASM 3."""
        return qasm_text(self)
