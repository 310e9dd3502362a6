"""The `.lc` language. Subroutines and `for` are expanded here; `repeat` and `if` are kept."""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lark import Token

from ftc.errors import FtcError, Location, Source, suggest
from ftc.frontend.builder import Builder, Wires, assignment, check_count
from ftc.frontend.expressions import Number, unquoted, written_decimals
from ftc.frontend.lc_scope import Scope
from ftc.frontend.parsing import Node, parse
from ftc.frontend.standard_gates import STANDARD_GATES, StandardGate, rotation
from ftc.logical.program import Program
from ftc.logical.statements import If, Op, Pin, Statement

_GATES = {**STANDARD_GATES, "idle": StandardGate(0, 1, lambda q: [Op("idle", (q,))])}


class _Subroutine(NamedTuple):
    """A `def`, with the constants defined before it. A call expands to at least `size` statements."""

    parameters: list[Token]
    qubits: list[Node]
    bits: list[Node]
    body: Node
    constants: dict[str, Number]
    size: int


def read_lc(source: Source, builder: Builder) -> Program:
    reader = _Reader(builder)
    scope = Scope(source, {})
    body = [statement for node in parse(source, "lc").children for statement in reader.top_level(node, scope)]
    return reader.builder.program(Path(source.name).name, tuple(body))


class _Reader:
    """Turns the nodes of the syntax tree into statements."""

    def __init__(self, builder: Builder) -> None:
        self.builder = builder
        self._subroutines: dict[str, _Subroutine] = {}
        self._call_stack: list[str] = []

    def top_level(self, node: Node, scope: Scope) -> Iterable[Statement]:
        if node.data in ("qubits", "bits"):
            names, local = (node.children[:-1], node.children[-1]) if node.data == "bits" else (node.children, None)
            for token, size in (declared.children for declared in names):
                count = None if size is None else scope.whole(size)
                where = scope.place(token)
                scope.bind(token, self.builder.declare(node.data[:-1], unquoted(token), count, where, bool(local)))
        elif node.data == "definition":
            self._define(node, scope)
        elif node.data == "pin":
            operands, block, tile = node.children
            site = tile and (scope.whole(tile.children[0]), scope.whole(tile.children[1]))
            self.builder.pins.append(Pin(tuple(scope.qubits(operands)), unquoted(block), site, scope.place(node)))
        else:
            return self._statement(node, scope)
        return ()

    def _define(self, node: Node, scope: Scope) -> None:
        token, parameters, qubits, bits, body = node.children
        name = unquoted(token)
        if name in self._subroutines:
            raise FtcError(f"gate '{name}' is already defined", "Choose another name.", scope.place(token))
        constants = {key: value for key, value in scope.names.items() if not isinstance(value, Wires)}
        inner = (self._subroutines.get(unquoted(call.children[0])) for call in body.children if call.data == "call")
        size = 1 + sum(routine.size if routine else 1 for routine in inner)
        self._subroutines[name] = _Subroutine(
            parameters.children, qubits.children, bits.children if bits else [], body, constants, size
        )

    def _is_gate(self, name: str) -> bool:
        return name in _GATES and name not in self._subroutines

    def _block(self, block: Node, scope: Scope) -> Iterator[Statement]:
        for node in block.children:
            yield from self._statement(node, scope)

    def _statement(self, node: Node, scope: Scope) -> Iterable[Statement]:
        where = scope.place(node)
        if node.data == "const":
            scope.bind(node.children[0], scope.number(node.children[1]))
            return ()
        if node.data == "conditional":
            return [self._conditional(node, scope)]
        if node.data == "assign":
            self.builder.spend(where)
            return [assignment(scope.bit(node.children[0]), scope.condition(node.children[1]), where)]
        if node.data == "repeat":
            return self._repeat(node, scope)
        if node.data == "loop":
            return self._loop(node, scope)
        if node.data == "barrier":
            return self.builder.barrier(scope.qubits(node.children[0]) if node.children else None, where)
        if node.data == "call" and not self._is_gate(unquoted(node.children[0])):
            return self._call(node, scope)
        if node.data not in ("call", "rotate", "measure", "measure_product", "reset"):
            raise FtcError("this belongs at the top level", "Move it out of the braces.", where)
        ops = self._operations(node, scope, where)
        via = node.children[-1]
        return [op._replace(gadget=unquoted(via.children[0])) for op in ops] if via else ops

    def _conditional(self, node: Node, scope: Scope) -> If:
        condition, then, otherwise = node.children
        rest: Iterable[Statement] = ()
        if otherwise:
            rest = (self._block if otherwise.data == "block" else self._statement)(otherwise, scope.nested())
        return If(scope.condition(condition), tuple(self._block(then, scope.nested())), tuple(rest), scope.place(node))

    def _repeat(self, node: Node, scope: Scope) -> Iterable[Statement]:
        count = scope.whole(node.children[0])
        return self.builder.repeat(count, tuple(self._block(node.children[1], scope.nested())), scope.place(node))

    def _angle(self, node: Node, scope: Scope) -> float:
        return self.builder.angle(scope.number(node), written_decimals(node), scope.place(node))

    def _loop(self, node: Node, scope: Scope) -> Iterator[Statement]:
        token, first, last, block = node.children
        start = scope.whole(first)
        stop = scope.whole(last)
        self.builder.spend(scope.place(node), max(0, stop - start))
        for value in self.builder.effort.passes(start, stop):
            inner = scope.nested()
            inner.bind(token, value)
            yield from self._block(block, inner)

    def _operations(self, node: Node, scope: Scope, where: Location) -> list[Op]:
        if node.data == "call":
            return self._gate(node, scope, where)
        if node.data == "rotate":
            paulis, qubits = scope.product(node.children[1])
            return self.builder.standard(rotation(paulis), [self._angle(node.children[0], scope)], qubits, where)
        if node.data == "measure_product":
            paulis, qubits = scope.product(node.children[0])
            bits = scope.wires(node.children[1], "bit").indices
            self.builder.check_distinct(qubits, where)
            self.builder.spend(where)
            self.builder.use(qubits, 1, where)
            if len(bits) != 1:
                raise FtcError(f"a Pauli product gives one bit, not {len(bits)}", "Index the register.", where)
            return [Op("measure", qubits, paulis, bit=bits[0], where=where)]
        operand, basis = node.children[:2]
        pauli = scope.pauli(basis.children[0]) if basis else "Z"
        if node.data == "reset":
            return self.builder.reset(scope.qubits(operand), pauli, where)
        return self.builder.measure(scope.wires(operand, "qubit"), pauli, scope.wires(node.children[2], "bit"), where)

    def _gate(self, node: Node, scope: Scope, where: Location) -> list[Op]:
        token, arguments, operands, results, _ = node.children
        name = unquoted(token)
        gate = _GATES[name]
        angles = [self._angle(argument, scope) for argument in arguments.children]
        wires = [scope.wires(operand, "qubit") for operand in operands.children]
        if gate.qubits == 1:
            wires = [Wires("qubit", scope.qubits(operands), False)]
        check_count(name, "parameter", gate.parameters, len(angles), where)
        check_count(name, "qubit", gate.qubits, len(wires), where)
        check_count(name, "bit", 0, len(results.children) if results else 0, where)
        groups = self.builder.broadcast(wires, where)
        return [op for qubits in groups for op in self.builder.standard(gate, angles, qubits, where)]

    def _call(self, node: Node, scope: Scope) -> Iterator[Statement]:
        """Expand a subroutine call. A register that is given for a single qubit or bit is broadcast."""
        token, arguments, operands, results, via = node.children
        name = unquoted(token)
        where = scope.place(node)
        if name not in self._subroutines:
            remedy = suggest(name, [*_GATES, *self._subroutines], "Define it with `def` first.")
            raise FtcError(f"unknown gate '{name}'", remedy, where)
        if name in self._call_stack:
            raise FtcError(f"'{name}' calls itself", "Use `for` or `repeat`.", where)
        if via:
            raise FtcError("a subroutine cannot be pinned to a gadget", "Put `via` on the operations in it.", where)
        routine = self._subroutines[name]
        self.builder.foresee(where, routine.size)
        qubits = [scope.wires(operand, "qubit") for operand in operands.children]
        bits = [scope.wires(operand, "bit") for operand in results.children] if results else []
        check_count(name, "parameter", len(routine.parameters), len(arguments.children), where)
        check_count(name, "qubit argument", len(routine.qubits), len(qubits), where)
        check_count(name, "bit argument", len(routine.bits), len(bits), where)
        shared = Scope(scope.source, {})
        for parameter, argument in zip(routine.parameters, arguments.children, strict=True):
            shared.bind(parameter, self._angle(argument, scope))
        singles = []
        for formal, wires in zip(routine.qubits + routine.bits, qubits + bits, strict=True):
            if formal.data == "several":
                shared.bind(formal.children[0], Wires(wires.kind, wires.indices, False))
            else:
                singles.append((formal.children[0], wires))
        self._call_stack.append(name)
        for indices in self.builder.broadcast([wires for _, wires in singles], where):
            inner = shared.nested()
            for (formal, wires), index in zip(singles, indices, strict=True):
                inner.bind(formal, Wires(wires.kind, (index,), True))
            held = [value for value in inner.names.values() if isinstance(value, Wires) and value.kind == "qubit"]
            self.builder.check_distinct([qubit for wires in held for qubit in wires.indices], where)
            self.builder.spend(where)
            body = self._block(routine.body, Scope(scope.source, routine.constants | inner.names))
            sizes = (len(value) if isinstance(value, Wires) else value for value in inner.names.values())
            with self.builder.nested(where):
                statements = self.builder.effort.call(name, sizes, partial(list[Statement], body))
            yield from statements
        self._call_stack.pop()
