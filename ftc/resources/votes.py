"""How often a vote of cat states is wrong. No check sees their phase flips, so those are counted and not fitted."""

from functools import lru_cache

import numpy as np

from ftc.gadgets.instruction import Vote
from ftc.hardware.noise import Noise

# Of the Paulis that depolarising noise applies to one qubit, and to two, the part that flips a cat state's phase.
_ONE_QUBIT_FLIPS = 2 / 3
_TWO_QUBIT_FLIPS = 8 / 15


def flip_probability(voter: tuple[int, int, int], noise: Noise, waiting: float) -> float:
    """That of an odd number of phase flips in one cat state, each of whose qubits has this noise from `waiting`."""
    qubits, gates, moves = voter
    faults = [
        (noise.reset, qubits),
        (noise.measurement, qubits),
        (_TWO_QUBIT_FLIPS * noise.two_qubit, gates),
        (_ONE_QUBIT_FLIPS * noise.move, moves),
    ]
    bias = np.exp(-2 * _ONE_QUBIT_FLIPS * waiting * qubits)
    for probability, count in faults:
        bias *= max(0.0, 1 - 2 * probability) ** count
    return float(1 - bias) / 2


@lru_cache(4096)
def wrong_vote(vote: Vote, noise: Noise, waiting_in_a_round: float) -> float:
    """The probability that most of the voters flip. A tie is lost half of the time."""
    flips = {voter: flip_probability(voter, noise, waiting_in_a_round * vote.rounds) for voter in set(vote.voters)}
    flipped = np.ones(1)
    for voter in vote.voters:
        flipped = np.convolve(flipped, [1 - flips[voter], flips[voter]])
    half, is_odd = divmod(len(vote.voters), 2)
    return float(flipped[half + 1 :].sum() + (0.0 if is_odd else flipped[half] / 2))
