"""The built-in functions of OpenQASM 3."""

import cmath
import math
from collections.abc import Callable, Sequence
from typing import Any

from ftc.errors import FtcError, Location
from ftc.frontend.builder import Wires, check_count
from ftc.frontend.classical.operators import binary
from ftc.frontend.classical.state import State
from ftc.frontend.classical.values import Array, Value, Word, bits_of, boolean, from_bits, number, scalar, whole
from ftc.frontend.expressions import FUNCTIONS, checked

_REAL: dict[str, Callable[[Any], Any]] = {
    **FUNCTIONS, "arcsin": math.asin, "arccos": math.acos, "arctan": math.atan, "log": math.log,
    "floor": lambda x: float(math.floor(x)), "ceiling": lambda x: float(math.ceil(x)),
}  # fmt: skip
_COMPLEX: dict[str, Callable[[Any], Any]] = {
    "exp": cmath.exp, "sqrt": cmath.sqrt, "real": lambda z: float(z.real), "imag": lambda z: float(z.imag),
}  # fmt: skip
_OPERATORS = {"mod": "%", "pow": "**"}
NAMES = (*_REAL, "real", "imag", *_OPERATORS, "popcount", "rotl", "rotr", "sizeof")


def call_function(name: str, arguments: Sequence[Value], state: State, where: Location) -> Value:
    if name not in NAMES:
        raise FtcError(f"unknown function '{name}'", f"The functions are {', '.join(NAMES)}.", where)
    takes_two = name in (*_OPERATORS, "rotl", "rotr") or (name == "sizeof" and len(arguments) > 1)
    check_count(name, "argument", 2 if takes_two else 1, len(arguments), where)
    first = arguments[0]
    if name in _OPERATORS:
        return binary(_OPERATORS[name], first, arguments[1], where)
    if name == "sizeof":
        return _size(first, whole(arguments[1], where) if takes_two else 0, where)
    if name in ("popcount", "rotl", "rotr"):
        word = first if isinstance(first, Word) else whole(first, where)
        if name == "popcount":
            return _popcount([boolean(bit) for bit in bits_of(word)], state, where)
        if isinstance(word, int) or not word.width:
            raise FtcError(f"{name} needs a value with a width", "Cast it to bit[n] or uint[n].", where)
        bits, steps = bits_of(word), whole(arguments[1], where)
        cut = (steps if name == "rotr" else -steps) % len(bits)
        return from_bits(word.kind, bits[cut:] + bits[:cut])
    is_complex = name not in _REAL or (name in _COMPLEX and isinstance(first, complex))
    function, argument = (_COMPLEX[name], scalar(first, where)) if is_complex else (_REAL[name], number(first, where))
    result: Value = checked(lambda: function(argument), where)
    return result


def _popcount(bits: Sequence[Word], state: State, where: Location) -> Value:
    if len(bits) <= 1:
        return binary("+", bits[0], 0, where) if bits else 0
    middle = len(bits) // 2
    low, high = (_popcount(half, state, where) for half in (bits[:middle], bits[middle:]))
    return state.shortened(binary("+", low, high, where), where)


def _size(value: Value, dimension: int, where: Location) -> int:
    shape: tuple[int, ...] = ()
    if isinstance(value, Array):
        shape = value.shape
    elif isinstance(value, Wires):
        shape = (len(value),)
    elif isinstance(value, Word) and value.kind == "bit":
        shape = (value.width or 0,)
    if not 0 <= dimension < len(shape):
        raise FtcError(f"this has no dimension {dimension}", "sizeof takes an array; dimensions count from 0.", where)
    return shape[dimension]
