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
# Retries lower the error until the wait for one is about this part of the noise of its own operations. The same
# benchmark samples both sides of it.
_WORTH_WAITING = 0.5


def attempt_ticks(step: Step) -> list[Tick]:
    """The ticks that make and verify a step's ancillas. Most steps have none."""
    if clock.VERIFY not in step.at_phase:
        return []
    return [tick for tick in step.ticks if clock.RESET <= tick.phase <= clock.VERIFY]


def attempt_us(step: Step, hardware: Parameters) -> float:
    return sum(tick.duration_us(hardware) for tick in attempt_ticks(step))


def attempt_wait_error(step: Step, noise: Noise, hardware: Parameters) -> float:
    """The error of a qubit that waits through one attempt."""
    waits = (noise.wait(tick.duration_us(hardware), tick.phase in clock.READOUTS) for tick in attempt_ticks(step))
    # Depolarising channels compose by the product of what each leaves of a state.
    return 0.75 * (1 - math.prod(1 - error / 0.75 for error in waits))


def _operation_errors(tick: Tick, noise: Noise) -> float:
    """The errors of a tick's gates or its move, summed over their qubits."""
    if tick.move:
        return noise.move * len(tick.move.qubits)
    error = {clock.RESET: noise.reset, clock.VERIFY: noise.measurement}.get(tick.phase, noise.two_qubit)
    return error * sum(len(gate.qubits) for gate in tick.gates)


def most_attempts(step: Step, noise: Noise, hardware: Parameters) -> int:
    """An ancilla is made again only if the wait for that is far less noisy than the operations that make it."""
    if not (qubits := sum(map(len, verified_ancillas(step)))):
        return 1
    of_operations = sum(_operation_errors(tick, noise) for tick in attempt_ticks(step)) / qubits
    return _MOST_ATTEMPTS if attempt_wait_error(step, noise, hardware) <= _WORTH_WAITING * of_operations else 1


@cache
def verified_ancillas(step: Step) -> list[list[int]]:
    """The qubits of each ancilla together with its verifier, which are those that an attempt's gates join."""
    graph = nx.Graph()
    for name, qubits in (gate for tick in attempt_ticks(step) for gate in tick.gates):
        if name in TWO_QUBIT_GATES:
            graph.add_edges_from(zip(qubits[::2], qubits[1::2], strict=True))
    return sorted(map(sorted, nx.connected_components(graph)))
