"""A layer of commuting diagonal gates, as rotations that are teleported onto parity qubits."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ftc.architectures.parity.planner.machine import Machine, Request
from ftc.architectures.parity.planner.passes import Packer
from ftc.gadgets.gadget import Call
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
    """Whether a term needs a free station: it is not a Pauli, nor on one qubit that is already split off."""
    return term.t_rotations != 4 and (len(term.qubits) > 1 or term.qubits[0] not in machine.state.split)


def teleported_rotation(
    machine: Machine, axis: str, term: Term, columns: tuple[int, int], outcome: int, is_guarded: bool
) -> list[Call]:
    """The calls that rotate the first of two columns, with the resource state in the second."""
    if term.t_rotations % 2:
        return machine.columns.t_rotation(axis, term.sign, *columns, outcome, is_guarded, machine.scratch)
    return machine.columns.s_rotation(axis, term.sign, *columns, machine.scratch) if term.t_rotations % 4 else []


def carry_out(machine: Machine, packer: Packer, ops: Sequence[Op]) -> int:
    """Emit the calls for a layer, and return its number of passes. A station must be free, if any term needs one."""
    terms = terms_of(ops)
    is_guarded = ops[0].when != TRUE
    outcomes = [machine.scratch.bit() for _ in terms]
    remote = []
    for index, term in enumerate(terms):
        if term.has_pauli:
            machine.pauli("Z", term.qubits)
        if needs_station(machine, term):
            remote.append(index)
        elif term.t_rotations != 4:
            left, right = machine.station(machine.state.split[term.qubits[0]])
            machine.calls += teleported_rotation(machine, "Z", term, (right, left), outcomes[index], is_guarded)
    products = [machine.product(Request(terms[index].qubits)) for index in remote]
    passes = packer.passes(products, machine.free_stations()) if remote else []
    for stations, is_triangle in passes:
        station_of = {remote[number]: station for number, station in stations.items()}
        machine.merge([Request(terms[index].qubits, station) for index, station in station_of.items()], (), is_triangle)
        for index, station in station_of.items():
            term = terms[index]
            (left, right) = machine.station(station)
            if term.t_rotations % 2:
                machine.calls += teleported_rotation(machine, "Z", term, (left, right), outcomes[index], is_guarded)
                machine.pauli("Z", term.qubits, machine.measure_columns((left,), "X"))
            else:
                # The copies are removed in the tick that measures the resource state.
                machine.calls.append(Call(machine.columns.make_plus_i, (right,)))
                result = machine.measure_columns((left, right), "XZ")
                machine.pauli("Z", term.qubits, result if term.sign > 0 else result ^ TRUE)
    return len(passes)
