"""The classical types of OpenQASM 3, and the casts between them. Other front ends use them too."""

import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ftc.errors import FtcError, Location, plural
from ftc.frontend.builder import Wires
from ftc.frontend.classical.logic import Bits, constant_bits, either, num_terms, sign_extended, without_repeated_sign
from ftc.frontend.expressions import Number, checked
from ftc.logical.conditions import FALSE, TRUE, Condition

# The specification leaves the width of a type that states none to the machine.
MACHINE_WIDTH = 64
NUMBER_KINDS = ("bool", "bit", "int", "uint", "angle", "float", "complex")
_BITS_IN_AN_OPERATION, _TERMS_IN_AN_OPERATION = 128, 4
_FLOAT_FORMATS = {16: "e", 32: "f"}


class Type(NamedTuple):
    """`kind` is bool, bit, int, uint, angle, float, complex or duration."""

    kind: str
    width: int | None = None


class Word(NamedTuple):
    """A bool, bits, an integer or an angle. Its `content` is a number, or its bits if they depend on measurements.

    An `int` of no width has as many bits as it needs. Once it is known, it is a Python `int`.
    """

    kind: str
    width: int | None
    content: int | Bits


class Duration(NamedTuple):
    """`unit` is ns or dt, or is empty if only a machine's calibration would give the length."""

    amount: float
    unit: str


@dataclass(frozen=True)
class Undetermined:
    """A value other than a word that differs between the branches of an `if` on measured bits."""


@dataclass(eq=False, slots=True)
class Variable:
    """A place for a value. `age` counts the variables and local bits that were made before it."""

    type: Type
    value: "Value | None"
    is_constant: bool = True
    age: int = 0


@dataclass(frozen=True)
class Array:
    """A view of variables, with the rows of a further dimension as arrays."""

    items: "tuple[Variable | Array, ...]"

    @property
    def shape(self) -> tuple[int, ...]:
        first = self.items[0] if self.items else None
        return (len(self.items), *(first.shape if isinstance(first, Array) else ()))

    def variables(self) -> list[Variable]:
        return [v for item in self.items for v in (item.variables() if isinstance(item, Array) else [item])]


Value = int | float | complex | Word | Duration | Undetermined | Array | Wires


def wrapped(kind: str, width: int, number: int) -> Word:
    """A whole number, modulo 2 to the `width`."""
    number &= (1 << width) - 1
    return Word(kind, width, number - (1 << width) if kind == "int" and number >> (width - 1) else number)


def from_bits(kind: str, bits: Sequence[Condition]) -> Word:
    if all(bit in (TRUE, FALSE) for bit in bits):
        digits = "".join("1" if bit == TRUE else "0" for bit in reversed(bits))
        return wrapped(kind, len(bits), int(digits or "0", 2))
    return Word(kind, len(bits), tuple(bits))


def from_signed_bits(bits: Bits) -> int | Word:
    """An `int` of no width."""
    word = from_bits("int", without_repeated_sign(bits))
    return word.content if isinstance(word.content, int) else word._replace(width=None)


def boolean(condition: Condition) -> Word:
    return from_bits("bool", [condition])


def is_measured(value: Value | None) -> bool:
    return isinstance(value, Word) and not isinstance(value.content, int)


def reading_cost(value: Value) -> int:
    """The operations that working with a value counts as, beyond those for a number of the usual width."""
    if isinstance(value, Word):
        if not isinstance(value.content, int):
            return sum(map(num_terms, value.content)) // _TERMS_IN_AN_OPERATION
        return (value.width or 0) // _BITS_IN_AN_OPERATION
    if isinstance(value, Array):
        return math.prod(value.shape) // _TERMS_IN_AN_OPERATION
    return value.bit_length() // _BITS_IN_AN_OPERATION if isinstance(value, int) else 0


def signed_bits(value: int | Word) -> Bits:
    """The fewest bits that hold the value in two's complement."""
    content = value if isinstance(value, int) else value.content
    if isinstance(content, int):
        return constant_bits(content, content.bit_length() + 1)
    return without_repeated_sign(content if isinstance(value, Word) and value.kind == "int" else (*content, FALSE))


def bits_of(value: int | Word) -> Bits:
    """The bits of the value's type."""
    signed = signed_bits(value)
    width = value.width if isinstance(value, Word) else None
    return sign_extended(signed, max(MACHINE_WIDTH, len(signed)) if width is None else width)


def scalar(value: Value, where: Location | None) -> Number | complex:
    """A value that must be known before the run, as a Python number. An angle is in radians."""
    if isinstance(value, int | float | complex):
        return value
    if isinstance(value, Word) and isinstance(value.content, int):
        return math.tau * (value.content / (1 << (value.width or 0))) if value.kind == "angle" else value.content
    if isinstance(value, Word | Undetermined):
        remedy = "A schedule has fixed gates, on fixed qubits. Choose among them with `if` or `switch`."
        raise FtcError("this value depends on a measurement, and it is needed before the run", remedy, where)
    if isinstance(value, Wires):
        raise FtcError("qubits are not a number", "Measure them into bits, and use those.", where)
    if isinstance(value, Array):
        raise FtcError("an array is not a number", "Give an index for each of its dimensions.", where)
    raise FtcError("a duration is not a number", "Divide it by another duration.", where)


def number(value: Value, where: Location | None) -> Number:
    known = scalar(value, where)
    if isinstance(known, complex):
        raise FtcError("a real number is needed, not a complex one", "Take real() or imag() of it.", where)
    return known


def whole(value: Value, where: Location | None) -> int:
    known = number(value, where)
    if known != int(known):
        raise FtcError(f"a whole number is needed, not {known}", "Cast it with int().", where)
    return int(known)


def truth(value: Value, where: Location | None) -> Condition:
    if isinstance(value, Word) and not isinstance(value.content, int):
        return either(*value.content)
    return TRUE if scalar(value, where) else FALSE


def rounded(value: float, width: int | None) -> float:
    """To the precision of a `float[width]`."""
    code = _FLOAT_FORMATS.get(width or MACHINE_WIDTH)
    return float(struct.unpack(f"<{code}", struct.pack(f"<{code}", value))[0]) if code else value


def resized(kind: str, width: int, value: int | Word) -> Word:
    """The lowest bits of a value, as another type."""
    content = value if isinstance(value, int) else value.content
    if isinstance(content, int):
        return wrapped(kind, width, content)
    return from_bits(kind, sign_extended(signed_bits(value), width))


def _as_angle(width: int | None, value: Value, where: Location | None) -> Word:
    if isinstance(value, Word) and value.kind == "bit":
        if width not in (None, value.width):
            cause = f"{plural(value.width or 0, 'bit')} cannot be an angle[{width}]"
            raise FtcError(cause, "Give both one width.", where)
        return value._replace(kind="angle")
    width = width or MACHINE_WIDTH
    if isinstance(value, Word) and value.kind == "angle":
        if not isinstance(value.content, int):
            return from_bits("angle", ((FALSE,) * width + value.content)[-width:])
        turns = Fraction(value.content, 1 << (value.width or 0))
    else:
        turns = Fraction(checked(lambda: number(value, where) / math.tau, where))
    # Python rounds a tie to the even neighbour, as the specification does.
    return wrapped("angle", width, round(turns * (1 << width)))


def _as_integer(target: Type, value: Value, where: Location | None) -> int | Word:
    kind, width = target
    if isinstance(value, Word) and value.kind == "angle" and kind != "bit":
        raise FtcError(f"an angle cannot be cast to {kind}", "Cast it to bits of its width first.", where)
    if isinstance(value, Word) and value.kind in ("bit", "angle") and kind == "bit" and width is not None:
        is_cut = (value.width or 0) > width
        if is_cut or (value.kind == "angle" and value.width != width):
            cause = f"{plural(value.width or 0, 'bit')} cannot be stored in {width:,}"
            raise FtcError(cause, "Give both one width.", where)
    integer = value if isinstance(value, Word) else int(number(value, where))
    if width is not None:
        return resized(kind, width, integer)
    if kind == "uint" and (bits := signed_bits(integer))[-1] != FALSE:
        integer = resized(kind, max(MACHINE_WIDTH, len(bits)), integer)
    if isinstance(integer, int) or isinstance(integer.content, int):
        return whole(integer, where)
    return from_signed_bits(signed_bits(integer))


def _is_one_bit(value: Value, where: Location | None) -> bool:
    if isinstance(value, Word) and value.width == 1:
        return True
    if isinstance(value, Word) and is_measured(value):
        return signed_bits(value)[1:] == (FALSE,)
    return scalar(value, where) in (0, 1)


def cast(target: Type, value: Value, where: Location | None) -> Value:
    """The value as another type, by the specification's section "Casting specifics"."""
    kind, width = target
    if isinstance(value, Undetermined):
        return value
    if kind == "duration":
        if not isinstance(value, Duration):
            raise FtcError("a duration is needed here", "Give it a unit, as in 100ns.", where)
        return value
    if kind == "bool":
        return boolean(truth(value, where))
    if kind == "bit" and width is None:
        if isinstance(value, Word) and value.kind == "bit" and value.width != 1:
            raise FtcError(f"{value.width} bits cannot be stored in 1", "Index them, or cast them to bool.", where)
        if not _is_one_bit(value, where):
            cause = "a bit is 0 or 1, and this may be another number"
            raise FtcError(cause, "Take it `% 2` for its lowest bit, or cast it to bool for whether it is 0.", where)
        return from_bits("bit", [truth(value, where)])
    if kind == "float":
        return checked(lambda: rounded(float(number(value, where)), width), where)
    if kind == "complex":
        known = scalar(value, where)
        return checked(lambda: complex(rounded(float(known.real), width), rounded(float(known.imag), width)), where)
    return _as_angle(width, value, where) if kind == "angle" else _as_integer(target, value, where)
