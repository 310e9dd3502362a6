"""Evaluating the classical conditions stored in a schedule."""

from collections.abc import Iterable, Mapping

from ftc.formats.schedule import Call, Condition, Operation
from ftc.verification.stored import require


def is_true(condition: Condition | None, decided: Mapping[int, int]) -> bool:
    """Evaluate a condition, which may read only `decided` bits. None is true."""
    if condition is None:
        return True
    if condition.all is not None or condition.any is not None:
        results = [is_true(term, decided) for term in condition.all or condition.any or ()]
        return any(results) if condition.all is None else all(results)
    require(all(bit in decided for bit in condition.bits), "a branch is chosen before its decision is measured")
    return sum((decided[bit] for bit in condition.bits), condition.flip) % 2 == 1


def runs(call: Call, operation: Operation, decided: Mapping[int, int]) -> bool:
    """Whether a call of a gadget for `operation` runs on the branch given by `decided`."""
    return is_true(operation.when if call.guarded else None, decided) & is_true(call.arm, decided)


def in_program_order(calls: Iterable[Call]) -> list[Call]:
    """Calls that are in the order of time, gadget by gadget instead, and with each gadget's late Paulis at its end."""
    return sorted(calls, key=lambda call: (call.gadget, call.is_late))


def bits_of(condition: Condition | None) -> list[int]:
    if condition is None:
        return []
    return condition.bits + [bit for term in condition.all or condition.any or () for bit in bits_of(term)]
