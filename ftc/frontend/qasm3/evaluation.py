"""What an expression means."""

import math
import re
from fractions import Fraction

from lark import Token

from ftc.errors import FtcError, Location
from ftc.frontend.classical import logic
from ftc.frontend.classical.functions import call_function
from ftc.frontend.classical.operators import binary, unary
from ftc.frontend.classical.values import (
    Array,
    Duration,
    Type,
    Value,
    Word,
    bits_of,
    boolean,
    cast,
    from_bits,
    is_measured,
    number,
    reading_cost,
    rounded,
    truth,
    wrapped,
)
from ftc.frontend.expressions import checked, literal, written_decimals
from ftc.frontend.parsing import Node
from ftc.frontend.qasm3.scope import Scope, arguments_of
from ftc.logical.conditions import FALSE, TRUE, Condition

_ON_BITS = ("&", "|", "^", "<<", ">>")
_NANOSECONDS = {"ns": 1, "us": 10**3, "µs": 10**3, "\u03bcs": 10**3, "ms": 10**6, "s": 10**9}


def evaluate(node: Node, scope: Scope) -> Value:
    kind, children = node.data, node.children
    if kind == "operand":
        return scope.read(children[0], children[1:])
    where = scope.place(node)
    if kind == "number":
        return checked(lambda: literal(children[0]), where)
    if kind == "binary":
        return _chain(node, scope)
    if kind == "unary" and children[0] == "-":
        return operation("*", scope.value(children[1]), -1, scope, where)
    if kind == "unary":
        return unary(children[0], scope.value(children[1]), where)
    if kind == "cast":
        return cast(scope.type_of(children[0]), scope.value(children[1]), where)
    if kind == "function":
        if (result := scope.interpreter.call(node, scope)) is not None:
            return result
        arguments = [scope.value(argument) for argument in arguments_of(children[1])]
        return call_function(children[0], arguments, scope.interpreter.state, where)
    if kind == "membership":
        value, members = scope.value(children[0]), children[1].children[0].children
        return boolean(logic.either(*(equal(value, scope.value(member), scope, where) for member in members)))
    if kind == "measurement":
        qubits = scope.wires(children[0], "qubit").indices
        scope.interpreter.builder.spend(where, len(qubits))
        return from_bits("bit", [scope.interpreter.state.outcome("Z", (qubit,), where) for qubit in qubits])
    if kind == "concatenation":
        return _concatenated([scope.value(child) for child in children], where)
    return _literal(node, where)


def _literal(node: Node, where: Location) -> Value:
    if node.data == "array_literal":
        raise FtcError("a list in braces cannot stand here", "Give one value for each element.", where)
    if node.data == "duration_of":
        return Duration(0, "")
    text = str(node.children[0])
    if node.data == "bit_string":
        digits = text[1:-1].replace("_", "")
        if not digits or digits.strip("01"):
            raise FtcError("this is not a string of bits", "Write it with 0 and 1 only.", where)
        return Word("bit", len(digits), int(digits, 2))
    digits, unit = re.findall(r"(.*[0-9.])\s*(\D+)", text)[0]
    amount = checked(lambda: float(digits), where)
    if unit in ("im", "j"):
        return complex(0, amount)
    if unit == "dt":
        return Duration(amount, unit)
    return Duration(checked(lambda: float(Fraction(repr(amount)) * _NANOSECONDS[unit]), where), "ns")


def joined_arrays(parts: list[Value], where: Location) -> Array:
    arrays = [part for part in parts if isinstance(part, Array)]
    if len(arrays) < len(parts) or len({array.shape[1:] for array in arrays}) > 1:
        raise FtcError("these cannot be joined", "`++` joins bits, or arrays whose rows are alike.", where)
    return Array(tuple(item for array in arrays for item in array.items))


def _concatenated(parts: list[Value], where: Location) -> Value:
    words = [part for part in parts if isinstance(part, Word) and part.kind == "bit"]
    if len(words) == len(parts):
        return from_bits("bit", [bit for word in words for bit in bits_of(word)])
    return joined_arrays(parts, where)


def equal(left: Value, right: Value, scope: Scope, where: Location) -> Condition:
    """The specification's own examples compare measured bits as `int[2](c) == 3`, which is strictly never so."""
    for word, other in ((left, right), (right, left)):
        is_signed = isinstance(word, Word) and word.kind == "int" and is_measured(word)
        if isinstance(word, Word) and is_signed and isinstance(other, int) and 0 < other.bit_length() == word.width:
            signed = wrapped("int", word.width, other)
            if other > 0:
                text = f"an int[{word.width}] cannot be {other}, so it is compared with {signed.content}"
                scope.interpreter.builder.notice("signed", f"{text}, which has the same bits", where)
                return truth(binary("==", word, signed, where), where)
    return truth(binary("==", left, right, where), where)


def _chain(node: Node, scope: Scope) -> Value:
    """Operators from left to right. It takes no recursion, so a sum or a parity may have any number of terms."""
    steps = []
    while node.data == "binary":
        steps.append(node.children[1:])
        node = node.children[0]
    value = scope.value(node)
    for sign, operand in reversed(steps):
        where = scope.place(sign)
        if sign in ("&&", "||"):
            value = _logical(truth(value, where), sign, operand, scope)
        else:
            value = operation(sign, value, scope.value(operand), scope, where)
    return value


def operation(sign: str, left: Value, right: Value, scope: Scope, where: Location) -> Value:
    """`left sign right`, with a notice where it differs from the arithmetic of whole numbers."""
    builder, result = scope.interpreter.builder, binary(sign, left, right, where)
    is_tabulated = sign in ("/", "%", "**", "<<", ">>") and (is_measured(left) or is_measured(right))
    if cost := reading_cost(result) + (1 << logic.MOST_TABULATED_BITS if is_tabulated else 0):
        builder.spend(where, cost)
    a, b, found = (_known_integer(value) for value in (left, right, result))
    if a is not None and b is not None:
        if sign == "/" and b and a % b:
            builder.notice("division", "dividing whole numbers drops the remainder, so 1/2 is 0", where)
        is_sized = isinstance(left, Word) or isinstance(right, Word)
        if is_sized and sign not in _ON_BITS and found != _known_integer(binary(sign, a, b, where)):
            builder.notice("wrap", "an integer wraps around here, as it would in C99", where)
    if sign in ("==", "!=") and (is_measured(left) or is_measured(right)):
        same = boolean(equal(left, right, scope, where))
        return same if sign == "==" else unary("!", same, where)
    return scope.interpreter.state.shortened(result, where) if sign in ("+", "-") else result


def _known_integer(value: Value) -> int | None:
    content = value.content if isinstance(value, Word) and value.kind != "angle" else value
    return content if isinstance(content, int) else None


def _logical(left: Condition, sign: Token, second: Node, scope: Scope) -> Value:
    where, state = scope.place(sign), scope.interpreter.state
    if left == (FALSE if sign == "&&" else TRUE):
        return boolean(left)
    if left in (TRUE, FALSE) or not any(True for _ in second.find_data("function")):
        right = truth(scope.value(second), where)
        return boolean(logic.both(left, right) if sign == "&&" else logic.either(left, right))
    # A subroutine on the right is called only where the left leaves the answer open.
    result = state.variable(Type("bool"))

    def call() -> None:
        state.store(result, scope.value(second), where)

    def skip() -> None:
        state.store(result, int(sign == "||"), where)

    state.branch(left, *((call, skip) if sign == "&&" else (skip, call)), where=where)
    return result.value or boolean(FALSE)


def angle(node: Node, scope: Scope) -> float:
    """A gate's argument, in radians."""
    where = scope.place(node)
    radians = checked(lambda: float(number(scope.value(node), where)), where)
    places = written_decimals(node)
    if abs(radians) < 100 and radians == rounded(round(radians * 4 / math.pi) * math.pi / 4, 32):
        # This is what a float[32] makes of a multiple of pi/4.
        places = 5
    return scope.interpreter.builder.angle(radians, places, where)
