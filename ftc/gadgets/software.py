"""Gadgets that the classical controller carries out alone."""

from ftc.gadgets.gadget import Call, Gadget, Offer, Request, single_instruction
from ftc.gadgets.instruction import CodeFamily, Instruction
from ftc.logical.statements import Op

BARRIER = Instruction.classical("barrier")
DECIDE = Instruction.classical("decide")
COPY = Instruction.classical("copy")

# Every target has these two.
BIT_OFFERS = (
    Offer("decide", ("decide",), "the controller reads a parity and picks a branch"),
    Offer("assign", ("assign",), "the controller sets a bit to a parity of bits"),
)


def on_bits(op: Op) -> list[Call]:
    """The call for a `decide` or an `assign`."""
    assert op.bit is not None
    decides = op.name == "decide"
    return [Call(DECIDE if decides else COPY, (), (op.bit,), op.control, decides=decides)]


def software_gadgets(code: CodeFamily) -> list[Gadget]:
    """The gadgets that take no time, for blocks of one logical qubit."""

    def expand(request: Request) -> list[Call]:
        return on_bits(request.op)

    paulis = {name: code.pauli(name.upper()) for name in "xyz"}
    return [
        single_instruction("frame", paulis, "Pauli gates are tracked in software"),
        single_instruction("discard", {"discard": code.discard}, "a block that is no longer needed stops its rounds"),
        single_instruction("barrier", {"barrier": BARRIER}, "orders the operations on its qubits"),
        *(Gadget(offer.name, offer.operations, offer.summary, expand) for offer in BIT_OFFERS),
    ]
