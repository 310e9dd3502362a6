"""Declaring classical bits, variables and arrays, and assigning to them."""

from collections import Counter
from collections.abc import Sequence
from math import prod

from lark import Token

from ftc.errors import FtcError, Location, plural
from ftc.frontend.builder import Wires
from ftc.frontend.classical.state import State
from ftc.frontend.classical.values import (
    Array,
    Duration,
    Type,
    Undetermined,
    Value,
    Variable,
    Word,
    bits_of,
    cast,
    from_bits,
    is_measured,
    number,
    reading_cost,
    truth,
)
from ftc.frontend.parsing import Node
from ftc.frontend.qasm3.evaluation import operation
from ftc.frontend.qasm3.scope import BitsOf, Scope
from ftc.logical.conditions import TRUE, Condition
from ftc.logical.statements import operations

_MOST_DIMENSIONS = 7


class Variables:
    def __init__(self, state: State) -> None:
        self._state, self._builder = state, state.builder
        # Registers that start at a value other than 0, with the number of their ones.
        self._initialised: dict[str, tuple[Wires, int, Location]] = {}
        self._outputs: dict[str, tuple[list[Variable], Location]] = {}

    def bits(self, name: Token, size: int | None, scope: Scope) -> Wires:
        """Those at the top level are outputs."""
        if len(scope.names.maps) == 1:
            return self._builder.declare("bit", str(name), size, scope.place(name))
        return self._state.local_bits(size, scope.place(name))

    def declare(self, node: Node, scope: Scope, where: Location) -> None:
        qualifier, type_node, name, initial = node.children
        kind = scope.type_of(type_node)
        if kind.kind == "bit" and qualifier != "const" and not scope.in_gate:
            self._declare_bits(name, kind.width, initial, scope, where)
            return
        variable = self._state.variable(kind, is_constant=qualifier == "const")
        if initial is not None:
            self._state.store(variable, scope.value(initial), where)
        elif kind.kind == "duration":
            variable.value = Duration(0, "")
        if variable.is_constant:
            _check_constant(name, variable.value, where)
        scope.bind(name, variable)
        if qualifier == "output":
            self._outputs[str(name)] = ([variable], where)

    def _declare_bits(self, name: Token, size: int | None, initial: Node | None, scope: Scope, where: Location) -> None:
        wires = self.bits(name, size, scope)
        if initial is not None:
            self.store(wires, initial, scope, where)
            value = self._state.read(wires.indices)
            if len(scope.names.maps) == 1 and not is_measured(value) and truth(value, where) == TRUE:
                self._initialised[str(name)] = (wires, bits_of(value).count(TRUE), where)
        scope.bind(name, wires)

    def declare_array(self, node: Node, scope: Scope, where: Location) -> None:
        qualifier, type_node, sizes, name, initial = node.children
        kind, shape = scope.type_of(type_node), [scope.size(size) or 0 for size in sizes.children]
        if len(shape) > _MOST_DIMENSIONS:
            raise FtcError(f"an array has at most {_MOST_DIMENSIONS} dimensions", "Use fewer.", where)
        self._builder.spend(where, prod(size or 1 for size in shape))

        def empty(shape: Sequence[int]) -> Array | Variable:
            return Array(tuple(empty(shape[1:]) for _ in range(shape[0]))) if shape else self._state.variable(kind)

        array = empty(shape)
        assert isinstance(array, Array)
        if initial is not None:
            self._initialise(array, initial, scope)
        for variable in array.variables() if qualifier == "const" else ():
            _check_constant(name, variable.value, where)
            variable.is_constant = True
        scope.bind(name, array)
        if qualifier == "output":
            self._outputs[str(name)] = (array.variables(), where)

    def _initialise(self, target: Array | Variable, initial: Node, scope: Scope) -> None:
        where = scope.place(initial)
        if initial.data != "array_literal" or isinstance(target, Variable):
            self._put(target, scope.value(initial), where)
            return
        if len(initial.children) != len(target.items):
            cause = f"{plural(len(initial.children), 'value')} cannot fill {plural(len(target.items), 'element')}"
            raise FtcError(cause, "Give one for each.", where)
        for item, child in zip(target.items, initial.children, strict=True):
            self._initialise(item, child, scope)

    def assign(self, node: Node, scope: Scope, where: Location) -> None:
        name, *indices, sign, source = node.children
        target = self.target(name, indices, scope)
        if sign == "=":
            self.store(target, source, scope, where)
        else:
            self._put(target, operation(sign[:-1], scope.read(name, indices), scope.value(source), scope, where), where)

    def target(self, name: Token, indices: Sequence[Node], scope: Scope) -> Wires | Variable | Array | BitsOf:
        target, where = scope.reference(name, indices), scope.place(name)
        if isinstance(target, Wires):
            if indices and len({*target.indices}) < len(target):
                raise FtcError(f"a bit of '{name}' is assigned twice at once", "Give different bits.", where)
            return target.expect("bit", name, where)
        whole = target.variable if isinstance(target, BitsOf) else target
        if any(variable.is_constant for variable in (whole.variables() if isinstance(whole, Array) else [whole])):
            raise FtcError(f"'{name}' cannot be changed", "Declare another variable.", where)
        return target

    def store(self, target: Wires | Variable | Array | BitsOf, source: Node, scope: Scope, where: Location) -> None:
        if isinstance(target, Wires) and source.data == "measurement":
            self._state.emit(self._builder.measure(scope.wires(source.children[0], "qubit"), "Z", target, where))
        else:
            self._put(target, scope.value(source), where)

    def _put(self, target: Wires | Variable | Array | BitsOf, value: Value, where: Location) -> None:
        if isinstance(target, Variable):
            self._state.store(target, value, where)
        elif isinstance(target, Wires):
            self._state.write(target.indices, _as_bits(value, None if target.scalar else len(target), where), where)
        elif isinstance(target, BitsOf):
            variable = target.variable
            old = variable.value if variable.value is not None else cast(variable.type, 0, where)
            if isinstance(old, int | Word):
                self._builder.spend(where, reading_cost(old))
                bits = list(bits_of(old))
                for place, bit in zip(target.places, _as_bits(value, len(target.places), where), strict=True):
                    bits[place] = bit
                self._state.store(variable, from_bits(variable.type.kind, bits), where)
        elif isinstance(value, Array) and value.shape == target.shape:
            # All are read before any is written, as the two may overlap.
            values = [variable.value for variable in value.variables()]
            self._builder.spend(where, len(values))
            for variable, element in zip(target.variables(), values, strict=True):
                self._state.put(variable, None if element is None else cast(variable.type, element, where))
        else:
            raise FtcError(f"an array of shape {list(target.shape)} is needed here", "Give one of that shape.", where)

    def finish(self) -> list[str]:
        """Give each measured `output` variable a register. Returns the registers that only ever hold a constant."""
        for name, (variables, where) in self._outputs.items():
            values = [variable.value for variable in variables]
            if any(isinstance(value, Undetermined) for value in values):
                remedy = "A schedule's outputs are bits. Output the bits that it depends on."
                raise FtcError(f"the output '{name}' depends on a measurement, and is not made of bits", remedy, where)
            if not any(map(is_measured, values)):
                self._notice_known(name, where)
                continue
            words = (cast(v.type, 0, where) if v.value is None else v.value for v in variables)
            bits = [bit for word in words if isinstance(word, int | Word) for bit in bits_of(word)]
            self._state.write(self._builder.declare("bit", name, len(bits), where).indices, bits, where)
        writes = Counter(op.bit for op in operations(self._state.body)) if self._initialised else Counter()
        hidden = []
        for name, (wires, ones, where) in self._initialised.items():
            if sum(writes[bit] for bit in wires.indices) == ones:
                self._notice_known(name, where)
                hidden.append(name)
        return hidden

    def _notice_known(self, name: str, where: Location) -> None:
        self._builder.notice("output", f"'{name}' is known before the run, so it is not among the outputs", where)


def _as_bits(value: Value, width: int | None, where: Location) -> Sequence[Condition]:
    word = cast(Type("bit", width), value, where)
    return bits_of(word if isinstance(word, Word) else int(number(word, where)))


def _check_constant(name: str, value: Value | None, where: Location) -> None:
    if value is None or is_measured(value) or isinstance(value, Undetermined):
        cause = f"the constant '{name}' needs a value that is known before the run"
        raise FtcError(cause, "Give it one, or leave out `const`.", where)
