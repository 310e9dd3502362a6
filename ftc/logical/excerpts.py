"""A program that is too long to plan in full, as evenly spaced excerpts that are each repeated to its length."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby

from ftc.logical.lifetimes import used_qubits
from ftc.logical.program import Program
from ftc.logical.statements import Body, Op, Repeat, Statement

_EXCERPT = 4000
_EXCERPTS = 4


def _chunks(ops: list[Statement], size_of: Callable[[Op], int]) -> Iterator[Body]:
    start = size = 0
    for index, op in enumerate(ops, 1):
        size += size_of(op) if isinstance(op, Op) else 0
        if size >= _EXCERPT or index == len(ops):
            yield tuple(ops[start:index])
            start, size = index, 0


def _sampled(body: Body, size_of: Callable[[Op], int]) -> Iterator[Statement]:
    for is_op, group in groupby(body, key=lambda statement: isinstance(statement, Op)):
        if not is_op:
            yield from (Repeat(s.count, tuple(_sampled(s.body, size_of))) for s in group if isinstance(s, Repeat))
            continue
        *chunks, last = _chunks(list(group), size_of)
        count = min(_EXCERPTS, len(chunks))
        for index in range(count):
            start, stop = (place * len(chunks) // count for place in (index, index + 1))
            yield from chunks[start] if stop - start == 1 else [Repeat(stop - start, chunks[(start + stop) // 2])]
        yield from last


def excerpts(program: Program, size_of: Callable[[Op], int]) -> Program:
    """For a lowered program. A qubit that no excerpt has waits through them all, so that it keeps its block."""
    sample = replace(program, body=tuple(_sampled(program.body, size_of)))
    waits = tuple(Op("idle", (qubit,)) for qubit in sorted({*used_qubits(program)} - {*used_qubits(sample)}))
    return replace(sample, body=waits + sample.body + waits)
