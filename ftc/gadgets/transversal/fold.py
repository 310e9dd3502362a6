"""The logical S and H of a rotated surface block, each inside one syndrome round.

Halfway through a round, the data and the inner ancillas hold an unrotated surface code, which is its own dual under
the mirror x <-> y. There, S on the mirror line and CZ between mirror images is the logical S (Chen, Chen, Lu and Pan,
arXiv:2412.01391). H on each atom, and a move of each to its image, is the logical H.

Both use the one mirror. A quarter turn of the patch between rounds also gives H, but two of them turn the patch
against its neighbours, and then a fixed number of faults is a logical error at any distance (docs/surface.md).
"""

from ftc.codes.code import Code
from ftc.physical import clock
from ftc.physical.choreography import Choreography
from ftc.physical.rounds import syndrome_round
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks, renumbered


class Fold:
    """Makes the steps for S and H of one rotated surface code."""

    def __init__(self, code: Code) -> None:
        self._code = code
        inner = {site: q for q, site in enumerate(code.sites) if all(0 < v < 2 * code.distance for v in site)}
        self._image = {q: inner[y, x] for (x, y), q in inner.items()}
        # An atom above the mirror line, at depth k, is 2k diagonal steps from its image.
        self._depth = {q: (x - y) // 2 for (x, y), q in inner.items() if x > y}

    def phase_step(self, *, inverse: bool) -> Step:
        code, depth = self._code, self._depth
        moves = Choreography(code.sites)
        # With the data one site over, each of the four sublattices below the line has its use: the data, the
        # ancillas, and the visitors of each.
        moves.shift(code.data, 1, 0)
        moves.shift(depth, -1, 1)
        moves.carry({q: k - 1 for q, k in depth.items()}, -2, 2)
        line = [q for q, image in self._image.items() if q == image]
        on_data, on_ancillas = ("S_DAG", "S") if inverse else ("S", "S_DAG")
        gates = (
            Gate("CZ", tuple(qubit for q in depth for qubit in (q, self._image[q]))),
            Gate(on_data, tuple(q for q in line if q in code.data)),
            Gate(on_ancillas, tuple(q for q in line if q in code.ancillas)),
        )
        ticks = merge_ticks(
            *syndrome_round(code),
            *moves.ticks(clock.FOLD),
            Tick(clock.FOLDED, gates),
            *moves.undone(clock.UNFOLD),
        )
        return Step("sdg" if inverse else "s", (Operand(code, code),), f"{on_data} 0", ticks)

    def hadamard_step(self) -> Step:
        code, depth = self._code, self._depth
        moves = Choreography(code.sites)
        # The upper half crosses on the empty sites, and waits there until the lower half has left.
        moves.shift(depth, -1, 2)
        moves.carry({q: k - 1 for q, k in depth.items()}, -2, 2)
        moves.carry({self._image[q]: k for q, k in depth.items()}, 2, -2)
        moves.shift(depth, -1, 0)
        relabel = tuple(self._image.get(q, q) for q in range(len(code.sites)))
        ticks = merge_ticks(
            *(tick for tick in syndrome_round(code) if tick.phase < clock.FOLDED),
            Tick(clock.FOLDED, (Gate("H", tuple(self._image)),)),
            *moves.ticks(clock.REFLECT),
            *(tick for tick in renumbered(syndrome_round(code), relabel) if tick.phase > clock.FOLDED),
        )
        return Step("h", (Operand(code, code),), "H 0", ticks, relabel=relabel)
