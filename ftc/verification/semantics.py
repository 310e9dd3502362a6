"""The semantics of logical operations and of steps' actions, as stim circuits in which a bit is a dephased qubit."""

from collections.abc import Iterator, Mapping, Sequence

from ftc.formats.schedule import Call, Condition, Operation, Step
from ftc.logical.statements import CLIFFORDS, as_t_rotations
from ftc.verification.listing import instructions
from ftc.verification.stored import require

_TO_Z = {"X": "H", "Y": "H_YZ", "Z": "I"}


def t_rotations_of(op: Operation) -> int | None:
    """The angle of a rotation in units of pi/4, so that T is 1. None for any other operation."""
    t_rotations = as_t_rotations(op.half_turns)
    require(t_rotations is not None, "a gadget has an angle that is not a multiple of pi/4")
    return {"t": 1, "tdg": 7, "rotate": t_rotations}.get(op.name)


class Semantics:
    """Writes operations as stim lines. `bits` maps each bit to its wire, and the `scratch` wire is left in |0>."""

    def __init__(self, bits: Mapping[int, int], scratch: int) -> None:
        self._bits = bits
        self._scratch = scratch

    def dephase(self, wire: int) -> str:
        return f"CX {wire} {self._scratch}\nR {self._scratch}"

    def _measure(self, paulis: str, wires: Sequence[int], bit: int) -> list[str]:
        copies = [f"{pauli}CX {wire} {self._bits[bit]}" for pauli, wire in zip(paulis, wires, strict=True)]
        return [f"R {self._bits[bit]}", *copies, self.dephase(self._bits[bit])]

    def _controlled(self, pauli: str, wire: int, control: Condition) -> list[str]:
        require(pauli in ("X", "Y", "Z"), f"{pauli} is controlled by a bit, and is not a Pauli")
        lines = [f"C{pauli} {self._bits[bit]} {wire}" for bit in control.bits]
        return [*lines, f"{pauli} {wire}"] if control.flip else lines

    def _copy(self, control: Condition, bit: int) -> list[str]:
        if bit in control.bits:
            others = Condition(bits=[other for other in control.bits if other != bit], flip=control.flip)
            return self._controlled("X", self._bits[bit], others)
        return [f"R {self._bits[bit]}", *self._controlled("X", self._bits[bit], control)]

    def of_call(self, call: Call, step: Step, wires: Mapping[int, int]) -> Iterator[str]:
        """The logical action that a step claims, on the wires of one call."""
        results = iter(call.bits)
        if not step.ports and call.control:
            yield from self._copy(call.control, next(results))
        for gate in instructions(step.action):
            for group in gate.groups.tolist():
                targets = [wires[qubit] for qubit in group]
                if call.control:
                    yield from self._controlled(gate.label, targets[0], call.control)
                elif gate.name in ("M", "MX", "MY"):
                    yield from self._measure(gate.name[1:] or "Z", targets, next(results))
                elif gate.label.endswith("_DAG[T]"):
                    yield from (f"{gate.name} {targets[0]}", f"{gate.name.removesuffix('_DAG')}[T] {targets[0]}")
                else:
                    yield f"{gate.label} {' '.join(map(str, targets))}"

    def of_operation(self, op: Operation, wires: Sequence[int]) -> list[list[str]]:
        """The equivalent circuits for an operation. Up to a phase T is also S X T X, as the other outcome gives it."""
        if (t_rotations := t_rotations_of(op)) is not None:
            paulis = op.paulis if op.name == "rotate" else "Z"
            root = wires[0]
            factors = list(zip(paulis, wires, strict=True))
            if op.control:
                require(t_rotations % 4 == 0, "a rotation is controlled by a bit, and is not a Pauli")
                return [[line for p, wire in factors if t_rotations for line in self._controlled(p, wire, op.control)]]
            gather = [f"{_TO_Z[p]} {wire}" for p, wire in factors] + [f"CX {wire} {root}" for wire in wires[1:]]
            gate = f"S[T] {root}"
            s_rotations = [f"S {root}"] * (t_rotations // 2)
            middles = [[gate], [f"X {root}", gate, f"X {root}", f"S {root}"]] if t_rotations % 2 else [[]]
            return [[*gather, *middle, *s_rotations, *reversed(gather)] for middle in middles]
        if op.name in ("ccx", "ccz"):
            to_z = f"{_TO_Z[op.name[-1].upper()]} {wires[2]}"
            return [[to_z, f"I[CCZ] {' '.join(map(str, wires))}", to_z]]
        if op.name in CLIFFORDS:
            gate = CLIFFORDS[op.name]
            plain = [f"{gate} {' '.join(map(str, wires))}"]
            return [self._controlled(gate, wires[0], op.control) if op.control else plain]
        if op.name == "measure" and op.bit is not None:
            return [self._measure(op.paulis, wires, op.bit)]
        if op.name in ("decide", "assign") and op.control and op.bit is not None:
            return [self._copy(op.control, op.bit)]
        if op.name in ("prepare", "reset"):
            return [[f"R{op.paulis} {wires[0]}"]]
        is_void = op.name in ("idle", "barrier", "discard", "reframe", "move", "load")
        require(is_void, f"'{op.name}' is not an operation that a gadget can have")
        return [[]]
