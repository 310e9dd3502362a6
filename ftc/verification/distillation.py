"""A factory and the teleportation of its state are a T gate or a Toffoli, for every outcome that can occur.

Such a run touches the program's qubits only through a few Pauli products, on separate qubits. Each product is given
one qubit of its own, as its Z. All is then diagonal there, so the run's effect on |+> shows its effect on any state.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from ftc.logical.conditions import Parity, bits_read, holds, substitute
from ftc.logical.matrices import Matrix, applied, matrix_of, pauli_matrix
from ftc.logical.statements import PAULIS, Body, If, Op, Repeat, Statement, operations
from ftc.verification.stored import require

_FAULT = "the operations on a factory's qubits are not a T gate or a Toffoli"
_MOST_QUBITS = 10
_Product = tuple[tuple[int, str], ...]


def _leaves(body: Body, state: Matrix, bits: dict[int, int]) -> Iterator[tuple[Matrix, dict[int, int]]]:
    """The final states, not normalised, and the bits, of all the outcomes that can occur."""
    size = len(state).bit_length() - 1
    for index, statement in enumerate(body):
        if isinstance(statement, If):
            require(bits.keys() >= {*bits_read(statement.condition)}, _FAULT)
            arm = statement.then if holds(statement.condition, bits) else statement.otherwise
            yield from _leaves(arm + body[index + 1 :], state, bits)
            return
        require(isinstance(statement, Op) and statement.name in ("measure", "rotate", "cz", *PAULIS), _FAULT)
        assert isinstance(statement, Op)
        if statement.name == "measure":
            turned = applied(pauli_matrix(statement.paulis), statement.qubits, state)
            for value, part in enumerate([(state + turned) / 2, (state - turned) / 2]):
                if np.linalg.norm(part) > 1e-9:
                    yield from _leaves(body[index + 1 :], part, {**bits, statement.bit or 0: value})
            return
        state = matrix_of([statement], range(size)) @ state
    yield state, bits


@cache
def _gate(products: int, size: int, body: Body) -> tuple[Op, set[int]] | None:
    """On qubits that all start in |+>, of which the first stand for the products. Also the bits that stay 0."""
    plus = np.full((2**size, 1), 2 ** (-size / 2), dtype=complex)
    leaves = list(_leaves(body, plus, {}))
    ends = [leaf.reshape(2**products, -1) / np.linalg.norm(leaf) for leaf, _ in leaves]
    gates = [Op("rotate", (0,), "Z", t_rotations / 4) for t_rotations in (1, 3, -3, -1)] * (products == 1)
    for gate in gates + [Op("ccz", (0, 1, 2))] * (products == 3):
        wanted = np.diag(matrix_of([gate], range(products))).conj() * 2 ** (-products / 2)
        if all(np.linalg.norm(end - np.outer(wanted.conj(), wanted @ end)) < 1e-9 for end in ends):
            return gate, {bit for bit in leaves[0][1] if not any(bits.get(bit, 1) for _, bits in leaves)}
    return None


class _Run:
    def __init__(self, run: Sequence[Statement], num_qubits: int, num_bits: int) -> None:
        self._num_qubits, self._num_bits = num_qubits, num_bits
        starts = [op for op in run if isinstance(op, Op) and op.name == "reset"]
        require(starts and starts == list(run[: len(starts)]) and all(op.paulis == "X" for op in starts), _FAULT)
        self._rest, self._bits = tuple(run[len(starts) :]), dict[int, int]()
        self._products = list(dict.fromkeys(filter(None, map(self._product, operations(self._rest)))))
        self._spare = [op.qubits[0] for op in starts]

    def _product(self, op: Op) -> _Product:
        if min(op.qubits) >= self._num_qubits:
            return ()
        require(op.name in ("measure", "rotate", *PAULIS), _FAULT)
        factors = zip(op.qubits, op.paulis or op.name.upper(), strict=True)
        return tuple(sorted(factor for factor in factors if factor[0] < self._num_qubits))

    def _bit(self, bit: int) -> int:
        require(bit >= self._num_bits, _FAULT)
        return self._bits.setdefault(bit, len(self._bits))

    def _local(self, body: Body) -> Iterator[Statement]:
        for own in body:
            if isinstance(own, If):
                condition = substitute(own.condition, lambda p: Parity(tuple(map(self._bit, p.bits)), p.flip))
                yield If(condition, tuple(self._local(own.then)), tuple(self._local(own.otherwise)))
                continue
            require(isinstance(own, Op), _FAULT)
            assert isinstance(own, Op)
            product, places = self._product(own), [i for i, q in enumerate(own.qubits) if q >= self._num_qubits]
            require(all(own.qubits[i] in self._spare for i in places), _FAULT)
            qubits = [self._products.index(product)] if product else []
            qubits += [len(self._products) + self._spare.index(own.qubits[i]) for i in places]
            paulis = own.paulis and "Z" * bool(product) + "".join(own.paulis[i] for i in places)
            name, bit = "z" if product and own.name in PAULIS else own.name, own.bit
            yield Op(name, tuple(qubits), paulis, own.half_turns, None if bit is None else self._bit(bit))

    def gate(self, checks: set[int]) -> Op:
        factors = [factor for product in self._products for factor in product]
        qubits, paulis = tuple(qubit for qubit, _ in factors), "".join(pauli for _, pauli in factors)
        size = len(self._products) + len(self._spare)
        require(len({*qubits}) == len(qubits) and min(self._spare) >= self._num_qubits and size <= _MOST_QUBITS, _FAULT)
        proved = _gate(len(self._products), size, tuple(self._local(self._rest)))
        require(proved and (proved[0].name == "rotate" or paulis in ("ZZZ", "ZZX")), _FAULT)
        assert proved
        found = proved[0]
        checks.update(bit for bit, local in self._bits.items() if local in proved[1])
        if found.name == "rotate":
            return found._replace(qubits=qubits, paulis=paulis)
        return Op(f"cc{paulis[-1].lower()}", qubits)


def with_plain_gates(body: Body, num_qubits: int, num_bits: int, checks: set[int]) -> Iterator[Statement]:
    """Each run of statements on added qubits and bits is shown to be one gate, and is replaced by it.

    The bits that are 0 in every run without faults are added to `checks`.
    """
    run: list[Statement] = []
    for statement in (*body, None):
        is_reset = isinstance(statement, Op) and statement.name == "reset"
        is_added = (isinstance(statement, Op) and max(statement.qubits, default=-1) >= num_qubits) or (
            isinstance(statement, If) and max(bits_read(statement.condition), default=-1) >= num_bits
        )
        if run and (not is_added or (is_reset and isinstance(run[-1], If))):
            yield _Run(run, num_qubits, num_bits).gate(checks)
            run = []
        if statement is None:
            return
        if is_added:
            run.append(statement)
        elif isinstance(statement, Repeat):
            yield Repeat(statement.count, tuple(with_plain_gates(statement.body, num_qubits, num_bits, checks)))
        elif isinstance(statement, If):
            arms = (
                tuple(with_plain_gates(arm, num_qubits, num_bits, checks))
                for arm in (statement.then, statement.otherwise)
            )
            yield If(statement.condition, next(arms), next(arms))
        else:
            yield statement
