"""Which logical errors of a program would change its outputs.

Each logical operator and each bit has a pattern: the set of outputs that it flips. Patterns are carried back through
the instructions' actions. An error is harmless if the program's random outcomes give the same pattern.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache, reduce
from itertools import count
from operator import xor
from typing import NamedTuple

import numpy as np

from ftc.gadgets.instruction import CodeFamily, Instruction
from ftc.gf2 import Span, ones
from ftc.logical.conditions import TRUE
from ftc.logical.statements import operations
from ftc.planner.plan import Loop, weighted
from ftc.resources.codewords import light_codewords
from ftc.scheduler.dependencies import Task, is_reaction
from ftc.scheduler.logical import LogicalSchedule, Parts
from ftc.scheduler.section import BOUNDARY, Section
from ftc.scheduler.ticks import Floats

# Past so many tasks, with loops unrolled, every error is counted.
_MOST_TASKS = 50_000
_MOST_TASKS_WITH_T = 1500

_COPYING_GATES = frozenset(["CX", "CZ", "S", "S_DAG", "SQRT_X", "SQRT_X_DAG"])

# The errors that have fits of their own. Where a gate copies an error, as a CNOT does, the decoder's graph branches.
ERRORS = ("X", "Z", "results", "copies")


class SeenCodewords(NamedTuple):
    """For each task and each wait of a section, a row: how often each light codeword of one code is seen in it."""

    tasks: Floats
    waits: Floats


class Shares(NamedTuple):
    """For each task and each wait of a section, a row: the part of its X errors, and of its Z errors, that is seen.

    There a wrong result counts as both. `task_errors` has a column for each of the `ERRORS` instead, with the number of
    copies in the last. A task's errors on memory blocks are apart from its others, in `memory`. A third column there is
    for its results. `codewords` are given for classical codes, unless all are seen.
    """

    tasks: Floats
    waits: Floats
    task_errors: Floats
    memory: Floats | None = None
    codewords: Mapping[CodeFamily, SeenCodewords] | None = None


@lru_cache(1 << 12)
def _copies(instruction: Instruction) -> list[list[int]]:
    """For each error that a Clifford gate copies, the errors that it adds: 2 q for Z on qubit q, and 2 q + 1 for X."""
    if not {line.split()[0] for line in instruction.action.splitlines()} & _COPYING_GATES or "M" in instruction.action:
        return []
    action = instruction.logical_action
    images = [set[int]() for _ in range(2 * action.num_qubits)]
    for after, equations in enumerate(action.solution):
        for before in (index for equation in equations for index in action.reads[equation]):
            images[before] ^= {after}
    return [sorted(image - {before}) for before, image in enumerate(images) if image > {before}]


def all_seen(section: Section, tasks: Floats | None = None, waits: Floats | None = None) -> Shares:
    """The shares if every error is counted: in all of a section, or in the tasks and waits that have a 1."""
    tasks = np.ones(len(section.tasks)) if tasks is None else tasks
    waits = np.ones(len(section.waits)) if waits is None else waits
    rows = [(1, 1, "M" in each.action, len(_copies(each))) for each in section.instructions]
    task_errors = tasks[:, None] * np.array(rows, dtype=np.float64).reshape(-1, len(ERRORS))[section.instruction_of]
    return Shares(np.outer(tasks, (1, 1)), np.outer(waits, (1, 1)), task_errors)


class _Side(NamedTuple):
    """The patterns of a block's errors, Z and X by turns, before a task or after it, for that `part` of the task."""

    code: CodeFamily
    patterns: list[int]
    part: float


class _Errors(NamedTuple):
    """The patterns of a task's errors: on its blocks, of each wrong result as a Z and an X error, and of its copies."""

    sides: list[_Side]
    results: Sequence[int] = ()
    copies: Sequence[int] = ()


def _sum(patterns: Iterable[int]) -> int:
    return reduce(xor, patterns, 0)


@cache
def _results_in_x(action: str) -> list[int]:
    """The results of an action that are measured in X. In a code with only Z checks, no X error changes those."""
    measured = (line.split() for line in action.splitlines() if line.startswith("M"))
    names = [name for name, *qubits in measured for _ in qubits]
    return [index for index, name in enumerate(names) if name == "MX"]


def _only_waits(parts: Parts) -> bool:
    return not any(instruction.action for section, _ in weighted(parts) for instruction in section.instructions)


def _passes(loop: Loop[Section]) -> int:
    """A loop that only waits is walked once, however long it is."""
    return 1 if _only_waits(loop.body) else loop.count


def _size(parts: Parts) -> int:
    return sum(_size(part.body) * _passes(part) if isinstance(part, Loop) else len(part.tasks) for part in parts)


def _backwards(parts: Parts) -> Iterator[Section]:
    for part in reversed(parts):
        if isinstance(part, Loop):
            for _ in range(_passes(part)):
                yield from _backwards(part.body)
        else:
            yield part


class _Patterns:
    """The patterns at one moment. A block has, for each slot, that of a Z error and then that of an X error."""

    def __init__(self, outputs: Iterable[int], *, corrects_z: bool) -> None:
        self._corrects_z = corrects_z
        self.bits = {bit: 1 << index for index, bit in enumerate(outputs)}
        self._further = (1 << index for index in count(len(self.bits)))
        self.blocks: dict[int, list[int]] = {}
        self.random_outcomes = Span()

    def _flip(self, bits: Iterable[int], pattern: int) -> None:
        for bit in bits:
            self.bits[bit] = self.bits.get(bit, 0) ^ pattern

    def skip(self, task: Task) -> _Errors:
        """The patterns of the errors of a task's blocks, which only wait."""
        uses = zip(task.blocks, task.call.instruction.operands, strict=False)
        return _Errors([_Side(use.code, self.blocks[b], 1.0) for b, use in uses if use.code and b in self.blocks])

    def undo(self, task: Task) -> _Errors:
        """Go back over a task, and return the patterns of the errors that it could make."""
        call = task.call
        operands = call.instruction.operands
        # A decision is one more output.
        results = [self.bits.pop(bit, 0) ^ (next(self._further) if call.decides else 0) for bit in call.bits]
        if not operands:
            self._flip(call.control.bits if call.control else (), _sum(results))
            return _Errors([])
        after = [self.blocks.pop(block, [0, 0] * use.slots) for block, use in zip(task.blocks, operands, strict=True)]
        unknowns = [pattern for patterns in after for pattern in patterns] + results
        action = call.instruction.logical_action
        if call.control:
            pauli, slot = call.instruction.action.split()
            self._flip(call.control.bits, _sum(unknowns[2 * int(slot) + i] for i in (0, 1) if pauli != "XZ"[i]))
        for members in action.open_random_outcomes:
            self.random_outcomes.add(_sum(unknowns[index] for index in members))
        before = [0] * (len(unknowns) - len(results))
        for pattern, equations in zip(unknowns, action.solution, strict=True):
            for equation in equations if pattern else ():
                for index in action.reads[equation]:
                    before[index] ^= pattern
        if call.instruction.is_diagonal:
            # An X error does not pass a T or CCZ as a Pauli.
            before[1::2] = [pattern ^ next(self._further) for pattern in before[1::2]]
        copies = [_sum(unknowns[index] for index in added) for added in _copies(call.instruction)]
        of_results = [pattern for pattern in results for _ in "ZX"]
        for index in () if self._corrects_z else _results_in_x(call.instruction.action):
            of_results[2 * index + 1] = 0
        sides = []
        for block, use, patterns in zip(task.blocks, operands, after, strict=True):
            part = 0.5 if use.before and use.after else 1.0
            if use.after:
                sides.append(_Side(use.after, patterns, part))
            if use.before:
                self.blocks[block] = before[: len(patterns)]
                sides.append(_Side(use.before, self.blocks[block], part))
            before = before[len(patterns) :]
        return _Errors(sides, of_results, copies)


def _is_plain(task: Task) -> bool:
    return not (task.call.decides or task.call.instruction.is_diagonal)


def _must_count_all(schedule: LogicalSchedule) -> bool:
    """The branches of a program's own `if` may show quite different errors."""
    parts = schedule.parts
    if all(_is_plain(task) for section, _ in weighted(parts) for task in section.tasks):
        return _size(parts) > _MOST_TASKS
    has_if = any(op.when != TRUE or op.name == "decide" for op in operations(schedule.program.body))
    # The fits were sampled with injected states, and give too little for programs that wait for factories.
    distils = schedule.options.t_attempt or any(each.runs for each, _ in weighted(parts))
    return bool(
        has_if or schedule.options.supply or schedule.cultivates or distils or _size(parts) > _MOST_TASKS_WITH_T
    )


class _Seen:
    """Which patterns are seen in one branch, whose `random_outcomes` hide the others."""

    def __init__(self, random_outcomes: Span, spread: Callable[[CodeFamily], float | None]) -> None:
        self.one: Callable[[int], bool] = cache(lambda pattern: pattern not in random_outcomes)
        self._spread = cache(spread)
        self._of_lines = cache(self._codewords_of)

    def _qubits(self, patterns: Sequence[int], spread: float | None) -> list[float]:
        """The logical qubits whose X errors are seen, and those whose Z errors are.

        If one error flips a `spread` of a block's qubits, a few that are seen count for more than their number.
        """
        slots = len(patterns) // 2
        counts = sum(map(self.one, patterns[1::2])), sum(map(self.one, patterns[::2]))
        return [slots * (1 - (1 - spread) ** n) / (1 - (1 - spread) ** slots) if spread else n for n in counts]

    def shares(self, sides: Iterable[_Side], results: Sequence[int] = ()) -> Floats:
        """The part of the X errors that is seen, and that of the Z errors."""
        x, z = self._qubits(results, None)
        size = len(results)
        for code, patterns, _ in sides:
            more_x, more_z = self._qubits(patterns, self._spread(code))
            x, z, size = x + more_x, z + more_z, size + len(patterns)
        return np.divide([x, z], max(1, size // 2))

    def _codewords_of(self, *lines: int) -> Floats:
        patterns = (_sum(lines[slot] for slot in ones(slots)) for slots in light_codewords(len(lines)))
        return np.array(list(map(self.one, patterns)), dtype=np.float64)

    def codewords(self, patterns: list[int]) -> Floats:
        """A 1 for each light codeword of a classical block that is seen."""
        return self._of_lines(*patterns[1::2])


class _Tally:
    """Adds up what is seen in the passes through a section. Its codewords are kept if it has `classical` codes."""

    def __init__(self, section: Section, classical: Sequence[CodeFamily]) -> None:
        self._section = section
        tasks, waits = len(section.tasks), len(section.waits)
        self._memory = np.zeros((tasks, 3))
        self._codewords = {
            code: SeenCodewords(*(np.zeros((rows, len(light_codewords(code.slots)))) for rows in (tasks, waits)))
            for code in classical
        }
        tables = np.zeros((tasks, 2)), np.zeros((waits, 2)), np.zeros((tasks, len(ERRORS)))
        self.shares = Shares(*tables, self._memory, self._codewords or None)

    def add_wait(self, index: int, patterns: list[int], seen: _Seen, weight: float) -> None:
        codes = self._section.waits[index].codes if patterns else ()
        self.shares.waits[index] += weight * seen.shares(_Side(code, patterns, 1.0) for code in codes)
        for code in codes if self._codewords else ():
            self._codewords[code].waits[index] += weight * seen.codewords(patterns)

    def add_task(self, node: int, errors: _Errors, seen: _Seen, weight: float) -> None:
        on_memory = [side for side in errors.sides if side.code.is_memory]
        others = [side for side in errors.sides if not side.code.is_memory]
        has_seen_result = any(map(seen.one, errors.results[1::2]))
        copies = sum(map(seen.one, errors.copies))
        self.shares.tasks[node] += weight * seen.shares(others, errors.results)
        self.shares.task_errors[node] += weight * np.append(seen.shares(others), (has_seen_result, copies))
        if on_memory or self._section.tasks[node].call.instruction.vote:
            self._memory[node] += weight * np.append(seen.shares(on_memory), has_seen_result)
        for code, patterns, part in errors.sides if self._codewords else ():
            self._codewords[code].tasks[node] += weight * part * seen.codewords(patterns)


def _add_branch(schedule: LogicalSchedule, decided: bool, share: float, tallies: dict[Section, _Tally]) -> None:
    """Add what is seen if every decision has this value, as this `share` of all runs."""
    program = schedule.program
    written = {op.bit for op in operations(program.body) if op.bit is not None}
    state = _Patterns(
        sorted(bit for bit in written if bit < program.num_outputs), corrects_z=schedule.architecture.corrects == "XZ"
    )
    waits: list[tuple[Section, int, list[int]]] = []
    tasks: list[tuple[Section, int, _Errors]] = []
    passes = Counter[Section]()
    for section in _backwards(schedule.parts):
        passes[section] += 1
        waits_after = defaultdict(list)
        for index, wait in enumerate(section.waits):
            waits_after[wait.after].append((index, wait.block))
        for node in range(len(section.tasks) - 1, BOUNDARY - 1, -1):
            waits += [(section, index, state.blocks.get(block, [])) for index, block in waits_after.get(node, ())]
            if node == BOUNDARY or is_reaction((task := section.tasks[node]).call.instruction):
                continue
            branch = task.call.branch
            is_skipped = branch and (decided and len(branch.bits) % 2) == branch.flip
            errors = state.skip(task) if is_skipped else state.undo(task)
            if task.call.instruction.takes_time:
                tasks.append((section, node, errors))
    seen = _Seen(state.random_outcomes, schedule.architecture.spread)
    for section, index, patterns in waits:
        tallies[section].add_wait(index, patterns, seen, share / passes[section])
    for section, node, errors in tasks:
        tallies[section].add_task(node, errors, seen, share / passes[section])


def seen_errors(schedule: LogicalSchedule) -> dict[Section, Shares] | None:
    """What is seen in each section, on average over its passes, or None if every error must be counted.

    That is so for a program that decides, is long, or has no fixed output. The decisions of T gates are no
    reason. Each such gate is then open, as in sampling, and both its branches count alike.
    """
    if _must_count_all(schedule):
        return None
    classical = schedule.codes if schedule.architecture.corrects == "X" else ()
    tallies = {section: _Tally(section, classical) for section, _ in weighted(schedule.parts)}
    branches = (False, True) if any(task.call.branch for section in tallies for task in section.tasks) else (False,)
    for decided in branches:
        _add_branch(schedule, decided, 1 / len(branches), tallies)
    shares = {section: tally.shares for section, tally in tallies.items()}
    return shares if any(each.tasks.any() for each in shares.values()) else None
