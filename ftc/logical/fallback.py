"""Synthesis by projective rotations with a mixed fallback (after Kliuchnikov et al., arXiv:2203.10064).

A word U acts on a copy of the qubit, and the two are compared. If they agree, U's diagonal has rotated the qubit. So U
need only be near the diagonal, and takes a third of the T gates. If they differ, the qubit is rotated by another known
angle, and the fallback repeats the same steps with other signs of the T gates, which are in the Pauli frame.

The mixing needs no coin. A fallback misses the angle on purpose, so that the mean over the outcomes is right.
"""

import cmath
import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftc.logical.ancillas import with_ancillas
from ftc.logical.conditions import Parity
from ftc.logical.matrices import Matrix, matrix_of
from ftc.logical.program import Program
from ftc.logical.rules import decompose
from ftc.logical.statements import If, Op, Statement
from ftc.logical.synthesis import is_inexact

# Words are found by enumeration, and those for this precision have up to about 25 T gates.
FINEST = 1e-8
# The largest chance that an attempt fails. Twice as much would save 1.5 T gates, and stall the machine twice as often.
_MOST_FAILING = 0.08
# The parts of the precision that are for the first attempt's angle, and for the chance that every attempt fails.
_FIRST_SHARE = 0.8
_LAST_SHARE = 0.05
_ROWS_AT_ONCE = 256


class Attempts(NamedTuple):
    """The `words` that are tried in turn, and the mean number of them that are `repeats` after a failure."""

    words: tuple[tuple[str, ...], ...]
    repeats: float


class _Table(NamedTuple):
    """The words of one length that are near the diagonal: their signs as bits, their failure rates and their angles.

    Those that are `flipped` are so only after an X.
    """

    signs: NDArray[np.int64]
    flipped: NDArray[np.bool_]
    failing: NDArray[np.float64]
    sines: NDArray[np.float64]
    cosines: NDArray[np.float64]


def _gates(place: int, length: int, sign: int) -> tuple[str, ...]:
    """A word's T rotations are about X and Z by turns, and the last is about X."""
    gate = "tdg" if sign else "t"
    return ("h", gate, "h") if (length - place) % 2 else (gate,)


@lru_cache(1 << 12)
def _matrix(gates: tuple[str, ...]) -> Matrix:
    if len(gates) <= 1:
        return matrix_of([Op(gate, (0,)) for gate in gates], [0])
    return _matrix(gates[len(gates) // 2 :]) @ _matrix(gates[: len(gates) // 2])


def _products(places: range, length: int) -> Matrix:
    """The matrix of these rotations for each choice of signs, with determinant 1."""
    products = np.eye(2, dtype=complex)[None]
    for place in places:
        matrices = (_matrix(_gates(place, length, sign)) for sign in (0, 1))
        products = np.concatenate([matrix / np.sqrt(np.linalg.det(matrix)) @ products for matrix in matrices])
    return products


def _bloch_vectors(states: Matrix) -> NDArray[np.float32]:
    """One row for each state, which is a row of two amplitudes."""
    overlap = 2 * states[:, 0].conj() * states[:, 1]
    height = np.abs(states[:, 0]) ** 2 - np.abs(states[:, 1]) ** 2
    return np.stack([overlap.real, overlap.imag, height], axis=1).astype(np.float32)


@lru_cache(32)
def _table(length: int) -> _Table:
    """A word is near the diagonal if its first half and its inverted second half take |0> to about the same axis."""
    half = length // 2
    first, second = _products(range(half), length)[:, :, 0], _products(range(half, length), length)
    # Inverting every rotation about X keeps the diagonal, so the last one's sign may be fixed.
    second = second[: (len(second) + 1) // 2]
    first_vectors, second_vectors = _bloch_vectors(first).T, _bloch_vectors(second[:, 0].conj())
    parts = []
    for start in range(0, len(second), _ROWS_AT_ONCE):
        cosines = (second_vectors[start : start + _ROWS_AT_ONCE] @ first_vectors).ravel()
        # The chance of failure is (1 - cosine) / 2. The margin is for rounding, and the exact cut comes below.
        near = np.flatnonzero(np.abs(cosines) > 1 - 2.001 * _MOST_FAILING)
        parts.append((near + (start << half), cosines[near] < 0))
    signs, flipped = map(np.concatenate, zip(*parts, strict=True))
    rows, columns = second[signs >> half, flipped.astype(np.int64)], first[signs % len(first)]
    entries = rows[:, 0] * columns[:, 0] + rows[:, 1] * columns[:, 1]
    # Rounding lets equal words tie, so that every machine picks the same.
    failing = np.maximum(0.0, 1 - entries.real**2 - entries.imag**2).round(12)
    kept = failing < _MOST_FAILING
    angles = -2 * np.angle(entries[kept])
    return _Table(signs[kept], flipped[kept], failing[kept], np.sin(angles), np.cos(angles))


def _nearest_word(length: int, angle: float, precision: float) -> tuple[str, ...] | None:
    """Of the words that a fallback can make up for, the one that fails least often. If there is none, the nearest."""
    table = _table(length)
    if not len(table.signs):
        return None
    misses = np.abs(table.sines * math.cos(angle) - table.cosines * math.sin(angle))
    # An error is at least a quarter of the squared miss, and at most a quarter of the miss and its square.
    least = misses.min()
    close = np.flatnonzero(misses <= math.sqrt(max(4 * _FIRST_SHARE * precision, least + least**2)))
    misses, failing = misses[close], table.failing[close]
    errors = ((1 - failing) * misses) ** 2 / np.maximum(failing, misses + 1e-300) / 4 + misses**2 / 4
    is_near = errors <= _FIRST_SHARE * precision
    best = close[np.argmin(np.where(is_near, failing, 1.0) if is_near.any() else errors.astype(np.float32))]
    signs = int(table.signs[best])
    word = tuple(gate for place in range(length) for gate in _gates(place, length, signs >> place & 1))
    word += ("x",) * bool(table.flipped[best])
    (kept, _), (_, other) = _matrix(word)
    return word + ("z",) * (math.cos(cmath.phase(other / kept) - angle) < 0)


def _attempts(length: int, angle: float, precision: float) -> Attempts | None:
    """Words of this length that together are within the precision, or None."""
    words: list[tuple[str, ...]] = []
    reaching = 1.0
    repeats = 0.0
    # The mean of exp(i (the angle so far, less the wanted one)), over the outcomes that have ended, and for the rest.
    mean, turned = 0j, -angle
    aim = 0.0
    while reaching > _LAST_SHARE * precision:
        if (word := _nearest_word(length, aim - turned, precision / reaching)) is None:
            return None
        repeats += reaching * bool(words)
        words.append(word)
        (kept_0, lost_1), (lost_0, kept_1) = _matrix(word)
        mean += reaching * kept_1 * kept_0.conjugate() * cmath.exp(1j * turned)
        reaching *= abs(lost_0) ** 2
        turned += cmath.phase(lost_1 * lost_0.conjugate())
        aim = -math.asin(max(-1.0, min(1.0, mean.imag / max(reaching, 1e-300))))
    error = abs(1 - mean - reaching * cmath.exp(1j * turned)) / 2
    return Attempts(tuple(words), repeats) if error <= precision else None


@lru_cache(1 << 12)
def attempts_for(half_turns: float, precision: float) -> Attempts:
    """The shortest words for a rotation about Z. Its channel is within `precision`, in half the diamond norm."""
    return next(filter(None, (_attempts(length, math.pi * half_turns, precision) for length in count())))


def _on_copy(op: Op, ancilla: int, bits: tuple[int, ...], *, has_products: bool) -> Iterator[Statement]:
    """The rotation on a copy of its axis. The exact rotation leaves the check 0, and what follows waits for that."""
    check, result = bits
    where, pair = op.where, (*op.qubits, ancilla)
    rotation = op._replace(qubits=(ancilla,), paulis="Z")
    if has_products:
        yield Op("reset", (ancilla,), "X", where=where)
        yield Op("measure", pair, op.paulis + "Z", bit=result, where=where)
        yield If(Parity((result,)), (Op("x", (ancilla,), where=where),), (), where)
        yield from (rotation, Op("measure", pair, op.paulis + "Z", bit=check, where=where))
        yield Op("measure", (ancilla,), "X", bit=result, where=where)
        yield If(Parity((result,)), tuple(decompose(op._replace(half_turns=1.0)) or ()), (), where)
    else:
        yield from (Op("reset", (ancilla,), "Z", where=where), Op("cx", pair, where=where), rotation)
        yield from (Op("cx", pair, where=where), Op("measure", (ancilla,), "Z", bit=check, where=where))
    yield If(Parity((check,)), (Op("barrier", op.qubits, where=where),), (), where)


def with_rotations_on_copies(program: Program, *, has_products: bool) -> Program | None:
    """Each inexact rotation on an ancilla, or None if there is none. Without `has_products`, each must be about Z."""
    return with_ancillas(
        program,
        is_inexact,
        lambda op, ancilla, bits: _on_copy(op, ancilla, bits, has_products=has_products),
        ("copy", "copy_differs", "copy_result"),
        enters_ifs=True,
        checks=1,
    )
