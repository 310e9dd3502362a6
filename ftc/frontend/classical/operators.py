"""The operators of OpenQASM 3, by its chapter "Classical instructions"."""

import math
import operator
from collections.abc import Callable
from typing import Any

from ftc.errors import FtcError, Location
from ftc.frontend.classical import logic
from ftc.frontend.classical.values import (
    MACHINE_WIDTH,
    Duration,
    Type,
    Undetermined,
    Value,
    Word,
    bits_of,
    boolean,
    cast,
    from_bits,
    from_signed_bits,
    is_measured,
    resized,
    scalar,
    signed_bits,
    truth,
    whole,
)
from ftc.frontend.expressions import checked, power
from ftc.limits import exceeded, limit
from ftc.logical.conditions import FALSE, Condition, bits_read, holds, negate

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "==": operator.eq, "!=": operator.ne, "<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge,
}  # fmt: skip
_BITWISE: dict[str, Callable[[Condition, Condition], Condition]] = {"&": logic.both, "|": logic.either, "^": logic.xor}
_ON_SIGNED_BITS = {"+": logic.add, "-": logic.subtract, "*": logic.multiply}
# As in C99, narrower integers are promoted before arithmetic, so they do not wrap until they are stored.
_PROMOTED_WIDTH = 32
# A truth table gives about one term for so many rows.
_ROWS_FOR_A_TERM = 2


def _quotient(a: int, b: int) -> int:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


_ON_REALS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "%": math.fmod, "**": power,
}  # fmt: skip
_ON_INTEGERS: dict[str, Callable[[Any, Any], Any]] = {
    **_ON_REALS, "/": _quotient, "%": lambda a, b: a - _quotient(a, b) * b,
    "&": operator.and_, "|": operator.or_, "^": operator.xor, ">>": operator.rshift,
    "<<": lambda a, b: a * power(2, b) if b >= 0 else a << b,
}  # fmt: skip


def binary(sign: str, left: Value, right: Value, where: Location | None) -> Value:
    """`left sign right`, for any operator but `&&` and `||`."""
    if isinstance(left, Undetermined) or isinstance(right, Undetermined):
        return Undetermined()
    if isinstance(left, Duration) or isinstance(right, Duration):
        return _on_durations(sign, left, right, where)
    if _is_angle(left) or _is_angle(right):
        return _on_angles(sign, left, right, where)
    if isinstance(left, int | Word) and isinstance(right, int | Word):
        return _on_integers(sign, left, right, where)
    if sign in COMPARISONS and isinstance(right, float) and is_measured(left):
        # Twice a whole number is even, so an odd one stands for whatever lies between two of them.
        doubled = binary("*", cast(Type("int"), left, where), 2, where)
        return binary(sign, doubled, math.floor(right) + math.ceil(right), where)
    if sign in COMPARISONS and isinstance(left, float) and is_measured(right):
        return binary(sign.translate(str.maketrans("<>", "><")), right, left, where)
    return _on_reals(sign, left, right, where)


def unary(sign: str, value: Value, where: Location | None) -> Value:
    if sign == "!":
        return boolean(negate(truth(value, where)))
    if sign == "~" and isinstance(value, Word) and value.width is not None:
        return from_bits(value.kind, [negate(bit) for bit in bits_of(value)])
    if sign == "~":
        return binary("^", value, -1, where)
    return binary("*", value, -1 if sign == "-" else 1, where)


def _is_angle(value: Value) -> bool:
    return isinstance(value, Word) and value.kind == "angle"


def _on_reals(sign: str, left: Value, right: Value, where: Location | None) -> Value:
    a, b = scalar(left, where), scalar(right, where)
    is_complex = isinstance(a, complex) or isinstance(b, complex)
    if is_complex and sign not in ("+", "-", "*", "/", "**", "==", "!="):
        raise FtcError(f"`{sign}` does not take complex numbers", "Take real() or imag() of them.", where)
    if sign in COMPARISONS:
        return Word("bool", 1, int(COMPARISONS[sign](a, b)))
    if sign not in _ON_REALS:
        return _on_integers(sign, whole(a, where), whole(b, where), where)
    result: Value = checked(lambda: a**b if is_complex and sign == "**" else _ON_REALS[sign](a, b), where)
    return result


def _on_durations(sign: str, left: Value, right: Value, where: Location | None) -> Value:
    if isinstance(left, Duration) and isinstance(right, Duration):
        unit = left.unit if left.unit == right.unit else ""
        if sign in ("+", "-"):
            return Duration(_ON_REALS[sign](left.amount, right.amount), unit)
        if not unit:
            raise FtcError("these durations depend on a machine's calibration", "Give both in one unit.", where)
        if sign == "/" or sign in COMPARISONS:
            return _on_reals(sign, left.amount, right.amount, where)
    elif isinstance(left, Duration) and sign in ("*", "/"):
        return Duration(scalar(_on_reals(sign, left.amount, right, where), where).real, left.unit)
    elif isinstance(right, Duration) and sign == "*":
        return _on_durations(sign, right, left, where)
    raise FtcError(f"`{sign}` does not take a duration here", "Durations are added, scaled and divided.", where)


def _on_angles(sign: str, left: Value, right: Value, where: Location | None) -> Value:
    """An angle acts as the unsigned integer that its bits spell. What the specification leaves out is in radians."""
    width = max(side.width or 0 for side in (left, right) if isinstance(side, Word) and side.kind == "angle")
    angle, has_two_angles = Type("angle", width), _is_angle(left) and _is_angle(right)

    def steps(value: Value) -> Word:
        word = cast(angle, value, where)
        assert isinstance(word, Word)
        return word._replace(kind="bit")

    result: Value | None = None
    if sign in ("==", "!=") or (has_two_angles and (sign in COMPARISONS or sign == "/")):
        return _on_integers(sign, steps(left), steps(right), where)
    if sign in ("+", "-", "&", "|", "^"):
        result = _on_integers(sign, steps(left), steps(right), where)
    elif sign in ("*", "/", "<<", ">>") and not _is_angle(right) and isinstance(right, int | Word):
        result = _on_integers(sign, steps(left), right, where)
    elif sign == "*" and not _is_angle(left) and isinstance(left, int | Word):
        result = _on_integers(sign, steps(right), left, where)
    return resized("angle", width, result) if isinstance(result, int | Word) else _on_reals(sign, left, right, where)


def _result_type(sign: str, left: int | Word, right: int | Word) -> Type | None:
    """The type to which a result wraps, or None if it is exact."""
    sized = [side for side in (left, right) if isinstance(side, Word) and side.width is not None]
    if not sized or (sign in ("<<", ">>") and sized[0] is not left):
        return None
    if sign in ("<<", ">>"):
        return Type(sized[0].kind, sized[0].width)
    widest = max(sized, key=lambda word: (word.width, ["bool", "bit", "int", "uint"].index(word.kind)))
    width = widest.width or 0
    if sign in _BITWISE:
        numbers = [side for side in (left, right) if isinstance(side, int)]
        fits = len(sized) == 2 or any(resized(widest.kind, width, n).content == n for n in numbers)
        return Type(widest.kind, width) if fits else None
    if len(sized) == 2 and width >= _PROMOTED_WIDTH and widest.kind != "bit":
        return Type(widest.kind, width)
    return None


def _width(value: int | Word) -> int:
    if isinstance(value, int):
        return max(MACHINE_WIDTH, value.bit_length())
    return value.width or len(bits_of(value))


def _converted(left: int | Word, right: int | Word) -> tuple[int | Word, int | Word]:
    """As in C99, a `uint` that is not promoted gives its type to an operand that is no wider."""
    widths = [side.width or 0 for side in (left, right) if isinstance(side, Word) and side.kind == "uint"]
    width = max(widths, default=0)
    if width < _PROMOTED_WIDTH or max(_width(left), _width(right)) > width:
        return left, right
    return resized("uint", width, left), resized("uint", width, right)


def _on_integers(sign: str, left: int | Word, right: int | Word, where: Location | None) -> Value:
    if sign not in ("<<", ">>", "**"):
        left, right = _converted(left, right)
    if sign in COMPARISONS:
        return _compared(sign, left, right, where)
    kind, width = _result_type(sign, left, right) or (None, None)
    if sign == "<<" and width is not None and not is_measured(right):
        right = min(width, whole(right, where))
    result: Value
    if is_measured(left) or is_measured(right):
        result = _on_measured(sign, left, right, where)
    else:
        a, b = (side if isinstance(side, int) else side.content for side in (left, right))
        result = checked(lambda: _ON_INTEGERS[sign](a, b), where)
    return resized(kind, width, result) if kind and width is not None and isinstance(result, int | Word) else result


def _compared(sign: str, left: int | Word, right: int | Word, where: Location | None) -> Word:
    if not is_measured(left) and not is_measured(right):
        return Word("bool", 1, int(COMPARISONS[sign](scalar(left, where), scalar(right, where))))
    a, b = signed_bits(left), signed_bits(right)
    if sign in ("==", "!="):
        return boolean(logic.equal(a, b) if sign == "==" else negate(logic.equal(a, b)))
    is_less = logic.less(a, b) if sign in ("<", ">=") else logic.less(b, a)
    return boolean(negate(is_less) if "=" in sign else is_less)


def _on_measured(sign: str, left: int | Word, right: int | Word, where: Location | None) -> int | Word:
    a, b = signed_bits(left), signed_bits(right)
    if sign in _BITWISE:
        return from_signed_bits(tuple(_BITWISE[sign](*pair) for pair in logic.paired(a, b)))
    if sign in ("<<", ">>") and not is_measured(right):
        shift = whole(right, where)
        checked(lambda: _ON_INTEGERS[sign](1, shift), where)
        return from_signed_bits((FALSE,) * shift + a if sign == "<<" else a[shift:] or a[-1:])
    if sign in ("/", "%") and a[-1] == FALSE and not is_measured(right):
        divisor = whole(right, where)
        if divisor > 0 and divisor.bit_count() == 1:
            shift = divisor.bit_length() - 1
            return from_signed_bits((*(a[shift:] if sign == "/" else a[:shift]), FALSE))
    read = tuple(sorted({bit for condition in (*a, *b) for bit in bits_read(condition)}))
    if sign in _ON_SIGNED_BITS:
        return from_signed_bits(_ON_SIGNED_BITS[sign](a, b))
    if len(read) > logic.MOST_TABULATED_BITS:
        cause = f"`{sign}` on more than {logic.MOST_TABULATED_BITS} measured bits is not supported"
        raise FtcError(cause, "Any number of them can be added, compared, shifted, and joined by logic.", where)
    results = []
    for row in range(1 << len(read)):
        outcome = {bit: row >> place & 1 for place, bit in enumerate(read)}
        results.append(whole(_on_integers(sign, _evaluated(a, outcome), _evaluated(b, outcome), where), where))
    width = max(result.bit_length() for result in results) + 1
    if width * len(results) > _ROWS_FOR_A_TERM * limit("condition_terms"):
        raise exceeded("condition_terms", "this function of measured bits is too large", where)
    tables = (sum((result >> place & 1) << row for row, result in enumerate(results)) for place in range(width))
    return from_signed_bits(tuple(logic.from_truth_table(table, read) for table in tables))


def _evaluated(bits: logic.Bits, outcome: dict[int, int]) -> int:
    unsigned = sum(holds(bit, outcome) << place for place, bit in enumerate(bits))
    return unsigned - (holds(bits[-1], outcome) << len(bits))
