"""Pictures for `--dump layout`: the code at rest and during each deformation, with every qubit's label."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from operator import xor

from ftc.architectures.parity.code import Checks
from ftc.architectures.parity.planner.layout import Geometry, Key, Layout
from ftc.architectures.parity.planner.machine import Deformation
from ftc.codes.code import Site
from ftc.gf2 import ones
from ftc.planner.plan import Picture

Labels = dict[Site, frozenset[int]]


def _block(geometry: Geometry, key: Key, qubits: Sequence[frozenset[int]]) -> tuple[Labels, Checks]:
    """The labels and checks of one block, whose slots hold the parities `qubits`."""
    code, (x, y) = geometry.placed(key)
    sites = [(x + dx, y + dy) for dx, dy in code.sites]
    labels = {
        site: frozenset[int]().union(*(qubits[s] for s in ones(label)))
        for site, label in zip(sites, code.labels, strict=False)
    }
    return labels, {sites[c.ancilla]: tuple(sites[q] for q in c.order if q is not None) for c in code.checks}


def _deformed(layout: Layout, geometry: Geometry, deformation: Deformation) -> tuple[Labels, Checks]:
    """The labels and checks of the whole machine during a deformation."""
    labels = Labels()
    checks = geometry.checks(deformation.network) if deformation.network else {}
    bands = layout.design.bands
    parts = [(Key("band", band), [frozenset({q}) for q in bands[band][1]]) for band in sorted(deformation.open)]
    legs = {leg for check in checks.values() for leg in check}
    for qubit, position in deformation.split.items():
        kinds = ["right", "left"] if (2 * geometry.column_at(position), layout.top) in legs else ["right"]
        parts += [(Key(kind, position), [frozenset({qubit})]) for kind in kinds]
    for key, qubits in parts:
        block_labels, block_checks = _block(geometry, key, qubits)
        labels = labels | block_labels
        checks = checks | block_checks
    # The column that takes a copy has the label that the network brings it, and not that of its neighbour.
    for position in deformation.tails:
        column, links = _block(geometry, Key("left", position), [frozenset()])
        labels = {site: label for site, label in labels.items() if site not in column}
        checks = checks | links
    # The labels of a check sum to zero, so a check with one unlabelled qubit gives that qubit's label.
    waiting = list(checks.values())
    while solved := [check for check in waiting if sum(leg not in labels for leg in check) == 1]:
        for check in solved:
            label = reduce(xor, (labels.get(leg, frozenset[int]()) for leg in check))
            labels |= {leg: label for leg in check if leg not in labels}
    if deformation.line is not None:
        labels = {site: label for site, label in labels.items() if deformation.line not in label or site[1] > 0}
        checks = {site: check for site, check in checks.items() if all(leg in labels for leg in check)}
    return labels, checks


def pictures(
    layout: Layout, deformations: Sequence[Deformation], name: Callable[[int], str], distance: int
) -> Iterator[Picture]:
    """The picture of the layout at rest, and then one for each deformation."""
    bands = frozenset(number for kind, number in layout.numbers if kind == "band")
    for index, deformation in enumerate([Deformation(None, None, {}, bands, ()), *deformations]):
        if deformation.line is not None:
            title = f"{index}. The line of {name(deformation.line)} is measured in X, and then put back"
        else:
            title = f"{index}. Parity qubits and copies are added for {distance} rounds" if index else "At rest"
        labels, checks = _deformed(layout, layout.geometry(distance), deformation)
        yield Picture(title, {site: tuple(map(name, sorted(label))) for site, label in labels.items()}, checks)
