"""The attempts of a run: where each is in the schedule, and one of each kind as a circuit of its own."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace

from ftc.emit.circuit import circuit_text
from ftc.emit.trace import Trace
from ftc.formats import schedule as stored
from ftc.gadgets.gadget import Call
from ftc.hardware.noise import Noise
from ftc.logical.statements import Op
from ftc.planner.plan import Choice, weighted
from ftc.scheduler.dependencies import dependencies, tasks_of
from ftc.scheduler.placement import Placement
from ftc.scheduler.section import AttemptKind, Section
from ftc.scheduler.timeline import Timeline


def factory_name(kind: AttemptKind) -> str:
    """The name of a kind of attempt, which is also that of its file."""
    return re.sub(r"[^a-z0-9]+", "-", kind[0].name.lower().replace("=", "")).strip("-")


def _examples(timeline: Timeline) -> dict[AttemptKind, int]:
    """For each kind of attempt, a block on which one runs."""
    sections = (timed.section for timed, _ in weighted(timeline.parts))
    return {each.kind: section.tasks[each.nodes[0]].blocks[0] for section in sections for each in section.attempts}


def stored_factories(timeline: Timeline) -> dict[str, stored.Factory]:
    distance = timeline.zone.distance
    return {
        factory_name(kind): stored.Factory(
            steps=[step.name for each in kind for step in each.steps(distance)], buffer=1
        )
        for kind in _examples(timeline)
    }


def stored_attempts(trace: Trace) -> Iterator[stored.Attempt]:
    first_layer = first_gadget = 0
    for timed in trace.sections():
        numbers = [layer.number for layer in timed.layers]
        for attempt in timed.section.attempts:
            first, last = attempt.nodes[0], attempt.nodes[-1]
            task = timed.section.tasks[first]
            end = int(timed.starts[last] + timed.durations[last])
            accepted = end + (trace.timeline.zone.reaction_rounds if attempt.kind[0].is_factory else 0)
            places = [first_layer + bisect_left(numbers, layer) for layer in (int(timed.starts[first]), end, accepted)]
            yield stored.Attempt(
                factory=factory_name(attempt.kind),
                blocks=list(task.blocks),
                gadget=first_gadget + task.choice,
                start=places[0],
                end=places[1],
                accepted=places[2],
            )
        first_layer += len(numbers)
        first_gadget += len(timed.choices)


def _alone(timeline: Timeline, kind: AttemptKind, block: int) -> Timeline:
    """One attempt on a machine that has only its block."""
    schedule = timeline.schedule
    choice = Choice(Op("attempt", ()), factory_name(kind), "", tuple(Call(each, (0,)) for each in kind))
    tasks = tasks_of(0, choice, has_reaction=False)
    alone = replace(
        schedule,
        program=replace(schedule.program, body=(), bit_registers=()),
        options=schedule.options._replace(network=None, effort=0),
        plan=schedule.plan._replace(origins=lambda distance: [(0, 0)]),
        blocks=(schedule.blocks[block]._replace(module=0),),
        parts=(Section((choice,), tasks, dependencies(tasks), {}),),
        placement=Placement([(0, 0)], (1, 1), [(0, 0)]),
        timing=None,
    )
    return Timeline(alone, timeline.zone.distance)


def attempt_circuits(timeline: Timeline, noise: Noise) -> dict[str, str]:
    """The stim text of one attempt of each kind, by its name."""
    return {
        factory_name(kind): "".join(circuit_text(Trace(_alone(timeline, kind, block), []), noise))
        for kind, block in _examples(timeline).items()
    }
