"""A qubit that has been reset and has met no other. Its first Paulis and Hadamards are fused into its preparation."""

from ftc.logical.statements import PAULIS, Op


class Fresh:
    def __init__(self, op: Op) -> None:
        self.ops, self.basis, self.is_flipped = [op], op.paulis, False

    @property
    def flip(self) -> str:
        return "X" if self.basis == "Z" else "Z"

    def absorbs(self, op: Op) -> bool:
        if op.name == "h":
            self.basis = self.flip
        elif op.name in PAULIS:
            self.is_flipped ^= op.name.upper() != self.basis
        else:
            return False
        self.ops.append(op)
        return True
