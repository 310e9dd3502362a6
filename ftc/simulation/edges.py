"""Decomposing errors into the edges of two matching graphs, as PyMatching's correlated pass needs."""

from collections.abc import Iterator, Sequence
from itertools import chain

import stim

Nodes = tuple[str, ...]
# For each edge, the probability of its likeliest error, and whether that flips the observable.
Edges = dict[Nodes, tuple[float, bool]]

# It is the largest of 0.1, 0.05 and 0.02 at which the tests find no wrong single fault. Larger codes gain nothing.
_KEPT_TOGETHER = 0.05
_LARGEST_DAMPED = 4


def error_parts(model: stim.DetectorErrorModel) -> Iterator[tuple[float, list[str]]]:
    """The probability of each error of a decomposed model, and the targets of each of its parts."""
    for line in str(model.flattened()).splitlines():
        if line.startswith("error"):
            chance, _, targets = line.removeprefix("error(").partition(") ")
            yield float(chance), targets.split(" ^ ")


def indices_of(letter: str, targets: str) -> list[int]:
    """The detectors, for D, or the observables, for L."""
    return [int(word[1:]) for word in targets.split() if word[0] == letter]


def damped(model: stim.DetectorErrorModel, distance: int) -> stim.DetectorErrorModel:
    """A decomposed model in which, for a small code, only a part of each error keeps its edges together.

    The correlated pass makes all partners of a matched edge cheap at once, though only one of them can be its cause. A
    path of two such edges then beats the one true edge, and a code of distance 3 fails on single faults.
    """
    if distance > _LARGEST_DAMPED:
        return model
    lines = []
    for line in str(model.flattened()).splitlines():
        if "^" not in line:
            lines.append(line)
            continue
        chance, _, targets = line.removeprefix("error(").partition(") ")
        lines.append(f"error({float(chance) * _KEPT_TOGETHER}) {targets}")
        lines += [f"error({float(chance) * (1 - _KEPT_TOGETHER)}) {edge}" for edge in targets.split(" ^ ")]
    return stim.DetectorErrorModel("\n".join(lines))


def _partitions(nodes: Nodes, edges: Edges, max_new: int) -> Iterator[tuple[Nodes, ...]]:
    """The ways to partition `nodes` into known edges and up to `max_new` new ones."""
    if not nodes:
        yield ()
    for index in reversed(range(len(nodes))):
        edge = (nodes[0], nodes[index]) if index else nodes[:1]
        if (left := max_new - (edge not in edges)) >= 0:
            yield from ((edge, *rest) for rest in _partitions(nodes[1:index] + nodes[index + 1 :], edges, left))


def _decompose(nodes: Nodes, flips: bool, edges: Edges) -> tuple[Nodes, ...] | None:
    """Decompose one error, or return None. If needed, one new edge is added to `edges` for the nodes left over."""
    if nodes in edges or not nodes:
        return (nodes,) if nodes else ()
    for pieces in chain(_partitions(nodes, edges, 0), _partitions(nodes, edges, 1)):
        rest = sum((edges[edge][1] for edge in pieces if edge in edges), flips) % 2 == 1
        if new := [edge for edge in pieces if edge not in edges]:
            edges[new[0]] = 0.0, rest
        if new or not rest:
            return pieces
    return None


def decompose_into_edges(model: stim.DetectorErrorModel, is_primary: Sequence[bool]) -> stim.DetectorErrorModel:
    """Decompose a model with one observable, which only the graph of the `is_primary` detectors can flip.

    Raises ValueError if an error is not made of that graph's edges. In the secondary graph such a part is dropped.
    """
    primary_names = {f"D{index}" for index, flag in enumerate(is_primary) if flag}
    errors = []
    edges: Edges = {}
    for line in str(model).splitlines():
        if line.startswith("error"):
            head, *targets = line.split()
            flips = targets[-1] == "L0"
            primary = tuple([target for target in targets if target in primary_names])
            secondary = tuple([target for target in targets if target not in primary_names and target != "L0"])
            errors.append((head, primary, secondary, flips))
            p = float(head[6:-1])
            for nodes, flipped in ((primary, flips), (secondary, False)):
                if 0 < len(nodes) <= 2 and (p, flipped) > edges.get(nodes, (0, False)):
                    edges[nodes] = p, flipped
    lines = [f"detector D{len(is_primary) - 1}"] if is_primary else []
    lines.append("logical_observable L0")
    for head, primary, secondary, flips in errors:
        pieces = _decompose(primary, flips, edges)
        if pieces is None:
            raise ValueError(f"the error {' '.join(primary)} is not made of edges")
        if pieces := pieces + (_decompose(secondary, False, edges) or ()):
            parts = [" ".join((*edge, "L0") if edges[edge][1] else edge) for edge in pieces]
            lines.append(f"{head} {' ^ '.join(parts)}")
    return stim.DetectorErrorModel("\n".join(lines))
