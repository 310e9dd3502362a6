"""One noiseless run of a lowered program, to find outcomes that can really occur.

The state is kept as a Clifford operation applied to a sparse sum of basis states. Only T gates make the sum longer.
"""

import math
import random
from collections import defaultdict

import stim

from ftc.gf2 import mask
from ftc.logical.conditions import holds
from ftc.logical.rules import decompose
from ftc.logical.statements import CLIFFORDS, T_ANGLES, Op

_MOST_TERMS = 1 << 12
_MOST_WORK = 2_000_000
_MOST_QUBITS = 20_000

State = dict[int, complex]


class TooLargeError(Exception):
    """The run would take too long."""


class Run:
    """A simulator that takes one operation at a time. `bits` holds the results so far."""

    def __init__(self, num_qubits: int, rng: random.Random) -> None:
        self.is_guessing = num_qubits > _MOST_QUBITS
        self.bits: dict[int, int] = {}
        self._rng = rng
        self._inverse_tableau = stim.Tableau(0 if self.is_guessing else num_qubits)
        self._state: State = {0: 1}
        self._work = 0

    def do_or_guess(self, op: Op) -> None:
        """As `do`, but once the state is too large to follow, set `is_guessing` and give random outcomes."""
        if op.name in ("decide", "assign") or not self.is_guessing:
            try:
                self.do(op)
            except TooLargeError:
                self.is_guessing = True
        if self.is_guessing and op.name == "measure" and op.bit is not None and holds(op.when, self.bits):
            self.bits[op.bit] = self._rng.getrandbits(1)

    def do(self, op: Op) -> None:
        """Apply an operation, or raise `TooLargeError`."""
        if not holds(op.when, self.bits):
            return
        if op.bit is not None and op.control is not None:
            self.bits[op.bit] = holds(op.control, self.bits)
        elif op.control is not None and not holds(op.control, self.bits):
            return
        elif op.name in CLIFFORDS:
            self._clifford(CLIFFORDS[op.name], op.qubits)
        elif op.name in T_ANGLES:
            half = math.pi * T_ANGLES[op.name] / 2
            self._state = self._applied(math.cos(half), -1j * math.sin(half), self._pulled_back("Z", op.qubits))
        elif op.name == "measure" and op.bit is not None:
            self.bits[op.bit] = self._measure(op.paulis, op.qubits)
        elif op.name == "reset":
            if self._measure(op.paulis, op.qubits):
                self._clifford("X" if op.paulis == "Z" else "Z", op.qubits)
        else:
            for part in decompose(op) or ():
                self.do(part)

    def _clifford(self, name: str, qubits: tuple[int, ...]) -> None:
        self._inverse_tableau.prepend(stim.Tableau.from_named_gate(name).inverse(), qubits)

    def _pulled_back(self, paulis: str, qubits: tuple[int, ...]) -> stim.PauliString:
        product = stim.PauliString(len(self._inverse_tableau))
        for pauli, qubit in zip(paulis, qubits, strict=True):
            product[qubit] = pauli
        return self._inverse_tableau(product)

    def _applied(self, identity: complex, weight: complex, pauli: stim.PauliString) -> State:
        """The sum of basis states after the operator `identity` I + `weight` `pauli`."""
        self._work += len(self._state)
        if len(self._state) > _MOST_TERMS or self._work > _MOST_WORK:
            raise TooLargeError
        x = mask(pauli.pauli_indices("XY"))
        z = mask(pauli.pauli_indices("YZ"))
        weight *= pauli.sign * 1j ** ((x & z).bit_count() % 4)
        mixed: defaultdict[int, complex] = defaultdict(complex)
        for basis, amplitude in self._state.items():
            mixed[basis] += identity * amplitude
            mixed[basis ^ x] += weight * amplitude * (-1) ** (basis & z).bit_count()
        return {basis: amplitude for basis, amplitude in mixed.items() if abs(amplitude) > 1e-9}

    def _measure(self, paulis: str, qubits: tuple[int, ...]) -> int:
        pauli = self._pulled_back(paulis, qubits)
        if flipped := pauli.pauli_indices("XY"):
            # An S rotation, taken into the Clifford part, makes the product a Z, so that the sum does not grow.
            z = stim.PauliString(len(pauli))
            z[flipped[0]] = "Z"
            axis = 1j * z * pauli
            support = pauli.pauli_indices()
            self._state = self._applied(math.sqrt(0.5), -1j * math.sqrt(0.5), axis)
            word = "*".join(f"{'_XYZ'[axis[qubit]]}{index}" for index, qubit in enumerate(support))
            rotation = stim.Circuit(f"{'SPP' if axis.sign == 1 else 'SPP_DAG'} {word}")
            self._inverse_tableau.append(rotation.to_tableau(), support)
            pauli = z
        projections = [self._applied(0.5, sign / 2, pauli) for sign in (1, -1)]
        weights = [sum(abs(amplitude) ** 2 for amplitude in state.values()) for state in projections]
        outcome = int(self._rng.random() * sum(weights) >= weights[0])
        norm = math.sqrt(weights[outcome])
        self._state = {basis: amplitude / norm for basis, amplitude in projections[outcome].items()}
        return outcome
