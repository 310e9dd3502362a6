"""The logical program, as users hold it."""

from dataclasses import dataclass

from ftc.logical.printing import Printer
from ftc.logical.qasm_printing import qasm_text
from ftc.logical.statements import ProgramParts


@dataclass(frozen=True, repr=False)
class Program(ProgramParts):
    """A logical program, as `ftc.load` returns it. `str(program)` is its `.lc` text."""

    def __repr__(self) -> str:
        return f"<ftc.Program {self.name!r}: {self.num_qubits} qubits, {self.num_bits} bits>"

    def __str__(self) -> str:
        return Printer(self).text()

    def to_qasm(self) -> str:
        """The program as OpenQASM 3."""
        return qasm_text(self)
