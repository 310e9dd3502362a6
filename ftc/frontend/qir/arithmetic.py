"""LLVM's constants and its instructions on numbers. An integer is a signed word, but for `i1`."""

import re
from collections.abc import Sequence
from typing import Any

import pyqir

from ftc.errors import FtcError
from ftc.frontend.classical.operators import binary
from ftc.frontend.classical.values import Type, Undetermined, Value, Word, cast, is_measured, number, resized

_SIGNS = {
    "ADD": "+", "SUB": "-", "MUL": "*", "SDIV": "/", "SREM": "%", "AND": "&", "OR": "|", "XOR": "^", "SHL": "<<",
    "ASHR": ">>", "UDIV": "/", "UREM": "%", "LSHR": ">>", "FADD": "+", "FSUB": "-", "FMUL": "*", "FDIV": "/",
    "FREM": "%",
}  # fmt: skip
_UNSIGNED = ("UDIV", "UREM", "LSHR", "ZEXT", "UI_TO_FP", "INT_TO_PTR")
_COMPARISONS = {"EQ": "==", "NE": "!=", "GT": ">", "GE": ">=", "LT": "<", "LE": "<="}


def enum_name(member: Any) -> str:
    return str(member).rpartition(".")[2]


def as_type(llvm_type: Any, value: Value) -> Value:
    if isinstance(llvm_type, pyqir.IntType):
        return cast(Type("uint" if llvm_type.width == 1 else "int", llvm_type.width), value, None)
    return Undetermined() if is_measured(value) or isinstance(value, Undetermined) else float(number(value, None))


def constant(value: Any) -> Value:
    """A pointer is the number of a qubit or of a result."""
    if isinstance(value, pyqir.IntConstant | pyqir.FloatConstant):
        return as_type(value.type, value.value)
    if isinstance(value.type, pyqir.PointerType) and (identifier := pyqir.ptr_id(value)) is not None:
        return identifier
    raise FtcError(f"ftc cannot work out the value `{str(value).strip()}`", "Compile it for the adaptive profile.")


def dimensions(type_text: str) -> list[int]:
    """Of a type like `[3 x [2 x i64]]`."""
    if "{" in type_text:
        raise FtcError("a structure in memory is not supported", "Compile it for the adaptive profile.")
    return [int(size) for size in re.findall(r"\[(\d+) x ", type_text)]


def _read_as(kind: str, value: Value) -> Value:
    return resized(kind, value.width, value) if isinstance(value, Word) and value.width else value


def computed(instruction: Any, opcode: str, operands: Sequence[Value]) -> Value | None:
    """The result of an instruction on numbers, or None if it is of another kind."""
    predicate = enum_name(instruction.predicate) if opcode in ("ICMP", "FCMP") else ""
    is_unsigned = opcode in _UNSIGNED or predicate.startswith("U")
    first, *others = (_read_as("uint" if is_unsigned else "int", operand) for operand in operands)
    if predicate[-2:] in _COMPARISONS:
        return as_type(instruction.type, binary(_COMPARISONS[predicate[-2:]], first, others[0], None))
    if opcode in _SIGNS:
        return as_type(instruction.type, binary(_SIGNS[opcode], first, others[0], None))
    if opcode == "FNEG":
        return binary("*", first, -1.0, None)
    if opcode in ("ZEXT", "SEXT", "TRUNC", "SI_TO_FP", "UI_TO_FP", "FP_TO_SI", "FP_TO_UI", "FP_EXT", "PTR_TO_INT"):
        return as_type(instruction.type, first)
    return cast(Type("int"), first, None) if opcode == "INT_TO_PTR" else None
