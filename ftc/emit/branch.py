"""Which branch of each decision the circuit holds."""

import random
from typing import NamedTuple

from ftc.errors import FtcError, plural
from ftc.logical.lifetimes import used_qubits
from ftc.logical.sampling import Run
from ftc.logical.statements import Op
from ftc.planner.plan import Choice, unrolled, weighted
from ftc.scheduler.timeline import Timeline


class Branch(NamedTuple):
    """One bit for each decision, in program order. It is `doubtful` if no run is known to take it."""

    bits: list[int]
    doubtful: bool = False


def decision_bits(choice: Choice) -> list[int]:
    return sorted(bit for call in choice.calls if call.decides for bit in call.bits)


def check_decisions(timeline: Timeline) -> set[int]:
    """The decision bits that tell whether a factory's state is rejected."""
    checks = timeline.program.check_bits
    ops = (choice.op for part, _ in weighted(timeline.parts) for choice in part.choices if choice.op.name == "decide")
    return {op.bit or 0 for op in ops if op.control and checks.issuperset(op.control.bits)} if checks else set()


def given_branch(timeline: Timeline, text: str) -> Branch:
    """The branch that `--branch` gives."""
    needed = sum(times * len(decision_bits(c)) for part, times in weighted(timeline.parts) for c in part.choices)
    if not isinstance(text, str) or text.strip("01"):
        raise FtcError(f"the branch {text!r} is not a string of bits", "Write it with 0 and 1 only.")
    if len(text) != needed:
        cause = f"the branch has {plural(len(text), 'bit')}, and the program has {plural(needed, 'decision')}"
        raise FtcError(cause, "Give one bit for each decision, in program order.")
    return Branch([int(bit) for bit in text])


def _seen_by_program(choice: Choice) -> list[Op]:
    """A choice's operations. For a factory's run, those that put its state in its ports, at its beginning."""
    if not choice.run:
        return [choice.op, *choice.fused]
    level = choice.run.level
    if level.number > 1 or choice.op.name != "barrier":
        return []
    ports = tuple(level.factories.ports(choice.run.index))
    return [*(Op("reset", (port,), "X") for port in ports), Op("t" if len(ports) == 1 else "ccz", ports)]


def random_branch(timeline: Timeline) -> Branch:
    """A branch that can occur: gadgets' decisions are random, and the program's come from a run of it.

    Once the run grows too large, measurements give random results. The decisions then still agree with each other.
    """
    rng = random.Random(0)
    rejections = timeline.program.check_bits
    left = sum(times for part, times in weighted(timeline.parts) for c in part.choices if c.op.name == "decide")
    places = {qubit: place for place, qubit in enumerate(sorted(used_qubits(timeline.program)))}
    run = Run(len(places) if left else 0, rng)
    bits = []
    for choice in (choice for section in unrolled(timeline.parts) for choice in section.choices):
        for op in _seen_by_program(choice) if left else ():
            run.do_or_guess(op._replace(qubits=tuple(places[qubit] for qubit in op.qubits if qubit in places)))
            if op.bit in rejections:
                run.bits[op.bit] = 0
        known = run.bits if choice.op.name == "decide" and not choice.run else {}
        if choice.run and choice.run.is_checked_by(choice.op):
            known = dict.fromkeys(decision_bits(choice), False)
        left -= choice.op.name == "decide"
        bits += [int(known[bit] if bit in known else rng.random() < 0.5) for bit in decision_bits(choice)]
    return Branch(bits, run.is_guessing)
