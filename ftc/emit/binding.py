"""A template joined to the steps before it, so that an instance is one look-up in an array of records."""

from collections.abc import Container
from functools import cache
from itertools import accumulate, islice

import numpy as np
from numpy.typing import NDArray

from ftc.hardware.gates import MEASUREMENTS
from ftc.physical.stages import Beat, template_of
from ftc.physical.step import Step
from ftc.physical.template import Relation, Template

Records = NDArray[np.int64]
# Places in an array of records, and a flip.
Sum = tuple[tuple[int, ...], bool]


class Readings:
    """How a block's check values are read from its array of records. Equal ones are one object."""

    def __init__(self, sums: tuple[Sum, ...]) -> None:
        self.sums = sums
        self.size = len({place for places, _ in sums for place in places})


_readings = cache(Readings)


def cleared(readings: Readings, records: Records, checks: Container[int]) -> tuple[Readings, Records]:
    """With these checks known to be 0."""
    own, kept = _outgoing([((), False) if check in checks else value for check, value in enumerate(readings.sums)])
    return own, records[kept]


def unread(num_checks: int) -> Readings:
    return _readings((((), False),) * num_checks)


class Binding:
    """Places count through the records of each incoming block, and then the step's own."""

    def __init__(self, step: Step, template: Template, incoming: tuple[Readings, ...], sizes: list[int | None]) -> None:
        """The checks that hold afterwards are handed on in groups of these `sizes`."""
        self.template = template
        starts = [0, *accumulate(readings.size for readings in incoming)]
        self._own = starts.pop()
        self._checks = [
            ({start + place for place in places}, flip)
            for readings, start in zip(incoming, starts, strict=True)
            for places, flip in readings.sums
        ]
        self.detectors = [self._sum(detector.relation)[0] for detector in template.detectors]
        # A step of several layers has all its detectors at its end. Each is dated by its last record.
        beats = [t.beat for t in step.ticks for gate in t.gates if gate.name in MEASUREMENTS for _ in gate.qubits]
        self.ages = [beats[-1] - beats[max(detector.relation.records)] for detector in template.detectors]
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


def _outgoing(sums: list[Sum]) -> tuple[Readings, NDArray[np.intp]]:
    kept = {place: index for index, place in enumerate(dict.fromkeys(p for places, _ in sums for p in places))}
    readings = _readings(tuple((tuple(kept[place] for place in places), flip) for places, flip in sums))
    return readings, np.array(list(kept), dtype=np.intp)


@cache
def bind(step: Step, incoming: tuple[Readings, ...]) -> Binding:
    sizes = [len(port.after.checks) if port.after else None for port in step.ports]
    return Binding(step, template_of(step), incoming, sizes)


@cache
def bind_beat(beat: Beat, incoming: tuple[Readings, ...]) -> Binding:
    """Within a staged step, the checks of all its blocks are one group."""
    return Binding(*beat, incoming, [len(beat.template.checks)])
