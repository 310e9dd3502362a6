"""The gadgets of lattice surgery, and the rewriting of operations that they do not take as they are."""

from ftc.errors import FtcError
from ftc.gadgets.gadget import Offer
from ftc.gadgets.software import BIT_OFFERS
from ftc.logical.conditions import TRUE
from ftc.logical.rules import decompose, in_place_of
from ftc.logical.statements import Op, as_t_rotations, is_magic
from ftc.planner.plan import candidates

OFFERS = (
    Offer("merges", ("cx", "cz"), "two merges with an ancilla patch; one, if a qubit is fresh; a fan-out at once"),
    Offer("measurement", ("measure",), "a product by a merge through routing tiles; one qubit in place, also in Y"),
    Offer("hadamard", ("h",), "one round, which turns the patch"),
    Offer("y_state", ("s", "sdg", "sx", "sxdg", "rotate"), "a merge with a Y state that is made in place"),
    Offer("inject_t", ("t", "tdg", "rotate"), "a merge with an injected |T>, which is then read in X or in Y"),
    Offer("preparation", ("prepare", "reset"), "in X, Y or Z"),
    Offer("frame", ("x", "y", "z"), "Pauli gates are tracked in software"),
    Offer("round", ("idle",), "one syndrome round"),
    Offer("move", ("idle",), "the patch goes to the next tile, and back"),
    Offer("patch_rotation", ("idle",), "three moves, after which the patch shows its other edges"),
    Offer("discard", ("discard",), "a patch that is no longer needed frees its tile"),
    Offer("barrier", ("barrier",), "orders the operations on its qubits"),
    *BIT_OFFERS,
)

_DEFAULTS = {operation: offer.name for offer in reversed(OFFERS) for operation in offer.operations}
_ROTATIONS = {"s": ("Z", 2), "sdg": ("Z", 6), "sx": ("X", 2), "sxdg": ("X", 6), "t": ("Z", 1), "tdg": ("Z", 7)}


def rotation_of(op: Op) -> tuple[str, int] | None:
    """The axis of a rotation, and its angle in multiples of pi/4."""
    return (op.paulis, as_t_rotations(op.half_turns) or 0) if op.name == "rotate" else _ROTATIONS.get(op.name)


def gadget_for(op: Op) -> str:
    """The name of the gadget that carries out an operation."""
    first = candidates(op, OFFERS)[0].name if op.gadget else _DEFAULTS[op.name]
    if op.name != "rotate":
        return first
    name = "inject_t" if is_magic(op) else "y_state"
    if op.gadget not in (None, name):
        raise FtcError(f"the gadget '{op.gadget}' does not rotate by this angle", f"Write `via {name}`.", op.where)
    return name


def rewrite(op: Op) -> list[Op] | None:
    """Simpler operations in place of one, or None to keep it."""
    if op.name == "h" and op.when != TRUE:
        # Both branches must leave the patch facing the same way.
        return in_place_of(op, [(name, op.qubits) for name in ("s", "sx", "s")])
    if op.name != "rotate":
        return None
    if op.control or as_t_rotations(op.half_turns) in (0, 4) or ("Y" in op.paulis and is_magic(op) and op.when != TRUE):
        return decompose(op)
    if op.paulis == "Y" and not is_magic(op) and not op.gadget:
        pauli = "z" if as_t_rotations(op.half_turns) == 2 else "x"
        return in_place_of(op, [(pauli, op.qubits), ("h", op.qubits)])
    return None
