"""Proves that a factory and the teleportation of its state are a T gate or a Toffoli, for every possible outcome.

These statements touch the program's qubits only through a few Pauli products with disjoint supports. Each product is
replaced by Z on one qubit. Everything is then diagonal on those qubits, so the effect on |+>, found by state vector,
determines the effect on any state.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from ftc.logical.conditions import Parity, bits_read, holds, substitute
from ftc.logical.matrices import Matrix, applied, matrix_of, pauli_matrix
from ftc.logical.statements import PAULIS, Body, If, Op, Repeat, Statement, operations
from ftc.verification.stored import require

_FAULT = "the operations on a factory's qubits are not a T gate or a Toffoli"
_MAX_QUBITS = 10
_Product = tuple[tuple[int, str], ...]


def _final_states(body: Body, state: Matrix, bits: dict[int, int]) -> Iterator[tuple[Matrix, dict[int, int]]]:
    """The final states, not normalised, and the bits, of all the outcomes that can occur."""
    size = len(state).bit_length() - 1
    for index, statement in enumerate(body):
        if isinstance(statement, If):
            require(bits.keys() >= {*bits_read(statement.condition)}, _FAULT)
            branch = statement.then if holds(statement.condition, bits) else statement.otherwise
            yield from _final_states(branch + body[index + 1 :], state, bits)
            return
        require(isinstance(statement, Op) and statement.name in ("measure", "rotate", "cz", *PAULIS), _FAULT)
        assert isinstance(statement, Op)
        if statement.name == "measure":
            flipped = applied(pauli_matrix(statement.paulis), statement.qubits, state)
            for value, part in enumerate([(state + flipped) / 2, (state - flipped) / 2]):
                if np.linalg.norm(part) > 1e-9:
                    yield from _final_states(body[index + 1 :], part, {**bits, statement.bit or 0: value})
            return
        state = matrix_of([statement], range(size)) @ state
    yield state, bits


@cache
def _gate(products: int, size: int, body: Body) -> tuple[Op, set[int]] | None:
    """The gate that `body` applies to its first `products` qubits, and the bits that are always 0; or None."""
    plus = np.full((2**size, 1), 2 ** (-size / 2), dtype=complex)
    finals = list(_final_states(body, plus, {}))
    ends = [state.reshape(2**products, -1) / np.linalg.norm(state) for state, _ in finals]
    gates = []
    if products == 1:
        gates = [Op("rotate", (0,), "Z", t_rotations / 4) for t_rotations in (1, 3, -3, -1)]
    elif products == 3:
        gates = [Op("ccz", (0, 1, 2))]
    for gate in gates:
        wanted = np.diag(matrix_of([gate], range(products))).conj() * 2 ** (-products / 2)
        if all(np.linalg.norm(end - np.outer(wanted.conj(), wanted @ end)) < 1e-9 for end in ends):
            return gate, {bit for bit in finals[0][1] if not any(bits.get(bit, 1) for _, bits in finals)}
    return None


class _FactoryUse:
    """The statements of one use of a factory: its resets, the distillation, and the teleportation."""

    def __init__(self, run: Sequence[Statement], num_qubits: int, num_bits: int) -> None:
        self._num_qubits = num_qubits
        self._num_bits = num_bits
        starts = [op for op in run if isinstance(op, Op) and op.name == "reset"]
        require(starts and starts == list(run[: len(starts)]) and all(op.paulis == "X" for op in starts), _FAULT)
        self._rest = tuple(run[len(starts) :])
        self._bits: dict[int, int] = {}
        self._products = list(dict.fromkeys(filter(None, map(self._product, operations(self._rest)))))
        self._ancillas = [op.qubits[0] for op in starts]

    def _product(self, op: Op) -> _Product:
        """The part of an operation's Pauli product that is on the program's qubits."""
        if min(op.qubits) >= self._num_qubits:
            return ()
        require(op.name in ("measure", "rotate", *PAULIS), _FAULT)
        factors = zip(op.qubits, op.paulis or op.name.upper(), strict=True)
        return tuple(sorted(factor for factor in factors if factor[0] < self._num_qubits))

    def _bit(self, bit: int) -> int:
        require(bit >= self._num_bits, _FAULT)
        return self._bits.setdefault(bit, len(self._bits))

    def _local(self, body: Body) -> Iterator[Statement]:
        """The statements renumbered: a qubit for each product, then the ancillas."""
        for op in body:
            if isinstance(op, If):
                condition = substitute(op.condition, lambda p: Parity(tuple(map(self._bit, p.bits)), p.flip))
                yield If(condition, tuple(self._local(op.then)), tuple(self._local(op.otherwise)))
                continue
            require(isinstance(op, Op), _FAULT)
            assert isinstance(op, Op)
            product = self._product(op)
            positions = [i for i, qubit in enumerate(op.qubits) if qubit >= self._num_qubits]
            require(all(op.qubits[i] in self._ancillas for i in positions), _FAULT)
            qubits = [self._products.index(product)] if product else []
            qubits += [len(self._products) + self._ancillas.index(op.qubits[i]) for i in positions]
            paulis = op.paulis and ("Z" if product else "") + "".join(op.paulis[i] for i in positions)
            name = "z" if product and op.name in PAULIS else op.name
            yield Op(name, tuple(qubits), paulis, op.half_turns, None if op.bit is None else self._bit(op.bit))

    def gate(self, checks: set[int]) -> Op:
        """The one gate that these statements equal. Adds the bits that are always 0 to `checks`."""
        factors = [factor for product in self._products for factor in product]
        qubits = tuple(qubit for qubit, _ in factors)
        paulis = "".join(pauli for _, pauli in factors)
        size = len(self._products) + len(self._ancillas)
        is_disjoint = len({*qubits}) == len(qubits) and min(self._ancillas) >= self._num_qubits
        require(is_disjoint and size <= _MAX_QUBITS, _FAULT)
        proved = _gate(len(self._products), size, tuple(self._local(self._rest)))
        require(proved and (proved[0].name == "rotate" or paulis in ("ZZZ", "ZZX")), _FAULT)
        assert proved
        found = proved[0]
        checks.update(bit for bit, local in self._bits.items() if local in proved[1])
        if found.name == "rotate":
            return found._replace(qubits=qubits, paulis=paulis)
        return Op(f"cc{paulis[-1].lower()}", qubits)


def with_plain_gates(body: Body, num_qubits: int, num_bits: int, checks: set[int]) -> Iterator[Statement]:
    """Replace each use of a factory, found by its added qubits and bits, with the gate that it is proved to be.

    The bits that are 0 in every run without faults are added to `checks`.
    """
    run: list[Statement] = []
    for statement in (*body, None):
        is_reset = isinstance(statement, Op) and statement.name == "reset"
        is_added = (isinstance(statement, Op) and max(statement.qubits, default=-1) >= num_qubits) or (
            isinstance(statement, If) and max(bits_read(statement.condition), default=-1) >= num_bits
        )
        if run and (not is_added or (is_reset and isinstance(run[-1], If))):
            yield _FactoryUse(run, num_qubits, num_bits).gate(checks)
            run = []
        if statement is None:
            return
        if is_added:
            run.append(statement)
        elif isinstance(statement, Repeat):
            yield Repeat(statement.count, tuple(with_plain_gates(statement.body, num_qubits, num_bits, checks)))
        elif isinstance(statement, If):
            then = tuple(with_plain_gates(statement.then, num_qubits, num_bits, checks))
            otherwise = tuple(with_plain_gates(statement.otherwise, num_qubits, num_bits, checks))
            yield If(statement.condition, then, otherwise)
        else:
            yield statement
