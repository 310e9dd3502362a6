"""The logical passes in order, from the program as it was read to the operations that the planner gets.

1. `variants` gives the target-independent rewrites that are worth planning.
2. `lowered_variant` lowers one of them to a target's operations, and optimises it.
3. `prepare` synthesises its inexact rotations, and marks the lifetimes of its qubits.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import cycle
from typing import Literal, NamedTuple

from ftc.limits import exceeded, limit
from ftc.logical import synthesis
from ftc.logical.ands import with_ands
from ftc.logical.conditions import TRUE
from ftc.logical.excerpts import excerpts
from ftc.logical.fallback import Attempts, attempts_for, with_rotations_on_copies
from ftc.logical.lifetimes import used_qubits, with_lifetimes
from ftc.logical.loops import with_loops_overlapped
from ftc.logical.lowering import Rewrite, lower
from ftc.logical.merging import merge_rotations, merge_s_rotations
from ftc.logical.optimisation import cancel, optimise
from ftc.logical.outputs_only import pauli_based, without_unobserved_gates
from ftc.logical.phasing import with_adders, with_gathered_axes
from ftc.logical.program import Program
from ftc.logical.rules import as_rotations
from ftc.logical.statements import (
    CLIFFORDS,
    Body,
    If,
    Op,
    Repeat,
    is_magic,
    is_s_rotation,
    is_toffoli,
    operations,
    rewritten,
)
from ftc.logical.synthesis import Words, about_z, is_inexact, with_words
from ftc.logical.toffolis import with_alternating_signs, with_measured_toffolis

# An estimate from excerpts synthesises this many angles, and reuses their gate sequences for the others.
_SAMPLED_ANGLES = 24
# On every target these act on a code of at least three qubits, for a tick or more.
_TAKE_TIME = ("measure", "idle", "t", "tdg")
_FEWEST_QUBIT_TICKS = 3
# Hamming-weight phasing is offered if it leaves less than this part of the rotations. That only limits the search.
_MOST_ROTATIONS_LEFT = 0.7
# The gate set in which variants are compared: everything but Toffolis.
_WITHOUT_TOFFOLIS = {*CLIFFORDS, "t", "tdg", "rotate", "measure", "reset", "idle", "barrier", "assign"}


class Stage(NamedTuple):
    """A rewritten program, and what it keeps of the one before. The verifier proves each in turn."""

    keeps: Literal["unitary", "phases", "toffolis", "ands", "rotations", "outputs", "magic"]
    program: Program


@dataclass(frozen=True)
class Prepared:
    """A program that is ready to plan. Its `rotations` inexact rotations are each synthesised to `precision`."""

    stages: tuple[Stage, ...]
    lowered: Program
    words: Words
    precision: float
    rotations: int
    t_count: int
    # The size of the whole program, if `lowered` is only excerpts of it.
    operations: int | None = None
    # The number of magic states that it takes from distillation.
    distilled: int = 0
    # The T gates that take a CCZ state and a catalyst.
    catalysed: int = 0
    # Whether its words only have the length that a formula gives.
    is_modelled: bool = False
    # For each angle whose word acts on a copy, its further words. In a mean run, so many of them are needed.
    fallbacks: Mapping[float, tuple[tuple[str, ...], ...]] = field(default_factory=dict)
    repeats: float = 0.0
    repeated_t_gates: float = 0.0


def tally(body: Body, times: int = 1) -> Iterator[tuple[Op, int]]:
    """Each operation as written, and how often it can run."""
    for statement in body:
        if isinstance(statement, Op):
            yield statement, times
        elif isinstance(statement, If):
            yield from tally(statement.then + statement.otherwise, times)
        elif isinstance(statement, Repeat):
            yield from tally(statement.body, times * statement.count)


def _merged_t_count(program: Program) -> int:
    body = merge_rotations(lower(program, _WITHOUT_TOFFOLIS).body, any_angle=True)
    return sum(times for op, times in tally(body) if is_magic(op))


def with_toffolis_as_rotations(program: Program) -> Program:
    """The program with each unpinned Toffoli as seven T rotations."""
    body = with_alternating_signs(program.body)
    body = rewritten(body, lambda op: as_rotations(op) if is_toffoli(op) and not op.gadget else (op,))
    return replace(program, body=body)


def merged_variant(program: Program, *, any_angle: bool) -> Program:
    """The program with its Toffolis as T rotations, and its rotations merged."""
    body = merge_rotations(with_toffolis_as_rotations(program).body, any_angle=any_angle)
    return replace(program, body=merge_s_rotations(body))


def _with_fewest_t_gates(stages: tuple[Stage, ...], *, has_rotations: bool) -> tuple[int, tuple[Stage, ...]]:
    """The T count, and the stages with one more if the last has Toffolis that take fewer in another form."""
    program = stages[-1].program
    if not (measured := with_measured_toffolis(program)):
        return _merged_t_count(program), stages
    # Of a Toffoli's seven rotations, those on its controls alone may be unobserved too.
    unitary = without_unobserved_gates(merged_variant(program, any_angle=True)) if has_rotations else program
    if (measured_count := _merged_t_count(measured)) < (unitary_count := _merged_t_count(unitary)):
        return measured_count, (*stages, Stage("toffolis", measured))
    return unitary_count, (*stages, Stage("outputs", unitary)) if has_rotations else stages


def phasing_stages(program: Program, *, has_rotations: bool) -> tuple[Stage, ...]:
    """The stages of Hamming-weight phasing, or none if that would leave most of the inexact rotations."""

    def inexact(body: Body) -> int:
        return sum(times for op, times in tally(body) if is_inexact(op))

    if not inexact(program.body):
        return ()
    merged = replace(program, body=merge_rotations(program.body, any_angle=True))
    # A target with rotations shares tiles by lifetime, and can commute Clifford gates past an ancilla used once.
    gathered = with_gathered_axes(merged, reuses_ancillas=not has_rotations)
    summed = with_adders(gathered, reuses_ancillas=not has_rotations)
    if inexact(summed.body) >= _MOST_ROTATIONS_LEFT * inexact(merged.body):
        return ()
    return Stage("unitary", merged), Stage("phases", gathered), Stage("phases", summed)


def variants(
    program: Program, level: int, *, has_rotations: bool, has_toffoli: bool = False, sums_rotations: bool = False
) -> list[tuple[Stage, ...]]:
    """The ways to write the program gate by gate, each as the stages that lead to it, with the fewest T gates first.

    A target that `has_rotations` takes those about any Pauli product. If it `sums_rotations`, all have Hamming-weight
    phasing.
    """
    # Logical counts have no unitary to keep.
    if level < (1 if program.condensed and program.condensed.is_counts else 2):
        return [()]
    # A condensed program's order is not the real one, so only what stays within its loops holds.
    first: tuple[Stage, ...] = () if program.condensed else (Stage("outputs", without_unobserved_gates(program)),)
    if sums_rotations:
        first += phasing_stages(first[-1].program if first else program, has_rotations=has_rotations)
    program = first[-1].program if first else program
    if program.condensed:
        if has_toffoli:
            return [first]
        if first and (ands := with_ands(program, has_rotations=has_rotations, adds_ancillas=False)):
            first, program = (*first, Stage("ands", ands)), ands
        measured = with_measured_toffolis(program)
        is_better = measured and _merged_t_count(measured) < _merged_t_count(program)
        return [(*first, Stage("toffolis", measured)) if measured and is_better else first]
    if has_toffoli or not any(map(is_toffoli, operations(program.body))):
        return [first]
    starts = [first]
    for adds_ancillas in (False, True):
        ands = with_ands(program, has_rotations=has_rotations, adds_ancillas=adds_ancillas)
        if ands and (ands.num_qubits > program.num_qubits or not adds_ancillas):
            starts.append((*first, Stage("ands", ands), Stage("outputs", without_unobserved_gates(ands))))
    # Each start takes more ancillas than the one before, so it must save T gates.
    found: list[tuple[int, tuple[Stage, ...]]] = []
    for stages in starts:
        t_count, chain = _with_fewest_t_gates(stages, has_rotations=has_rotations)
        if not found or t_count < found[0][0]:
            found.insert(0, (t_count, chain))
    return [chain for _, chain in found]


def pauli_based_variants(stages: tuple[Stage, ...]) -> list[tuple[Stage, ...]]:
    """The stages with one more, in which Clifford gates are commuted away: all of them, or all but S rotations."""
    # Rotations merge first, since the S rotations that this leaves can then be commuted away too.
    merged = merged_variant(stages[-1].program, any_angle=True)
    has_s = any(map(is_s_rotation, operations(merged.body)))
    programs = (pauli_based(merged, keeps_s=keeps_s) for keeps_s in ((False, True) if has_s else (False,)))
    return [(*stages, Stage("outputs", program)) for program in programs if program]


class Lowered(NamedTuple):
    """A program in a target's operations, but for its inexact rotations, of which `angles` counts the uses."""

    stages: tuple[Stage, ...]
    program: Program
    angles: Counter[float]
    # Operations as written, with a repeat counted once.
    num_exact: int
    num_inexact: int
    t_count: int
    has_x_rotations: bool
    rewrite: Rewrite


def lowered_variant(
    program: Program,
    stages: tuple[Stage, ...],
    level: int,
    native: Collection[str],
    rewrite: Rewrite,
    *,
    has_fallbacks: bool = False,
) -> Lowered:
    """Lower the last of `stages`, or with none `program` itself, to the `native` operations, and optimise it.

    If its rotations are to have fallbacks, each is first put on a copy.
    """
    program = stages[-1].program if stages else program
    names = {op.name for op in operations(program.body) if op.name != "rotate" or is_inexact(op)}
    if "rotate" in names:
        # Angles merge before any is approximated, and in a stage of their own, which can be proved exactly.
        body = merge_rotations(program.body, any_angle=True) if level else program.body
        has_products = has_fallbacks and "rotate" in native
        body = rewritten(body, lambda op: about_z(op) if op.gadget or not has_products else (op,))
        program = replace(program, body=body)
        stages = (*stages, Stage("unitary", program))
        if has_fallbacks and (copying := with_rotations_on_copies(program, has_products=has_products)):
            program = copying
            stages = (*stages, Stage("rotations", program))
    if level and not names.isdisjoint({"ccx", "ccz", "swap", "cy", "cz"}):
        # Pairs of these are easier to cancel before they are decomposed.
        program = replace(program, body=cancel(program.body))
    if level and not names.isdisjoint({"ccx", "ccz"}) and "ccz" not in native:
        program = replace(program, body=with_alternating_signs(program.body))
    program = optimise(lower(program, native, rewrite), level)
    angles = Counter[float]()
    num_exact = num_inexact = t_count = 0
    for op, times in tally(program.body):
        if is_magic(op):
            t_count += times
        elif is_inexact(op):
            angles[op.half_turns] += times
            num_inexact += 1
            continue
        num_exact += 1
    return Lowered(stages, program, angles, num_exact, num_inexact, t_count, "rotate" in native, rewrite)


def _refuse_a_huge_circuit(program: Program) -> None:
    """Refuse by a lower bound on the circuit's size, before the long work of planning it."""
    timed = sum(times for op, times in tally(program.body) if op.name in _TAKE_TIME and op.when == TRUE)
    least_sizes = {"layers": timed // max(1, program.num_qubits), "qubit_ticks": timed * _FEWEST_QUBIT_TICKS}
    for name, size in least_sizes.items():
        if size > limit(name):
            cause = f"the circuit would have at least {size:,} {name.replace('_', '-')}"
            raise exceeded(name, cause, None, "`ftc estimate` gives its cost without building it.")


def prepare(variant: Lowered, synthesis_error: float, *, may_sample: bool, is_modelled: bool = False) -> Prepared:
    """Synthesise a variant's inexact rotations, which share `synthesis_error` equally, and mark its lifetimes.

    With `may_sample`, a long program is cut to excerpts instead of refused. `is_modelled` skips real synthesis.
    """
    program = variant.program
    rotations = variant.angles.total()
    precision = synthesis.precision_of_each(rotations, synthesis_error)
    has_fallbacks = any(stage.keeps == "rotations" for stage in variant.stages)
    length = synthesis.expected_gates(precision)
    if is_modelled or has_fallbacks:
        length = len(synthesis.modelled_words([0], precision)[0])
    size = variant.num_exact + length * variant.num_inexact
    is_sampled = size > limit("planned_operations")
    if is_sampled and not may_sample:
        cause = f"the program has about {size:,} operations, too many to compile"
        raise exceeded("planned_operations", cause, None, "`ftc estimate` gives its cost without planning all of it.")
    condensed = program.condensed
    program = replace(program, body=with_loops_overlapped(program.body, keeps_series=bool(condensed)))
    if is_sampled:
        program = excerpts(program)
    if condensed:
        is_sampled, size = True, sum(shape.operations for shape in condensed.shapes.values())
    if program.num_qubits > limit("planned_qubits") and (used := len(used_qubits(program))) > limit("planned_qubits"):
        raise exceeded("planned_qubits", f"the program uses {used:,} qubits, too many to place")
    if not may_sample:
        _refuse_a_huge_circuit(program)
    angles = list(variant.angles)
    sampled_angles = angles[:: len(angles) // _SAMPLED_ANGLES + 1] if is_sampled else angles
    if has_fallbacks:
        found = {angle: attempts_for(angle, precision) for angle in sampled_angles}
    else:
        plain = (synthesis.modelled_words if is_modelled else synthesis.synthesise)(sampled_angles, precision)
        found = {angle: Attempts((word,), 0.0) for angle, word in plain.items()}
    attempts = dict(zip(angles, cycle(found.values()))) | found
    words = {angle: each.words[0] for angle, each in attempts.items()}
    repeats = {angle: times * attempts[angle].repeats for angle, times in variant.angles.items()}
    t_counts = {word: word.count("t") + word.count("tdg") for word in {*words.values()}}
    t_count = variant.t_count + sum(times * t_counts[words[angle]] for angle, times in variant.angles.items())
    body = with_words(program.body, words, variant.has_x_rotations, variant.rewrite)
    program = with_lifetimes(replace(program, body=body))
    return Prepared(
        variant.stages,
        program,
        words,
        precision,
        rotations,
        t_count,
        size if is_sampled else None,
        is_modelled=is_modelled and rotations > 0,
        fallbacks={angle: each.words[1:] for angle, each in attempts.items()},
        repeats=sum(repeats.values()),
        repeated_t_gates=sum(count * t_counts[words[angle]] for angle, count in repeats.items()),
    )
