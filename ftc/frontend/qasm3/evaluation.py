"""What an expression means."""

import math
import re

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
    rounded,
    truth,
    wrapped,
)
from ftc.frontend.expressions import checked, literal, written_decimals
from ftc.frontend.parsing import Node
from ftc.frontend.qasm3.scope import Scope, arguments_of
from ftc.logical.conditions import FALSE, TRUE, Condition

_SECONDS = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "\u03bcs": 1e-6, "ms": 1e-3, "s": 1.0}


def evaluate(node: Node, scope: Scope) -> Value:
    kind, children = node.data, node.children
    if kind == "operand":
        return scope.read(children[0], children[1:])
    where = scope.place(node)
    if kind == "number":
        return checked(lambda: literal(children[0]), where)
    if kind == "binary":
        return _logical(node, scope) if children[1] in ("&&", "||") else _binary(node, scope)
    if kind == "unary":
        return unary(children[0], scope.value(children[1]), where)
    if kind == "cast":
        return cast(scope.type_of(children[0]), scope.value(children[1]), where)
    if kind == "function":
        if (result := scope.interpreter.call(node, scope)) is not None:
            return result
        return call_function(children[0], [scope.value(argument) for argument in arguments_of(children[1])], where)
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
    return Duration(amount, unit) if unit == "dt" else Duration(amount * _SECONDS[unit], "s")


def _concatenated(parts: list[Value], where: Location) -> Value:
    arrays = [part for part in parts if isinstance(part, Array)]
    words = [part for part in parts if isinstance(part, Word) and part.kind == "bit"]
    if len(arrays) == len(parts) and len({array.shape[1:] for array in arrays}) == 1:
        return Array(tuple(item for array in arrays for item in array.items))
    if len(words) == len(parts):
        return from_bits("bit", [bit for word in words for bit in bits_of(word)])
    raise FtcError("these cannot be joined", "`++` joins bits, or arrays whose rows are alike.", where)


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


def _binary(node: Node, scope: Scope) -> Value:
    first, sign, second = node.children
    where, left, right = scope.place(sign), scope.value(first), scope.value(second)
    if sign in ("==", "!="):
        same = boolean(equal(left, right, scope, where))
        return same if sign == "==" else unary("!", same, where)
    result = binary(sign, left, right, where)
    is_whole = isinstance(result, int) or (isinstance(result, Word) and not is_measured(result))
    if sign == "/" and is_whole and truth(binary("!=", binary("*", result, right, where), left, where), where) == TRUE:
        scope.interpreter.builder.notice("division", "dividing whole numbers drops the remainder, so 1/2 is 0", where)
    return result


def _logical(node: Node, scope: Scope) -> Value:
    first, sign, second = node.children
    where, state = scope.place(sign), scope.interpreter.state
    left = truth(scope.value(first), where)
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
