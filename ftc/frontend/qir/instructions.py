"""QIR's quantum instructions and its runtime functions."""

from collections.abc import Sequence
from itertools import groupby

from ftc.errors import FtcError, Location
from ftc.frontend.builder import check_count
from ftc.frontend.classical.operators import binary
from ftc.frontend.classical.state import State
from ftc.frontend.classical.values import (
    Type,
    Value,
    Variable,
    Word,
    bits_of,
    boolean,
    cast,
    number,
    truth,
    whole,
)
from ftc.frontend.standard_gates import STANDARD_GATES
from ftc.limits import exceeded, limit
from ftc.logical.angles import decimals

_GATES = {
    **{f"{name}__body": name for name in ("x", "y", "z", "h", "s", "t", "sx", "cx", "cy", "cz", "swap", "ccx", "ccz")},
    **{f"{name}__body": name for name in ("rx", "ry", "rz", "rxx", "ryy", "rzz")},
    "cnot__body": "cx",
    "s__adj": "sdg",
    "t__adj": "tdg",
    "sx__adj": "sxdg",
    "i__body": "id",
    "id__body": "id",
}
_MEASUREMENTS = ("m__body", "mz__body", "mresetz__body")
# These give the outputs a shape, or set the machine up.
_SILENT = ("initialize", "array_record_output", "tuple_record_output")


def _from_the_start(kind: Type, value: Value | None) -> Variable:
    return Variable(kind, value, is_constant=False, age=-1)


class Instructions:
    """The outputs are the values that are recorded, or every result if none is."""

    def __init__(self, state: State, num_qubits: int) -> None:
        self._state, self._builder, self._num_qubits = state, state.builder, num_qubits
        self._results: dict[int, Variable] = {}
        self._records: list[Variable] = []
        self._num_recorded = _from_the_start(Type("int"), 0)

    def call(self, name: str, arguments: Sequence[Value], where: Location) -> Value | None:
        short = name.removeprefix("__quantum__qis__").removeprefix("__quantum__rt__")
        if short in _GATES:
            gate = STANDARD_GATES[_GATES[short]]
            check_count(name, "argument", gate.parameters + gate.qubits, len(arguments), where)
            numbers = (float(number(argument, where)) for argument in arguments[: gate.parameters])
            angles = [self._builder.angle(radians, decimals(repr(radians)), where) for radians in numbers]
            self._state.body += self._builder.standard(gate, angles, self._qubits(arguments[gate.parameters :]), where)
        elif short in _MEASUREMENTS and len(arguments) == 2:
            qubits = self._qubits(arguments[:1])
            self._state.store(self._result(arguments[1]), boolean(self._state.outcome("Z", qubits, where)), where)
            if short == "mresetz__body":
                self._state.body += self._builder.reset(qubits, "Z", where)
        elif short == "reset__body":
            self._state.body += self._builder.reset(self._qubits(arguments), "Z", where)
        elif short == "barrier__body":
            self._state.body += self._builder.barrier(self._qubits(arguments) or range(self._num_qubits), where)
        elif short in ("read_result", "read_result__body") and arguments:
            return self._result(arguments[0]).value
        elif short == "result_record_output" and arguments:
            self._record(Type("bit"), self._result(arguments[0]).value or 0, where)
        elif short in ("bool_record_output", "int_record_output") and arguments:
            self._record(Type("bit") if short[0] == "b" else Type("int", 64), arguments[0], where)
        elif short == "double_record_output" and arguments:
            number(arguments[0], where)
            self._builder.notice("output", "a recorded float is known before the run, so it is no output", where)
        elif short not in _SILENT:
            remedy = "Compile the program for the base or the adaptive profile, with QIR's usual gates."
            raise FtcError(f"'{name}' is not a function of those profiles that ftc knows", remedy, where)
        return None

    def _qubits(self, arguments: Sequence[Value]) -> tuple[int, ...]:
        qubits = tuple(whole(argument, None) for argument in arguments)
        if not all(0 <= qubit < limit("qubits") for qubit in qubits):
            raise exceeded("qubits", "a qubit's number is too large")
        self._num_qubits = max([self._num_qubits, *(qubit + 1 for qubit in qubits)])
        if len({*qubits}) < len(qubits):
            raise FtcError("a qubit is used twice in one operation", "Give different qubits.")
        return qubits

    def _result(self, pointer: Value) -> Variable:
        return self._results.setdefault(whole(pointer, None), _from_the_start(Type("bit"), Word("bit", 1, 0)))

    def _record(self, kind: Type, value: Value, where: Location) -> None:
        position = self._num_recorded.value
        if position == len(self._records):
            self._records.append(_from_the_start(kind, cast(kind, 0, where)))
        if not isinstance(position, int) or self._records[position].type != kind:
            cause = "the shape of the outputs depends on a measurement"
            raise FtcError(cause, "Record the same outputs on every path.", where)
        self._state.store(self._records[position], value, where)
        self._state.put(self._num_recorded, binary("+", position, 1, where))

    def declare_registers(self, where: Location) -> None:
        """Each run of recorded bits is a register, and so is each recorded integer."""
        builder = self._builder
        builder.declare("qubit", "q", self._num_qubits, where)
        outputs = self._records or [self._results[index] for index in sorted(self._results)]
        groups: list[tuple[str, list[Variable]]] = []
        for kind, run in groupby(outputs, key=lambda variable: variable.type.kind):
            variables = list(run)
            groups += [("c", variables)] if kind == "bit" else [("n", [variable]) for variable in variables]
        for index, (name, variables) in enumerate(groups):
            words = (variable.value for variable in variables)
            bits = [bit for w in words for bit in (bits_of(w) if isinstance(w, Word) else [truth(w or 0, where)])]
            register = builder.declare("bit", name if len(groups) == 1 else f"{name}{index}", len(bits), where)
            self._state.write(register.indices, bits, where)
