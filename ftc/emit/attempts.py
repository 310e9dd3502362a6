"""The attempts of a run: where each is in the schedule, and one of each kind as a circuit of its own."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from ftc.emit.branch import decision_bits
from ftc.emit.circuit import circuit_text
from ftc.emit.trace import Trace
from ftc.formats import schedule as stored
from ftc.gadgets.gadget import Call
from ftc.hardware.noise import Noise
from ftc.logical.conditions import TRUE
from ftc.logical.lifetimes import with_lifetimes
from ftc.logical.statements import Op
from ftc.planner.distillation import Level
from ftc.planner.plan import Choice, all_choices, weighted
from ftc.scheduler.dependencies import Task, dependencies
from ftc.scheduler.logical import schedule_program
from ftc.scheduler.placement import Placement
from ftc.scheduler.section import AttemptKind, RetriedKind, Section
from ftc.scheduler.timeline import TimedSection, Timeline


def factory_name(kind: RetriedKind) -> str:
    """The name of a kind of attempt, which is also that of its file."""
    name = kind[0].name if isinstance(kind, tuple) else kind.name
    return re.sub(r"[^a-z0-9]+", "-", name.lower().replace("=", "")).strip("-")


def _levels(timeline: Timeline) -> Iterator[Level]:
    return (each for last in timeline.schedule.levels for each in last)


def _examples(timeline: Timeline) -> dict[AttemptKind, int]:
    """For each kind of attempt, a block on which one runs."""
    sections = (timed.section for timed, _ in weighted(timeline.parts))
    return {each.kind: section.tasks[each.nodes[0]].blocks[0] for section in sections for each in section.attempts}


def stored_factories(timeline: Timeline) -> dict[str, stored.Factory]:
    distance = timeline.zone.distance
    steps = {kind: [step.name for each in kind for step in each.steps(distance)] for kind in _examples(timeline)}
    factories = {factory_name(kind): stored.Factory(steps=names, buffer=1) for kind, names in steps.items()}
    return factories | {
        factory_name(level): stored.Factory(steps=[], buffer=1, distance=level.distance_beside(distance))
        for level in _levels(timeline)
    }


def _sections(trace: Trace) -> Iterator[tuple[TimedSection, Callable[[int], int], int]]:
    """Each pass through a section, what gives the stored number of each of its layers, and its first gadget."""
    first_layer = first_gadget = 0
    for timed in trace.sections():
        numbers = [layer.number for layer in timed.layers]
        yield timed, partial(_stored_layer, first_layer, numbers), first_gadget
        first_layer += len(numbers)
        first_gadget += len(timed.choices)


def _stored_layer(first: int, numbers: list[int], layer: int) -> int:
    return first + bisect_left(numbers, layer)


def stored_attempts(trace: Trace) -> Iterator[stored.Attempt]:
    for timed, place, first_gadget in _sections(trace):
        for attempt in timed.section.attempts:
            first, last = attempt.nodes[0], attempt.nodes[-1]
            task = timed.section.tasks[first]
            end = int(timed.starts[last] + timed.durations[last])
            yield stored.Attempt(
                factory=factory_name(attempt.kind),
                blocks=list(task.blocks),
                gadget=first_gadget + task.choice,
                start=place(int(timed.starts[first])),
                end=place(end),
                accepted=place(end + (trace.timeline.zone.reaction_rounds if attempt.kind[0].scheme else 0)),
            )


def stored_distillations(trace: Trace) -> Iterator[stored.Distillation]:
    decision_of = {decision.gadget: index for index, decision in enumerate(trace.decisions)}
    for timed, place, first_gadget in _sections(trace):
        tasks = timed.section.tasks
        last_choice = {choice.run: index for index, choice in enumerate(timed.choices) if choice.op.name != "idle"}
        for run in timed.section.runs:
            beginning, start = tasks[run.nodes[0]], int(timed.starts[run.nodes[0]])
            last = last_choice[timed.choices[beginning.choice].run]
            yield stored.Distillation(
                factory=factory_name(run.kind),
                blocks=list(run.blocks),
                gadgets=(first_gadget + beginning.choice, first_gadget + last + 1),
                checks=sorted({decision_of[first_gadget + tasks[node].choice] for node in run.nodes[1:]}),
                start=place(start),
                accepted=place(start + int(timed.layers_of(run, timed.starts[:, None])[0])),
            )


def alone(timeline: Timeline, kind: AttemptKind, block: int) -> Timeline:
    """One attempt on a machine that has only its block."""
    schedule = timeline.schedule
    choice = Choice(Op("attempt", ()), factory_name(kind), "", tuple(Call(each, (0,)) for each in kind))
    tasks = [Task(call, call.blocks, 0, TRUE) for call in choice.calls]
    single = replace(
        schedule,
        program=replace(schedule.program, body=(), bit_registers=()),
        options=schedule.options._replace(network=None, effort=0),
        plan=schedule.plan._replace(origins=lambda distance: [(0, 0)]),
        blocks=(schedule.blocks[block]._replace(module=0),),
        parts=(Section((choice,), tasks, dependencies(tasks), {}),),
        placement=Placement([(0, 0)], (1, 1), [(0, 0)]),
        timing=None,
        levels=(),
    )
    return Timeline(single, timeline.zone.distance)


def _run_alone(timeline: Timeline, level: Level) -> Trace:
    """One accepted run of a factory that distils, with those that feed it and the block that takes its state."""
    schedule = timeline.schedule
    program = replace(schedule.program, body=tuple(level.factories.arrival(0, None)))
    options = schedule.options._replace(cultivation=None, effort=0)
    run = Timeline(
        schedule_program(with_lifetimes(program), schedule.architecture, options, (level,)), timeline.zone.distance
    )
    return Trace(run, [0] * sum(len(decision_bits(choice)) for choice in all_choices(run.schedule.plan.sections)))


def attempt_circuits(timeline: Timeline, noise: Noise) -> dict[str, str]:
    """The stim text of one attempt of each kind, by its name."""
    traces: dict[RetriedKind, Trace] = {level: _run_alone(timeline, level) for level in _levels(timeline)}
    traces |= {kind: Trace(alone(timeline, kind, block), []) for kind, block in _examples(timeline).items()}
    return {factory_name(kind): "".join(circuit_text(trace, noise)) for kind, trace in traces.items()}
