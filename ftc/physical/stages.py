"""Steps that deform the code from layer to layer. Each layer is derived on its own, from the checks on either side.

That keeps every detector local, so that matching can decode them, and a round that is repeated is derived once.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from ftc.codes.code import Check, Code
from ftc.hardware.gates import MEASUREMENTS, RESETS
from ftc.physical.action import action_of
from ftc.physical.step import Gate, Operand, Stage, Step, Tick
from ftc.physical.template import Derivation, Detector, Relation, Template, derive

_NOTHING = Step("nothing")


class Round(NamedTuple):
    """One layer of a staged step. Its template's checks are those that hold after it."""

    step: Step
    template: Template


def _operand_checks(step: Step, codes: Sequence[Code | None]) -> list[Check]:
    """The checks of some codes, on the qubits of the step's operands."""
    return [
        Check(basis, ancilla + offset, tuple([q + offset for q in order if q is not None]))
        for code, offset in zip(codes, step.offsets, strict=False)
        for basis, ancilla, order, _ in (code.checks if code else ())
    ]


def _bases(ticks: Sequence[Tick], kinds: dict[str, str]) -> dict[int, str]:
    """The basis of each qubit that is reset, or of each that is measured, in the order of the circuit."""
    return {q: kinds[name] for tick in ticks for name, qubits in tick.gates if name in kinds for q in qubits}


def _records(ticks: Sequence[Tick]) -> dict[int, int]:
    """The record of each measured qubit."""
    return {qubit: index for index, qubit in enumerate(_bases(ticks, MEASUREMENTS))}


def _measurements(ticks: Sequence[Tick]) -> list[Gate]:
    return [gate for tick in ticks for gate in tick.gates if gate.name in MEASUREMENTS]


def _further_qubits(whole: Check, part: Check | None, bases: dict[int, str]) -> list[int] | None:
    """The qubits that a check has beyond `part`, if they are all reset or measured in its basis."""
    known = part.order if part else ()
    further = []
    for qubit in whole.order:
        if qubit is not None and qubit not in known:
            if bases.get(qubit) != whole.basis:
                return None
            further.append(qubit)
    return further


def _round_template(before: Sequence[Check], stage: Stage, after: Sequence[Check]) -> Template:
    """A check descends from the one on its ancilla: it may gain qubits that are reset, and lose measured ones."""
    reset = _bases(stage.ticks, RESETS)
    measured = _bases(stage.ticks, MEASUREMENTS)
    record = _records(stage.ticks)
    earlier, later = ({check.ancilla: index for index, check in enumerate(side)} for side in (before, after))
    detectors = []
    closing = []
    values = {}
    for check in stage.checks:
        ancilla = check.ancilla
        old = earlier.get(ancilla)
        new = later.get(ancilla)
        if before is stage.checks or _further_qubits(check, None if old is None else before[old], reset) is not None:
            detectors.append(Detector(Relation(() if old is None else (old,), (record[ancilla],)), ancilla))
        lost = [] if after is stage.checks else _further_qubits(check, None if new is None else after[new], measured)
        if lost is not None:
            values[ancilla] = Relation((), (record[ancilla], *map(record.__getitem__, lost)))
            if new is None:
                closing.append(Detector(values[ancilla], ancilla))
    closing += [Detector(Relation((), tuple([record[q] for q in qubits])), qubits[0]) for qubits in stage.closing]
    checks = tuple([values[check.ancilla] for check in after])
    return Template(len(record), (*detectors, *closing), checks, action_of(_NOTHING), ())


def _round(step: Step, before: Sequence[Check], stage: Stage, after: Sequence[Check]) -> Round:
    layer = Step(step.name, step.operands, ticks=stage.ticks)
    if stage.is_round:
        return Round(layer, _round_template(before, stage, after))
    old, new = (Code(step.name, step.sites, 0, tuple(side), (), (), 0) for side in (before, after))
    return Round(layer, Derivation(Step(step.name, (Operand(old, new),), ticks=stage.ticks)).signed())


@cache
def stages_of(step: Step) -> tuple[Stage, ...]:
    assert step.staging
    return step.staging.build()


@cache
def rounds_of(step: Step) -> tuple[Round, ...]:
    """A round for each layer of a staged step. Those of a repeated stage are one object."""
    stages = stages_of(step)
    rounds: list[Round] = []
    before: Sequence[Check] = _operand_checks(step, [operand.before for operand in step.operands])
    for stage in stages:
        is_last = stage is stages[-1]
        after = _operand_checks(step, [operand.after for operand in step.operands]) if is_last else stage.checks
        rounds += [_round(step, before, stage, after)] * stage.times
        before = after
    return tuple(rounds)


def _flows(step: Step, starts: Sequence[int]) -> Template:
    """The flows of a staged step, whose layers' records begin at `starts`.

    A round that measures the last one's checks again adds nothing to a flow, so only its data's measurements are kept.
    """
    ticks: list[Tick] = []
    # For each record of the shortened step, its number in the whole.
    places: list[int] = []
    layer = 0
    last_checks = None
    for stage in stages_of(step):
        kept = stage.ticks
        if stage.is_round and stage.checks is last_checks:
            ancillas = {check.ancilla for check in last_checks}
            gates = (
                Gate(name, tuple([q for q in qubits if q not in ancillas])) for name, qubits in _measurements(kept)
            )
            kept = (kept[-1]._replace(gates=tuple(gate for gate in gates if gate.qubits)),)
        record = _records(stage.ticks)
        places += [starts[layer] + record[qubit] for qubit in _records(kept)]
        ticks += kept
        layer += stage.times
        last_checks = stage.checks if stage.is_round else None
    short = Derivation(Step(step.name, step.operands, step.action, tuple(ticks)), flows_only=True).signed()
    flows = tuple(flow._replace(records=tuple(places[r] for r in flow.records)) for flow in short.flows)
    return replace(short, flows=flows)


@cache
def template_of(step: Step) -> Template:
    """The template of any step. For a staged one it has no detectors, since those belong to its rounds."""
    if not step.staging:
        return derive(step)
    rounds = rounds_of(step)
    starts = [0, *accumulate(each.template.num_records for each in rounds)]

    def from_the_start(layer: int, relation: Relation) -> Relation:
        """One layer's relation, in the step's records and the checks that held before the step."""
        records = tuple([starts[layer] + record for record in relation.records])
        if not layer or not relation.checks:
            return Relation(relation.checks, records, relation.flip)
        checks: set[int] = set()
        all_records = set(records)
        flip = relation.flip
        for check in relation.checks:
            term = from_the_start(layer - 1, rounds[layer - 1].template.checks[check])
            checks ^= set(term.checks)
            all_records ^= set(term.records)
            flip ^= term.flip
        return Relation(tuple(sorted(checks)), tuple(sorted(all_records)), flip)

    checks = tuple([from_the_start(len(rounds) - 1, check) for check in rounds[-1].template.checks])
    return replace(_flows(step, starts), num_records=starts[-1], checks=checks)
