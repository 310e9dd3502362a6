"""Exact decompositions, up to a global phase, of the operations that a target has no gadget for."""

from itertools import combinations

from ftc.logical.statements import Op, as_t_rotations

Gates = list[tuple[str, tuple[int, ...]]]

INVERSES = {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t", "sx": "sxdg", "sxdg": "sx"}
# Rz(k pi/4) for k = 0..7. Paulis are free, so 3 pi/4 is a T-dagger and a Z, not a T and an S.
PHASE_GATES = ((), ("t",), ("s",), ("tdg", "z"), ("z",), ("t", "z"), ("sdg",), ("tdg",))
_TO_Z = {"X": ("h",), "Y": ("sdg", "h"), "Z": ()}

# Each word is a gate and the positions of its qubits. CCZ has a T gate on each of the seven parities of its
# qubits; of the orders that take six CNOTs, none is shallower than this one.
_RULES = {
    "sx": "h:0 s:0 h:0",
    "sxdg": "h:0 sdg:0 h:0",
    "cy": "sdg:1 cx:01 s:1",
    "cz": "h:1 cx:01 h:1",
    "swap": "cx:01 cx:10 cx:01",
    "ccx": "h:2 ccz:012 h:2",
    "ccz": "t:0 t:1 t:2 cx:01 tdg:1 cx:21 t:1 cx:02 tdg:2 cx:01 tdg:1 cx:02 cx:21",
}


def inverse(gates: Gates) -> Gates:
    return [(INVERSES.get(name, name), qubits) for name, qubits in reversed(gates)]


def basis_change(paulis: str, qubits: tuple[int, ...]) -> Gates:
    """Gates that turn each factor of a Pauli product into Z."""
    return [(name, (qubit,)) for pauli, qubit in zip(paulis, qubits, strict=True) for name in _TO_Z[pauli]]


def parity_tree(qubits: tuple[int, ...]) -> Gates:
    """CNOTs, in logarithmic depth, that gather the Z parity of `qubits` on the first of them."""
    gates: Gates = []
    stride = 1
    while stride < len(qubits):
        gates += [("cx", (qubits[i + stride], qubits[i])) for i in range(0, len(qubits) - stride, 2 * stride)]
        stride *= 2
    return gates


def _rotation(op: Op) -> Gates:
    t_rotations = as_t_rotations(op.half_turns)
    assert t_rotations is not None, "an inexact rotation is synthesised, not decomposed"
    if t_rotations % 4 == 0:
        return [(p.lower(), (q,)) for p, q in zip(op.paulis, op.qubits, strict=True)] if t_rotations else []
    gather = basis_change(op.paulis, op.qubits) + parity_tree(op.qubits)
    return gather + [(name, op.qubits[:1]) for name in PHASE_GATES[t_rotations]] + inverse(gather)


def as_rotations(op: Op) -> list[Op]:
    """A Toffoli or CCZ as eighth turns about the seven products of its qubits' axes."""
    factors = list(zip("ZZ" + op.name[-1].upper(), op.qubits, strict=True))
    subsets = (subset for size in (1, 2, 3) for subset in combinations(factors, size))
    return [
        op._replace(
            name="rotate",
            qubits=tuple(qubit for _, qubit in subset),
            paulis="".join(pauli for pauli, _ in subset),
            half_turns=0.25 if len(subset) % 2 else -0.25,
        )
        for subset in subsets
    ]


def decompose(op: Op) -> list[Op] | None:
    """Simpler operations with the same effect, or None if `op` is as simple as they get."""
    if op.name == "rotate":
        gates = _rotation(op)
    elif op.name in _RULES:
        words = (word.split(":") for word in _RULES[op.name].split())
        gates = [(name, tuple(op.qubits[int(place)] for place in places)) for name, places in words]
    else:
        return None
    return in_place_of(op, gates)


def in_place_of(op: Op, gates: Gates) -> list[Op]:
    return [Op(name, qubits, where=op.where, when=op.when, control=op.control) for name, qubits in gates]
