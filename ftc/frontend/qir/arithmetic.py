"""LLVM's constants and its instructions on numbers. An integer is a signed word, but for `i1`."""

import re
from collections.abc import Sequence
from typing import Any

import pyqir

from ftc.errors import FtcError
from ftc.frontend.classical.operators import binary
from ftc.frontend.classical.values import Type, Undetermined, Value, Word, cast, is_measured, resized
from ftc.frontend.expressions import checked

_SIGNS = {
    "ADD": "+", "SUB": "-", "MUL": "*", "SDIV": "/", "SREM": "%", "AND": "&", "OR": "|", "XOR": "^", "SHL": "<<",
    "ASHR": ">>", "UDIV": "/", "UREM": "%", "LSHR": ">>", "FADD": "+", "FSUB": "-", "FMUL": "*", "FDIV": "/",
    "FREM": "%",
}  # fmt: skip
_FLOAT_WIDTHS = {"half": 16, "float": 32}
_UNSIGNED = ("UDIV", "UREM", "LSHR", "ZEXT", "UI_TO_FP", "INT_TO_PTR")
_CASTS = ("ZEXT", "SEXT", "TRUNC", "SI_TO_FP", "UI_TO_FP", "FP_TO_SI", "FP_TO_UI", "FP_EXT", "FP_TRUNC", "PTR_TO_INT")
_COMPARISONS = {"EQ": "==", "NE": "!=", "GT": ">", "GE": ">=", "LT": "<", "LE": "<="}


def enum_name(member: Any) -> str:
    return str(member).rpartition(".")[2]


def type_name(llvm_type: Any) -> str:
    """As LLVM writes it. pyqir prints values, but not types."""
    return str(pyqir.Constant.null(llvm_type)).rpartition(" ")[0]


def as_type(llvm_type: Any, value: Value) -> Value:
    if isinstance(llvm_type, pyqir.IntType):
        return cast(Type("uint" if llvm_type.width == 1 else "int", llvm_type.width), value, None)
    if is_measured(value):
        return Undetermined()
    return cast(Type("float", None if llvm_type.is_double else _FLOAT_WIDTHS.get(type_name(llvm_type))), value, None)


def constant(value: Any) -> Value:
    """A pointer is the number of a qubit or of a result."""
    if isinstance(value, pyqir.IntConstant) and value.type.width > 64:
        # pyqir gives only 64 bits.
        return as_type(value.type, checked(lambda: int(str(value).split()[-1]), None))
    if isinstance(value, pyqir.IntConstant | pyqir.FloatConstant):
        return as_type(value.type, value.value)
    # pyqir's `ptr_id` crashes on other constant expressions.
    if pointer := re.fullmatch(r"ptr (?:null|inttoptr \(i\d+ (-?\d+) to ptr\))", str(value).strip()):
        return int(pointer[1] or 0)
    raise FtcError(f"ftc cannot work out the value `{str(value).strip()}`", "Compile it for the adaptive profile.")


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
    if opcode in _CASTS:
        return as_type(instruction.type, first)
    return cast(Type("int"), first, None) if opcode == "INT_TO_PTR" else None
