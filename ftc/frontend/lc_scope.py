"""What names and expressions mean at a point in an `.lc` program."""

from collections.abc import Mapping
from functools import reduce
from operator import xor

from lark import Token

from ftc.errors import FtcError, Location, Source, plural, suggest
from ftc.frontend.builder import Wires, shown
from ftc.frontend.expressions import CONSTANTS, Number, evaluate, unquoted
from ftc.frontend.parsing import Node, place
from ftc.logical.conditions import FALSE, TRUE, Condition, Parity, equals, join, negate


class Scope:
    """The constants and registers in scope, with a method to evaluate each kind of syntax node."""

    def __init__(self, source: Source, names: Mapping[str, Number | Wires]) -> None:
        self.source = source
        self.names = dict(names)

    def place(self, node: Node | Token) -> Location:
        return place(self.source, node)

    def nested(self) -> "Scope":
        return Scope(self.source, self.names)

    def bind(self, token: Token, value: Number | Wires) -> None:
        name = unquoted(token)
        if name in self.names or (name in CONSTANTS and not isinstance(value, Wires)):
            raise FtcError(f"'{name}' is already defined", "Choose another name.", self.place(token))
        self.names[name] = value

    def number(self, node: Node) -> Number:
        return evaluate(node, self.names, self.source)

    def whole(self, node: Node) -> int:
        value = self.number(node)
        if value != int(value):
            raise FtcError(f"a whole number is needed, not {value}", "`//` divides and rounds down.", self.place(node))
        return int(value)

    def wires(self, operand: Node, kind: str) -> Wires:
        token, index = operand.children
        name = unquoted(token)
        where = self.place(operand)
        wires = self.names.get(name)
        if not isinstance(wires, Wires):
            known = [n for n, value in self.names.items() if isinstance(value, Wires)]
            raise FtcError(f"no {kind} is named '{name}'", suggest(name, known, f"Declare it: {kind} {name}"), where)
        wires.expect(kind, name, where)
        if index is None:
            return wires
        if index.data != "slice":
            return wires.element(name, self.whole(index), where)
        first, last = index.children
        start = 0 if first is None else self.whole(first)
        stop = len(wires) if last is None else self.whole(last)
        if not 0 <= start <= stop <= len(wires):
            remedy = f"It has {plural(len(wires), kind)}, and a..b stops before b."
            raise FtcError(f"{name}[{shown(start)}..{shown(stop)}] is not a part of the register", remedy, where)
        return Wires(kind, wires.indices[start:stop], False)

    def qubits(self, operands: Node) -> list[int]:
        return [qubit for operand in operands.children for qubit in self.wires(operand, "qubit").indices]

    def pauli(self, token: Token) -> str:
        if token not in ("X", "Y", "Z"):
            raise FtcError(f"'{token}' is not a Pauli operator", "Write X, Y or Z.", self.place(token))
        return str(token)

    def product(self, node: Node) -> tuple[str, tuple[int, ...]]:
        factors = [(self.pauli(f.children[0]), q) for f in node.children for q in self.qubits(f.children[1])]
        if not factors:
            raise FtcError("this Pauli product is empty", "Give it at least one qubit.", self.place(node))
        return "".join(pauli for pauli, _ in factors), tuple(qubit for _, qubit in factors)

    def condition(self, node: Node) -> Condition:
        if node.data in ("either", "both"):
            return join([self.condition(child) for child in node.children], needs_all=node.data == "both")
        if node.data == "opposite":
            return negate(self.condition(node.children[0]))
        if node.data in ("equal", "unequal"):
            same = self._equality(*node.children)
            return same if node.data == "equal" else negate(same)
        if node.data == "parity":
            return reduce(xor, map(self._parity, node.children))
        if node.data != "operand":
            return TRUE if node.data == "true" else FALSE
        return Parity((self.bit(node),))

    def bit(self, operand: Node) -> int:
        bits = self.wires(operand, "bit").indices
        if len(bits) != 1:
            remedy = "Index one bit. In a condition, a register can be compared with a number."
            raise FtcError(f"this needs one bit, not {len(bits)}", remedy, self.place(operand))
        return bits[0]

    def _parity(self, node: Node) -> Parity:
        condition = self.condition(node)
        if not isinstance(condition, Parity):
            raise FtcError("`^` joins bits only", "Spell this out with `and`, `or` and `not`.", self.place(node))
        return condition

    def _equality(self, left: Node, right: Node) -> Condition:
        bits = self.wires(left, "bit").indices if left.data == "operand" else None
        value = self.whole(right)
        width = 1 if bits is None else len(bits)
        if value < 0 or value >> width:
            cause = f"{plural(width, 'bit')} can never equal {shown(value)}"
            raise FtcError(cause, f"Compare with a number from 0 to 2**{width} - 1.", self.place(right))
        if bits is not None:
            return equals(bits, value)
        return self.condition(left) if value else negate(self.condition(left))
