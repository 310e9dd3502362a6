"""Gadgets that carry out nothing on encoded qubits."""

from functools import cache
from itertools import product

from ftc.codes.code import Code
from ftc.gadgets.gadget import Call, Gadget, Offer, single_step
from ftc.logical.program import Op
from ftc.physical import clock
from ftc.physical.step import Gate, Operand, Step, Tick

BARRIER = Step("barrier")
DECIDE = Step("decide")
COPY = Step("copy")
# Every target has these two, which the classical controller carries out alone.
BIT_OFFERS = (
    Offer("decide", ("decide",), "the controller reads a parity and picks an arm"),
    Offer("assign", ("assign",), "the controller sets a bit to a parity of bits"),
)


@cache
def loading(code: Code) -> Step:
    """Reset a block's qubits once, so that a circuit has them whichever arms it holds."""
    ticks = (Tick(clock.RESET, (Gate("R", tuple(range(len(code.sites)))),)),)
    return Step(f"load {code.name}", (Operand(None, None, code),), "", ticks)


def on_bits(op: Op) -> list[Call]:
    """The call for a `decide` or an `assign`."""
    assert op.bit is not None
    decides = op.name == "decide"
    return [Call(DECIDE if decides else COPY, (), (op.bit,), op.control, decides=decides)]


class Software:
    def __init__(self, code: Code, prefix: str = "") -> None:
        self._paulis = {
            (pauli, slot): Step(
                f"{prefix}{pauli.lower()} {slot}".removesuffix(" 0"), (Operand(code, code),), f"{pauli} {slot}"
            )
            for pauli, slot in product("XYZ", range(len(code.logical_x)))
        }
        self.pauli = {name: self.pauli_on(name.upper(), 0) for name in "xyz"}
        self.discard = Step(f"{prefix}discard", (Operand(code, None),))

    def pauli_on(self, pauli: str, slot: int) -> Step:
        return self._paulis[pauli, slot]

    def gadgets(self) -> list[Gadget]:
        return [
            single_step("frame", self.pauli, "Pauli gates are tracked in software"),
            single_step("discard", {"discard": self.discard}, "a block that is no longer needed stops its rounds"),
            single_step("barrier", {"barrier": BARRIER}, "orders the operations on its qubits"),
            *(Gadget(o.name, o.operations, o.summary, lambda request: on_bits(request.op)) for o in BIT_OFFERS),
        ]
