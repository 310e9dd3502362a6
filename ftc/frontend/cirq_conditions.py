"""Cirq's classical conditions. To Cirq a key is a number whose first measured qubit is the highest bit."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import cirq
import sympy

from ftc.errors import FtcError, Location
from ftc.frontend.classical import logic
from ftc.frontend.classical.operators import binary
from ftc.frontend.classical.values import Value, Word, boolean, from_bits, truth
from ftc.logical.conditions import Condition, bits_read, holds, negate

# The results of each measurement of a key, in the order of its qubits.
Records = dict[Any, list[list[Condition]]]

_ARITHMETIC = {sympy.Add: "+", sympy.Mul: "*", sympy.Pow: "**"}
_LOGIC: dict[type, Callable[[Condition, Condition], Condition]] = {
    sympy.And: logic.both,
    sympy.Or: logic.either,
    sympy.Xor: logic.xor,
}


def condition_of(control: Any, records: Records, where: Location | None) -> Condition:
    if isinstance(control, cirq.KeyCondition):
        return logic.either(*_results(records, control.key, control.index, where))
    if isinstance(control, cirq.BitMaskKeyCondition):
        value: Value = _number(_results(records, control.key, control.index, where))
        if control.bitmask is not None:
            value = binary("&", value, control.bitmask, where)
        return truth(binary("==" if control.equal_target else "!=", value, control.target_value, where), where)
    if isinstance(control, cirq.SympyCondition):
        try:
            return truth(_value(control.expr, records, where), where)
        except FtcError:
            if (tabulated := _tabulated(control, records, where)) is None:
                raise
            return tabulated
    raise FtcError(f"ftc does not know the condition {control}", "Write it as a cirq.SympyCondition.", where)


def _tabulated(control: Any, records: Records, where: Location | None) -> Condition | None:
    """Any condition on a few bits, by asking Cirq about each outcome. None if there are more, or if Cirq fails."""
    results = {key: _results(records, key, -1, where) for key in control.keys}
    bits = tuple(sorted({bit for key in results for result in results[key] for bit in bits_read(result)}))
    if len(bits) > logic.MOST_TABULATED_BITS:
        return None
    table = 0
    for row in range(1 << len(bits)):
        outcome, store = {bit: row >> place & 1 for place, bit in enumerate(bits)}, cirq.ClassicalDataDictionaryStore()
        for key, values in results.items():
            digits = [int(holds(value, outcome)) for value in values]
            store.record_measurement(key, digits, cirq.LineQubit.range(len(values)))
        try:
            table |= bool(control.resolve(store)) << row
        except (TypeError, ValueError, IndexError, ZeroDivisionError):
            return None
    return logic.from_truth_table(table, bits)


def _results(records: Records, key: Any, index: int, where: Location | None) -> list[Condition]:
    measurements = records.get(key, [])
    if not -len(measurements) <= index < len(measurements):
        raise FtcError(f"the key '{key}' is read before it is measured", "Measure it first.", where)
    return measurements[index]


def _number(results: list[Condition]) -> Word:
    return from_bits("bit", results[::-1])


def _value(node: Any, records: Records, where: Location | None) -> Value:
    if node in (sympy.true, sympy.false):
        return int(bool(node))
    if node.is_number:
        return int(node) if node == int(node) else float(node)
    if isinstance(node, sympy.Indexed | sympy.Symbol):
        name = node.base.name if isinstance(node, sympy.Indexed) else node.name
        results = _results(records, cirq.MeasurementKey.parse_serialized(name), -1, where)
        if isinstance(node, sympy.Symbol):
            return _number(results)
        if node.indices[0].is_Integer and -len(results) <= node.indices[0] < len(results):
            return _number([results[int(node.indices[0])]])
    else:
        parts = [_value(argument, records, where) for argument in node.args]
        if isinstance(node, sympy.Rel):
            return binary(node.rel_op, parts[0], parts[1], where)
        if node.func in _ARITHMETIC:
            return reduce(lambda left, right: binary(_ARITHMETIC[node.func], left, right, where), parts)
        if node.func in _LOGIC:
            return boolean(reduce(_LOGIC[node.func], (truth(part, where) for part in parts)))
        if node.func is sympy.Not:
            return boolean(negate(truth(parts[0], where)))
        if node.func is sympy.Mod:
            # The remainder has the divisor's sign.
            return binary("%", binary("+", binary("%", parts[0], parts[1], where), parts[1], where), parts[1], where)
    raise FtcError(f"ftc cannot work out `{node}` in a condition", "Use comparisons, logic, +, -, * and Mod.", where)
