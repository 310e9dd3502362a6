"""What is counted from a timeline. A repeat's body is counted once and multiplied."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import groupby

from ftc.logical.program import is_magic
from ftc.physical import clock
from ftc.physical.step import Step
from ftc.planner.plan import weighted
from ftc.planner.timeline import Timeline

REACTION = "decoder reaction"


@dataclass
class Counts:
    """Both arms of a decision are counted, since the schedule reserves time for either."""

    rounds: int = 0
    block_rounds: int = 0
    runtime_us: float = 0.0
    move_us: float = 0.0
    t_count: int = 0
    # The T and CCZ gates that need no magic state, and the T gates among them.
    encoded: int = 0
    encoded_t: int = 0
    pairs: int = 0
    link_us: float = 0.0
    remote_cnots: int = 0
    teleportations: int = 0
    gadgets: Counter[str] = field(default_factory=Counter)
    # Each layer's time, but for the wait on links, shared between the calls in it.
    gadget_us: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    # The post-selected steps that make a magic state, and how many states they make.
    sources: Counter[tuple[Step, ...]] = field(default_factory=Counter)
    # How many layers begin so many such states at once.
    attempts: Counter[int] = field(default_factory=Counter)


def count(timeline: Timeline) -> Counts:
    counts = Counts()
    rounds = {frozenset(t.phase for t in step.ticks if t.gates) for step in timeline.architecture.idle.values()}
    for section, times in weighted(timeline.parts):
        for choice in section.choices:
            counts.t_count += times * sum(map(is_magic, (choice.op, *choice.fused)))
            counts.encoded += times * sum(call.step.is_diagonal for call in choice.calls)
            counts.encoded_t += times * sum(c.step.is_diagonal for c in choice.calls if "[T]" in c.step.action)
            if any(call.step.action or call.step.ticks for call in choice.calls):
                counts.gadgets[choice.gadget] += times
            for step in (call.step for call in choice.calls if call.step.pairs):
                counts.pairs += times * step.pairs
                counts.remote_cnots += times * bool(step.operands[0].after)
                counts.teleportations += times * (not step.operands[0].after)
            for _, source in groupby(choice.calls, key=lambda call: call.step.postselect and call.blocks):
                if (steps := tuple(call.step for call in source))[0].postselect:
                    counts.sources[steps] += times
        for layer, length in section.runs():
            tasks, passes = [task for task in layer.tasks if task.call.step.ticks], times * length
            phases, time = {slot.phase for slot in layer.slots}, passes * sum([s.duration_us for s in layer.slots])
            counts.rounds += passes * any(own <= phases for own in rounds)
            counts.block_rounds += passes * (layer.idle + sum([len(task.call.blocks) for task in tasks]))
            linking = passes * sum([s.duration_us for s in layer.slots if s.phase in (clock.LINK_RESET, clock.LINK)])
            counts.runtime_us += time
            counts.link_us += linking
            counts.move_us += passes * sum([slot.duration_us for slot in layer.slots if slot.is_move])
            for name in [section.choices[task.choice].gadget for task in tasks] or [REACTION] * bool(time):
                counts.gadget_us[name] += (time - linking) / (len(tasks) or 1)
            if begun := sum([t.call.step.is_opening and not t.round_index for t in tasks if t.call.step.postselect]):
                counts.attempts[begun] += times
    return counts
