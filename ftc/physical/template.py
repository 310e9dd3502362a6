"""Detectors and logical flows, derived once for each step.

A check carried back through a step is a product of earlier checks, fresh resets and measurements. That product
is a detector, or the check's new value. Logical operators travel the same way and give the Pauli frame.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache, reduce
from operator import xor
from typing import NamedTuple

import stim

from ftc.codes.code import Code, Pauli
from ftc.gf2 import Span, mask, ones
from ftc.hardware.gates import MEASUREMENTS
from ftc.physical.action import Action, action_of
from ftc.physical.propagation import as_circuit, carry_back, clifford_proxies, opened, signature, to_stim
from ftc.physical.step import Step

_CSS_GATES = {"I", "R", "RX", "CX", "M", "MX"}


class Relation(NamedTuple):
    """The XOR of checks' values before a step, of its measurement records, and of `flip`."""

    checks: tuple[int, ...]
    records: tuple[int, ...]
    flip: bool = False


class Detector(NamedTuple):
    """A relation that is fixed in a noiseless run, and the ancilla at whose site it is drawn."""

    relation: Relation
    ancilla: int


@dataclass(frozen=True, eq=False)
class Template:
    """What a step's records mean, wherever it runs. Checks are numbered through its operands in turn.

    `checks` gives the value of each check after the step. `flows` gives, for each flow of the action, what
    the physical circuit adds to the logical one.
    """

    num_records: int
    detectors: tuple[Detector, ...]
    checks: tuple[Relation, ...]
    action: Action
    flows: tuple[Relation, ...]


@cache
def _check_paulis(code: Code) -> list[Pauli]:
    return [check.pauli for check in code.checks]


class _Side:
    """The checks and logical operators that hold on one side of a step, with `relabel[q]` in place of each q."""

    def __init__(self, step: Step, codes: Sequence[Code | None], width: int, relabel: Sequence[int] = ()) -> None:
        self.checks: list[Pauli] = []
        self.ancillas: list[int] = []
        self._width = width
        self._logicals: list[tuple[Pauli, Pauli]] = []

        def placed(pauli: Pauli, offset: int) -> Pauli:
            return pauli.on(relabel[offset:]) if relabel else Pauli(pauli.x << offset, pauli.z << offset)

        for operand, code, offset in zip(step.operands, codes, step.offsets, strict=False):
            if code:
                self.checks += [placed(pauli, offset) for pauli in _check_paulis(code)]
                self.ancillas += [check.ancilla + offset for check in code.checks]
            pairs = zip((code or operand.code).logical_x, (code or operand.code).logical_z, strict=True)
            self._logicals += [(placed(x, offset), placed(z, offset)) for x, z in pairs]
        if relabel:
            self.ancillas = [relabel[ancilla] for ancilla in self.ancillas]
        self._logicals += [(Pauli(1 << q, 0), Pauli(0, 1 << q)) for q in range(step.offsets[-1], width)]

    def encode(self, logical: stim.PauliString) -> stim.PauliString:
        """The physical operator for a logical one."""
        result = stim.PauliString(self._width) * logical.sign
        for qubit in logical.pauli_indices():
            x, z = (to_stim(pauli, self._width) for pauli in self._logicals[qubit])
            result *= (x, 1j * x * z, z)[logical[qubit] - 1]
        return result


def _unsigned(pauli: stim.PauliString) -> Pauli:
    return Pauli(mask(pauli.pauli_indices("XY")), mask(pauli.pauli_indices("YZ")))


class _Sums:
    """Writes signatures as sums of checks and records. A label has a bit for each check, then each record.

    Checks and records are each an ancilla and a signature.
    """

    def __init__(self, step: Step, checks: list[tuple[int, int]], records: list[tuple[int, int]]) -> None:
        self._step = step
        self._checks = checks
        self._by_both = Span()
        for index, (_, vector) in enumerate(checks + records):
            self._by_both.add(vector, 1 << index)

    def _label(self, vector: int, ancilla: int) -> int | None:
        return self._by_both.solve(vector)

    def _relation(self, label: int) -> Relation:
        split = len(self._checks)
        return Relation(tuple(ones(label & (1 << split) - 1)), tuple(ones(label >> split)))

    def solve(self, vector: int, what: object, ancilla: int = -1) -> Relation:
        if (label := self._label(vector, ancilla)) is None:
            raise ValueError(f"step '{self._step.name}' does not preserve {what}")
        return self._relation(label)

    def detectors(self) -> Iterator[Detector]:
        return iter(())


class _Solver(_Sums):
    """Writes signatures as sums, and also finds the sums that vanish, which are the detectors.

    Where several sums would do, one with the same ancilla is best: it keeps detectors local, also where checks are
    redundant or known from a reset. What a gate adds to a check is then taken from the nearest records.
    """

    def __init__(self, step: Step, checks: list[tuple[int, int]], records: list[tuple[int, int]]) -> None:
        self._step = step
        self._checks = checks
        self._by_records = Span()
        self._by_both = Span()
        # A product of redundant checks is a detector of the step that measured them.
        self._redundant = [self._by_both.add(vector, 1 << index) or 0 for index, (_, vector) in enumerate(checks)]
        # For an ancilla and a signature, the records that have both.
        self._labels_of: dict[tuple[int, int], list[int]] = {}
        # The first record of each ancilla, with its signature, and the first record of each signature.
        self._first_on: dict[int, tuple[int, int]] = {}
        self._first_of: dict[int, int] = {}
        # For each record: its ancilla, and a sum with earlier records and checks that vanishes.
        self._ancestries: list[tuple[int, int | None]] = []
        self._compared = list(self._comparisons(records))
        vectors = [vector for _, vector in checks + records]
        latest_on: dict[int, tuple[int, int]] = {}
        latest_of: dict[int, int] = {}
        for index, (ancilla, vector) in enumerate(records):
            label = 1 << len(checks) + index
            ancestry = None
            earlier = self._labels_of.setdefault((ancilla, vector), [])
            if earlier:
                ancestry = label | earlier[-1]
            elif ancilla in latest_on and (added := self._by_both.solve(vector ^ latest_on[ancilla][1])) is not None:
                ancestry = label | latest_on[ancilla][0]
                for term in ones(added):
                    ancestry ^= latest_of.get(vectors[term], 1 << term)
            self._by_records.add(vector, label)
            any_ancestry = self._by_both.add(vector, label)
            self._ancestries.append((ancilla, ancestry or any_ancestry))
            earlier.append(label)
            self._first_on.setdefault(ancilla, (label, vector))
            self._first_of.setdefault(vector, label)
            latest_on[ancilla] = label, vector
            latest_of[vector] = label

    def _comparisons(self, records: list[tuple[int, int]]) -> Iterator[tuple[int, int | None]]:
        """The step's comparisons, each with the checks that complete it. No record is in the span yet."""
        for compared in self._step.comparisons:
            checks = self._by_both.solve(reduce(xor, (records[record][1] for record in compared)))
            if checks is None:
                raise ValueError(f"step '{self._step.name}' compares results that may differ")
            yield records[compared[-1]][0], checks | mask(compared) << len(self._checks)

    def _label(self, vector: int, ancilla: int) -> int | None:
        """Fresh records are preferred to old checks, so that a value never reaches back far."""
        label = self._labels_of.get((ancilla, vector), [None])[-1]
        for span in (self._by_records, self._by_both):
            label = span.solve(vector) if label is None else label
        return label

    def _descendants(self, ancilla: int, vector: int) -> int | None:
        """The first records that measure an earlier check again."""
        if measurements := self._labels_of.get((ancilla, vector)):
            return measurements[0]
        first, read = self._first_on.get(ancilla, (0, 0))
        rest = self._first_of.get(vector ^ read) or self._by_records.solve(vector ^ read)
        return None if rest is None else first ^ rest

    def detectors(self) -> Iterator[Detector]:
        """Each earlier check against its descendants, then each remaining record against its ancestors."""
        candidates = []
        for index, (ancilla, vector) in enumerate(self._checks):
            label = self._descendants(ancilla, vector)
            candidates.append((ancilla, None if label is None else label | 1 << index))
        found = Span(self._redundant)
        for ancilla, label in candidates + self._compared + self._ancestries:
            if label is not None and found.add(label) is None:
                yield Detector(self._relation(label), ancilla)


class Derivation:
    """A step's template without its signs, which take a simulation to find."""

    def __init__(self, step: Step, *, flows_only: bool = False) -> None:
        action = action_of(step)
        self.width = width = step.offsets[-1] + action.num_open
        gates = clifford_proxies(step.gates()) if step.is_diagonal else opened(step.gates(), step.offsets[-1])
        self._gates = gates
        self.before = before = _Side(step, [operand.before for operand in step.operands], width)
        self.after = after = _Side(step, [operand.after for operand in step.operands], width, step.relabel)
        if flows_only:
            after.checks.clear()
            after.ancillas.clear()
        self.inputs = [before.encode(flow.before) for flow in action.flows]
        self.outputs = [after.encode(flow.after) for flow in action.flows]
        records, ends = carry_back(gates, width, after.checks + [_unsigned(output) for output in self.outputs])
        measured = [qubit for gate in gates if gate.name in MEASUREMENTS for qubit in gate.qubits]
        known = [(ancilla, signature(c, width)) for ancilla, c in zip(before.ancillas, before.checks, strict=True)]
        solver = (_Sums if flows_only else _Solver)(step, known, list(zip(measured, records, strict=True)))
        checks = (solver.solve(end, "a check", ancilla) for ancilla, end in zip(after.ancillas, ends, strict=False))
        flows = (
            solver.solve(end ^ signature(_unsigned(start), width), f"the flow {flow}")
            for flow, start, end in zip(action.flows, self.inputs, ends[len(after.checks) :], strict=True)
        )
        self.unsigned = Template(len(measured), tuple(solver.detectors()), tuple(checks), action, tuple(flows))

    def _is_css(self) -> bool:
        """Whether the gates take products of X to such products, and likewise those of Z. Then all signs are +."""
        sides = self.inputs + self.outputs
        if any(gate.name not in _CSS_GATES for gate in self._gates) or any(side.sign != 1 for side in sides):
            return False
        return not any(p.x and p.z for p in (*map(_unsigned, sides), *self.before.checks, *self.after.checks))

    def signed(self) -> Template:
        """The template with the sign of each relation, from one run for each group of flows that commute."""
        template = self.unsigned
        width = self.width
        if self._is_css():
            return template
        run = _Run(as_circuit(self._gates), tuple(self.before.checks), width)
        starts = [stim.PauliString(width)] * len(self.after.checks) + self.inputs
        ends = [to_stim(check, width) for check in self.after.checks] + self.outputs
        relations = list(template.checks + template.flows)
        split = len(template.checks)
        for index, group in enumerate(_commuting_groups(self.inputs, self.outputs)):
            members = [*range(split if index == 0 else 0), *(split + member for member in group)]
            for member, flip in zip(
                members, run.flips([(starts[m], ends[m], relations[m]) for m in members]), strict=True
            ):
                relations[member] = relations[member]._replace(flip=flip)
        return replace(template, checks=tuple(relations[:split]), flows=tuple(relations[split:]))


def _commuting_groups(inputs: list[stim.PauliString], outputs: list[stim.PauliString]) -> list[list[int]]:
    groups: list[list[int]] = [[]]
    for index in range(len(inputs)):
        for group in groups:
            if all(side[index].commutes(side[other]) for other in group for side in (inputs, outputs)):
                group.append(index)
                break
        else:
            groups.append([index])
    return groups


def _state_check_template(step: Step) -> Template:
    """Each record is a detector, and all else passes through. That holds only on T|+>, so no flow can show it."""
    measured = [qubit for gate in step.gates() if gate.name in MEASUREMENTS for qubit in gate.qubits]
    detectors = tuple(Detector(Relation((), (record,)), qubit) for record, qubit in enumerate(measured))
    checks = tuple(Relation((index,), ()) for index in range(len(step.operands[0].code.checks)))
    action = action_of(step)
    return Template(len(measured), detectors, checks, action, (Relation((), ()),) * len(action.flows))


@cache
def derive(step: Step) -> Template:
    """The template of a step that is not staged."""
    return _state_check_template(step) if step.checks_state else Derivation(step).signed()


@lru_cache(8)
def _encoded(checks: tuple[Pauli, ...], width: int) -> tuple[stim.TableauSimulator, list[bool]]:
    """Some state in which the checks have values, and those values."""
    simulator = stim.TableauSimulator(seed=0)
    return simulator, [simulator.measure_observable(to_stim(check, width)) for check in checks]


class _Run:
    """Finds the signs of relations. They hold in every run, so any one run shows them."""

    def __init__(self, circuit: stim.Circuit, checks: tuple[Pauli, ...], width: int) -> None:
        self._circuit = circuit
        self._start, self._values = _encoded(checks, width)

    def flips(self, flows: Sequence[tuple[stim.PauliString, stim.PauliString, Relation]]) -> Iterator[bool]:
        """For flows whose starts commute, as do their ends."""
        simulator = self._start.copy(seed=0)
        initial = [
            start.sign == -1 if not start.weight else simulator.measure_observable(start) for start, _, _ in flows
        ]
        earlier = len(simulator.current_measurement_record())
        simulator.do(self._circuit)
        records = simulator.current_measurement_record()[earlier:]
        for value, (_, end, relation) in zip(initial, flows, strict=True):
            terms = [self._values[c] for c in relation.checks] + [records[r] for r in relation.records]
            yield (value + simulator.measure_observable(end) + sum(terms)) % 2 == 1
