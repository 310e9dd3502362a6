"""Rotation synthesis: any angle, approximated by Clifford and T gates (Ross and Selinger, arXiv:1403.2975).

A rotation is inexact if its angle is no multiple of pi/4. Its word is the sequence of gates that approximates it.
"""

import json
import math
import subprocess
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from ftc.cache import remembered
from ftc.errors import FtcError
from ftc.logical.lowering import Rewrite
from ftc.logical.optimisation import cancel
from ftc.logical.rules import INVERSES, basis_change, in_place_of, inverse, parity_tree
from ftc.logical.statements import Body, Op, as_t_rotations, rewritten

# For each angle in half turns, the gates of a rotation about Z.
Words = Mapping[float, tuple[str, ...]]

# Below this, the rounding of an angle to a float is no longer small beside the precision.
_FINEST = 1e-15
_PHASE_ANGLES = {"t": 0.25, "tdg": -0.25, "s": 0.5, "sdg": -0.5}


def is_inexact(op: Op) -> bool:
    return op.name == "rotate" and as_t_rotations(op.half_turns) is None


def about_z(op: Op) -> list[Op]:
    """An inexact rotation as one about the Z of one qubit, between Clifford gates."""
    if (op.paulis == "Z" and not op.gadget) or not is_inexact(op):
        return [op]
    if op.gadget:
        cause = "this rotation takes many gadgets, since its angle is not a multiple of pi/4"
        raise FtcError(cause, "Remove the `via`.", op.where)
    gather = basis_change(op.paulis, op.qubits) + parity_tree(op.qubits)
    return [*in_place_of(op, gather), op._replace(paulis="Z", qubits=op.qubits[:1]), *in_place_of(op, inverse(gather))]


def precision_of_each(rotations: int, total_error: float) -> float:
    """An equal share of the error, rounded down to two digits so that programs of about one size share their words."""
    share = min(0.1, total_error / max(rotations, 1))
    unit = 10.0 ** (math.floor(math.log10(share)) - 1)
    precision = float(f"{math.floor(share / unit + 1e-9) * unit:.1e}")
    if rotations and precision < _FINEST:
        cause = f"{rotations:,} rotations would each need a precision of {precision:g}"
        raise FtcError(f"{cause}, and an angle is held to {_FINEST:g}", "Allow a larger error for their synthesis.")
    return precision


def expected_gates(precision: float) -> int:
    """The typical length of a word: 3 log2(1/precision) T gates, each with 1.5 H and S gates."""
    return max(1, round(7.5 * math.log2(1 / precision)))


def _run(angles: Sequence[float], precision: float) -> object:
    """Run gridsynth in another process, for the gate names of each angle."""
    script = Path(__file__).with_name("gridsynth.py")
    task = json.dumps([min(precision, 0.5), [angle * math.pi for angle in angles]])
    done = subprocess.run([sys.executable, "-P", script], input=task, capture_output=True, text=True, check=False)
    if done.returncode:
        reason = done.stderr.strip().rpartition("\n")[2]
        raise FtcError(f"Qiskit's gridsynth failed: {reason}", "It needs Qiskit 2.3 or later.")
    return json.loads(done.stdout)


def synthesise(angles: Collection[float], precision: float) -> Words:
    """A word for each angle, within `precision` of its rotation in operator norm and up to a phase."""
    sizes = sorted({abs(angle) for angle in angles})
    found = remembered("gridsynth-1", [precision, sizes], lambda: _run(sizes, precision)) if sizes else []
    words = {}
    for size, names in zip(sizes, found, strict=True):
        gates = cancel(tuple(Op(name, (0,)) for name in names))
        words[size] = tuple(gate.name for gate in gates if isinstance(gate, Op))
        words[-size] = tuple(INVERSES.get(name, name) for name in reversed(words[size]))
    return {angle: words[angle] for angle in angles}


def _gates(op: Op, word: Sequence[str], has_x_rotations: bool) -> Iterator[Op]:
    """A word's operations. With rotations about X, its Hadamards are commuted to the end."""

    def gate(name: str, paulis: str = "", half_turns: float = 0.0) -> Op:
        return Op(name, op.qubits, paulis, half_turns, where=op.where, when=op.when)

    in_x_basis = False
    for name in word:
        if has_x_rotations and name == "h":
            in_x_basis = not in_x_basis
        elif in_x_basis and name in _PHASE_ANGLES:
            yield gate("rotate", "X", _PHASE_ANGLES[name])
        else:
            yield gate({"x": "z", "z": "x"}.get(name, name) if in_x_basis else name)
    if in_x_basis:
        yield gate("h")


def with_words(body: Body, words: Words, has_x_rotations: bool, rewrite: Rewrite = lambda op: None) -> Body:
    """The body with each inexact rotation replaced by its word, in gates that `rewrite` leaves as they are."""

    def replaced(op: Op) -> list[Op]:
        if not is_inexact(op):
            return [op]
        return [part for gate in _gates(op, words[op.half_turns], has_x_rotations) for part in rewrite(gate) or [gate]]

    return rewritten(body, replaced) if words else body


def modelled_words(angles: Collection[float], precision: float) -> Words:
    """Placeholder words, with the mean T count of mixed fallback (Kliuchnikov et al., arXiv:2203.10064)."""
    return dict.fromkeys(angles, ("t", "h") * math.ceil(0.53 * math.log2(1 / precision) + 4.86))
