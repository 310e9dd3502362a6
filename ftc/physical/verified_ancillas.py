"""Ancillas that are verified before they meet the data, and made again if they fail (Steane, quant-ph/9611027).

The ticks of a round from `RESET` to `VERIFY` are one attempt. Ancillas whose verifier fires a detector go through those
ticks again, while all other qubits wait.
"""

import math
from functools import cache

import networkx as nx

from ftc.hardware.gates import TWO_QUBIT_GATES
from ftc.hardware.machine import Parameters
from ftc.hardware.noise import Noise
from ftc.physical import clock
from ftc.physical.step import Step, Tick

# After so many, an ancilla is used whatever its verifier shows, and the decoder is told. That bounds the time of a
# round. `benchmarks/steane_rounds.py attempts` compares other limits.
_MOST_ATTEMPTS = 3
# A round applies so many CNOTs to each data qubit.
_CNOTS_ON_DATA = 2


def attempt_ticks(step: Step) -> list[Tick]:
    """The ticks that make and verify a step's ancillas. Most steps have none."""
    if clock.VERIFY not in step.at_phase:
        return []
    return [tick for tick in step.ticks if clock.RESET <= tick.phase <= clock.VERIFY]


def attempt_us(step: Step, hardware: Parameters) -> float:
    return sum(tick.duration_us(hardware) for tick in attempt_ticks(step))


def waiting_error(step: Step, noise: Noise, hardware: Parameters) -> float:
    """The error of a qubit that waits through one attempt."""
    waits = (noise.wait(tick.duration_us(hardware), tick.phase in clock.READOUTS) for tick in attempt_ticks(step))
    # Depolarising channels compose by the product of what each leaves of a state.
    return 0.75 * (1 - math.prod(1 - error / 0.75 for error in waits))


def most_attempts(step: Step, noise: Noise, hardware: Parameters) -> int:
    """An ancilla is made again only if the wait for that harms the data less than a round's own gates do."""
    is_wait_cheap = waiting_error(step, noise, hardware) <= _CNOTS_ON_DATA * noise.two_qubit
    return _MOST_ATTEMPTS if is_wait_cheap and attempt_ticks(step) else 1


@cache
def verified_ancillas(step: Step) -> list[list[int]]:
    """The qubits of each ancilla together with its verifier, which are those that an attempt's gates join."""
    graph = nx.Graph()
    for name, qubits in (gate for tick in attempt_ticks(step) for gate in tick.gates):
        if name in TWO_QUBIT_GATES:
            graph.add_edges_from(zip(qubits[::2], qubits[1::2], strict=True))
    return sorted(map(sorted, nx.connected_components(graph)))
