"""The gadgets for blocks of one logical qubit, whose Clifford gates are one instruction each."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import TypeVar

from ftc.gadgets.gadget import Call, Gadget, Request, single_instruction
from ftc.gadgets.instruction import Instruction, InstructionSet
from ftc.gadgets.transversal.injection import Injection
from ftc.gadgets.transversal.steps import CliffordSteps
from ftc.logical.conditions import TRUE, Parity
from ftc.logical.rules import Gates, basis_change, inverse, parity_tree

Steps = TypeVar("Steps", bound=CliffordSteps)
# Late choice holds a qubit for two more layers, so it is quicker once the reaction takes so many rounds.
_LATE_CHOICE_ROUNDS = 3


class TransversalGadgets:
    """The instructions of a code with transversal gates, and the gadgets that are made of them."""

    def __init__(self, instructions: InstructionSet[Steps]) -> None:
        self.code = instructions.code(lambda steps: steps.idle)
        self.gates = instructions.instructions(lambda steps: steps.gates)
        self.prepare = instructions.instructions(lambda steps: steps.prepare)
        self.measure = instructions.instructions(lambda steps: steps.measure)
        self.cx_and_measure = instructions.instruction(lambda steps: steps.cx_and_measure)

    def cliffords(self, hadamard_summary: str, phase_name: str, phase_summary: str) -> list[Gadget]:
        """The gadgets for Clifford gates, resets and measurements."""
        gates = self.gates
        return [
            single_instruction("transversal_cx", {"cx": gates["cx"]}, "one block's data visit the other's"),
            single_instruction("transversal_h", {"h": gates["h"]}, hadamard_summary),
            single_instruction(phase_name, {"s": gates["s"], "sdg": gates["sdg"]}, phase_summary),
            single_instruction("round", {"idle": self.code.idle}, "one syndrome round"),
            Gadget("transversal_reset", ("prepare", "reset"), "reset each data qubit", self._reset),
            Gadget("in_place", ("measure",), "gather the product on one block, and read its data", self._in_place),
            Gadget("ancilla", ("measure",), "copy the product to an ancilla block, and read that", self._on_ancilla),
        ]

    @staticmethod
    def injection(
        instructions: InstructionSet[Steps], injection: Callable[[Steps], Injection]
    ) -> tuple[Instruction, Instruction]:
        """The instructions that inject |T> and confirm it."""
        built = cache(injection)
        inject = instructions.instruction(lambda steps: built(steps).inject)
        return inject, instructions.instruction(lambda steps: built(steps).confirm)

    def injected_t(self, instructions: InstructionSet[Steps], injection: Callable[[Steps], Injection]) -> Gadget:
        """The gadget that teleports an injected |T> onto a qubit."""
        summary = "teleport an injected, post-selected |T>, then correct with S if needed"
        return self.t_gadget("inject_t", summary, self.injection(instructions, injection))

    def t_gadget(self, name: str, summary: str, making: Sequence[Instruction]) -> Gadget:
        """The gadget that makes |T> on an auxiliary block by these instructions, and teleports it onto a qubit."""

        def expand(request: Request) -> list[Call]:
            magic = request.scratch.block()
            return [Call(each, (magic,), guarded=False) for each in making] + self._teleport_t(request, magic)

        return Gadget(name, ("t", "tdg"), summary, expand)

    def _teleport_t(self, request: Request, magic: int) -> list[Call]:
        """The outcome 0 leaves T on the qubit, and 1 leaves its inverse."""
        op = request.op
        outcome = request.scratch.bit()
        pair = (op.qubits[0], magic)
        if op.when == TRUE:
            calls = [Call(self.cx_and_measure, pair, (outcome,), decides=True)]
        else:
            # The state is made and measured whether or not the gate runs, so every branch has the same decisions.
            measurement = Call(self.measure["Z"], (magic,), (outcome,), guarded=False, decides=True)
            calls = [Call(self.gates["cx"], pair), measurement]
        correction = self.gates["s" if op.name == "t" else "sdg"]
        branch = Parity((outcome,), op.name == "tdg")
        if op.when != TRUE or request.reaction < _LATE_CHOICE_ROUNDS:
            return [*calls, Call(correction, op.qubits, branch=branch)]
        # A copy of the qubit's Z waits for the decision and takes the S. Measuring it in X leaves only a Pauli.
        result = request.scratch.bit()
        return [
            *calls,
            Call(self.prepare["Z"], (magic,)),
            Call(self.gates["cx"], pair),
            Call(correction, (magic,), branch=branch),
            Call(self.measure["X"], (magic,), (result,)),
            Call(self.code.pauli("Z"), op.qubits, control=Parity((result,)), is_late=True),
        ]

    def _calls(self, gates: Gates) -> list[Call]:
        return [Call(self.gates[name], blocks) for name, blocks in gates]

    def _reset(self, request: Request) -> list[Call]:
        op = request.op
        calls = [Call(self.prepare["Z" if op.paulis == "Z" else "X"], op.qubits)]
        if op.paulis == "Y":
            calls.append(Call(self.gates["s"], op.qubits))
        return calls

    def _in_place(self, request: Request) -> list[Call]:
        op = request.op
        assert op.bit is not None
        basis = "X" if op.paulis.count("Z") < op.paulis.count("X") + op.paulis.count("Y") else "Z"
        if basis == "Z":
            gather = basis_change(op.paulis, op.qubits) + parity_tree(op.qubits)
        else:
            # A product of Xs is gathered by the same CNOTs the other way round.
            factors = zip(op.paulis, op.qubits, strict=True)
            to_x = [("sdg" if pauli == "Y" else "h", (qubit,)) for pauli, qubit in factors if pauli != "X"]
            gather = to_x + [(name, pair[::-1]) for name, pair in parity_tree(op.qubits)]
        root = op.qubits[:1]
        calls = [*self._calls(gather), Call(self.measure[basis], root, (op.bit,))]
        if request.ending.issuperset(op.qubits):
            return calls + [Call(self.code.discard, (qubit,)) for qubit in op.qubits[1:]]
        # Measuring the data ends the block, so it is prepared again in the state that was found.
        flip = self.code.pauli("X" if basis == "Z" else "Z")
        restore = [Call(self.prepare[basis], root), Call(flip, root, control=Parity((op.bit,)))]
        return calls + restore + self._calls(inverse(gather))

    def _on_ancilla(self, request: Request) -> list[Call]:
        op = request.op
        assert op.bit is not None
        ancilla = request.scratch.block()
        basis = "X" if set(op.paulis) == {"X"} else "Z"
        change = basis_change(op.paulis, op.qubits) if basis == "Z" else []
        copies: Gates = [("cx", (qubit, ancilla) if basis == "Z" else (ancilla, qubit)) for qubit in op.qubits]
        calls = [
            # It is prepared whether or not the measurement runs, so the machine has one size in every branch.
            Call(self.prepare[basis], (ancilla,), guarded=False),
            *self._calls(change + copies),
            Call(self.measure[basis], (ancilla,), (op.bit,)),
            *self._calls(inverse(change)),
        ]
        if op.when != TRUE:
            calls.append(Call(self.code.discard, (ancilla,), guarded=False))
        return calls
