"""Pragmas. One that changes a program's meaning is carried out or refused."""

import re

import numpy as np

from ftc.errors import FtcError, Location, Source
from ftc.frontend.builder import Wires
from ftc.frontend.classical.state import State
from ftc.frontend.classical.values import scalar
from ftc.frontend.parsing import parse
from ftc.frontend.qasm3.scope import Scope, arguments_of
from ftc.frontend.standard_gates import finished, rotate
from ftc.frontend.unitaries import gates_for

_UNITARY = re.compile(r"unitary\s*\(\s*\[(.*)\]\s*\)(.*)")
_MEASURED_RESULT = re.compile(r"result\s+(probability|expectation|sample|variance)\b(.*)")
_FACTOR = re.compile(r"([xyzhi])\s*(?:\(([^()]*)\)|\b(?:all)?)")
_COEFFICIENT = re.compile(r"-?[0-9.]+(?:e[-+]?[0-9]+)?\s*\*")
# Words by which an unknown pragma or annotation shows that it is more than a hint.
_ACTS = re.compile(r"unitary|noise|kraus|snapshot|save_|initial|post_?select|measure|\$[0-9]", re.IGNORECASE)


def check_hint(text: str, scope: Scope, where: Location) -> None:
    """Let a pragma or an annotation that ftc does not know pass, unless it looks as if it acts on the qubits."""
    entries = (scope.names.get(name) for name in re.findall(r"(?<![.\w@#])[^\W\d]\w*", text))
    names_qubits = not text.startswith("@") and any(isinstance(entry, Wires) for entry in entries)
    if names_qubits or _ACTS.search(text):
        cause = "this pragma or annotation may change what the program does, and ftc does not know it"
        raise FtcError(cause, "Write what it does as gates, or remove it.", where)
    scope.interpreter.builder.notice("pragma", "pragmas and annotations that are only hints are ignored", where)


class Pragmas:
    """Amazon Braket's results are measured at the end of the program, each qubit in its observable's basis."""

    def __init__(self, state: State) -> None:
        self._state, self._builder = state, state.builder
        self._bases: dict[int, tuple[str, Location]] = {}

    def carry_out(self, text: str, scope: Scope, where: Location) -> None:
        text = re.sub(r"^#?pragma\s*|\s*//.*", "", text).strip()
        vendor, rest = re.findall(r"(\S*)\s*(.*)", text)[0]
        if vendor != "braket":
            check_hint(text, scope, where)
        elif match := _UNITARY.fullmatch(rest):
            self._unitary(match[1], self._qubits(match[2], scope, where), scope, where)
        elif match := _MEASURED_RESULT.fullmatch(rest):
            self._result(match[1], match[2].strip(), scope, where)
        elif rest.startswith("noise"):
            raise FtcError("this pragma adds noise", "Remove it: ftc adds the machine's own noise.", where)
        elif rest.startswith("result"):
            raise FtcError("only a simulator can give this result", "Ask for probabilities, or measure.", where)
        elif rest != "verbatim":
            raise FtcError(
                "ftc does not know this pragma of Amazon Braket's", "Write it as gates, or remove it.", where
            )

    def _qubits(self, text: str, scope: Scope, where: Location) -> list[int]:
        if text.strip() in ("", "all"):
            return [q for register in self._builder.registers["qubit"] if not register.spare for q in register.indices]
        try:
            (barrier,) = parse(Source("", f"barrier {text};"), "qasm3").children
            return [q for operand in barrier.children[0].children for q in scope.wires(operand, "qubit").indices]
        except (FtcError, ValueError):
            raise FtcError(f"'{text.strip()}' is not a list of qubits", "Check the pragma.", where) from None

    def _unitary(self, rows: str, qubits: list[int], scope: Scope, where: Location) -> None:
        try:
            calls = parse(Source("", "".join(f"row({row});" for row in re.findall(r"\[([^][]*)\]", rows))), "qasm3")
            entries = [[scalar(scope.value(x), where) for x in arguments_of(row.children[1])] for row in calls.children]
            matrix = np.array(entries, dtype=complex)
        except (FtcError, ValueError, IndexError, OverflowError):
            raise FtcError("this is not a matrix of numbers", "Write it like [[0, 1], [1, 0]].", where) from None
        self._builder.check_distinct(qubits, where)
        self._state.emit(finished(gates_for(matrix, qubits, self._builder, where), where))

    def _result(self, kind: str, text: str, scope: Scope, where: Location) -> None:
        factors = [("z", text)]
        if kind != "probability":
            matches = [_FACTOR.fullmatch(part.strip()) for part in re.split("[@+]", _COEFFICIENT.sub("", text))]
            factors = [(match[1], match[2] or "") for match in matches if match]
            if len(factors) < len(matches):
                remedy = "It measures products of x, y, z and h. Turn the qubits to such a basis first."
                raise FtcError("ftc cannot measure this observable", remedy, where)
        for basis, targets in factors:
            for qubit in self._qubits(targets, scope, where) if basis != "i" else ():
                if self._bases.setdefault(qubit, (basis, where))[0] != basis:
                    remedy = "One run measures a qubit in one basis. Make a program for each."
                    raise FtcError("these results ask for two bases on one qubit", remedy, where)

    def finish(self) -> None:
        if not self._bases:
            return
        name = self._builder.unused_name("result")
        bits = self._builder.declare("bit", name, len(self._bases), None)
        for bit, (qubit, (basis, where)) in zip(bits.indices, sorted(self._bases.items()), strict=True):
            if basis == "h":
                self._state.emit(finished(rotate("Y", -0.25, qubit), where))
            wires = Wires("qubit", [qubit], True), Wires("bit", [bit], True)
            self._state.emit(self._builder.measure(wires[0], "Z" if basis == "h" else basis.upper(), wires[1], where))
            self._builder.notice("result", f"the results' qubits are measured at the end, into '{name}'", where)
