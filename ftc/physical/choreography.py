"""Writing a step's moves, one tick at a time, while keeping track of where each atom is."""

from collections.abc import Iterable, Mapping, Sequence

from ftc.codes.code import Site
from ftc.physical.routing import in_turn
from ftc.physical.step import Move, Path, Phase, Tick


class Choreography:
    """A series of moves of one block's atoms, which start on `sites`.

    >>> moves = Choreography([(0, 0), (2, 0)])
    >>> moves.shift([1], 0, 1)
    >>> moves.sites
    [(0, 0), (2, 1)]
    """

    def __init__(self, sites: Sequence[Site]) -> None:
        self.sites = list(sites)
        self._moves: list[Move] = []

    def shift(self, qubits: Iterable[int], dx: int, dy: int) -> None:
        """Carry these atoms by (dx, dy) sites, in one move."""
        moved = tuple(qubits)
        starts = tuple(self.sites[qubit] for qubit in moved)
        path = Path(starts, tuple((x + dx, y + dy) for x, y in starts))
        for qubit, site in zip(moved, path.ends, strict=True):
            self.sites[qubit] = site
        self._moves.append(Move(moved, path))

    def carry(self, strides: Mapping[int, int], dx: int, dy: int) -> None:
        """Carry each atom by (dx, dy) times its number of `strides`, in one move for each binary digit.

        A move cannot reorder rows or columns, so a reflection has to be a sum of translations. With the lowest
        digit first, no two atoms of a reflection meet on the way.
        """
        for digit in range(max(strides.values()).bit_length()):
            self.shift((qubit for qubit, count in strides.items() if count >> digit & 1), dx << digit, dy << digit)

    def ticks(self, phase: Phase) -> list[Tick]:
        """The moves, as ticks of a phase that are numbered from 1."""
        return in_turn(self._moves, phase)

    def undone(self, phase: Phase) -> list[Tick]:
        """The ticks that take every atom back the way it came."""
        return in_turn([reverse(move) for move in reversed(self._moves)], phase)


def reverse(move: Move) -> Move:
    return Move(move.qubits, Path(move.path.ends, move.path.starts), move.destination, move.source)
