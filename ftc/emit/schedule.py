"""A trace as the schedule that is stored."""

from functools import cache

from ftc.codes.code import Code
from ftc.emit.attempts import stored_attempts, stored_distillations, stored_factories
from ftc.emit.branch import check_decisions
from ftc.emit.trace import Trace
from ftc.formats import schedule as stored
from ftc.hardware.noise import Noise
from ftc.logical.conditions import TRUE, Condition, Parity
from ftc.logical.preparation import Prepared
from ftc.logical.program import Program
from ftc.logical.statements import Op
from ftc.physical.stages import stages_of, template_of
from ftc.physical.step import Move, Step, Tick
from ftc.physical.template import Relation
from ftc.physical.verified_ancillas import attempt_us, attempt_wait_error, most_attempts, verified_ancillas
from ftc.planner.plan import Choice, weighted
from ftc.scheduler.timeline import StepCall, Timeline
from ftc.scheduler.zone import Zone


def build_schedule(
    trace: Trace, source: Program, prepared: Prepared, *, target: str, level: int, noise: Noise, request: stored.Request
) -> stored.Schedule:
    """The contents of schedule.json: all that the verifier and a decoder need besides the circuit."""
    timeline = trace.timeline
    layers = (layer for section, _ in weighted(timeline.parts) for layer in section.layers)
    steps = {task.call.step for layer in layers for task in layer.tasks}
    used = timeline.codes + [code for step in steps for operand in step.operands for code in operand if code]
    idle = {code: step for code, step in timeline.idle_steps.items() if code in {*used}}
    steps.update(idle.values())
    outputs = trace.outputs()
    checks = check_decisions(timeline)
    parities, places = trace.graph.export(outputs + [decision.value for decision in trace.decisions])
    attempts = list(stored_attempts(trace))
    names = [f"{register.name}[{index}]" for register in source.output_registers for index in range(register.size)]
    return stored.Schedule(
        format=1,
        target=target,
        distance=timeline.distance,
        faults=timeline.architecture.corrects,
        level=level,
        noise=noise.name,
        program=str(source),
        rewrites=[stored.Rewrite(keeps=keeps, program=str(program)) for keeps, program in prepared.stages],
        words=[
            stored.Word(
                half_turns=angle, gates=" ".join(word), fallbacks=[*map(" ".join, prepared.fallbacks.get(angle, ()))]
            )
            for angle, word in prepared.words.items()
        ],
        precision=prepared.precision if prepared.words else 0.0,
        codes={str(code): _code(code) for code in dict.fromkeys(sorted(used, key=str))},
        steps={step.name: _step(step) for step in sorted(steps, key=lambda step: step.name)},
        idle={str(code): step.name for code, step in idle.items()},
        blocks=_blocks(timeline),
        gadgets=[_gadget(choice) for section in trace.sections() for choice in section.choices],
        layers=_layers(trace),
        parities=parities,
        readout=dict(zip(names, places, strict=False)),
        decisions=[
            stored.Decision(
                parity=place,
                assumed=1 if d.assumed else 0,
                gadget=d.gadget,
                bit=d.bit,
                is_check=d.bit in checks,
                deadline=max(d.after, trace.graph.known_after(d.value)),
            )
            for place, d in zip(places[len(outputs) :], trace.decisions, strict=True)
        ],
        postselect=trace.postselected,
        reaction_us=timeline.zone.hardware.reaction_us,
        factories=stored_factories(timeline),
        attempts=attempts,
        distillations=list(stored_distillations(trace)),
        ancilla_attempts=_ancilla_attempts(timeline.zone, noise),
        request=request if attempts else None,
    )


def _ancilla_attempts(zone: Zone, noise: Noise) -> stored.AncillaAttempts | None:
    if not verified_ancillas(zone.round):
        return None
    return stored.AncillaAttempts(
        ancillas=verified_ancillas(zone.round),
        most=most_attempts(zone.round, noise, zone.hardware),
        duration_us=round(attempt_us(zone.round, zone.hardware), 6),
        waiting=noise.channel(attempt_wait_error(zone.round, noise, zone.hardware)),
    )


def _code(code: Code) -> stored.Code:
    return stored.Code(
        sites=list(code.sites),
        checks=[str(check.pauli) for check in code.checks],
        logical_x=list(map(str, code.logical_x)),
        logical_z=list(map(str, code.logical_z)),
    )


def _relation(relation: Relation) -> stored.Relation:
    return stored.Relation(checks=list(relation.checks), records=list(relation.records), flip=1 if relation.flip else 0)


def _name(code: Code | None) -> str | None:
    return str(code) if code else None


def _moment(tick: Tick) -> str:
    return f"+{tick.round_index} {tick.phase}" if tick.round_index else str(tick.phase)


@cache
def _move(move: Move) -> stored.Move:
    sites = list(move.path.ends) * (len(move.qubits) // len(move.path.ends))
    operand = None if move.source == move.destination else move.destination
    return stored.Move(qubits=list(move.qubits), port=operand, sites=sites)


@cache
def _step(step: Step) -> stored.Step:
    template = template_of(step)
    stages = stages_of(step) if step.staging else ()
    ticks = [
        tick._replace(round_index=round_index) for round_index, stage in enumerate(stages) for tick in stage.ticks
    ] or step.ticks
    return stored.Step(
        ports=[stored.Port(before=_name(a), after=_name(b), room=_name(c)) for a, b, c in step.operands],
        action=step.action,
        gates={_moment(tick): "\n".join(map(str, tick.gates)) for tick in ticks if tick.gates},
        times=[stage.times for stage in stages],
        moves={_moment(tick): _move(tick.move) for tick in step.ticks if tick.move},
        relabel=list(step.relabel),
        postselected=bool(step.postselect),
        is_diagonal=step.is_diagonal,
        checks_state=step.checks_state,
        applies_frame=step.applies_frame,
        least_gap=step.least_gap,
        checks=list(map(_relation, template.checks)),
        flows=[
            stored.Flow(logical=str(logical), **dict(_relation(relation)))
            for logical, relation in zip(template.action.flows, template.flows, strict=True)
        ],
    )


def _blocks(timeline: Timeline) -> list[stored.Block]:
    return [
        stored.Block(
            name=block.name,
            code=str(timeline.codes[index]),
            holds=list(block.qubits),
            tile=tile,
            site=timeline.origins[index],
            first_qubit=timeline.first_qubits[index],
            module=block.module,
        )
        for index, (block, tile) in enumerate(zip(timeline.blocks, timeline.placement.tiles, strict=True))
    ]


def _condition(condition: Condition) -> stored.Condition:
    if isinstance(condition, Parity):
        return stored.Condition(bits=list(condition.bits), flip=1 if condition.flip else 0)
    terms = list(map(_condition, condition.terms))
    return stored.Condition(all=terms) if condition.needs_all else stored.Condition(any=terms)


def _operation(op: Op) -> stored.Operation:
    return stored.Operation(
        name=op.name,
        qubits=list(op.qubits),
        paulis=op.paulis,
        half_turns=op.half_turns,
        bit=op.bit,
        when=None if op.when == TRUE else _condition(op.when),
        control=_condition(op.control) if op.control else None,
    )


def _gadget(choice: Choice) -> stored.Gadget:
    return stored.Gadget(
        name=choice.gadget,
        operation=_operation(choice.op),
        fused=list(map(_operation, choice.fused)),
        frames=dict(choice.frames),
        moves=dict(choice.moves),
        line=choice.op.where.line if choice.op.where else None,
        reason=choice.reason,
    )


def _call(call: StepCall, gadget: int) -> stored.Call:
    return stored.Call(
        step=call.step.name,
        blocks=list(call.blocks),
        gadget=gadget,
        bits=list(call.bits),
        control=_condition(call.control) if call.control else None,
        guarded=call.guarded,
        arm=_condition(call.branch) if call.branch else None,
        decides=call.decides,
        is_late=call.is_late,
    )


def _layers(trace: Trace) -> list[stored.Layer]:
    layers = []
    first_gadget = 0
    now_us = 0.0
    for section in trace.sections():
        for tasks, ticks, *_ in section.layers:
            layers.append(
                stored.Layer(
                    start_us=round(now_us, 3),
                    phases=[str(tick.phase) for tick in ticks],
                    durations_us=[round(tick.duration_us, 6) for tick in ticks],
                    calls=[_call(task.call, first_gadget + task.choice) for task in tasks if not task.round_index],
                )
            )
            now_us += sum(tick.duration_us for tick in ticks)
        first_gadget += len(section.choices)
    return layers
