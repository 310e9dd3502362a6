"""The circuits that every target's error model is fitted to: memories, single gadgets and random programs."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle, product
from typing import NamedTuple

from ftc.design.options import Options
from ftc.frontend.loading import load
from ftc.pipeline import compile_for
from ftc.planner.architecture import Architecture
from ftc.result import Result
from ftc.simulation.experiments import experiment
from ftc.simulation.open_gates import has_t_gates
from ftc.simulation.points import Point, point_of
from ftc.targets.target import MIXTURES, Draws, Target

_OPERATIONS = ("h", "s", "cx", "cz", "measure", "reset")
_ONE_QUBIT_GATES = ("h", "h", "h", "s", "sdg", "sx", "sxdg", "y", "idle")
_TWO_QUBIT_GATES = ("cx", "cx", "cx", "cx", "cz", "cz", "cy", "swap")
_INVERSES = {"h": "h", "s": "sdg", "sx": "sxdg", "cx": "cx", "cz": "cz", "idle": "idle"}
# The largest distance for an encoded T or CCZ. It only limits the time.
_LARGEST_ENCODED = 5
# Gates on many qubits at once, which a planner may fuse.
_WIDE = {
    "fan-out": "qubit q[4]; bit c[4]; reset q in X; idle q; cx q[0], q[1..]; measure q in X -> c",
    "fresh fan-out": "qubit q[3]; bit c[3]; h q[1]; cx q[1], q[0]; cx q[1], q[2]; measure q in X -> c",
    "fan-in": "qubit q[4]; bit c[4]; x q[1]; cx q[1..], q[0]; measure q -> c",
    "products": "qubit q[4]; bit m[2], c[4]; measure X(q) -> m[0]; measure Z(q[..2]) -> m[1]; measure q -> c",
}


class Case(NamedTuple):
    """One circuit of a calibration. It is for the target's plain architectures, unless it is given a `zoned` one.

    `setting` is a value for the hardware figure that designs choose.
    """

    name: str
    source: str
    level: int
    distance: int
    noise: str
    zoned: Architecture | None = None
    setting: float | None = None
    method: str = "sampling"

    def compiled(self, target: Target) -> Result:
        if self.setting and target.machine.setting:
            target = target.with_setting(self.setting)
        target = replace(target, architectures=(self.zoned,)) if self.zoned else target.only_plain()
        magic = "switch" if "switch" in target.magic and self.name.startswith("t in") else "auto"
        options = Options(target.name, self.distance, None, self.level, self.noise, magic, 1, effort=0)
        return Result(compile_for(load(self.source), target, options, []))

    def point(self, result: Result) -> Point | None:
        """The point to sample, or None if no output is deterministic, so that no error could be seen."""
        is_seen = result.circuit.num_observables or has_t_gates(result.schedule)
        return point_of(result, "auto", self.name) if is_seen else None


def mixture(seed: int, qubits: int, gates: int) -> str:
    """Random Clifford gates, and then their inverses, so that every output is fixed."""
    rng = random.Random(seed)
    forward = []
    back = []
    for name in rng.choices(["h", "h", "s", "sx", "cx", "cx", "cx", "cz"], k=gates):
        targets = ", ".join(f"q[{qubit}]" for qubit in rng.sample(range(qubits), 2 if name.startswith("c") else 1))
        forward.append(f"{name} {targets}")
        back.append(f"{_INVERSES[name]} {targets}")
    bases = list(enumerate(rng.choices("ZZX", k=qubits)))
    starts = [f"reset q[{qubit}] in {basis}" for qubit, basis in bases]
    ends = [f"measure q[{qubit}] in {basis} -> c[{qubit}]" for qubit, basis in bases]
    return "\n".join([f"qubit q[{qubits}]; bit c[{qubits}]", *starts, *forward, "barrier", *back[::-1], *ends, ""])


def random_program(seed: int, basis: str, t_gates: int) -> str:
    """Random gates and waits on a few qubits, which start and are read in one basis. Every second is then undone."""
    rng = random.Random(seed)
    qubits = rng.randint(2, 4)
    is_undone = seed % 2 == 0
    names = rng.choices(["h", "h", "s", "sx", "cx", "cx", "cx", "cz", "idle"], k=rng.randint(2, 5) * (2 - is_undone))
    gates = [(name, rng.sample(range(qubits), 2 if name.startswith("c") else 1)) for name in names]
    if is_undone:
        gates += [("barrier", list(range(qubits))), *((_INVERSES[name], each) for name, each in gates[::-1])]
    for _ in range(t_gates):
        gates.insert(rng.randint(0, len(gates)), (rng.choice(["t", "tdg"]), [rng.randrange(qubits)]))
    lines = [f"{name} {', '.join(f'q[{qubit}]' for qubit in each)}" for name, each in gates]
    return "\n".join([f"qubit q[{qubits}]; bit c[{qubits}]; reset q in {basis}", *lines, f"measure q in {basis} -> c"])


def random_cases(distances: Sequence[int], noises: Sequence[str], count: int) -> Iterator[Case]:
    """So many random programs at each distance, of which a third have T gates."""
    for distance, number in product(distances, range(count)):
        seed = 1000 * distance + number
        source = random_program(seed, "ZX"[number // 2 % 2], 1 + number % 4 // 2 if number % 3 == 0 else 0)
        noise = ("hardware", *noises)[number // 4 % (1 + len(noises))]
        yield Case(f"random {seed}", source, number // 3 % 2, distance, noise)


def varied_program(seed: int) -> str:
    """From no gates to twenty on up to six qubits, each with a basis of its own to start and to be read in."""
    rng = random.Random(seed)
    qubits = rng.randint(1, 6)
    usual = rng.choice("XZ")
    names = rng.choices(_ONE_QUBIT_GATES + _TWO_QUBIT_GATES * (qubits > 1), k=round(21 ** rng.random()) - 1)
    for name in rng.choices(("t", "tdg"), k=rng.choice((0, 0, 0, 1, 1, 2, 3))):
        names.insert(rng.randint(0, len(names)), name)
    starts, ends = (rng.choices(usual * 4 + "XZ", k=qubits) for _ in range(2))
    lines = [f"qubit q[{qubits}]; bit c[{qubits}]", *(f"reset q[{q}] in {basis}" for q, basis in enumerate(starts))]
    for name in names:
        operands = rng.sample(range(qubits), 2 if name in _TWO_QUBIT_GATES else 1)
        lines.append(f"{name} {', '.join(f'q[{qubit}]' for qubit in operands)}")
    return "\n".join(lines + [f"measure q[{q}] in {basis} -> c[{q}]" for q, basis in enumerate(ends)])


def _smallest_zoned(target: Target, source: str, distance: int) -> Architecture | None:
    if not (alternatives := target.alternatives(program := load(source))):
        return None
    fitting = (ladder[alternatives.likeliest] for ladder in alternatives.zoned if distance in ladder[0].distances)
    return min(fitting, key=lambda each: each.least_qubits(program.num_qubits, distance), default=None)


def varied_cases(target: Target, draws: Sequence[Draws]) -> Iterator[Case]:
    """Such programs. Where the target has a memory, every second one is held in that."""
    for distance, count, noises in draws:
        for seed, noise in zip(range(1000 * distance, 1000 * distance + count), cycle(noises)):
            source = varied_program(seed)
            zoned = _smallest_zoned(target, source, distance) if seed % 2 else None
            yield Case(f"varied {seed}", source, 1, distance, noise, zoned)


def stronger_cases(distance: int, noises: Sequence[str]) -> Iterator[Case]:
    """Circuits that show only X errors, under noise so strong that a code which guards well against those has some."""
    for name, noise in product(("s", "cx", "measure", "memory"), noises):
        yield Case(
            f"{name} in Z", experiment(name, "Z", 3 * distance if name == "memory" else 2, ()), 0, distance, noise
        )


def weaker_cases(distance: int, noises: Sequence[str]) -> Iterator[Case]:
    """An H and a T alone, under noise so weak that the other gates all but never fail."""
    for name, basis, noise in product("ht", "ZX", noises):
        yield Case(f"{name} alone in {basis}", experiment(name, basis, 1, ()), 0, distance, noise)


def spectator_cases(distance: int, noises: Sequence[str]) -> Iterator[Case]:
    """Gates beside qubits of the same block that wait in |+>. Those show the block's errors, and no wrong result."""
    gadgets = ("s q[0]", "cx q[0], q[1]", "cy q[0], q[1]", "reset q[0]", "reset q[0] in Y")
    for gadget, times, noise in product(gadgets, (1, 4), noises):
        start = "qubit q[4]; bit c[2]; reset q in X"
        source = "\n".join([start, *[gadget] * times, "measure q[2..] in X -> c"])
        yield Case(f"beside {times} of {gadget}", source, 0, distance, noise)


def rare_cases(distances: Sequence[int]) -> Iterator[Case]:
    """Circuits at the distances that designs use, which fail too seldom for plain sampling."""
    for distance, basis in zip(distances, cycle("XZ")):
        programs = {f"memory in {basis}": experiment("memory", basis, distance, ())}
        for name, start in (("cx", "X"), ("cx", "Z"), ("s", "X"), ("h", basis)):
            programs[f"{name} in {start}"] = experiment(name, start, 2, ())
        for name, source in programs.items():
            yield Case(name, source, 0, distance, "hardware", method="splitting")


def cases(
    distances: tuple[int, ...], noises: tuple[str, ...], encoded: tuple[str, ...] = (), mixtures: int = MIXTURES
) -> Iterator[Case]:
    """The circuits of a calibration. Each program runs with the hardware's noise, and with one of `noises` in turn."""
    for offset, distance in enumerate(distances):
        programs = [(f"{name} in {b}", experiment(name, b, 2, ()), 0) for name in _OPERATIONS for b in "ZX"]
        programs += [(f"mixture {n}", mixture(n, 3 + n % 3, 3 + n // 2), n % 2) for n in range(mixtures)]
        programs += [(name, source, 0) for name, source in _WIDE.items()]
        for index, (name, source, level) in enumerate(programs):
            for noise in ("hardware", noises[(offset + index // 2) % len(noises)]):
                yield Case(name, source, level, distance, noise)
        for basis, noise in product("ZX", ("hardware", *noises)):
            for name in encoded if distance <= _LARGEST_ENCODED else ():
                yield Case(f"{name} in {basis}", experiment(name, basis, 1, ()), 0, distance, noise)
            yield Case(f"memory in {basis}", experiment("memory", basis, 3 * distance, ()), 0, distance, noise)
