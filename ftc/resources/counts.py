"""What is counted from a logical schedule, and so is the same at every distance."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ftc.logical.statements import Op, is_magic
from ftc.planner.architecture import Supply
from ftc.planner.distillation import Level
from ftc.planner.plan import weighted
from ftc.resources.visibility import Shares, seen_errors
from ftc.scheduler.logical import LogicalSchedule
from ftc.scheduler.section import AttemptKind, Integers, Section
from ftc.scheduler.ticks import Floats


@dataclass
class Counts:
    """The counts of a whole run. Both branches of a decision count, since the schedule reserves time for either.

    Attributes:
        encoded: The T and CCZ gates that need no magic state.
        encoded_t: The T gates among those.
        attempts: The magic states that each kind of attempt makes.
        attempts_in: Those among them that each level of factories takes. The program's own are under None.
        unseen_states: For each kind of attempt, how many of its states would change no output with an X, a Y and a Z.
        runs: The states that each level distils.
        states_taken: For each section and each of its choices, the states that it takes from factories outside.
        seen: Which errors would change an output. It is None if every error must be counted.
    """

    t_count: int = 0
    encoded: int = 0
    encoded_t: int = 0
    remote_cnots: int = 0
    teleportations: int = 0
    gadgets: Counter[str] = field(default_factory=Counter)
    attempts: Counter[AttemptKind] = field(default_factory=Counter)
    attempts_in: Counter[tuple[Level | None, AttemptKind]] = field(default_factory=Counter)
    unseen_states: dict[AttemptKind, Floats] = field(default_factory=dict)
    runs: Counter[Level] = field(default_factory=Counter)
    states_taken: dict[Section, Integers] = field(default_factory=dict)
    seen: dict[Section, Shares] | None = None


def _takes_state(op: Op, supply: Supply) -> bool:
    """A CCZ state arrives in three qubits, and is taken in the round that follows its arrival in the first of them."""
    if supply.qubits:
        return op.name == "idle" and op.qubits[0] in supply.qubits[::3]
    return is_magic(op)


def _count_instructions(counts: Counts, section: Section, times: int) -> None:
    for instruction, calls in zip(section.instructions, np.bincount(section.instruction_of).tolist(), strict=True):
        if instruction.is_diagonal:
            counts.encoded += times * calls
            if "[T]" in instruction.action:
                counts.encoded_t += times * calls
        if instruction.uses_link and instruction.operands[0].after:
            counts.remote_cnots += times * calls
        elif instruction.uses_link:
            counts.teleportations += times * calls


def count(schedule: LogicalSchedule) -> Counts:
    counts = Counts(seen=None if schedule.program.condensed else seen_errors(schedule))
    supply = schedule.options.supply
    for section, times in weighted(schedule.parts):
        _count_instructions(counts, section, times)
        for attempt in section.attempts:
            counts.attempts[attempt.kind] += times
            counts.attempts_in[section.level_of(attempt.nodes[0]), attempt.kind] += times
            if counts.seen:
                x, z = counts.seen[section].task_errors[attempt.nodes[-1], :2]
                unseen = times * (1 - np.array([x, max(x, z), z]))
                counts.unseen_states[attempt.kind] = counts.unseen_states.get(attempt.kind, 0) + unseen
        for run in section.runs:
            counts.runs[run.kind] += times
        t_gates = [sum(map(is_magic, (choice.op, *choice.fused))) for choice in section.choices]
        counts.t_count += times * sum(t_gates)
        for choice in section.choices:
            if any(call.instruction.takes_time or call.instruction.action for call in choice.calls):
                counts.gadgets[choice.gadget] += times
        if supply and supply.qubits:
            taken = [sum(_takes_state(op, supply) for op in (choice.op, *choice.fused)) for choice in section.choices]
            counts.states_taken[section] = np.array(taken, dtype=np.int64)
        elif supply:
            counts.states_taken[section] = np.array(t_gates, dtype=np.int64)
    return counts
