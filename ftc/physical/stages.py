"""Steps that deform the code from layer to layer. Each layer is derived on its own, from the checks on either side.

That keeps every detector local, so that matching can decode them, and a round that is repeated is derived once.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from ftc.codes.code import Check, Code
from ftc.hardware.gates import MEASUREMENTS, RESETS
from ftc.physical.step import Gate, Operand, Stage, Step, Tick
from ftc.physical.template import Derivation, Detector, Relation, Template, derive


class Round(NamedTuple):
    """One layer of a staged step. Its template's checks are those that hold after it."""

    step: Step
    template: Template


def _port_checks(step: Step, codes: Sequence[Code | None]) -> list[Check]:
    return [
        Check(basis, ancilla + offset, tuple([q + offset for q in order if q is not None]))
        for code, offset in zip(codes, step.offsets, strict=False)
        for basis, ancilla, order, _ in (code.checks if code else ())
    ]


def _bases(ticks: Sequence[Tick], kinds: dict[str, str]) -> dict[int, str]:
    """In the order of the circuit."""
    return {q: kinds[name] for tick in ticks for name, qubits in tick.gates if name in kinds for q in qubits}


def _records(ticks: Sequence[Tick]) -> dict[int, int]:
    return {qubit: index for index, qubit in enumerate(_bases(ticks, MEASUREMENTS))}


def _rest(whole: Check, part: Check | None, bases: dict[int, str]) -> list[int] | None:
    """The qubits that a check has beyond `part`, if they are all reset or read in its basis."""
    if part is whole:
        return []
    known = part.order if part else ()
    rest = [qubit for qubit in whole.order if qubit is not None and qubit not in known]
    return rest if all(bases.get(qubit) == whole.basis for qubit in rest) else None


def _round(before: Sequence[Check], stage: Stage, after: Sequence[Check]) -> tuple[list[Detector], list[Relation]]:
    """A check descends from the one on its ancilla: it may gain qubits that are reset, and lose some that are read."""
    reset, read, record = _bases(stage.ticks, RESETS), _bases(stage.ticks, MEASUREMENTS), _records(stage.ticks)
    earlier, later = ({check.ancilla: index for index, check in enumerate(side)} for side in (before, after))
    detectors, last, values = [], [], {}
    for check in stage.checks:
        ancilla = check.ancilla
        old, new, own = earlier.get(ancilla), later.get(ancilla), record[ancilla]
        if _rest(check, None if old is None else before[old], reset) is not None:
            detectors.append(Detector(Relation(() if old is None else (old,), (own,)), ancilla))
        if (lost := _rest(check, None if new is None else after[new], read)) is not None:
            values[ancilla] = value = Relation((), (own, *[record[qubit] for qubit in lost]))
            if new is None:
                last.append(Detector(value, ancilla))
    return detectors + last, [values[check.ancilla] for check in after]


def _beat(step: Step, before: Sequence[Check], stage: Stage, after: Sequence[Check]) -> Round:
    own, size = Step(step.name, step.operands, ticks=stage.ticks), sum(len(g.qubits) for g in _readings(stage.ticks))
    if stage.is_round:
        detectors, checks = _round(before, stage, after)
        return Round(own, Template(size, tuple(detectors), tuple(checks), derive(_NOTHING).action, ()))
    old, new = (Code(step.name, step.sites, 0, tuple(side), (), (), 0) for side in (before, after))
    return Round(own, Derivation(Step(step.name, (Operand(old, new),), ticks=stage.ticks)).signed())


_NOTHING = Step("nothing")


def _readings(ticks: Sequence[Tick]) -> list[Gate]:
    return [gate for tick in ticks for gate in tick.gates if gate.name in MEASUREMENTS]


@cache
def stages_of(step: Step) -> tuple[Stage, ...]:
    assert step.staging
    return step.staging.build()


@cache
def rounds_of(step: Step) -> tuple[Round, ...]:
    """One for each layer. Those of a repeated round are one object."""
    stages, rounds = stages_of(step), list[Round]()
    before: Sequence[Check] = _port_checks(step, [operand.before for operand in step.operands])
    for stage in stages:
        after = (
            _port_checks(step, [operand.after for operand in step.operands]) if stage is stages[-1] else stage.checks
        )
        rounds += [_beat(step, before, stage, after)] * stage.times
        before = after
    return tuple(rounds)


def _flows(step: Step, starts: Sequence[int]) -> Template:
    """A round that reads the last one's checks again adds nothing to a flow, so only its data readings are kept."""
    ticks, places, layer, held = list[Tick](), list[int](), 0, None
    for stage in stages_of(step):
        own = stage.ticks
        if stage.is_round and stage.checks is held:
            ancillas = {check.ancilla for check in held}
            gates = (Gate(name, tuple(q for q in qubits if q not in ancillas)) for name, qubits in _readings(own))
            own = (own[-1]._replace(gates=tuple(gate for gate in gates if gate.qubits)),)
        record = _records(stage.ticks)
        places += [starts[layer] + record[qubit] for qubit in _records(own)]
        ticks += own
        layer, held = layer + stage.times, stage.checks if stage.is_round else None
    short = Derivation(Step(step.name, step.operands, step.action, tuple(ticks)), flows_only=True).signed()
    flows = tuple(flow._replace(records=tuple(places[r] for r in flow.records)) for flow in short.flows)
    return replace(short, flows=flows)


@cache
def template_of(step: Step) -> Template:
    """For a staged step, what it does as a whole. Its detectors are those of its beats."""
    if not step.staging:
        return derive(step)
    rounds, starts = rounds_of(step), [0]
    for round_index in rounds:
        starts.append(starts[-1] + round_index.template.num_records)

    def value(layer: int, relation: Relation) -> Relation:
        records = tuple([starts[layer] + record for record in relation.records])
        if not layer or not relation.checks:
            return Relation(relation.checks, records, relation.flip)
        checks, own, flip = set[int](), {*records}, relation.flip
        for term in (value(layer - 1, rounds[layer - 1].template.checks[check]) for check in relation.checks):
            checks, own, flip = checks ^ {*term.checks}, own ^ {*term.records}, flip != term.flip
        return Relation(tuple(sorted(checks)), tuple(sorted(own)), flip)

    checks = tuple(value(len(rounds) - 1, check) for check in rounds[-1].template.checks)
    return replace(_flows(step, starts), num_records=starts[-1], checks=checks)
