"""Resource states in a column: |+i> at the full distance, and injected magic states."""

from itertools import pairwise

from ftc.architectures.parity.steps.blocks import ClassicalSteps
from ftc.physical import clock
from ftc.physical.step import Gate, Operand, Phase, Step, Tick, merge_ticks

# Only the checks this near the injected qubit are post-selected, so the fraction kept does not fall with the distance.
_POSTSELECTED = 2
# The layers of two-qubit gates in a syndrome round.
_LAYERS = 4


class States:
    """The steps that prepare resource states in a column.

    Each state is first made on all 2d - 1 qubits of the column. CNOTs then take every other one out of the code.
    """

    def __init__(self, steps: ClassicalSteps) -> None:
        self._steps = steps
        code = steps.code
        self._line = line = sorted(range(len(code.sites)), key=code.sites.__getitem__)
        self.plus_i = self._preparation("make +i", "R 0\nSQRT_X_DAG 0", self._logical_sqrt_x())
        near = frozenset(line[1::2][:_POSTSELECTED])
        root, ancilla = line[:2]
        x_type = [[Gate("SQRT_X[T]", (root,))]]
        # An S, teleported from a bare |+i> next door, and a SQRT_X carry the gate's axis from X to Z.
        z_type = [
            [Gate("SQRT_X", (root, ancilla))],
            *x_type,
            [Gate("CX", (root, ancilla))],
            [Gate("SQRT_X", (root,)), Gate("M", (ancilla,))],
            [Gate("R", (ancilla,))],
        ]
        growth = [[Gate("CX", pair)] for pair in pairwise(line)]
        self.confirm = Step("confirm", steps.idle.operands, "", steps.idle.ticks, near)
        self.inject = {
            "X": self._preparation("inject HTH", "R 0\nSQRT_X[T] 0", x_type + growth, near),
            "Z": self._preparation("inject T", "RX 0\nS[T] 0", z_type + growth, near),
        }

    def _logical_sqrt_x(self) -> list[list[Gate]]:
        """SQRT_X on each qubit and XCX on each pair is the logical SQRT_X. A swap network brings each pair together.

        X errors commute with it all. One fault flips at most two qubits, which is why there are 2d - 1.
        """
        line = self._line
        layers = [[Gate("SQRT_X", tuple(self._line))]]
        for layer in range(len(line)):
            pairs = tuple(qubit for pair in list(pairwise(line))[layer % 2 :: 2] for qubit in pair)
            layers += [[Gate("XCX", pairs)], [Gate("SWAP", pairs)]]
        return layers[:-1]

    def _preparation(
        self, name: str, action: str, layers: list[list[Gate]], postselect: frozenset[int] = frozenset()
    ) -> Step:
        """A step that applies `layers` and thins the column, in the ticks of other blocks' rounds so none waits."""
        code = self._steps.code
        line = self._line
        ticks = [Tick(clock.RESET, (Gate("R", tuple(line)),))]
        round_index = 0
        used = 0

        def add(phase: Phase, gates: list[Gate]) -> None:
            ticks.append(Tick(phase, tuple(gates), round_index=round_index))

        for gates in [*layers, [Gate("CX", tuple(line[:-1]))], [Gate("M", tuple(line[1::2]))]]:
            names = {gate.name for gate in gates}
            if "M" in names:
                add(clock.MEASURE, gates)
                round_index = round_index + 1
                used = 0
            elif "R" in names:
                add(clock.RESET, gates)
            else:
                round_index, used = (round_index + 1, 1) if used == _LAYERS else (round_index, used + 1)
                add(clock.entangle(used), gates)
        ticks += [tick._replace(round_index=round_index) for tick in self._steps.idle.ticks]
        return Step(name, (Operand(None, code),), action, merge_ticks(*ticks), postselect)
