"""The statements that a front end has read so far, and what its bits and variables hold at that point."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache

from ftc.errors import Location
from ftc.frontend.builder import Builder, Wires, assignment
from ftc.frontend.classical import logic
from ftc.frontend.classical.local_bits import FIRST_LOCAL, with_local_register
from ftc.frontend.classical.values import (
    NUMBER_KINDS,
    Type,
    Undetermined,
    Value,
    Variable,
    Word,
    bits_of,
    cast,
    from_bits,
    from_signed_bits,
    signed_bits,
)
from ftc.frontend.multi_controlled_runs import with_recognised_runs
from ftc.limits import exceeded, limit
from ftc.logical.conditions import FALSE, TRUE, Condition, Parity, bits_read, substitute
from ftc.logical.program import Program
from ftc.logical.statements import If, Op, Statement, is_pauli

# A bit's number, or a variable.
Cell = int | Variable
Content = Condition | Value | None

# A longer condition is stored in a bit before a variable holds it, so that conditions do not grow without end.
_MOST_HELD_TERMS = 32


class State:
    """A bit is known, or stands for itself. A variable holds conditions on copies of bits, which never change."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self.body: list[Statement] = []
        self._bits: dict[int, Condition] = {}
        self._copies: set[int] = set()
        self._age = 0
        self._has_local_bits = False
        # For each open recording: the age at its start, and the earlier content of what has changed since.
        self._recordings: list[tuple[int, dict[Cell, Content]]] = []

    def _get(self, cell: Cell) -> Content:
        return self._bits.get(cell, FALSE) if isinstance(cell, int) else cell.value

    def put(self, cell: Cell, content: Content) -> None:
        """Change what a cell is known to hold. No statement is written."""
        self._record(cell, self._get(cell))
        if isinstance(cell, int):
            self._bits[cell] = content  # type: ignore[assignment]
        else:
            cell.value = content  # type: ignore[assignment]

    def _record(self, cell: Cell, earlier: Content) -> None:
        if self._recordings:
            start, changes = self._recordings[-1]
            if (cell - FIRST_LOCAL if isinstance(cell, int) else cell.age) < start:
                changes.setdefault(cell, earlier)

    def attempt(self, run: Callable[[], object]) -> tuple[list[Statement], dict[Cell, Content]]:
        """The statements that `run` writes, and the cells that it changes. Both are then undone."""
        earlier: dict[Cell, Content] = {}
        self._recordings.append((self._age, earlier))
        with self.collected() as body:
            run()
        changes = {cell: self._get(cell) for cell, content in earlier.items() if self._get(cell) != content}
        for cell in changes:
            self.put(cell, earlier[cell])
        self._recordings.pop()
        return body, changes

    @contextmanager
    def collected(self) -> Iterator[list[Statement]]:
        outer, self.body = self.body, []
        try:
            yield self.body
        finally:
            self.body = outer

    def emit(self, statements: Iterable[Statement]) -> None:
        """Add gates, resets and measurements."""
        for statement in statements:
            self.body.append(statement)
            if isinstance(statement, Op) and statement.bit is not None:
                self.put(statement.bit, Parity((statement.bit,)))

    # Bits

    def _new_bits(self, count: int) -> range:
        self._age += count
        self._has_local_bits = True
        return range(FIRST_LOCAL + self._age - count, FIRST_LOCAL + self._age)

    def local_bits(self, size: int | None, where: Location | None) -> Wires:
        """Bits that start at 0, also in each pass of a loop, and are not among the outputs."""
        self.builder.spend(where, 1 if size is None else size)
        bits = self._new_bits(1 if size is None else size)
        self.body += (assignment(bit, FALSE, where) for bit in bits)
        return Wires("bit", bits, size is None)

    def outcome(self, paulis: str, qubits: tuple[int, ...], where: Location | None) -> Condition:
        """Measure a Pauli product into a local bit that nothing else writes."""
        self.builder.use(qubits, 1, where)
        (bit,) = self._new_bits(1)
        self._copies.add(bit)
        self.body.append(Op("measure", qubits, paulis, bit=bit, where=where))
        return Parity((bit,))

    def read(self, bits: Sequence[int]) -> Word:
        if len(bits) > limit("integer_bits"):
            raise exceeded("integer_bits", f"a value of {len(bits):,} bits is too large")
        return from_bits("bit", [self._bits.get(bit, FALSE) for bit in bits])

    def write(self, bits: Sequence[int], values: Sequence[Condition], where: Location | None) -> None:
        """Assign to all the bits at once."""
        self.builder.spend(where, len(bits))
        if len(bits) > 1 and not {*bits}.isdisjoint(bit for value in values for bit in bits_read(value)):
            values = self.lasting(values, where)
        for bit, value in zip(bits, map(logic.simplified, values), strict=True):
            if value != self._bits.get(bit, FALSE):
                self.body.append(assignment(bit, value, where))
                self.put(bit, value if value in (TRUE, FALSE) else Parity((bit,)))

    def _copy(self, value: Condition, where: Location | None) -> Parity:
        (bit,) = self._new_bits(1)
        self._copies.add(bit)
        self.builder.spend(where, logic.num_terms(value))
        self.body.append(assignment(bit, value, where))
        return Parity((bit,))

    def lasting(self, conditions: Sequence[Condition], where: Location | None) -> logic.Bits:
        """The conditions in a form that later measurements and assignments leave as it is."""
        copy_of = cache(lambda bit: bit if bit in self._copies else self._copy(Parity((bit,)), where).bits[0])

        def on_copies(parity: Parity) -> Parity:
            return Parity(tuple(sorted(map(copy_of, parity.bits))), parity.flip)

        @cache
        def kept(condition: Condition) -> Condition:
            is_long = logic.num_terms(condition) > _MOST_HELD_TERMS
            return self._copy(condition, where) if is_long else substitute(condition, on_copies)

        return tuple(map(kept, conditions))

    # Variables

    def variable(self, kind: Type, *, is_constant: bool = False) -> Variable:
        self._age += 1
        return Variable(kind, None, is_constant, self._age - 1)

    def held(self, value: Value, where: Location | None) -> Value:
        if isinstance(value, Word) and not isinstance(value.content, int):
            return value._replace(content=self.lasting(value.content, where))
        return value

    def shortened(self, value: Value, where: Location | None) -> Value:
        """A sum with its long conditions stored in bits. Those that are never read are dropped in the end."""
        if isinstance(value, Word) and not isinstance(value.content, int):
            bits = (self._copy(bit, where) if logic.num_terms(bit) > _MOST_HELD_TERMS else bit for bit in value.content)
            return value._replace(content=tuple(bits))
        return value

    def store(self, variable: Variable, value: Value, where: Location | None) -> None:
        self.put(variable, self.held(cast(variable.type, value, where), where))

    # Branches

    def branch(
        self, condition: Condition, then: Callable[[], object], otherwise: Callable[[], object], where: Location | None
    ) -> None:
        """Read the branch that a known condition takes, or else both."""
        condition = logic.simplified(condition)
        if condition in (TRUE, FALSE):
            (then if condition == TRUE else otherwise)()
            return
        with self.builder.nested(where):
            (first, first_changes), (second, second_changes) = self.attempt(then), self.attempt(otherwise)
        is_decided = not all(isinstance(s, Op) and (is_pauli(s) or s.bit in self._copies) for s in first + second)
        lasting_condition = cache(lambda: self.lasting([condition], where)[0])

        @cache
        def merged_bit(if_true: Condition, if_false: Condition) -> Condition:
            if if_true == if_false:
                return if_true
            chosen = logic.choose(lasting_condition(), if_true, if_false)
            # Where the schedule branches anyway, a bit that each branch sets costs nothing.
            if logic.num_terms(chosen) <= (1 if is_decided else _MOST_HELD_TERMS):
                return chosen
            (bit,) = self._new_bits(1)
            self._copies.add(bit)
            first.append(assignment(bit, if_true, where))
            second.append(assignment(bit, if_false, where))
            return Parity((bit,))

        for cell in first_changes | second_changes:
            one, other = (changes.get(cell, self._get(cell)) for changes in (first_changes, second_changes))
            if isinstance(cell, int):
                self.put(cell, one if one == other else Parity((cell,)))
                continue
            if (one is None) != (other is None) and cell.type.kind in NUMBER_KINDS:
                text = "a variable that has a value after only one branch of this `if` is taken as 0 after the other"
                self.builder.notice("unset", text, where)
                one, other = (cast(cell.type, 0, where) if value is None else value for value in (one, other))
            self.put(cell, _merged(one, other, merged_bit))
        if first or second:
            self.body.append(If(condition, tuple(first), tuple(second), where))

    def program(self, name: str, hidden: Collection[str] = ()) -> Program:
        """What has been read. The `hidden` registers are left out of the outputs."""
        program = self.builder.program(name, with_recognised_runs(self.body, self.builder))
        return with_local_register(program, hidden) if self._has_local_bits or hidden else program


def _merged(one: Content, other: Content, merged_bit: Callable[[Condition, Condition], Condition]) -> Content:
    """A variable's value after an `if`. One that a branch leaves undefined, as in LLVM, may as well be the other's."""
    if one is None or other is None or one == other:
        return other if one is None else one
    if not isinstance(one, int | Word) or not isinstance(other, int | Word):
        return Undetermined()
    if isinstance(one, Word) and one.width is not None:
        return from_bits(one.kind, [merged_bit(*pair) for pair in zip(bits_of(one), bits_of(other), strict=True)])
    return from_signed_bits(tuple(merged_bit(*pair) for pair in logic.paired(signed_bits(one), signed_bits(other))))
