"""The single faults of a circuit, one by one, for simulators that must be told which occur."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import stim

from ftc.formats.schedule import Schedule
from ftc.simulation.ancilla_retries import AncillaSampler, ancilla_samplers
from ftc.simulation.circuit_text import CircuitText, by_shot, is_noisy, parities, sparse_rows, without_noise
from ftc.verification.excerpts import Parser

# In the order of the arguments of stim's channels.
_PAULIS = {1: [*"XYZ"], 2: ["".join(pair) for pair in product("IXYZ", repeat=2)][1:]}


class Fault(NamedTuple):
    """Paulis on some qubits, after one line of the operations of a tick. Without any, its measurement is wrong."""

    tick: int
    line: int
    qubits: tuple[int, ...]
    paulis: str = ""


def possible_faults(text: CircuitText) -> Iterator[tuple[Fault, float]]:
    """Each single fault of a circuit, with its probability."""
    for tick, lines in enumerate(text.operations):
        for index, line in enumerate(lines):
            if not is_noisy(line) or line.startswith("I["):
                continue
            name, arguments, targets = re.split(r"[()]", line)
            chances, qubits = [*map(float, arguments.split(","))], [*map(int, targets.split())]
            size = 2 if name.endswith("2") else 1
            cases = [""] if name.startswith("M") else [name[0]] if name.endswith("ERROR") else _PAULIS[size]
            chances = chances if len(chances) == len(cases) else [chances[0] / len(cases)] * len(cases)
            for start, (paulis, chance) in product(range(0, len(qubits), size), zip(cases, chances, strict=True)):
                if chance:
                    yield Fault(tick, index, tuple(qubits[start : start + size]), paulis), chance


def unlike_faults(text: CircuitText, faults: Sequence[Fault]) -> list[Fault]:
    """One of each set of faults that flip the same detectors and observables, and leave the same X at each T or CCZ."""
    at = defaultdict(list)
    for number, fault in enumerate(faults):
        at[fault.tick, fault.line].append(number)
    simulator = stim.FlipSimulator(
        batch_size=len(faults), num_qubits=len(text.sites), disable_stabilizer_randomization=True
    )
    wrong, rows = [], []
    for tick, lines in enumerate(text.operations):
        for index, line in enumerate(lines):
            name, *targets = line.split()
            if name.endswith(("[T]", "[CCZ]")):
                rows.append(simulator.to_numpy(bit_packed=True, output_xs=True)[0][[*map(int, targets)]])
            simulator.do(stim.Circuit("".join(without_noise([line]))))
            for number in at.get((tick, index), ()):
                _, _, qubits, paulis = faults[number]
                for pauli, qubit in zip(paulis, qubits, strict=False):
                    simulator.set_pauli_flip(pauli, qubit_index=qubit, instance_index=number)
                if not paulis:
                    wrong.append((simulator.num_measurements - len(targets) + targets.index(str(qubits[0])), number))
    records = simulator.get_measurement_flips(bit_packed=True)
    for record, number in wrong:
        records[record, number // 8] ^= 1 << number % 8
    observed = sparse_rows([sorted(each.records) for each in text.observables], len(records))
    rows += [parities(text.detector_records, records), parities(observed, records)]
    effects = np.packbits(by_shot(np.concatenate(rows), len(faults)), axis=1)
    first = {effect.tobytes(): fault for effect, fault in zip(effects[::-1], faults[::-1], strict=True)}
    return sorted(first.values())


class RandomFaults:
    """Draws the faults of a shot. They are independent, which differs from stim's channels only in the second order.

    Attempts at verified ancillas are sampled apart. The errors that they leave count as faults at their end.
    """

    def __init__(self, text: CircuitText, schedule: Schedule) -> None:
        self._text = text
        self._ancillas = ancilla_samplers(schedule, text, Parser())
        in_attempts = {tick: {*each.ancilla_qubits} for each in self._ancillas for tick in each.ticks}
        others = (each for each in possible_faults(text) if each[0].qubits[0] not in in_attempts.get(each[0].tick, ()))
        self._faults, chances = zip(*others, strict=True)
        self._cumulative = np.cumsum(chances)

    def _left_by(self, sampler: AncillaSampler, rng: np.random.Generator) -> Iterator[Fault]:
        records, xs, zs = (part[:, 0] & 1 for part in sampler.sample(1, rng))
        tick = sampler.ticks[-1]
        for record in np.flatnonzero(records).tolist():
            line, qubit = sampler.measured[record]
            yield Fault(tick, line, (qubit,))
        for qubit in np.flatnonzero(xs | zs).tolist():
            yield Fault(tick, len(self._text.operations[tick]) - 1, (qubit,), "IXZY"[xs[qubit] + 2 * zs[qubit]])

    def drawn(self, rng: np.random.Generator) -> list[Fault]:
        total = self._cumulative[-1]
        drawn = np.searchsorted(self._cumulative, rng.random(rng.poisson(total)) * total)
        numbers, counts = np.unique(drawn, return_counts=True)
        faults = [self._faults[number] for number in numbers[counts % 2 == 1]]
        return faults + [fault for sampler in self._ancillas for fault in self._left_by(sampler, rng)]
