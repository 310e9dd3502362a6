"""Rewrites operations into those that the parity code supports: products of Z, and X on one qubit."""

from ftc.logical.rules import Gates, as_rotations, decompose, in_place_of, inverse
from ftc.logical.statements import Op

# A SQRT_X takes Y to Z, at a third of the cost of a Hadamard.
_TO_Z = {"X": "h", "Y": "sx"}


def rewrite(op: Op) -> list[Op] | None:
    """Simpler operations that replace `op`, or None if the planner takes it as it is."""
    if op.gadget == "cnots" and op.name in ("cz", "rotate"):
        return decompose(op)
    if op.name == "ccz" and not op.gadget:
        return as_rotations(op)
    if op.name == "ccx" and not op.gadget:
        return decompose(op)
    if op.name == "reset" and op.paulis == "Y":
        return [op._replace(paulis="X"), *in_place_of(op, [("s", op.qubits)])]
    if op.name in ("measure", "rotate") and op.paulis != "X" and {*op.paulis} != {"Z"} and not op.control:
        if op.paulis == "Y":
            basis_change: Gates = [("sdg", op.qubits)]
        else:
            factors = zip(op.paulis, op.qubits, strict=True)
            basis_change = [(_TO_Z[pauli], (qubit,)) for pauli, qubit in factors if pauli != "Z"]
        plain = op._replace(paulis="X" if op.paulis == "Y" else "Z" * len(op.qubits))
        return [*in_place_of(op, basis_change), plain, *in_place_of(op, inverse(basis_change))]
    return decompose(op) if op.name == "rotate" and op.control else None
