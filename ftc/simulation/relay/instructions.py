"""A circuit's instructions as linear maps and noise channels on rows.

A row stands for one elementary fault at the present time. Row 2q is an X on qubit q, and row 2q + 1 a Z. Further rows
are the flip of each measurement, and then of each observable. A product of an instruction's rows is a bit mask.
"""

from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from ftc.errors import FtcError

Integers = NDArray[np.int64]

# Each Pauli as a product of a qubit's X and Z rows, and the X rows among those of two qubits.
_PAULIS = {"I": 0, "X": 1, "Y": 3, "Z": 2}
_X_ROWS = 0b0101
# Rounds repeat their lines, so the last few are kept parsed.
_KEPT_LINES = 1024
_MEASUREMENTS = {"M": "Z", "MX": "X", "MY": "Y", "MR": "Z", "MRX": "X", "MRY": "Y"}


class Map(NamedTuple):
    """In each of the `groups` of rows, row i before the instruction has the effect of `products[i]` after it."""

    groups: Integers
    products: Integers


class Channel(NamedTuple):
    """Noise on each of the `groups` of rows. Each case has the products that are its X and Z `parts`.

    `probabilities` has a column for each case, and a row for each group or one for all.
    """

    groups: Integers
    parts: Integers
    probabilities: NDArray[np.float64]


class QubitNoise(NamedTuple):
    """The `probabilities` of X, Y and Z on each of the `qubits`."""

    qubits: Integers
    probabilities: NDArray[np.float64]


def _rows_of(qubits: Integers, arity: int) -> Integers:
    return (2 * qubits[:, None] + np.arange(2)).reshape(-1, 2 * arity)


@cache
def _conjugation(name: str) -> Integers:
    """What a Clifford gate makes of X and Z on each of its qubits."""
    tableau = stim.gate_data(name).tableau
    outputs = (output(qubit) for qubit in range(len(tableau)) for output in (tableau.x_output, tableau.z_output))
    return np.array([sum(_PAULIS["IXYZ"[pauli]] << 2 * i for i, pauli in enumerate(output)) for output in outputs])


def reading(qubits: Integers, rows: Integers, basis: str) -> Map:
    """Each qubit's errors that anticommute with `basis` also flip its one of `rows`."""
    products = [1 | 4 * (basis != "X"), 2 | 4 * (basis != "Z"), 4]
    return Map(np.column_stack([_rows_of(qubits, 1), rows]), np.array(products))


@cache
def _parts(arity: int) -> Integers:
    """The X and Z parts of each Pauli error on so many qubits, in stim's order."""
    cases = list(product(_PAULIS.values(), repeat=arity))[1:]
    masks = np.array([sum(pauli << 2 * i for i, pauli in enumerate(case)) for case in cases])
    return np.column_stack([masks & _X_ROWS, masks & ~_X_ROWS])


def pauli_channel(qubits: Integers, arity: int, probabilities: NDArray[np.float64]) -> Channel:
    return Channel(_rows_of(qubits, arity), _parts(arity), probabilities)


def _noise(name: str, arguments: list[float], qubits: Integers) -> Channel | QubitNoise:
    cases = 15 if name.endswith("2") else 3
    if name.startswith("DEPOLARIZE"):
        arguments = [arguments[0] / cases] * cases
    elif name.endswith("_ERROR"):
        arguments = [arguments[0] if pauli == name[0] else 0.0 for pauli in "XYZ"]
    probabilities = np.array([arguments])
    return QubitNoise(qubits, probabilities) if cases == 3 else pauli_channel(qubits, 2, probabilities)


@lru_cache(_KEPT_LINES)
def _qubits(text: str) -> Integers:
    return np.fromstring(text.replace("!", ""), dtype=np.int64, sep=" ")


def _with_feedback(name: str, targets: list[str], next_record: int) -> Iterator[Map]:
    for pair in reversed(list(zip(targets[::2], targets[1::2], strict=True))):
        if pair[0].startswith("rec") or pair[1].startswith("rec"):
            record, qubit = pair if pair[0].startswith("rec") else pair[::-1]
            pauli = name[-1] if pair[0].startswith("rec") else name.replace("CZ", "Z")[0]
            rows = [2 * int(qubit), 2 * int(qubit) + 1, next_record + int(record[4:-1])]
            yield Map(np.array([rows]), np.array([1, 2, 4 | _PAULIS[pauli]]))
        else:
            yield Map(_rows_of(np.array(pair, dtype=np.int64), 2), _conjugation(name))


def backwards(line: str, next_record: int) -> Iterator[Map | Channel | QubitNoise]:
    """The maps and channels of a line of stim text, last first. `next_record` is the row of the next measurement."""
    head, _, text = line.partition(") " if "(" in line else " ")
    name, _, numbers = head.partition("(")
    gate = stim.gate_data(name.partition("[")[0])
    name = gate.name
    arguments = [float(number) for number in numbers.rstrip(")").split(",") if number]
    if "rec" in text:
        yield from _with_feedback(name, text.split(), next_record)
        return
    if name in ("I", "II", "I_ERROR", "II_ERROR", "X", "Y", "Z") or not text:
        return
    if gate.takes_pauli_targets or (gate.produces_measurements and name not in (*_MEASUREMENTS, "MPAD")):
        raise FtcError(f"relay-bp cannot decode a circuit with {name}", "Use --decoder packed-bposd.")
    qubits = _qubits(text)
    if gate.is_reset:
        yield Map(_rows_of(qubits, 1), np.zeros(2, dtype=np.int64))
    if gate.produces_measurements:
        records = np.arange(next_record - len(qubits), next_record)
        if arguments:
            yield Channel(records.reshape(-1, 1), np.array([[1, 0]]), np.array([arguments]))
        if name != "MPAD":
            yield reading(qubits, records, _MEASUREMENTS[name])
    elif gate.is_unitary:
        yield Map(_rows_of(qubits, 1 + gate.is_two_qubit_gate), _conjugation(name))
    elif arguments:
        yield _noise(name, arguments, qubits)
