"""Fuses a qubit's first Paulis and Hadamards into its preparation."""

from ftc.logical.statements import PAULIS, Op


class Fresh:
    """A qubit that has not interacted since its reset: the eigenstate of `basis`, with sign -1 if `is_flipped`."""

    def __init__(self, op: Op) -> None:
        self.ops = [op]
        self.basis = op.paulis
        self.is_flipped = False

    @property
    def flip(self) -> str:
        """The Pauli that exchanges the two eigenstates."""
        return "X" if self.basis == "Z" else "Z"

    def absorbs(self, op: Op) -> bool:
        """Fuse a Pauli or a Hadamard into the preparation. For any other operation, change nothing and return False."""
        if op.name == "h":
            self.basis = self.flip
        elif op.name in PAULIS:
            self.is_flipped ^= op.name.upper() != self.basis
        else:
            return False
        self.ops.append(op)
        return True
