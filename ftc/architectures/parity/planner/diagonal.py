"""A layer of commuting diagonal gates, as rotations that are teleported onto parity qubits."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ftc.architectures.parity.instructions import Columns
from ftc.architectures.parity.planner.machine import Machine, Request
from ftc.architectures.parity.planner.passes import Packer
from ftc.logical.conditions import TRUE
from ftc.logical.statements import Op, as_t_rotations

# Each gate's angle, in multiples of the T gate's.
_T_ROTATIONS = {"t": 1, "s": 2, "sdg": 6, "tdg": 7, "sx": 2, "sxdg": 6}


class Term(NamedTuple):
    """A rotation about the Z product of `qubits`, by `t_rotations` times the T gate's angle."""

    qubits: tuple[int, ...]
    t_rotations: int

    @property
    def sign(self) -> int:
        """The sign of the T or S rotation that is teleported."""
        return 1 if self.t_rotations in (1, 2, 5) else -1

    @property
    def has_pauli(self) -> bool:
        """Whether the product itself is also needed, to make up the angle."""
        return self.t_rotations in (3, 4, 5)


def t_rotations_of(op: Op) -> int:
    return _T_ROTATIONS.get(op.name) or as_t_rotations(op.half_turns) or 0


def is_diagonal(op: Op) -> bool:
    return op.name in ("s", "sdg", "t", "tdg", "cz") or (op.name == "rotate" and {*op.paulis} == {"Z"})


def terms_of(ops: Sequence[Op]) -> list[Term]:
    """A layer as rotations. Clifford rotations about one product add up; each T rotation keeps its magic state."""
    magic = []
    clifford = Counter[tuple[int, ...]]()
    for op in ops:
        qubits = tuple(sorted(op.qubits))
        if op.name == "cz":
            clifford.update({qubits: 6, qubits[:1]: 2, qubits[1:]: 2})
        elif t_rotations_of(op) % 2:
            magic.append(Term(qubits, t_rotations_of(op)))
        else:
            clifford[qubits] += t_rotations_of(op)
    return magic + [Term(qubits, t_rotations % 8) for qubits, t_rotations in clifford.items() if t_rotations % 8]


def needs_station(machine: Machine, term: Term) -> bool:
    """Whether a term needs a free station. A Pauli does not, nor an S on one qubit that is already split off."""
    is_in_station = len(term.qubits) == 1 and term.qubits[0] in machine.state.split
    return term.t_rotations % 2 == 1 or not (term.t_rotations == 4 or is_in_station)


def s_rotation(machine: Machine, axis: str, sign: int, columns: Columns, *, is_guarded: bool) -> None:
    machine.calls += machine.columns.plus_i(columns.ancilla)
    machine.calls += machine.columns.s_rotation(axis, sign, columns, machine.scratch.bit())
    if is_guarded:
        machine.calls.append(machine.columns.discard(columns.ancilla))


def make_t_state(machine: Machine, axis: str, columns: Columns) -> None:
    is_rough = machine.injects
    machine.calls += machine.columns.t_state(axis, columns.ancilla, columns.data, machine.scratch, is_rough=is_rough)


def t_rotation(machine: Machine, axis: str, sign: int, columns: Columns, outcome: int, *, is_guarded: bool) -> None:
    machine.calls += machine.columns.t_rotation(
        axis, sign, columns, outcome, machine.scratch, is_guarded=is_guarded, is_rough=machine.injects
    )


def rotate_in_station(machine: Machine, axis: str, term: Term, *, is_guarded: bool) -> None:
    """Rotate a qubit that is split off: by an S about X or Z, or by a T about X."""
    left, right = machine.station(machine.state.split[term.qubits[0]])
    columns = Columns(right, left)
    if term.has_pauli:
        machine.pauli(axis, term.qubits)
    if term.t_rotations % 2:
        make_t_state(machine, axis, columns)
        t_rotation(machine, axis, term.sign, columns, machine.scratch.bit(), is_guarded=is_guarded)
    elif term.t_rotations % 4:
        s_rotation(machine, axis, term.sign, columns, is_guarded=is_guarded)


def _rotate_copies(machine: Machine, term: Term, columns: Columns, outcome: int, *, is_guarded: bool) -> None:
    """Rotate the copies of a parity qubit, and remove them."""
    if term.t_rotations % 2:
        t_rotation(machine, "Z", term.sign, columns, outcome, is_guarded=is_guarded)
        machine.pauli("Z", term.qubits, machine.measure_columns((columns.data,), "X"))
    else:
        # The copies are removed in the tick that measures the resource state.
        result = machine.measure_columns(columns, "XZ")
        machine.pauli("Z", term.qubits, result if term.sign > 0 else result ^ TRUE)
        if is_guarded:
            machine.calls.append(machine.columns.discard(columns.ancilla))
    if term.has_pauli:
        machine.pauli("Z", term.qubits)


def carry_out(machine: Machine, packer: Packer, ops: Sequence[Op]) -> int:
    """Emit the calls for a layer, and return its number of passes. A station must be free, if any term needs one."""
    is_guarded = ops[0].when != TRUE
    remote = []
    for term in terms_of(ops):
        if needs_station(machine, term):
            remote.append(term)
        elif term.t_rotations == 4:
            machine.pauli("Z", term.qubits)
        else:
            rotate_in_station(machine, "Z", term, is_guarded=is_guarded)
    outcomes = [machine.scratch.bit() for _ in remote]
    products = [machine.product(Request(term.qubits)) for term in remote]
    passes = packer.passes(products, machine.free_stations()) if remote else []
    for stations, is_triangle in passes:
        columns = {index: Columns(*machine.station(station)) for index, station in stations.items()}
        for index in stations:
            if remote[index].t_rotations % 2:
                make_t_state(machine, "Z", columns[index])
            else:
                machine.calls += machine.columns.plus_i(columns[index].ancilla)
        machine.merge([Request(remote[index].qubits, station) for index, station in stations.items()], (), is_triangle)
        for index in stations:
            _rotate_copies(machine, remote[index], columns[index], outcomes[index], is_guarded=is_guarded)
    return len(passes)
