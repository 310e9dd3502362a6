"""Arrays in QIR. A pointer is an array of the elements from there on, each a variable with its LLVM type."""

import re
from collections.abc import Iterator, Sequence
from math import prod
from typing import Any

import pyqir

from ftc.errors import FtcError
from ftc.frontend.classical.state import State
from ftc.frontend.classical.values import Array, Type, Value, Variable, whole
from ftc.frontend.qir.arithmetic import constant, type_name

_REMEDY = "Compile it for the base or the adaptive profile."
_BYTES = {"i1": 1, "i8": 1, "i16": 2, "i32": 4, "i64": 8, "i128": 16, "float": 4, "double": 8, "ptr": 8}
_CONSTANT_ADDRESS = re.compile(r"""getelementptr [a-z ]*\(([^,]+), ptr @("[^"]*"|[^,]+)((?:, i\d+ -?\d+)*)\)$""")
_ELEMENTS_IN_AN_OPERATION = 1024


def _layout(type_text: str) -> tuple[list[int], str]:
    """The dimensions and the element of a type like `[3 x [2 x i64]]`."""
    element = re.search(r"(\w+)\]*\s*$", type_text)
    if element is None or element[1] not in _BYTES or re.search("[{<%]", type_text):
        raise FtcError(f"`{type_text.strip()}` in memory is not supported", _REMEDY)
    return [int(size) for size in re.findall(r"\[(\d+) x ", type_text)], element[1]


def _type_after(word: str, instruction: Any) -> str:
    return str(instruction).partition(f"= {word} ")[2].partition(",")[0]


class Memory:
    def __init__(self, state: State, global_variables: Sequence[Any]) -> None:
        self._state, self._builder = state, state.builder
        self._declared = {variable.name: variable for variable in global_variables}
        self._globals: dict[str, Array] = {}

    def constant(self, operand: Any) -> Value:
        """A number, or the address of a global variable or of one of its elements."""
        if isinstance(operand, pyqir.GlobalVariable):
            return self._global(operand.name)
        if isinstance(operand.type, pyqir.PointerType) and (address := _CONSTANT_ADDRESS.search(str(operand))):
            indices = [int(index.split()[1]) for index in address[3].split(",")[1:]]
            return self._moved(self._global(address[2].strip('"')), address[1], indices)
        return constant(operand)

    def _global(self, name: str) -> Array:
        if name not in self._globals:
            initial = self._declared[name].initializer if name in self._declared else None
            if initial is None:
                raise FtcError(f"the global variable '{name}' has no name or no value", _REMEDY)
            self._globals[name] = Array(tuple(self._initial(initial)))
        return self._globals[name]

    def _initial(self, value: Any) -> Iterator[Variable]:
        sizes, element = _layout(type_name(value.type))
        if isinstance(value, pyqir.ArrayConstant):
            for item in value.elements:
                yield from self._initial(item)
        elif sizes and value.is_null:
            element_type = value.type
            for _ in sizes:
                element_type = element_type.element
            self._builder.spend(None, prod(sizes))
            zero = constant(pyqir.Constant.null(element_type))
            yield from (Variable(Type(f"llvm {element}"), zero, age=-1) for _ in range(prod(sizes)))
        else:
            yield Variable(Type(f"llvm {element}"), constant(value), age=-1)

    def allocated(self, instruction: Any, count: Value) -> Array:
        sizes, element = _layout(_type_after("alloca", instruction))
        size = max(0, whole(count, None) * prod(sizes))
        self._builder.spend(None, size)
        return Array(tuple(self._state.variable(Type(f"llvm {element}")) for _ in range(size)))

    def address(self, instruction: Any, pointer: Value, indices: Sequence[Value]) -> Array:
        """The result of `getelementptr`."""
        return self._moved(pointer, _type_after("getelementptr", instruction), [whole(i, None) for i in indices])

    def _moved(self, pointer: Value, type_text: str, indices: Sequence[int]) -> Array:
        sizes, element = _layout(type_text)
        num_bytes = _BYTES[element] * sum(index * prod(sizes[depth:]) for depth, index in enumerate(indices))
        offset, misalignment = divmod(num_bytes, _BYTES[_first(pointer).type.kind.removeprefix("llvm ")])
        if offset < 0 or misalignment or not isinstance(pointer, Array):
            raise FtcError("this address is before its pointer, or within an element", _REMEDY)
        self._builder.spend(None, len(pointer.items) // _ELEMENTS_IN_AN_OPERATION)
        return Array(pointer.items[offset:])


def _first(pointer: Value) -> Variable:
    if not isinstance(pointer, Array) or not pointer.items or not isinstance(pointer.items[0], Variable):
        raise FtcError("this pointer is outside its memory, or depends on a measurement", _REMEDY)
    return pointer.items[0]


def element_at(pointer: Value, llvm_type: Any) -> Variable:
    """What `load` reads and `store` writes."""
    element = _first(pointer)
    held, wanted = element.type.kind.removeprefix("llvm "), type_name(llvm_type)
    if held != wanted:
        raise FtcError(f"this memory holds `{held}`, not `{wanted}`", _REMEDY)
    return element
