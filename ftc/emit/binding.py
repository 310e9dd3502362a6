"""A step's template joined to the steps before it, so that each use of it is one look-up in an array of records.

A block carries a short array of the measurement records that its checks' values are read from. A position in such an
array is a `place`. Which places give each check is the same from round to round, so it is worked out only once.
"""

from collections.abc import Container
from functools import cache
from itertools import accumulate, chain, islice

import numpy as np
from numpy.typing import NDArray

from ftc.hardware.gates import MEASUREMENTS
from ftc.physical.stages import Round, template_of
from ftc.physical.step import Step
from ftc.physical.template import Relation, Template

Records = NDArray[np.int64]
# The XOR of the records at some places, and of a flip.
Sum = tuple[tuple[int, ...], bool]


class Syndrome:
    """How a block's checks are read from its array of records: a sum for each. Equal ones are one object."""

    def __init__(self, sums: tuple[Sum, ...]) -> None:
        self.sums = sums
        self.size = len({place for places, _ in sums for place in places})


_syndrome = cache(Syndrome)


def _compacted(sums: list[Sum]) -> tuple[Syndrome, NDArray[np.intp]]:
    """The same sums on a new array that has only the places which they use, and those places."""
    kept = list(dict.fromkeys(chain.from_iterable([places for places, _ in sums])))
    new_place = dict(zip(kept, range(len(kept)), strict=True)).__getitem__
    syndrome = _syndrome(tuple([(tuple(map(new_place, places)), flip) for places, flip in sums]))
    return syndrome, np.array(kept, dtype=np.intp)


def cleared(syndrome: Syndrome, records: Records, checks: Container[int]) -> tuple[Syndrome, Records]:
    """A block's syndrome and records once these checks are known to be 0."""
    syndrome, kept = _compacted([((), False) if check in checks else sum_ for check, sum_ in enumerate(syndrome.sums)])
    return syndrome, records[kept]


class Binding:
    """A template's relations as sums. Places count through the records of each incoming block, and then the step's.

    Attributes:
        detectors: The places of each detector. `detector_places` has them all in one array.
        ages: For each detector, the layers from its last record to the end of the step.
        postselected: The detectors that may reject a magic state.
        flows: What the step adds to each logical flow.
        outgoing: For each block that holds a state afterwards, its syndrome and the places that it keeps.
    """

    def __init__(self, step: Step, template: Template, incoming: tuple[Syndrome, ...], sizes: list[int | None]) -> None:
        """The checks that hold afterwards are handed on in groups of these `sizes`."""
        self.template = template
        *starts, self._first_new = [0, *accumulate(syndrome.size for syndrome in incoming)]
        self._checks: list[Sum] = []
        for syndrome, start in zip(incoming, starts, strict=True):
            moved = ((tuple([start + place for place in places]), flip) for places, flip in syndrome.sums)
            self._checks += moved if start else syndrome.sums
        self.detectors = [self._sum(detector.relation)[0] for detector in template.detectors]
        self.detector_places = np.fromiter(chain.from_iterable(self.detectors), dtype=np.intp)
        self.ages = _ages(step, template)
        self.postselected = [i for i, detector in enumerate(template.detectors) if detector.ancilla in step.postselect]
        self.flows = [self._sum(flow) for flow in template.flows]
        checks = map(self._sum, template.checks)
        self.outgoing = [None if size is None else _compacted(list(islice(checks, size))) for size in sizes]

    def _sum(self, relation: Relation) -> Sum:
        checks, records, flip = relation
        first = self._first_new
        # Nearly every relation has one record, and at most one check of one record.
        if len(records) == 1 and not checks:
            return (first + records[0],), flip
        if len(records) == len(checks) == 1 and len((earlier := self._checks[checks[0]])[0]) == 1:
            return (earlier[0][0], first + records[0]), flip != earlier[1]
        places = {first + record for record in records}
        for check in checks:
            places.symmetric_difference_update(self._checks[check][0])
            flip ^= self._checks[check][1]
        return tuple(sorted(places)), flip


def _ages(step: Step, template: Template) -> list[int]:
    """A step of several layers has all its detectors at its end, and each is dated by its last record."""
    if not step.ticks or not step.ticks[-1].round_index:
        return [0] * len(template.detectors)
    layers = [t.round_index for t in step.ticks for gate in t.gates if gate.name in MEASUREMENTS for _ in gate.qubits]
    return [layers[-1] - layers[max(detector.relation.records)] for detector in template.detectors]


@cache
def bind(step: Step, incoming: tuple[Syndrome, ...]) -> Binding:
    """The binding of a whole step."""
    sizes = [len(operand.after.checks) if operand.after else None for operand in step.operands]
    return Binding(step, template_of(step), incoming, sizes)


@cache
def bind_round(layer: Round, incoming: tuple[Syndrome, ...]) -> Binding:
    """The binding of one layer of a staged step. Within that, the checks of all its blocks are one group."""
    return Binding(layer.step, layer.template, incoming, [len(layer.template.checks)])
