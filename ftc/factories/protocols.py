"""Magic-state distillation protocols, and their acceptance and output error, found exactly by state vector."""

from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftc.frontend.loading import load
from ftc.gf2 import mask, ones
from ftc.logical.matrices import Matrix, applied, matrix_of, pauli_matrix
from ftc.logical.program import Program
from ftc.logical.statements import Op, is_magic, operations

FIFTEEN_TO_ONE = "15-to-1"
EIGHT_TO_CCZ = "8t-to-ccz"


class Outcome(NamedTuple):
    """The probability that a factory accepts, and the infidelity of an accepted state."""

    acceptance: float
    error: float


class Protocol:
    """A protocol from its `.lc` file: resets in X, T rotations about products of Z, and X measurements of checks."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.program: Program = load(Path(__file__).with_name(f"{name}.lc"))
        self.outputs = self.program.qubit_registers[0].size
        self._rotations = [op for op in operations(self.program.body) if is_magic(op)]
        self.inputs = len(self._rotations)
        self._size = self.program.num_qubits

    @cached_property
    def _matrices(self) -> list[Matrix]:
        return [matrix_of([rotation], range(self._size)) for rotation in self._rotations]

    def _accepted(self, position: int, fault: Op) -> Matrix:
        """The outputs' state, not normalised, after a Pauli fault before the rotation at `position`."""
        state = np.full((2**self._size, 1), 2 ** (-self._size / 2), dtype=complex)
        for matrix in self._matrices[:position]:
            state = matrix @ state
        state = applied(pauli_matrix(fault.paulis), fault.qubits, state) if fault.qubits else state
        for matrix in self._matrices[position:]:
            state = matrix @ state
        rows = state.reshape(2**self.outputs, -1)
        accepted: Matrix = rows.sum(axis=1) / np.sqrt(rows.shape[1])
        return accepted

    @cached_property
    def state(self) -> Matrix:
        return self._accepted(0, Op("none", ()))

    def _effect(self, position: int, fault: Op) -> tuple[float, float]:
        """The chance of acceptance, and that of acceptance with a wrong state."""
        found = self._accepted(position, fault)
        accepted = float(np.vdot(found, found).real)
        return round(accepted, 12), round(accepted - abs(np.vdot(self.state, found)) ** 2, 12)

    @cached_property
    def _by_weight(self) -> NDArray[np.float64]:
        """The two probabilities of `_effect`, summed over all sets of faulty rotations of each size."""
        patterns = np.arange(2**self._size)
        counts = np.zeros((self.inputs + 1, len(patterns)))
        counts[0, 0] = 1
        for rotation in self._rotations:
            counts[1:] += counts[:-1, patterns ^ mask(rotation.qubits)]
        faults = (Op("z", tuple(ones(int(p))), "Z" * int(p).bit_count()) for p in patterns)
        sums: NDArray[np.float64] = counts @ np.array([self._effect(0, fault) for fault in faults])
        return sums

    def outcome(self, error: float) -> Outcome:
        """The outcome if each input has a Z error with probability `error`, which is what twirling leaves of any."""
        weights = np.arange(self.inputs + 1)
        accepted, wrong = error**weights * (1 - error) ** weights[::-1] @ self._by_weight
        return Outcome(float(accepted), float(wrong / accepted))

    @cached_property
    def logical_faults(self) -> tuple[float, float]:
        """The fractions of X and Z faults, on any qubit at any time, that are rejected and that spoil a kept state."""
        places = ((at, qubit) for at in range(self.inputs + 1) for qubit in range(self._size))
        effects = [self._effect(at, Op("fault", (qubit,), pauli)) for at, qubit in places for pauli in "XZ"]
        accepted, wrong = np.mean(effects, axis=0)
        return 1 - float(accepted), float(wrong)


protocol = cache(Protocol)
