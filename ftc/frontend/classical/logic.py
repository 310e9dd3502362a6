"""Boolean logic and binary arithmetic on conditions. A number is its bits in two's complement, the lowest first."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, reduce
from operator import and_, or_
from operator import xor as integer_xor

from ftc.limits import exceeded, limit
from ftc.logical.conditions import FALSE, TRUE, Condition, Parity, bits_read, join, negate

Bits = tuple[Condition, ...]

# A function of up to this many bits is worked out as a truth table.
MOST_TABULATED_BITS = 8


def both(*terms: Condition) -> Condition:
    return join(terms, needs_all=True)


def either(*terms: Condition) -> Condition:
    return join(terms, needs_all=False)


def num_terms(condition: Condition) -> int:
    return 1 if isinstance(condition, Parity) else sum(map(num_terms, condition.terms))


def _truth_table(condition: Condition, columns: Mapping[int, int], all_rows: int) -> int:
    if isinstance(condition, Parity):
        return reduce(integer_xor, (columns[bit] for bit in condition.bits), all_rows if condition.flip else 0)
    tables = (_truth_table(term, columns, all_rows) for term in condition.terms)
    return reduce(and_ if condition.needs_all else or_, tables)


@lru_cache(maxsize=4096)
def from_truth_table(table: int, bits: tuple[int, ...]) -> Condition:
    """The condition that holds where `table` has a 1. Bit k of a row's number is the value of `bits[k]`."""
    if not bits:
        return TRUE if table else FALSE
    half = 1 << (len(bits) - 1)
    low, high = table & ((1 << half) - 1), table >> half
    if_zero, if_one = from_truth_table(low, bits[:-1]), from_truth_table(high, bits[:-1])
    last = Parity(bits[-1:])
    if low == high:
        return if_zero
    if isinstance(if_zero, Parity) and if_one == negate(if_zero):
        return if_zero ^ last
    if not low & ~high:
        return either(if_zero, both(if_one, last))
    if not high & ~low:
        return either(if_one, both(if_zero, negate(last)))
    return either(both(if_zero, negate(last)), both(if_one, last))


@lru_cache
def _columns(num_bits: int) -> list[int]:
    return [sum(1 << row for row in range(1 << num_bits) if row >> place & 1) for place in range(num_bits)]


def simplified(condition: Condition) -> Condition:
    """The condition, or a shorter form of it if it reads few bits."""
    if isinstance(condition, Parity):
        return condition
    bits = tuple(sorted({*bits_read(condition)}))
    if len(bits) > MOST_TABULATED_BITS:
        return condition
    columns = dict(zip(bits, _columns(len(bits)), strict=True))
    rebuilt = from_truth_table(_truth_table(condition, columns, (1 << (1 << len(bits))) - 1), bits)
    return min(condition, rebuilt, key=num_terms)


def choose(condition: Condition, if_true: Condition, if_false: Condition) -> Condition:
    if if_true == if_false:
        return if_true
    chosen = simplified(either(both(condition, if_true), both(negate(condition), if_false)))
    if num_terms(chosen) > limit("condition_terms"):
        raise exceeded("condition_terms", "this function of measured bits is too large")
    return chosen


def xor(first: Condition, second: Condition) -> Condition:
    if isinstance(first, Parity) and isinstance(second, Parity):
        return first ^ second
    return choose(first, negate(second), second)


def constant_bits(number: int, width: int) -> Bits:
    digits = format(number & ((1 << width) - 1), f"0{width}b") if width else ""
    return tuple(TRUE if digit == "1" else FALSE for digit in reversed(digits))


def sign_extended(bits: Bits, width: int) -> Bits:
    return bits[:width] + bits[-1:] * (width - len(bits))


def paired(first: Bits, second: Bits, extra_bits: int = 0) -> list[tuple[Condition, Condition]]:
    width = max(len(first), len(second)) + extra_bits
    return list(zip(sign_extended(first, width), sign_extended(second, width), strict=True))


def equal(first: Bits, second: Bits) -> Condition:
    return both(*(negate(xor(a, b)) for a, b in paired(first, second)))


def less(first: Bits, second: Bits) -> Condition:
    *pairs, (first_sign, second_sign) = paired(first, second)
    return _unsigned_less([*pairs, (second_sign, first_sign)])


def _unsigned_less(pairs: Sequence[tuple[Condition, Condition]]) -> Condition:
    # By halves, so that the condition's depth grows only with the logarithm of the width.
    if len(pairs) == 1:
        return both(negate(pairs[0][0]), pairs[0][1])
    low, high = pairs[: len(pairs) // 2], pairs[len(pairs) // 2 :]
    is_tied = both(*(either(negate(a), b) for a, b in high))
    return either(_unsigned_less(high), both(is_tied, _unsigned_less(low)))


def add(first: Bits, second: Bits, carry: Condition = FALSE) -> Bits:
    total = []
    for a, b in paired(first, second, extra_bits=1):
        differ = xor(a, b)
        total.append(xor(differ, carry))
        carry = simplified(either(both(a, b), both(differ, carry)))
    return without_repeated_sign(tuple(total))


def subtract(first: Bits, second: Bits) -> Bits:
    return add(first, tuple(map(negate, second)), TRUE)


def multiply(first: Bits, second: Bits) -> Bits:
    if len(first) * len(second) > limit("condition_terms"):
        raise exceeded("condition_terms", "this product of measured bits is too large")
    total: Bits = (FALSE,)
    for place, bit in enumerate(second):
        if bit != FALSE:
            row = (FALSE,) * place + tuple(both(other, bit) for other in first)
            total = subtract(total, row) if place == len(second) - 1 else add(total, row)
    return total


def without_repeated_sign(bits: Bits) -> Bits:
    width = len(bits)
    while width > 1 and bits[width - 1] == bits[width - 2]:
        width -= 1
    return bits[:width]
