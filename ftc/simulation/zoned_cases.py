"""The circuits that calibrate a memory beside surface blocks. Each is meant to show one fit, apart from the others."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle

from ftc.frontend.loading import load
from ftc.planner.architecture import Architecture
from ftc.simulation.cases import Case, mixture
from ftc.simulation.experiments import experiment
from ftc.targets.target import Target

# A program wide enough to be offered registers.
_WIDE = "qubit q[6]; bit c[6]; measure q -> c"
# By the largest distance that they serve: the noise at which a circuit fails often enough to be sampled.
_NOISES = {
    4: ("hardware", "scaled:2"),
    6: ("hardware", "scaled:2.2"),
    7: ("scaled:2", "scaled:2.7"),
    8: ("scaled:2.3", "scaled:3"),
    10: ("scaled:2.7", "scaled:3.4"),
}
# The same for a memory. Its rate falls faster than the model's while the noise is high, so these are as low as can be
# sampled. The last comes mostly from waiting, and shows how it fares in long rounds.
_MEMORY_NOISES = {
    4: ("scaled:2.2", "hardware", "uniform:5e-4"),
    6: ("scaled:1.8", "scaled:1.4", "uniform:4e-4"),
    7: ("scaled:2.4", "scaled:2", "uniform:6e-4"),
    10: ("scaled:4", "scaled:3.4", "uniform:1.1e-3"),
    100: ("scaled:6", "scaled:5.2", "uniform:1.3e-3"),
}
# Only small circuits are also sampled under the other noise models.
_LARGEST_WITH_OTHER_NOISE = 5
# A code of a larger distance is sampled for its memory alone, and the smallest code of a distance for every gadget.
_LARGEST_WITH_GADGETS = 10


def _noises(table: Mapping[int, tuple[str, ...]], distance: int) -> tuple[str, ...]:
    return next(noises for largest, noises in table.items() if distance <= largest)


def _memory(qubits: int, basis: str, rounds: int) -> str:
    wait = f"repeat {rounds} {{ idle q }}"
    return f"qubit q[{qubits}]; bit c[{qubits}]; reset q in {basis}; {wait}; measure q in {basis} -> c"


def _measurements(basis: str) -> str:
    return f"qubit q; bit c[3]; reset q in {basis}\n" + "\n".join(f"measure q in {basis} -> c[{n}]" for n in range(3))


def _in_registers(source: str) -> str:
    """A program on three qubits, beside a memory block whose errors no output shows. That sets the time of a round."""
    declarations, gates = source.split("\n", 1)
    return f"{declarations}; qubit m; bit random\nreset m in X; barrier\n{gates}\nbarrier; measure m -> random"


def _waiting_registers(basis: str, rounds: int) -> str:
    tangle = "cx q[0], q[1]; cx q[1], q[2]"
    body = f"reset q in {basis}; {tangle}; repeat {rounds} {{ idle q }}; measure q in {basis} -> c"
    return _in_registers(f"qubit q[3]; bit c[3]\n{body}")


def _gadget_cases(ladder: Sequence[Architecture], distance: int, other_noise: str) -> Iterator[Case]:
    in_memory, with_registers = ladder[:2]
    programs = [
        ("measurements in Z", _measurements("Z"), in_memory),
        ("stored cx in X", experiment("cx", "X", 1, ()), in_memory),
        ("stored cx in Z", experiment("cx", "Z", 1, ()), in_memory),
        ("mixture in memory", mixture(1, 3, 2), in_memory),
        ("mixture in registers", _in_registers(mixture(distance, 3, 12)), with_registers),
        ("registers in X", _waiting_registers("X", 3 * distance), with_registers),
    ]
    noises = cycle(_noises(_NOISES, distance)[:: 1 if distance % 2 else -1])
    for index, (name, source, architecture) in enumerate(programs):
        yield Case(name, source, 0, distance, next(noises), architecture)
        if distance <= _LARGEST_WITH_OTHER_NOISE and index % 2:
            yield Case(name, source, 0, distance, other_noise, architecture)


def zoned_cases(target: Target, distances: Sequence[int], noises: Sequence[str]) -> Iterator[Case]:
    """Each code's memory, and at each distance the gadgets on the smallest code. `noises` are for small distances."""
    alternatives = target.alternatives(load(_WIDE))
    if alternatives is None:
        return
    for ladder in alternatives.zoned:
        code = ladder[0].code
        assert code.fit
        of_family = [distance for distance in distances if distance in ladder[0].distances and distance % 2]
        for distance in [code.fit.distance] if code.fit.distance else of_family:
            sizes = 1, code.slots, code.slots
            for qubits, basis, noise in zip(sizes, "XZX", _noises(_MEMORY_NOISES, distance), strict=True):
                name = f"memory of {qubits} in {basis} on the {code.at(distance)}"
                yield Case(name, _memory(qubits, basis, distance), 0, distance, noise, ladder[0])
    for distance, noise in zip(distances, cycle(noises)):
        ladders = [ladder for ladder in alternatives.zoned if distance in ladder[0].distances]
        if ladders and distance <= _LARGEST_WITH_GADGETS:
            yield from _gadget_cases(min(ladders, key=lambda each: each[0].least_qubits(1, distance)), distance, noise)
