"""The layout before any deformation and during each, with every qubit's label."""

from collections.abc import Callable, Iterator, Sequence

from ftc.architectures.parity.code import Checks
from ftc.architectures.parity.planner.floor import Floor, Key
from ftc.architectures.parity.planner.machine import Deformation
from ftc.codes.code import Site
from ftc.gf2 import ones
from ftc.planner.plan import Picture

Labels = dict[Site, frozenset[int]]


def _block(floor: Floor, key: Key, qubits: Sequence[frozenset[int]]) -> tuple[Labels, Checks]:
    """`qubits` is the parity that each slot holds."""
    code, (x, y) = floor.placed(key)
    sites = [(x + dx, y + dy) for dx, dy in code.sites]
    labels = {
        site: frozenset[int]().union(*(qubits[s] for s in ones(label)))
        for site, label in zip(sites, code.labels, strict=False)
    }
    return labels, {sites[c.ancilla]: tuple(sites[q] for q in c.order if q is not None) for c in code.checks}


def _layout(floor: Floor, deformation: Deformation) -> tuple[Labels, Checks]:
    labels, checks = Labels(), dict(deformation.checks)
    parts = [
        (Key("band", band), [frozenset({q}) for q in floor.design.bands[band][1]]) for band in sorted(deformation.open)
    ]
    legs = {leg for own in checks.values() for leg in own}
    for qubit, position in deformation.split.items():
        kinds = ["right", "left"] if (2 * position, floor.top) in legs else ["right"]
        parts += [(Key(kind, position), [frozenset({qubit})]) for kind in kinds]
    for key, qubits in parts:
        own_labels, own_checks = _block(floor, key, qubits)
        labels, checks = labels | own_labels, checks | own_checks
    # The column that takes a copy has the label that the network brings it, and not that of its neighbour.
    for position in deformation.tails:
        column, links = _block(floor, Key("left", position), [frozenset()])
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


def pictures(floor: Floor, deformations: Sequence[Deformation], name: Callable[[int], str]) -> Iterator[Picture]:
    bands = frozenset(number for kind, number in floor.numbers if kind == "band")
    for index, deformation in enumerate([Deformation({}, None, {}, bands, ()), *deformations]):
        if deformation.line is not None:
            title = f"{index}. The line of {name(deformation.line)} is measured in X, and then put back"
        else:
            title = (
                f"{index}. Parity qubits and copies are added for {floor.design.distance} rounds"
                if index
                else "At rest"
            )
        labels, checks = _layout(floor, deformation)
        yield Picture(title, {site: tuple(map(name, sorted(label))) for site, label in labels.items()}, checks)
