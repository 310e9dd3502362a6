"""Resource states in a column. Each is made on a few qubits in its middle, post-selected, and grown."""

from collections.abc import Callable
from itertools import pairwise

from ftc.architectures.parity.steps.blocks import ClassicalSteps
from ftc.physical import clock
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks

# A state's gates share the ticks of other blocks' rounds, so that none of those waits.
_PHASES = (clock.RESET, *map(clock.entangle, range(1, 5)), clock.MEASURE)
_PLUS_I = "R 0\nSQRT_X_DAG 0"
# `benchmarks/parity_gadgets.py states` samples what growing adds to a seed's own error.
_SMALLEST_SEED = 2
_FEWEST_ROUNDS = 2

# The gates of each tick.
Gates = list[list[Gate]]


def seed_size(distance: int) -> int:
    """The data qubits on which |+i> is made. One more makes it eight times better, and is kept half as often."""
    return min(distance, 5) if distance < 21 else 6


def logical_sqrt_x(line: list[int]) -> Gates:
    """SQRT_X on each qubit and XCX on each pair is the logical SQRT_X. A swap network brings each pair together.

    X errors commute with it all, and one fault flips at most two qubits. The first and last swaps change nothing.
    """
    ticks = [[Gate("SQRT_X", tuple(line))]]
    for index in range(len(line)):
        pairs = tuple(qubit for pair in list(pairwise(line))[index % 2 :: 2] for qubit in pair)
        ticks.append([Gate("XCX", pairs)])
        if 0 < index < len(line) - 1:
            ticks.append([Gate("SWAP", pairs)])
    return ticks


def injected_rotation(line: list[int]) -> Gates:
    """A T rotation about X on the middle qubit, which CNOTs then copy to both ends."""
    middle = len(line) // 2
    up, down = (list(pairwise(half)) for half in (line[middle::-1], line[middle:]))
    later = ([Gate("CX", first + second)] for first, second in zip([*up[1:], ()], down, strict=True))
    return [[Gate("SQRT_X[T]", (line[middle],))], [Gate("CX", up[0])], *later]


class States:
    """The steps that prepare resource states in a column.

    A state is first made on a seed: some data qubits and the ancillas between them. CNOTs then take those ancillas out
    of the code. The other data qubits start in |+>, and join it when their checks are measured. For a few rounds, any
    detector of the seed or next to it rejects the state.

    Attributes:
        plus_i: |+i>, which it takes as many faults to spoil as its seed has data qubits.
        settling_rounds: Those that `plus_i` needs afterwards, since the first values of its new checks were random.
        rough_plus_i: The same from the smallest seed. It is quick, and still far better than an injected state.
        inject: A T rotation about X on |0>.
    """

    def __init__(self, steps: ClassicalSteps) -> None:
        self._steps = steps
        code = steps.code
        self._line = sorted(range(len(code.sites)), key=code.sites.__getitem__)
        seed = seed_size(code.distance)
        grown = code.distance - seed
        rounds = min(max(_FEWEST_ROUNDS, seed - 1), _FEWEST_ROUNDS + grown // 3)
        self.plus_i = self.preparation("plus i", _PLUS_I, logical_sqrt_x, seed, rounds)
        self.settling_rounds = min(seed - 1, grown // 2)
        self.rough_plus_i = self.preparation("rough plus i", _PLUS_I, logical_sqrt_x, _SMALLEST_SEED, _FEWEST_ROUNDS)
        self.inject = self.preparation(
            "inject HTH", "R 0\nSQRT_X[T] 0", injected_rotation, _SMALLEST_SEED, _FEWEST_ROUNDS + 1
        )

    def preparation(
        self, name: str, action: str, gates_on: Callable[[list[int]], Gates], size: int, rounds: int
    ) -> Step:
        """The step that applies gates to a seed of this `size`, and grows it in so many post-selected `rounds`."""
        line = self._line
        first = (self._steps.code.distance - size) // 2 * 2
        seed = line[first : first + 2 * size - 1]
        thinning = [[Gate("CX", tuple(seed[:-1]))], [Gate("M", tuple(seed[1::2]))]]
        gates = [[Gate("R", tuple(seed))], *gates_on(seed), *thinning]
        ticks = []
        # They end with a layer, so that the seed does not wait for its first round.
        for position, of_tick in enumerate(gates, -len(gates) % len(_PHASES)):
            layer, place = divmod(position, len(_PHASES))
            ticks.append(Tick(_PHASES[place], tuple(of_tick), round_index=layer))
        others = tuple(qubit for qubit in line[::2] if qubit not in seed)
        ticks.append(Tick(clock.RESET, (Gate("RX", others),), round_index=layer + 1))
        for index in range(layer + 1, layer + 1 + rounds):
            ticks += [tick._replace(round_index=index) for tick in self._steps.idle.ticks]
        near = line[max(0, first - 2) : first + len(seed) + 2][1::2]
        return Step(name, (Operand(None, self._steps.code),), action, merge_ticks(*ticks), frozenset(near))
