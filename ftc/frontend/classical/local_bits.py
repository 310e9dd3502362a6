"""Removing the copies and the dead assignments that a front end's variables leave behind."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import reduce
from operator import xor

from ftc.logical.conditions import Parity, bits_read, substitute
from ftc.logical.outputs import renumbered, with_bit_registers
from ftc.logical.program import Program
from ftc.logical.statements import Body, If, Op, Register, Repeat, Statement, operations

# While a program is read, its local bits are numbered from here, clear of the outputs.
FIRST_LOCAL = 1 << 40


def with_local_register(program: Program, hidden: Collection[str]) -> Program:
    """The program with the local bits that it needs in one register. Those of `hidden` registers count as local."""
    gone = [bit for register in program.bit_registers if register.name in hidden for bit in register.indices]
    body = tuple(renumbered(program.body, {bit: 2 * FIRST_LOCAL + bit for bit in gone})) if gone else program.body
    body = _without_dead_assignments(body, set())
    names: dict[int, int] = {}
    body = _coalesced(body, Counter(_mentioned(body)), names)
    body = tuple(renumbered(body, {bit: _final_name(bit, names) for bit in names}))
    body = _without_dead_assignments(_with_copies_read_through(body, {}), set())
    local = dict.fromkeys(bit for bit in _mentioned(body) if bit >= FIRST_LOCAL)
    registers = [register for register in program.bit_registers if register.name not in hidden]
    if local:
        registers.append(Register(program.unused_name("scratch"), program.num_bits, len(local), spare=True))
        body = tuple(renumbered(body, dict(zip(local, registers[-1].indices, strict=True))))
    return with_bit_registers(replace(program, body=body), registers)


def _mentioned(body: Body, *, only_read: bool = False) -> Iterator[int]:
    for statement in body:
        if isinstance(statement, Repeat):
            yield from _mentioned(statement.body, only_read=only_read)
        elif isinstance(statement, If):
            yield from bits_read(statement.condition)
            yield from _mentioned(statement.then + statement.otherwise, only_read=only_read)
        elif statement.bit is not None:
            yield from statement.control.bits if statement.control else ()
            if not only_read:
                yield statement.bit


def _without_dead_assignments(body: Body, live: set[int]) -> Body:
    """`live` holds the local bits that are read after the body, and is changed to those read from its start."""
    kept: list[Statement] = []
    for statement in reversed(body):
        if isinstance(statement, Repeat):
            live.update(bit for bit in _mentioned(statement.body, only_read=True) if bit >= FIRST_LOCAL)
            if inner := _without_dead_assignments(statement.body, set(live)):
                kept.append(Repeat(statement.count, inner))
        elif isinstance(statement, If):
            in_arms = live.intersection(_mentioned((statement,)))
            live -= in_arms
            live_then, live_otherwise = in_arms, set(in_arms)
            then = _without_dead_assignments(statement.then, live_then)
            otherwise = _without_dead_assignments(statement.otherwise, live_otherwise)
            live.update(live_then, live_otherwise)
            if then or otherwise:
                live.update(bit for bit in bits_read(statement.condition) if bit >= FIRST_LOCAL)
                kept.append(If(statement.condition, then, otherwise, statement.where))
        elif statement.bit is None:
            kept.append(statement)
        elif statement.name != "assign" or statement.bit < FIRST_LOCAL or statement.bit in live:
            live.discard(statement.bit)
            live.update(bit for bit in _mentioned((statement,), only_read=True) if bit >= FIRST_LOCAL)
            kept.append(statement)
    return tuple(reversed(kept))


def _final_name(bit: int, names: dict[int, int]) -> int:
    while bit in names:
        bit = names[bit]
    return bit


def _coalesced(body: Body, total: Counter[int], names: dict[int, int]) -> Body:
    """Drops `b = a` where the local bit `a` can be `b` all along, and adds that to `names`.

    So it can if `a` starts with a plain write and ends at the copy, with no mention of `b` in between.
    """
    kept: list[Statement] = []
    born: dict[int, int] = {}
    last_mention: dict[int, int] = {}
    mentions = Counter[int]()
    for index, statement in enumerate(body):
        if isinstance(statement, Op) and statement.bit is None:
            kept.append(statement)
            continue
        is_plain = isinstance(statement, Op)
        if isinstance(statement, Op) and statement.bit is not None and statement.control:
            target, (source, *others) = statement.bit, statement.control.bits or (-1,)
            is_last_use = source in born and mentions[source] + 1 == total[source]
            is_copy = is_last_use and not others and not statement.control.flip
            if is_copy and last_mention.get(target, -1) < born[source]:
                names[source] = target
                if target >= FIRST_LOCAL and not mentions[target]:
                    born[target] = born[source]
                mentions[target] += 1
                last_mention[target] = index
                continue
        for bit in _mentioned((statement,)):
            is_written = is_plain and bit not in _mentioned((statement,), only_read=True)
            if bit >= FIRST_LOCAL and not mentions[bit] and is_written:
                born[bit] = index
            mentions[bit] += 1
            last_mention[bit] = index
        if isinstance(statement, Repeat):
            statement = Repeat(statement.count, _coalesced(statement.body, total, names))
        elif isinstance(statement, If):
            then, otherwise = (_coalesced(branch, total, names) for branch in (statement.then, statement.otherwise))
            statement = If(statement.condition, then, otherwise, statement.where)
        kept.append(statement)
    return tuple(kept)


def _with_copies_read_through(body: Body, outer: dict[int, int]) -> Body:
    """Reads a local copy's source in its place, until either is written. `outer` has the copies that hold on entry."""
    sources, copies_of = dict(outer), dict[int, list[int]]()
    for copy, source in sources.items():
        copies_of.setdefault(source, []).append(copy)

    def read(parity: Parity) -> Parity:
        return reduce(xor, (Parity((sources.get(bit, bit),)) for bit in parity.bits), Parity((), parity.flip))

    def forget(statement: Statement) -> None:
        for bit in (op.bit for op in operations([statement]) if op.bit is not None):
            for copy in (bit, *copies_of.pop(bit, ())):
                sources.pop(copy, None)

    def within(inner: Body) -> Body:
        return _with_copies_read_through(inner, {bit: sources[bit] for bit in _mentioned(inner) if bit in sources})

    kept: list[Statement] = []
    for statement in body:
        if isinstance(statement, Repeat):
            forget(statement)
            statement = Repeat(statement.count, within(statement.body))
        elif isinstance(statement, If):
            condition = substitute(statement.condition, read)
            statement = If(condition, within(statement.then), within(statement.otherwise), statement.where)
            forget(statement)
        elif (bit := statement.bit) is not None:
            control = statement.control and read(statement.control)
            forget(statement := statement._replace(control=control))
            if bit >= FIRST_LOCAL and control and not control.flip and len(control.bits) == 1:
                sources[bit] = control.bits[0]
                copies_of.setdefault(control.bits[0], []).append(bit)
        kept.append(statement)
    return tuple(kept)
