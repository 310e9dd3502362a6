"""Running a QIR module on paper: known values are worked out, and a branch on a result becomes an `if`."""

import re
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import networkx as nx
import pyqir

from ftc.errors import FtcError, Location, Source
from ftc.frontend.builder import Builder
from ftc.frontend.classical.logic import either, simplified
from ftc.frontend.classical.operators import binary
from ftc.frontend.classical.state import State
from ftc.frontend.classical.values import Type, Value, Variable, is_measured, truth
from ftc.frontend.qir.arithmetic import computed, constant, enum_name
from ftc.frontend.qir.instructions import Instructions
from ftc.frontend.qir.memory import Memory, element_at
from ftc.logical.conditions import FALSE, TRUE, Condition
from ftc.logical.program import Program

_EXIT = "exit"
_ANY = Type("")
_PROFILE = "Compile it for the base or the adaptive profile."

# The variable of each of a function's parameters and instructions, and under `_EXIT` that of its result.
Frame = dict[Any, Variable]


def read_qir(name: str, code: str | bytes, builder: Builder) -> Program:
    """From text or bitcode. An error in bitcode is placed in the text that LLVM prints for it."""
    start = Source(name, code if isinstance(code, str) else "").at(1)
    try:
        parse = pyqir.Module.from_ir if isinstance(code, str) else pyqir.Module.from_bitcode
        module = parse(pyqir.Context(), code, "qir")  # type: ignore[arg-type]
        if fault := module.verify():
            raise ValueError(fault)
    except ValueError as error:
        cause = str(error).strip().partition("\n")[0]
        if placed := re.fullmatch(r"qir:(\d+):(\d+): error: (.*)", cause):
            start, cause = start.source.at(int(placed[1]), int(placed[2])), placed[3]
        raise FtcError(f"LLVM cannot read this as QIR: {cause}", "Export it again.", start) from None
    entry_points = [function for function in module.functions if pyqir.is_entry_point(function)]
    if len(entry_points) != 1 or not entry_points[0].basic_blocks:
        raise FtcError(f"the module has {len(entry_points)} entry points", "Give it one, with a body.", start)
    if entry_points[0].params:
        raise FtcError("the entry point has values that are given at run time", "Bind its arguments.", start)
    source = start.source if isinstance(code, str) else Source(name, str(module))
    return _Reader(source, module, entry_points[0], builder).program()


class _Function:
    """A function's instructions, and the block in which the two sides of each branch meet again."""

    def __init__(self, function: Any, source: Source) -> None:
        self.parameters, self.entry = function.params, function.basic_blocks[0]
        self.blocks: dict[Any, list[tuple[Any, str, Location]]] = {}
        places, backward = _places(function.name, source), nx.DiGraph()
        backward.add_node(_EXIT)
        for block in function.basic_blocks:
            self.blocks[block] = [(step, enum_name(step.opcode), next(places)) for step in block.instructions]
            last, opcode, _ = self.blocks[block][-1]
            backward.add_edges_from((after, block) for after in ([_EXIT] if opcode == "RET" else last.successors))
        self.join_block = nx.immediate_dominators(backward, _EXIT)
        self.has_loop = not nx.is_directed_acyclic_graph(backward)


def _places(name: str, source: Source) -> Iterator[Location]:
    """The place of each of a function's instructions, which are written one to a line."""
    text, number = source.text, 1
    start = max(text.find(f"@{name}("), text.find(f'@"{name}"('))
    while start >= 0 and not text.startswith("define", line_start := text.rfind("\n", 0, start) + 1):
        start = max(text.find(f"@{name}(", start + 1), text.find(f'@"{name}"(', start + 1))
    if start >= 0:
        first, in_switch = text.count("\n", 0, line_start) + 2, False
        for number, line in enumerate(text[start : text.find("\n}", start)].split("\n")[1:], first):
            code = line.partition(";")[0].strip()
            if code and not code.endswith(":") and not in_switch:
                yield source.at(number, len(line) - len(line.lstrip()) + 1)
            in_switch = code.endswith("[") or (in_switch and not code.endswith("]"))
    while True:
        yield source.at(number)


class _Reader:
    def __init__(self, source: Source, module: Any, entry_point: Any, builder: Builder) -> None:
        self._source, self._entry_point, self._builder, self._state = source, entry_point, builder, State(builder)
        self._instructions = Instructions(self._state, pyqir.required_num_qubits(entry_point) or 0)
        self._functions: dict[Any, _Function] = {}
        self._memory = Memory(self._state, module.global_variables)
        self._open_branches: list[Any] = []

    def program(self) -> Program:
        where = self._source.at(1)
        status = self._call(self._entry_point, [])
        if status is not None and truth(status, where) != FALSE:
            cause = "the program can end with a status other than 0, which discards the shot"
            raise FtcError(cause, "Record the status as an output instead.", where)
        self._instructions.declare_registers(where)
        return self._state.program(Path(self._source.name).name)

    def _call(self, callee: Any, arguments: Sequence[Value]) -> Value | None:
        if callee not in self._functions:
            self._functions[callee] = _Function(callee, self._source)
        function = self._functions[callee]
        steps = (step for block in function.blocks.values() for step, _, _ in block if not step.type.is_void)
        frame = {key: self._state.variable(_ANY) for key in (*function.parameters, *steps, _EXIT)}
        for parameter, argument in zip(function.parameters, arguments, strict=False):
            frame[parameter].value = argument
        with self._builder.effort.in_while_loop() if function.has_loop else nullcontext():
            self._run(function, frame, function.entry, _EXIT)
        return frame[_EXIT].value

    def _value(self, operand: Any, frame: Frame) -> Value:
        if operand in frame:
            if (value := frame[operand].value) is None:
                raise FtcError("this value is read before it is written", "Give it one first.")
            return value
        return self._memory.constant(operand)

    def _set(self, variable: Variable, value: Value, where: Location) -> None:
        self._state.put(variable, self._state.held(value, where))

    def _run(self, function: _Function, frame: Frame, block: Any, stop: Any) -> None:
        """From the start of `block` until `stop` is reached."""
        while block not in (stop, _EXIT):
            for step, opcode, where in function.blocks[block]:
                try:
                    if opcode in ("BR", "SWITCH"):
                        block = self._branch(function, frame, block, self._arms(step, frame), where)
                    elif opcode == "RET":
                        block = _EXIT
                        for operand in step.operands:
                            self._set(frame[_EXIT], self._value(operand, frame), where)
                    elif opcode != "PHI" and (result := self._step(step, opcode, frame, where)) is not None:
                        self._set(frame[step], result, where)
                except FtcError as error:
                    error.where = error.where or where
                    raise

    def _arms(self, step: Any, frame: Frame) -> list[tuple[Condition, Any]]:
        """The first branch whose condition holds is taken."""
        if isinstance(step, pyqir.Switch):
            value, cases = self._value(step.cond, frame), dict[Any, list[Condition]]()
            for label, target in step.cases:
                cases.setdefault(target, []).append(truth(binary("==", value, constant(label), None), None))
            return [*((either(*tests), target) for target, tests in cases.items()), (TRUE, step.default)]
        if len(step.operands) == 1:
            return [(TRUE, step.operands[0])]
        # LLVM keeps a branch's operands in this order.
        condition, otherwise, then = step.operands
        return [(truth(self._value(condition, frame), None), then), (TRUE, otherwise)]

    def _branch(
        self, function: _Function, frame: Frame, block: Any, branches: list[tuple[Condition, Any]], where: Location
    ) -> Any:
        """Returns the block with which to go on."""
        self._builder.spend(where)
        (condition, target), *others = [(c, target) for test, target in branches if (c := simplified(test)) != FALSE]
        if condition == TRUE:
            phis = [step for step, opcode, _ in function.blocks[target] if opcode == "PHI"]
            values = [self._value(next(v for v, before in phi.incoming if before == block), frame) for phi in phis]
            for phi, value in zip(phis, values, strict=True):
                self._set(frame[phi], value, where)
            return target
        if block in self._open_branches:
            self._builder.check_uncertain_loop(where)
        if block not in function.join_block:
            remedy = "A schedule has a fixed length. Give the loop a bound."
            raise FtcError("this is a loop that may not end", remedy, where)
        join_block = function.join_block[block]

        def follow(branches: list[tuple[Condition, Any]]) -> None:
            self._run(function, frame, self._branch(function, frame, block, branches, where), join_block)

        self._open_branches.append(block)
        self._state.branch(condition, partial(follow, [(TRUE, target)]), partial(follow, others), where)
        self._open_branches.pop()
        return join_block

    def _step(self, step: Any, opcode: str, frame: Frame, where: Location) -> Value | None:
        if opcode == "CALL":
            return self._call_step(step, frame, where)
        operands = [self._value(operand, frame) for operand in step.operands]
        if opcode == "ALLOCA":
            return self._memory.allocated(step, operands[0])
        if opcode == "LOAD":
            if (value := element_at(operands[0], step.type).value) is None:
                raise FtcError("this memory is read before it is written", _PROFILE, where)
            return value
        if opcode == "STORE":
            self._set(element_at(operands[1], step.operands[0].type), operands[0], where)
            return None
        if opcode == "GET_ELEMENT_PTR":
            return self._memory.address(step, operands[0], operands[1:])
        if opcode == "SELECT":
            then, otherwise = (partial(self._set, frame[step], value, where) for value in operands[1:])
            self._state.branch(truth(operands[0], where), then, otherwise, where)
            return None
        if opcode in ("BIT_CAST", "FREEZE"):
            return operands[0]
        if not operands or (result := computed(step, opcode, operands)) is None:
            raise FtcError(f"the instruction `{opcode.lower()}` is not supported", _PROFILE, where)
        return result

    def _call_step(self, step: Any, frame: Frame, where: Location) -> Value | None:
        callee = step.callee
        self._builder.spend(where)
        if not isinstance(callee, pyqir.Function):
            raise FtcError("a call through a pointer is not supported", _PROFILE, where)
        if not callee.basic_blocks:
            # An output's label is not needed.
            operands = step.args[:1] if callee.name.endswith("_record_output") else step.args
            return self._instructions.call(callee.name, [self._value(operand, frame) for operand in operands], where)
        arguments = [self._value(operand, frame) for operand in step.args]
        known = (value for value in arguments if not is_measured(value))
        with self._builder.nested(where):
            return self._builder.effort.call(callee.name, known, partial(self._call, callee, arguments))
