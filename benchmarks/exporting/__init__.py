"""Random circuits in other tools. Gates stand between random one-qubit gates, so that their phases show."""

import math
import random
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

SHOTS = 4000


class Case(NamedTuple):
    """`probabilities` is by the values of `bits`, or of all outputs in order. With `shots` it is sampled."""

    text: str
    probabilities: dict[str, float]
    bits: list[str] | None = None
    shots: int | None = None
    suffix: str = ".qasm"


def angle(rng: random.Random) -> float:
    return rng.choice([rng.uniform(-7, 7), rng.uniform(-3, 3), rng.randint(-8, 8) * math.pi / 4])


def unitary(rng: random.Random, num_qubits: int) -> np.ndarray:
    real, imaginary = np.random.default_rng(rng.getrandbits(32)).normal(size=(2, 2**num_qubits, 2**num_qubits))
    return np.linalg.qr(real + 1j * imaginary)[0]


def by_outcome(probabilities: Sequence[float]) -> dict[str, float]:
    """The first qubit is the most significant."""
    width = len(probabilities).bit_length() - 1
    return {format(index, f"0{width}b"): float(p) for index, p in enumerate(probabilities)}


def frequencies(rows: Iterable[Iterable[int]]) -> dict[str, float]:
    counts = Counter("".join(str(int(bit)) for bit in row) for row in rows)
    return {outcome: count / counts.total() for outcome, count in counts.items()}
