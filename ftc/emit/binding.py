"""A template joined to the steps before it, so that an instance is one look-up in an array of records."""

from collections.abc import Container
from functools import cache
from itertools import accumulate, islice

import numpy as np
from numpy.typing import NDArray

from ftc.hardware.gates import MEASUREMENTS
from ftc.physical.stages import Round, template_of
from ftc.physical.step import Step
from ftc.physical.template import Relation, Template

Records = NDArray[np.int64]
# Places in an array of records, and a flip.
Sum = tuple[tuple[int, ...], bool]


class Measurements:
    """How a block's check values are read from its array of records. Equal ones are one object."""

    def __init__(self, sums: tuple[Sum, ...]) -> None:
        self.sums = sums
        self.size = len({place for places, _ in sums for place in places})


_readings = cache(Measurements)


def cleared(measurements: Measurements, records: Records, checks: Container[int]) -> tuple[Measurements, Records]:
    """With these checks known to be 0."""
    own, kept = _outgoing([((), False) if check in checks else value for check, value in enumerate(measurements.sums)])
    return own, records[kept]


def unread(num_checks: int) -> Measurements:
    return _readings((((), False),) * num_checks)


class Binding:
    """Places count through the records of each incoming block, and then the step's own."""

    def __init__(
        self, step: Step, template: Template, incoming: tuple[Measurements, ...], sizes: list[int | None]
    ) -> None:
        """The checks that hold afterwards are handed on in groups of these `sizes`."""
        self.template = template
        starts = [0, *accumulate(measurements.size for measurements in incoming)]
        self._own = starts.pop()
        self._checks = [
            ({start + place for place in places}, flip)
            for measurements, start in zip(incoming, starts, strict=True)
            for places, flip in measurements.sums
        ]
        self.detectors = [self._sum(detector.relation)[0] for detector in template.detectors]
        # A step of several layers has all its detectors at its end. Each is dated by its last record.
        rounds = [
            t.round_index for t in step.ticks for gate in t.gates if gate.name in MEASUREMENTS for _ in gate.qubits
        ]
        self.ages = [rounds[-1] - rounds[max(detector.relation.records)] for detector in template.detectors]
        self.detector_places = np.array([place for places in self.detectors for place in places], dtype=np.intp)
        self.postselected = [i for i, detector in enumerate(template.detectors) if detector.ancilla in step.postselect]
        self.flows = [self._sum(flow) for flow in template.flows]
        checks = map(self._sum, template.checks)
        self.outgoing = [None if size is None else _outgoing(list(islice(checks, size))) for size in sizes]

    def _sum(self, relation: Relation) -> Sum:
        places, flip = {self._own + record for record in relation.records}, relation.flip
        for check in relation.checks:
            places ^= self._checks[check][0]
            flip ^= self._checks[check][1]
        return tuple(sorted(places)), flip


def _outgoing(sums: list[Sum]) -> tuple[Measurements, NDArray[np.intp]]:
    kept = {place: index for index, place in enumerate(dict.fromkeys(p for places, _ in sums for p in places))}
    measurements = _readings(tuple((tuple(kept[place] for place in places), flip) for places, flip in sums))
    return measurements, np.array(list(kept), dtype=np.intp)


@cache
def bind(step: Step, incoming: tuple[Measurements, ...]) -> Binding:
    sizes = [len(operand.after.checks) if operand.after else None for operand in step.operands]
    return Binding(step, template_of(step), incoming, sizes)


@cache
def bind_round(round_index: Round, incoming: tuple[Measurements, ...]) -> Binding:
    """Within a staged step, the checks of all its blocks are one group."""
    return Binding(*round_index, incoming, [len(round_index.template.checks)])
