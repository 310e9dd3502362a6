"""How long each kind of gadget leaves logical qubits open to faults, and how noisy those rounds are.

A run is a stretch of equal layers of one task. A span is a stretch of layers in which no run starts or ends.
"""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ftc.gadgets.instruction import CodeFamily, CodeFit, Instruction
from ftc.hardware.noise import Noise
from ftc.planner.architecture import Architecture
from ftc.resources.codewords import MOST_EXCESS, by_excess
from ftc.resources.effective_noise import EffectiveNoise, noise_of_spans
from ftc.resources.visibility import ERRORS, Shares
from ftc.resources.votes import wrong_vote
from ftc.scheduler.section import Integers
from ftc.scheduler.ticks import Floats
from ftc.scheduler.timeline import TimedSection

# The kinds of round that have a fit of their own, besides those of the gadgets.
IDLE = "idle"
# The rounds of blocks that only lend their qubits, whatever the gadget.
ROUTING = "routing"
# A step whose faults pile up over several layers in which no check is read. It counts as one, very noisy, round.
UNCHECKED = "unchecked"
# A step between modules.
LINKED = "link"
_SHARED_KINDS = (IDLE, ROUTING, UNCHECKED, LINKED)

# A round with link gates has LINKED_ROUND times the noise of a plain one, and its gate error grows by LINK_WEIGHT times
# the error of an entangled pair. `benchmarks/model_constants.py links` fits both.
LINKED_ROUND = 1.92
LINK_WEIGHT = 0.20

# The columns of an exposure table: rounds, and then each part of their `EffectiveNoise`, summed over those rounds.
# In sums, the rounds that count for each of the `ERRORS` follow.
_ROUNDS, _GATE, _READOUT, _WAITING, _MOVES, _MID_ROUND, _FIRST_ERROR = range(7)
_X, _Z, _RESULTS, _COPIES = range(len(ERRORS))
# A qubit's two errors each count for half a round, and so does a copy.
PLAIN_SHARES = (0.5, 0.5, 0.0, 0.0)
X_SHARES = (0.5, 0.0, 0.0, 0.0)
_ERROR_WEIGHTS = np.array([0.5, 0.5, 1.0, 0.5])


def idle_kind(fit: CodeFit | None) -> str:
    """The kind of round in which a block waits, for a code that may have fits of its own."""
    return f"{IDLE} {fit.name}" if fit else IDLE


def is_idle(kind: str) -> bool:
    return kind.partition(" ")[0] == IDLE


class Kind(NamedTuple):
    """A kind of round: that of a `gadget`, of waiting or of routing. Some architectures also name its `instruction`.

    A classical code's rounds are counted for each codeword, whose weight is the distance plus an `excess`.
    """

    gadget: str
    instruction: str = ""
    excess: int = 0


class Exposed(NamedTuple):
    """Rounds of one kind, with their mean `noise`, and for each of the `ERRORS` the share of them that counts.

    `run_length` is the number of rounds in the whole circuit.
    """

    kind: Kind
    noise: EffectiveNoise
    shares: tuple[float, ...] = PLAIN_SHARES
    run_length: float = math.inf


# The number of rounds of logical qubits, of each kind.
ExposedRounds = Mapping[Exposed, float]
# For each kind, its row of an exposure table.
ExposureSums = dict[Kind, Floats]


def averaged(sums: ExposureSums, run_length: float = math.inf) -> ExposedRounds:
    """A logical error is made of faults from several rounds, so each kind is taken at its mean noise."""
    means = ((kind, (row / row[0]).tolist(), float(row[0])) for kind, row in sums.items() if row[0] > 0)
    return {
        Exposed(kind, EffectiveNoise(*mean[_GATE:_FIRST_ERROR]), tuple(mean[_FIRST_ERROR:]), run_length): count
        for kind, mean, count in means
    }


def _waiting_codes(instruction: Instruction) -> list[CodeFamily]:
    """The codes of the blocks that count as waiting in an instruction: memories, and all in a product measurement."""
    return [use.code for use in instruction.operands if use.code and (use.code.is_memory or instruction.fit)]


def _slots_of_runs(timed: TimedSection) -> tuple[Floats, Floats]:
    """For each run, the logical qubits that hold a state, and those that are lent. A mere reset can spoil nothing."""
    rows = []
    for instruction in timed.section.instructions:
        waiting = _waiting_codes(instruction)
        held = sum(
            [timed.exposed_qubits(use.code) for use in instruction.operands if use.code and use.code not in waiting]
        )
        lent = sum([use.slots for use in instruction.operands if not use.code])
        # The ancillas that measure a memory block count as one logical qubit.
        measured = sum([code.is_memory for code in waiting]) if instruction.fit else 0
        rows.append((held + measured, lent if held else 0))
    table = np.array(rows, dtype=np.float64).reshape(-1, 2)[timed.section.instruction_of[timed.spans.task_of]]
    is_exposed = np.array([rounds.is_exposed for rounds in timed.spans.outlines], dtype=bool)[timed.spans.outline_of]
    return table[:, 0] * is_exposed, table[:, 1] * is_exposed


def _kind_by_code(instruction: Instruction) -> str:
    """The kind of an instruction's rounds, if that does not go by its gadget."""
    code = instruction.operands[0].code if instruction.operands else None
    if not (code and code.fit):
        return ""
    if not instruction.fit and (instruction is code.idle or code.is_memory):
        return idle_kind(code.fit)
    return instruction.fit or f"gates of the {code.fit.name}"


def _is_family_of_memories(code: CodeFamily) -> bool:
    return bool(code.fit and code.is_memory and not code.fit.distance)


def _block_weight(code: CodeFamily, distance: int) -> float:
    """The logical qubits that a block counts for.

    Where one fit serves a family of memories, that is the number of surface blocks with as many data qubits.
    """
    return code.at(distance).num_data / distance**2 if _is_family_of_memories(code) else code.slots


def _seen_qubits(code: CodeFamily, distance: int, shares: Floats) -> Floats:
    """How many of a block's logical qubits count, for rows of the shares of its X and Z errors that are seen."""
    seen: Floats = _block_weight(code, distance) * shares.mean(axis=1)
    return seen


def _kinds_of_runs(timed: TimedSection) -> tuple[list[str], Integers]:
    """The names of the kinds, and for each run the index of the gadget that it counts for."""
    names = {name: index for index, name in enumerate(_SHARED_KINDS)}
    kinds = (IDLE if choice.op.name == "idle" and not choice.op.gadget else choice.gadget for choice in timed.choices)
    of_choice = np.array([names.setdefault(kind, len(names)) for kind in kinds], dtype=np.int64)
    of_task = of_choice[timed.section.choice_of]
    for number, instruction in enumerate(timed.section.instructions):
        if kind := _kind_by_code(instruction):
            of_task[timed.section.instruction_of == number] = names.setdefault(kind, len(names))
    return list(names), of_task[timed.spans.task_of]


def _reclassify_special_runs(timed: TimedSection, noise: Noise, kinds: Integers, run_noise: Floats) -> Floats:
    """Give unchecked and linked runs their kind and their noise, in place. Returns the part of each run that counts."""
    outlines = np.array([(rounds.unchecked, rounds.share, rounds.step.pairs) for rounds in timed.spans.outlines])
    unchecked_rounds, part_of_step, pairs = outlines.reshape(-1, 3)[timed.spans.outline_of].T
    is_unchecked = unchecked_rounds > 0
    kinds[is_unchecked] = _SHARED_KINDS.index(UNCHECKED)
    run_noise[np.ix_(is_unchecked, [_GATE, _WAITING, _MOVES, _MID_ROUND])] *= unchecked_rounds[is_unchecked, None]
    is_linked = pairs > 0
    kinds[is_linked] = _SHARED_KINDS.index(LINKED)
    run_noise[is_linked, _GATE:] *= LINKED_ROUND
    run_noise[is_linked, _GATE] += LINK_WEIGHT * noise.link * run_noise[is_linked, _ROUNDS]
    return np.where(is_unchecked, part_of_step, 1.0)


def _rows(qubits: Floats, seen: Floats, errors: Floats, noise: Floats) -> Floats:
    """The rows of sums for runs or waits of so many qubits, from their exposure table and what is seen of them."""
    return np.hstack([(qubits * seen)[:, None] * noise, (qubits * noise[:, _ROUNDS])[:, None] * errors])


def _with_errors(row: Floats, shares: tuple[float, ...]) -> Floats:
    """The row of sums for a row of an exposure table, whose rounds all have these shares."""
    return np.append(row, np.multiply(shares, row[_ROUNDS]))


class Exposure:
    """The rounds of one pass through a section, which are summed for any share of its tasks and waits."""

    def __init__(self, timed: TimedSection, noise: Noise, architecture: Architecture, added_waits: Floats) -> None:
        """`added_waits` has, for each span, the noise of waiting that is not in its ticks."""
        self._timed = timed
        self._noise = noise
        self._span_noise = span_noise = noise_of_spans(timed.spans, noise)
        span_noise[:, _WAITING] += added_waits
        self._plain_run_noise = timed.spans.runs.sums(span_noise)
        self._wait_noise = timed.spans.waits.sums(span_noise)
        self._held, self._lent = _slots_of_runs(timed)
        self._names, self._kinds = _kinds_of_runs(timed)
        self._run_noise = self._plain_run_noise.copy()
        self._held *= _reclassify_special_runs(timed, noise, self._kinds, self._run_noise)
        self._is_classical = architecture.corrects == "X"
        self._fitted = fitted = [architecture.fitted_as(instruction) for instruction in timed.section.instructions]
        self._instructions = list(dict.fromkeys(["", *(each.name for each in fitted)]))
        of_run = timed.section.instruction_of[timed.spans.task_of]
        numbers = [self._instructions.index(each.name) for each in fitted]
        self._instruction_of = np.array(numbers, dtype=np.int64)[of_run]
        self._result_sizes = np.array([each.result_size or 0.0 for each in fitted], dtype=np.float64)[of_run]
        self._swaps = np.array([each.swaps_bases for each in fitted], dtype=bool)[of_run]

    def _by_kind(self, rows: Floats) -> ExposureSums:
        """The sums of a row for each run."""
        kinds = self._kinds
        is_special = np.isin(kinds, [_SHARED_KINDS.index(UNCHECKED), _SHARED_KINDS.index(LINKED)])
        size = len(self._instructions)
        keys, place = np.unique(kinds * size + self._instruction_of * ~is_special, return_inverse=True)
        totals = np.stack([np.bincount(place, column, len(keys)) for column in rows.T], axis=1).astype(np.float64)
        names = (Kind(self._names[key // size], self._instructions[key % size]) for key in keys.tolist())
        return dict(zip(names, totals, strict=True))

    def _errors_of_runs(self, shares: Shares) -> Floats:
        """For each run and each of the `ERRORS`, the part of a round that counts for each logical qubit in it."""
        errors: Floats = shares.task_errors[self._timed.spans.task_of] * _ERROR_WEIGHTS
        errors[self._swaps, _X:_RESULTS] = errors[self._swaps, _Z::-1]
        is_sized = self._result_sizes > 0
        errors[is_sized, _RESULTS] *= self._result_sizes[is_sized] / self._held[is_sized]
        errors[:, _COPIES] /= np.maximum(self._held, 1)
        return errors

    def sums(self, shares: Shares) -> ExposureSums:
        """Each round is weighted by the share of its errors that would be seen."""
        sums: ExposureSums = {}
        for kind, row in self._of_classical_codes(shares) if self._is_classical else self._of_quantum_codes(shares):
            sums[kind] = sums.get(kind, 0) + row
        return sums

    def _of_quantum_codes(self, shares: Shares) -> Iterator[tuple[Kind, Floats]]:
        x_seen, z_seen = shares.tasks[self._timed.spans.task_of].T
        errors = self._errors_of_runs(shares)
        yield from self._by_kind(_rows(self._held, (x_seen + z_seen) / 2, errors, self._run_noise)).items()
        waiting = self._timed.wait_slots.astype(np.float64)
        by_code = list(self._rounds_in_tasks(shares))
        for code, waits in self._timed.section.waits_in.items():
            if code.fit:
                waiting[waits] = 0
                seen = _seen_qubits(code, self._timed.distance, shares.waits[waits])
                by_code.append((code, seen @ self._wait_noise[waits]))
        wait_errors = np.pad(shares.waits, ((0, 0), (0, 2))) * PLAIN_SHARES
        yield Kind(IDLE), _rows(waiting, shares.waits.mean(axis=1), wait_errors, self._wait_noise).sum(axis=0)
        for code, row in by_code:
            yield Kind(idle_kind(code.fit)), _with_errors(row, PLAIN_SHARES)
        # A fault on a route reaches all the blocks on one side of it, so it is seldom unseen.
        yield Kind(ROUTING), _rows(self._lent, np.maximum(x_seen, z_seen), errors, self._plain_run_noise).sum(axis=0)

    def _codewords_in_tasks(self, code: CodeFamily, shares: Shares) -> Floats:
        """For each task, the codewords of its blocks in one code that are seen, by their excess weight."""
        section, distance = self._timed.section, self._timed.distance
        cuts = [each.cut_line for each in self._fitted]
        uses = np.array([sum(use.code is code for use in each.operands) for each in section.instructions])
        found = np.zeros((len(section.tasks), MOST_EXCESS + 1))
        for cut in {cut for cut, count in zip(cuts, uses, strict=True) if count}:
            tasks = ((uses > 0) & np.array([each == cut for each in cuts]))[section.instruction_of]
            weights = by_excess(code.at(distance), distance, cut)
            if shares.codewords:
                found[tasks] = shares.codewords[code].tasks[tasks] @ weights
            else:
                blocks = uses[section.instruction_of] * shares.task_errors[:, _X]
                found[tasks] = np.outer(blocks[tasks], weights.sum(axis=0))
        return found

    def _of_classical_codes(self, shares: Shares) -> Iterator[tuple[Kind, Floats]]:
        """Their X errors count for each light codeword, and no check sees a Z error."""
        section, distance = self._timed.section, self._timed.distance
        results = self._errors_of_runs(shares) * (np.arange(len(ERRORS)) == _RESULTS)
        yield from self._by_kind(_rows(self._held, results[:, _RESULTS], results, self._run_noise)).items()
        codes = {use.code: None for instruction in section.instructions for use in instruction.operands}
        for code in filter(None, codes):
            assert code.fit
            in_runs = self._codewords_in_tasks(code, shares)[self._timed.spans.task_of] * (self._held > 0)[:, None]
            for excess in np.flatnonzero(in_runs.any(axis=0)).tolist():
                for kind, row in self._by_kind(in_runs[:, excess, None] * self._run_noise).items():
                    name = kind.instruction and f"{kind.instruction} of a {code.fit.name}"
                    yield Kind(kind.gadget if name else idle_kind(code.fit), name, excess), _with_errors(row, X_SHARES)
        for code, waits in section.waits_in.items():
            weights = by_excess(code.at(distance), distance)
            seen = shares.codewords[code].waits[waits] if shares.codewords else shares.waits[waits, :1]
            in_waits = seen @ (weights if shares.codewords else weights.sum(axis=0, keepdims=True))
            for excess, row in enumerate(in_waits.T @ self._wait_noise[waits]):
                yield Kind(idle_kind(code.fit), "", excess), _with_errors(row, X_SHARES)

    @cached_property
    def _task_noise(self) -> Floats:
        return self._timed.spans.tasks.sums(self._span_noise)

    def _rounds_in_tasks(self, shares: Shares) -> Iterator[tuple[CodeFamily, Floats]]:
        """The exposure of blocks that only go on with their rounds in an instruction, by their code."""
        section = self._timed.section
        waiting = [_waiting_codes(instruction) for instruction in section.instructions]
        for code in dict.fromkeys(code for codes in waiting for code in codes):
            seen = shares.memory[:, :2] if code.is_memory and shares.memory is not None else shares.tasks
            uses = np.array([codes.count(code) for codes in waiting])[section.instruction_of]
            yield code, (uses * _seen_qubits(code, self._timed.distance, seen)) @ self._task_noise

    def wrong_votes(self, shares: Shares) -> float:
        """The expected number of results that are outvoted, with each instruction's waits at their mean."""
        section = self._timed.section
        total = 0.0
        for number, instruction in enumerate(section.instructions):
            if instruction.vote:
                tasks = section.instruction_of == number
                row = self._task_noise[tasks].sum(axis=0)
                seen = tasks.sum() if shares.memory is None else shares.memory[tasks, 2].sum()
                vote = instruction.vote(self._timed.distance)
                total += seen * wrong_vote(vote, self._noise, row[_WAITING] / row[_ROUNDS])
        return total


def unprotected_qubit_ticks(timed: TimedSection, shares: Shares) -> float:
    """The ticks of physical qubits in which a Z error would be seen, for a code that does not correct those."""
    spans = timed.spans
    is_seen = shares.tasks[:, 1] > 0
    busy = spans.runs.sums(timed.ticks_in_span) @ (timed.task_qubits * is_seen)[spans.task_of]
    return float(busy + spans.waits.sums(timed.ticks_in_span) @ (timed.wait_qubits * (shares.waits[:, 1] > 0)))
