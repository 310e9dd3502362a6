"""A program that is too long to plan in full, as evenly spaced excerpts that are each repeated to its length."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import groupby

from ftc.logical.lifetimes import used_qubits
from ftc.logical.program import Program
from ftc.logical.statements import Body, Op, Repeat, Statement

_EXCERPT_SIZE = 4000
_EXCERPTS_PER_RUN = 4


def _chunks(ops: list[Statement], size_of: Callable[[Op], int]) -> Iterator[Body]:
    start = size = 0
    for index, op in enumerate(ops, 1):
        size += size_of(op) if isinstance(op, Op) else 0
        if size >= _EXCERPT_SIZE or index == len(ops):
            yield tuple(ops[start:index])
            start = index
            size = 0


def _sampled(body: Body, size_of: Callable[[Op], int]) -> Iterator[Statement]:
    """Split each straight run into equal parts, and replace each part by a repeat of its middle chunk."""
    for is_op, group in groupby(body, key=lambda statement: isinstance(statement, Op)):
        if not is_op:
            yield from (Repeat(s.count, tuple(_sampled(s.body, size_of))) for s in group if isinstance(s, Repeat))
            continue
        *chunks, last = _chunks(list(group), size_of)
        count = min(_EXCERPTS_PER_RUN, len(chunks))
        for index in range(count):
            start = index * len(chunks) // count
            stop = (index + 1) * len(chunks) // count
            yield from chunks[start] if stop - start == 1 else [Repeat(stop - start, chunks[(start + stop) // 2])]
        yield from last


def excerpts(program: Program, size_of: Callable[[Op], int]) -> Program:
    """A lowered program as excerpts. A qubit that none of them uses idles throughout, so that it keeps its block."""
    sample = replace(program, body=tuple(_sampled(program.body, size_of)))
    waits = tuple(Op("idle", (qubit,)) for qubit in sorted({*used_qubits(program)} - {*used_qubits(sample)}))
    return replace(sample, body=waits + sample.body + waits)
