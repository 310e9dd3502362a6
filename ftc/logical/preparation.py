"""From the program as it was read to the operations that the planner gets."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Literal, NamedTuple

from ftc.errors import FtcError
from ftc.limits import exceeded, limit
from ftc.logical.conditions import TRUE
from ftc.logical.excerpts import excerpts
from ftc.logical.lifetimes import used_qubits, with_lifetimes
from ftc.logical.lowering import Rewrite, lower
from ftc.logical.merging import merge_rotations
from ftc.logical.optimisation import cancel, optimise
from ftc.logical.outputs_only import pauli_based, without_unseen_gates
from ftc.logical.program import Program
from ftc.logical.rules import as_rotations
from ftc.logical.statements import Body, If, Op, Repeat, is_magic, is_toffoli, operations, rewritten
from ftc.logical.synthesis import (
    FINEST,
    Words,
    about_z,
    expected_gates,
    is_inexact,
    modelled_words,
    rounded_down,
    synthesise,
    with_words,
)
from ftc.logical.toffolis import with_measured_toffolis

# An estimate from excerpts synthesises this many angles, and lets their words stand for the others.
_SAMPLED_ANGLES = 24
# On every target these act on a code of at least three qubits, for a tick or more.
_TAKE_TIME, _FEWEST_QUBIT_TICKS = ("measure", "idle", "t", "tdg"), 3
_PLAIN = {"rotate", "x", "y", "z", "s", "sdg", "t", "tdg"}


class Stage(NamedTuple):
    """A rewritten program, and what it keeps of the one before. The verifier proves each in turn."""

    keeps: Literal["unitary", "toffolis", "outputs", "magic"]
    program: Program


@dataclass(frozen=True)
class Prepared:
    """`precision` is that of each of the `rotations`. If `lowered` is only excerpts, `operations` counts the whole."""

    stages: tuple[Stage, ...]
    lowered: Program
    words: Words
    precision: float
    rotations: int
    t_count: int
    operations: int | None = None
    # The states that its own factories make.
    distilled: int = 0


def tally(body: Body, times: int = 1) -> Iterator[tuple[Op, int]]:
    """Each operation as written, and how often it can run."""
    for statement in body:
        if isinstance(statement, Op):
            yield statement, times
        elif isinstance(statement, If):
            yield from tally(statement.then + statement.otherwise, times)
        elif isinstance(statement, Repeat):
            yield from tally(statement.body, times * statement.count)


def _t_count(program: Program) -> int:
    body = merge_rotations(
        lower(program, {op.name for op in operations(program.body)} - {"ccx", "ccz"} | _PLAIN).body, any_angle=True
    )
    return sum(times for op, times in tally(body) if is_magic(op))


def as_turns(program: Program) -> Program:
    """With each Toffoli as seven rotations."""
    return replace(
        program,
        body=rewritten(program.body, lambda op: as_rotations(op) if is_toffoli(op) and not op.gadget else [op]),
    )


def merged_variant(program: Program, *, any_angle: bool) -> Program:
    return replace(program, body=merge_rotations(as_turns(program).body, any_angle=any_angle))


def variants(
    program: Program, level: int, *, may_be_pauli_based: bool, has_toffoli: bool = False
) -> list[tuple[Stage, ...]]:
    """The ways to write a program that are worth planning, each as its chain of stages."""
    if level < 2:
        return [()]
    chain: tuple[Stage, ...] = (Stage("outputs", current := without_unseen_gates(program)),)
    if has_toffoli and any(map(is_toffoli, operations(current.body))):
        return [chain]
    measured = with_measured_toffolis(current)
    # Of a Toffoli's rotations, those on its controls alone may be unseen too.
    pruned = (
        without_unseen_gates(merged_variant(current, any_angle=True)) if measured and may_be_pauli_based else current
    )
    if measured and _t_count(measured) < _t_count(pruned):
        chain = (*chain, Stage("toffolis", current := measured))
    elif pruned is not current:
        chain = (*chain, Stage("outputs", current := pruned))
    chains = [chain]
    # Rotations merge first, since the quarter turns that this leaves can then be commuted away too.
    if may_be_pauli_based and (based := pauli_based(merged_variant(current, any_angle=True))):
        chains.append((*chains[0], Stage("outputs", based)))
    return chains


class Lowered(NamedTuple):
    """A program in a target's operations, but for its inexact rotations, of which `angles` counts the uses."""

    stages: tuple[Stage, ...]
    program: Program
    angles: Counter[float]
    written: tuple[int, int]
    t_count: int
    turns_about_x: bool


def lowered_variant(
    program: Program, stages: tuple[Stage, ...], level: int, native: Collection[str], rewrite: Rewrite
) -> Lowered:
    current = stages[-1].program if stages else program
    names = {op.name: op for op in operations(current.body) if op.name != "rotate" or is_inexact(op)}
    if "rotate" in names:
        # Angles merge before any is approximated, and in a stage of their own, which can be proved exactly.
        body = merge_rotations(current.body, any_angle=True) if level else current.body
        current = replace(current, body=rewritten(body, about_z))
        stages = (*stages, Stage("unitary", current))
    if level and not names.keys().isdisjoint({"ccx", "ccz", "swap", "cy", "cz"}):
        current = replace(current, body=cancel(current.body))
    current = optimise(lower(current, native, rewrite), level)
    angles, exact, inexact, t_count = Counter[float](), 0, 0, 0
    for op, times in tally(current.body):
        if op.name == "rotate" and is_inexact(op):
            angles[op.half_turns] += times
            inexact += 1
        else:
            exact += 1
            t_count += times * is_magic(op)
    return Lowered(stages, current, angles, (exact, inexact), t_count, "rotate" in native)


def _refuse_a_huge_circuit(program: Program) -> None:
    """By a lower bound, since planning a wide program takes long. The exact size is checked once it is planned."""
    timed = sum(times for op, times in tally(program.body) if op.name in _TAKE_TIME and op.when == TRUE)
    least_sizes = {"layers": timed // max(1, program.num_qubits), "qubit_ticks": timed * _FEWEST_QUBIT_TICKS}
    for name, size in least_sizes.items():
        if size > limit(name):
            cause = f"the circuit would have at least {size:,} {name.replace('_', '-')}"
            raise exceeded(name, cause, None, "`ftc estimate` gives its cost without building it.")


def prepare(variant: Lowered, synthesis_error: float, *, may_sample: bool, is_modelled: bool = False) -> Prepared:
    """The inexact rotations share `synthesis_error` equally."""
    program, rotations = variant.program, variant.angles.total()
    precision = rounded_down(min(0.1, synthesis_error / max(rotations, 1)))
    if rotations and precision < FINEST:
        cause = (
            f"{rotations:,} rotations would each need a precision of {precision:g}, and an angle is held to {FINEST:g}"
        )
        raise FtcError(cause, "Allow a larger error for their synthesis.")
    length = len(modelled_words([0], precision)[0]) if is_modelled else expected_gates(precision)
    size, angles = variant.written[0] + length * variant.written[1], list(variant.angles)
    is_sampled = size > limit("planned_operations")
    if is_sampled and not may_sample:
        advice = "`ftc estimate` gives its cost without planning all of it."
        raise exceeded(
            "planned_operations", f"the program has about {size:,} operations, too many to compile", None, advice
        )
    if is_sampled:
        program = excerpts(program, lambda op: length if is_inexact(op) else 1)
    if len(qubits := used_qubits(program)) > limit("planned_qubits"):
        raise exceeded("planned_qubits", f"the program uses {len(qubits):,} qubits, too many to place")
    if not may_sample:
        _refuse_a_huge_circuit(program)
    make = modelled_words if is_modelled else synthesise
    words = make(angles[:: len(angles) // _SAMPLED_ANGLES + 1] if is_sampled else angles, precision)
    words = dict(zip(angles, cycle(words.values()))) | dict(words)
    costs = {word: word.count("t") + word.count("tdg") for word in {*words.values()}}
    t_count = variant.t_count + sum(times * costs[words[angle]] for angle, times in variant.angles.items())
    program = with_lifetimes(replace(program, body=with_words(program.body, words, variant.turns_about_x)))
    return Prepared(variant.stages, program, words, precision, rotations, t_count, size if is_sampled else None)
