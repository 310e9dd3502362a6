"""The layout before any deformation and during each, with every qubit's label."""

from collections.abc import Callable, Iterator, Sequence

from ftc.architectures.parity.code import Checks
from ftc.architectures.parity.planner.floor import Geometry, Key, Layout
from ftc.architectures.parity.planner.machine import Deformation
from ftc.codes.code import Site
from ftc.gf2 import ones
from ftc.planner.plan import Picture

Labels = dict[Site, frozenset[int]]


def _block(geometry: Geometry, key: Key, qubits: Sequence[frozenset[int]]) -> tuple[Labels, Checks]:
    """`qubits` is the parity that each slot holds."""
    code, (x, y) = geometry.placed(key)
    sites = [(x + dx, y + dy) for dx, dy in code.sites]
    labels = {
        site: frozenset[int]().union(*(qubits[s] for s in ones(label)))
        for site, label in zip(sites, code.labels, strict=False)
    }
    return labels, {sites[c.ancilla]: tuple(sites[q] for q in c.order if q is not None) for c in code.checks}


def _deformed(layout: Layout, geometry: Geometry, deformation: Deformation) -> tuple[Labels, Checks]:
    labels = Labels()
    checks = geometry.checks(deformation.network) if deformation.network else {}
    parts = [
        (Key("band", band), [frozenset({q}) for q in layout.design.bands[band][1]]) for band in sorted(deformation.open)
    ]
    legs = {leg for own in checks.values() for leg in own}
    for qubit, position in deformation.split.items():
        kinds = ["right", "left"] if (2 * geometry.column_at(position), layout.top) in legs else ["right"]
        parts += [(Key(kind, position), [frozenset({qubit})]) for kind in kinds]
    for key, qubits in parts:
        own_labels, own_checks = _block(geometry, key, qubits)
        labels, checks = labels | own_labels, checks | own_checks
    # The column that takes a copy has the label that the network brings it, and not that of its neighbour.
    for position in deformation.tails:
        column, links = _block(geometry, Key("left", position), [frozenset()])
        labels, checks = {site: label for site, label in labels.items() if site not in column}, checks | links
    waiting = list(checks.values())
    while solved := [own for own in waiting if sum(leg not in labels for leg in own) == 1]:
        for own in solved:
            label = frozenset[int]()
            for leg in own:
                label ^= labels.get(leg, frozenset())
            labels |= {leg: label for leg in own if leg not in labels}
    if deformation.line is not None:
        labels = {site: label for site, label in labels.items() if deformation.line not in label or site[1] > 0}
        checks = {site: own for site, own in checks.items() if all(leg in labels for leg in own)}
    return labels, checks


def pictures(
    layout: Layout, deformations: Sequence[Deformation], name: Callable[[int], str], distance: int
) -> Iterator[Picture]:
    bands = frozenset(number for kind, number in layout.numbers if kind == "band")
    for index, deformation in enumerate([Deformation(None, None, {}, bands, ()), *deformations]):
        if deformation.line is not None:
            title = f"{index}. The line of {name(deformation.line)} is measured in X, and then put back"
        else:
            title = f"{index}. Parity qubits and copies are added for {distance} rounds" if index else "At rest"
        labels, checks = _deformed(layout, layout.geometry(distance), deformation)
        yield Picture(title, {site: tuple(map(name, sorted(label))) for site, label in labels.items()}, checks)
