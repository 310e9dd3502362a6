"""Boolean conditions on classical bits: parities, joined by `and` and `or`."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Parity:
    """A condition that holds when the XOR of `bits` and `flip` is 1."""

    bits: tuple[int, ...] = ()
    flip: bool = False

    def __xor__(self, other: "Parity") -> "Parity":
        return Parity(tuple(sorted({*self.bits} ^ {*other.bits})), self.flip != other.flip)

    def __reduce__(self) -> str | tuple[object, ...]:
        # Passes test `when is TRUE`, so a copy or a pickle of it must be the same object.
        return "TRUE" if self is TRUE else (Parity, (self.bits, self.flip))


@dataclass(frozen=True, slots=True)
class Junction:
    """The `and` of its terms if `needs_all`, and otherwise their `or`."""

    needs_all: bool
    terms: tuple["Condition", ...]


Condition = Parity | Junction
FALSE = Parity()
TRUE = Parity(flip=True)


def negate(condition: Condition) -> Condition:
    if isinstance(condition, Parity):
        return condition ^ TRUE
    return Junction(not condition.needs_all, tuple(map(negate, condition.terms)))


def join(terms: Iterable[Condition], *, needs_all: bool) -> Condition:
    """The `and` or the `or` of the terms, without constants and duplicates."""
    neutral, absorbing = (TRUE, FALSE) if needs_all else (FALSE, TRUE)
    kept = tuple(dict.fromkeys(term for term in terms if term != neutral))
    if absorbing in kept:
        return absorbing
    if len(kept) <= 1:
        return kept[0] if kept else neutral
    return Junction(needs_all, kept)


def equals(bits: Iterable[int], value: int) -> Condition:
    """The condition that the bits, least significant first, equal `value`."""
    terms = [Parity((bit,), not value >> place & 1) for place, bit in enumerate(bits)]
    return FALSE if value >> len(terms) else join(terms, needs_all=True)


def substitute(condition: Condition, replace: Callable[[Parity], Condition]) -> Condition:
    """The condition with `replace` applied to each of its parities."""
    if isinstance(condition, Parity):
        return replace(condition)
    return join([substitute(term, replace) for term in condition.terms], needs_all=condition.needs_all)


def bits_read(condition: Condition) -> Iterator[int]:
    if isinstance(condition, Parity):
        yield from condition.bits
    else:
        for term in condition.terms:
            yield from bits_read(term)


def holds(condition: Condition, values: Mapping[int, int]) -> bool:
    """Evaluate a condition. A bit that was never written is 0."""
    if isinstance(condition, Parity):
        return sum((values.get(bit, 0) for bit in condition.bits), condition.flip) % 2 == 1
    results = (holds(term, values) for term in condition.terms)
    return all(results) if condition.needs_all else any(results)
