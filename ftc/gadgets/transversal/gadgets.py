"""Clifford gadgets for blocks of one logical qubit."""

from ftc.gadgets.gadget import Call, Gadget, Request, single_step
from ftc.gadgets.software import Software
from ftc.gadgets.transversal.steps import CliffordSteps
from ftc.logical.conditions import TRUE, Parity
from ftc.logical.rules import Gates, basis_change, inverse, parity_tree


class TransversalGadgets:
    def __init__(self, steps: CliffordSteps, software: Software) -> None:
        self._steps = steps
        self._software = software

    def gadgets(self, hadamard: str, phase: tuple[str, str]) -> list[Gadget]:
        steps, gates = self._steps, self._steps.gates
        return [
            single_step("transversal_cx", {"cx": gates["cx"]}, "one block's data visit the other's"),
            single_step("transversal_h", {"h": gates["h"]}, hadamard),
            single_step(phase[0], {"s": gates["s"], "sdg": gates["sdg"]}, phase[1]),
            single_step("round", {"idle": steps.idle}, "one syndrome round"),
            Gadget("transversal_reset", ("prepare", "reset"), "reset each data qubit", self._reset),
            Gadget("in_place", ("measure",), "gather the product on one block, and read its data", self._in_place),
            Gadget("ancilla", ("measure",), "copy the product to a spare block, and read that", self._on_ancilla),
        ]

    def _calls(self, gates: Gates) -> list[Call]:
        return [Call(self._steps.gates[name], qubits) for name, qubits in gates]

    def _reset(self, request: Request) -> list[Call]:
        op = request.op
        prepare = Call(self._steps.prepare["Z" if op.paulis == "Z" else "X"], op.qubits)
        return [prepare, *self._calls([("s", op.qubits)] if op.paulis == "Y" else [])]

    def _in_place(self, request: Request) -> list[Call]:
        op = request.op
        assert op.bit is not None
        # X needs no change of basis: it is gathered by CNOTs the other way round.
        basis = "X" if op.paulis.count("Z") < op.paulis.count("X") + op.paulis.count("Y") else "Z"
        if basis == "Z":
            gather = basis_change(op.paulis, op.qubits) + parity_tree(op.qubits)
        else:
            turns = [("sdg" if p == "Y" else "h", (q,)) for p, q in zip(op.paulis, op.qubits, strict=True) if p != "X"]
            gather = turns + [(name, pair[::-1]) for name, pair in parity_tree(op.qubits)]
        root = op.qubits[:1]
        calls = [*self._calls(gather), Call(self._steps.measure[basis], root, (op.bit,))]
        if request.ending.issuperset(op.qubits):
            return calls + [Call(self._software.discard, (qubit,)) for qubit in op.qubits[1:]]
        # Reading the data ends the block, so it is prepared again in the state that was found.
        flip = self._software.pauli["x" if basis == "Z" else "z"]
        restore = [Call(self._steps.prepare[basis], root), Call(flip, root, control=Parity((op.bit,)))]
        return calls + restore + self._calls(inverse(gather))

    def _on_ancilla(self, request: Request) -> list[Call]:
        op, spare = request.op, request.scratch.block()
        assert op.bit is not None
        if {*op.paulis} == {"X"}:
            basis, change, pairs = "X", [], [(spare, qubit) for qubit in op.qubits]
        else:
            basis, change, pairs = (
                "Z",
                basis_change(op.paulis, op.qubits),
                [(qubit, spare) for qubit in op.qubits],
            )
        calls = [
            # Prepared in either arm, so that the machine's size does not depend on the branch.
            Call(self._steps.prepare[basis], (spare,), guarded=False),
            *self._calls(change + [("cx", pair) for pair in pairs]),
            Call(self._steps.measure[basis], (spare,), (op.bit,)),
            *self._calls(inverse(change)),
        ]
        return calls if op.when == TRUE else [*calls, Call(self._software.discard, (spare,), guarded=False)]
