"""The unrotated surface code on movable atoms, as a plug-in for ftc.

The code lies on a square lattice of side 2d - 1. The point (i, j) holds a data qubit if i + j is even, and otherwise
the ancilla of a check on its four neighbours:

    o x o x o      o     data; logical X is the left column, and logical Z the top row
    z o z o z      x, z  the ancillas of X and Z checks
    o x o x o
    z o z o z      The mirror (i, j) <-> (j, i) swaps X checks with Z checks. That gives H and S by folding the
    o x o x o      patch along its diagonal (Moussa, arXiv:1603.02286).

Gates between atoms join diagonal neighbours, so the lattice stands on its corner: (i, j) is at the site
(i + j, i - j). The mirror line is then the row y = 0, and half the sites stay empty for atoms to travel on.
"""

from itertools import product

from ftc.extend import (
    MOVABLE_ATOMS,
    Check,
    Choreography,
    CliffordSteps,
    Code,
    Gate,
    InjectionPattern,
    Pauli,
    Target,
    TransversalArchitecture,
    syndrome_round,
)

Point = tuple[int, int]

# The neighbour that an ancilla meets in each layer. Two checks that overlap meet both their common qubits in the same
# order, so they do not disturb each other.
ORDER = ((0, -1), (-1, 0), (1, 0), (0, 1))
# An injection is discarded if a check within so many lattice steps of the corner fires.
POSTSELECTED_STEPS = 3


def lattice(distance: int) -> tuple[list[Point], list[Point]]:
    """The points of the data qubits, and those of the ancillas."""
    points = list(product(range(2 * distance - 1), repeat=2))
    data = [(i, j) for i, j in points if (i + j) % 2 == 0]
    ancillas = [(i, j) for i, j in points if (i + j) % 2 == 1]
    return data, ancillas


def unrotated_code(distance: int) -> Code:
    """The [[d² + (d - 1)², 1, d]] surface code. A point (i, j) is in row i and column j."""
    data, ancillas = lattice(distance)
    qubit_at = {point: qubit for qubit, point in enumerate(data)}
    checks = []
    for ancilla, (i, j) in enumerate(ancillas, start=len(data)):
        basis = "Z" if i % 2 == 1 else "X"
        order = tuple(qubit_at.get((i + di, j + dj)) for di, dj in ORDER)
        checks.append(Check(basis, ancilla, order))
    edge = range(0, 2 * distance - 1, 2)
    return Code(
        name="unrotated surface code",
        sites=tuple((i + j, i - j) for i, j in data + ancillas),
        num_data=len(data),
        checks=tuple(checks),
        logical_x=(Pauli.of("X", [qubit_at[i, 0] for i in edge]),),
        logical_z=(Pauli.of("Z", [qubit_at[0, j] for j in edge]),),
        distance=distance,
    )


class UnrotatedSteps(CliffordSteps):
    """What one block can do at one distance. The base class adds preparation, measurement and the CNOT."""

    def __init__(self, distance: int) -> None:
        code = unrotated_code(distance)
        super().__init__(code, syndrome_round(code))
        qubit_at = {code.sites[qubit]: qubit for qubit in code.data}
        self._image = {qubit: qubit_at[x, -y] for (x, y), qubit in qubit_at.items()}
        # For each data atom below the mirror line: its distance to its image, in strides of four sites.
        self._strides = {qubit: y // 2 for (_, y), qubit in qubit_at.items() if y > 0}
        self.gates = {
            "h": self.gates_then_moves("h", "H 0", [Gate("H", tuple(code.data))], self._reflection()),
            "s": self.gates_between_moves("s", "S 0", self._folded_gates("S", "S_DAG"), self._fold()),
            "sdg": self.gates_between_moves("sdg", "S_DAG 0", self._folded_gates("S_DAG", "S"), self._fold()),
            "cx": self.cx,
        }

    def _reflection(self) -> Choreography:
        """Moves that take each data atom to the site of its mirror image."""
        moves = Choreography(self.code.sites)
        # The lower half crosses on the empty sites, and waits there until the upper half has left.
        moves.shift(self._strides, 1, 0)
        moves.carry(self._strides, 0, -4)
        moves.carry({self._image[qubit]: strides for qubit, strides in self._strides.items()}, 0, 4)
        moves.shift(self._strides, -1, 0)
        return moves

    def _fold(self) -> Choreography:
        """Moves that take each data atom of the lower half next to its mirror image."""
        moves = Choreography(self.code.sites)
        # The visitors need the ancillas' sites.
        moves.shift(self.code.ancillas, 1, 0)
        moves.shift(self._strides, 1, 0)
        moves.carry(self._strides, 0, -4)
        moves.shift(self._strides, 0, 1)
        return moves

    def _folded_gates(self, gate: str, inverse: str) -> list[Gate]:
        """CZ on each pair of mirror images, and a gate and its inverse by turns along the mirror line."""
        line = [qubit for qubit, image in self._image.items() if qubit == image]
        pairs = [qubit for lower in self._strides for qubit in (lower, self._image[lower])]
        return [Gate("CZ", tuple(pairs)), Gate(gate, tuple(line[0::2])), Gate(inverse, tuple(line[1::2]))]


class UnrotatedArchitecture(TransversalArchitecture[UnrotatedSteps]):
    """Unrotated surface blocks. ftc's shared planner and scheduler do the rest."""

    distances = range(3, 100)
    evidence = "constructed, as the code's distance, which any order of its checks keeps"
    hadamard_summary = "H on each atom, then moves that turn the patch over"
    phase_gadget = "fold_s"
    phase_summary = "fold-transversal"

    def steps(self, distance: int) -> UnrotatedSteps:
        return UnrotatedSteps(distance)

    def injection_pattern(self, steps: UnrotatedSteps) -> InjectionPattern:
        """The corner starts in |T>, the triangle with logical X in |+>, and the rest in |0> (Li, arXiv:1410.7808)."""
        data, ancillas = lattice(steps.code.distance)
        plus = [qubit for qubit, (i, j) in enumerate(data) if i >= j]
        near = [qubit for qubit, (i, j) in enumerate(ancillas, start=len(data)) if max(i, j) <= POSTSELECTED_STEPS]
        return InjectionPattern(centre=0, plus=tuple(plus), postselected=frozenset(near))


UNROTATED = Target(
    name="unrotated",
    summary="unrotated surface blocks, transversal gates",
    machine=MOVABLE_ATOMS,
    architectures=(UnrotatedArchitecture(),),
)
