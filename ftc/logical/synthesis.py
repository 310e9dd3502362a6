"""Rotations by any angle, as Clifford and T gates (Ross and Selinger, arXiv:1403.2975)."""

import json
import math
import subprocess
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from ftc.cache import remembered
from ftc.errors import FtcError
from ftc.logical.optimisation import cancel
from ftc.logical.rules import INVERSES, basis_change, in_place_of, inverse, parity_tree
from ftc.logical.statements import Body, Op, as_t_rotations, rewritten

# For each angle in half turns, the gates of a rotation about Z.
Words = Mapping[float, tuple[str, ...]]

# Below this, the rounding of an angle to a float is no longer small beside the precision.
FINEST = 1e-15
_ABOUT_X = {"t": 0.25, "tdg": -0.25, "s": 0.5, "sdg": -0.5}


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


def rounded_down(precision: float) -> float:
    """To two digits, so that programs of about one size share their words."""
    unit = 10.0 ** (math.floor(math.log10(precision)) - 1)
    return float(f"{math.floor(precision / unit + 1e-9) * unit:.1e}")


def expected_gates(precision: float) -> int:
    """About 3 log2(1/precision) T gates, and half as many again of H and S for each."""
    return max(1, round(7.5 * math.log2(1 / precision)))


def _run(angles: Sequence[float], precision: float) -> object:
    script = Path(__file__).with_name("gridsynth.py")
    task = json.dumps([min(precision, 0.5), [angle * math.pi for angle in angles]])
    done = subprocess.run([sys.executable, "-P", script], input=task, capture_output=True, text=True, check=False)
    if done.returncode:
        reason = done.stderr.strip().rpartition("\n")[2]
        raise FtcError(f"Qiskit's gridsynth failed: {reason}", "It needs Qiskit 2.3 or later.")
    return json.loads(done.stdout)


def synthesise(angles: Collection[float], precision: float) -> Words:
    """Each word is within `precision` of its rotation, in operator norm and up to a phase."""
    sizes = sorted({abs(angle) for angle in angles})
    found = remembered("gridsynth-1", [precision, sizes], lambda: _run(sizes, precision)) if sizes else []
    words = {}
    for size, names in zip(sizes, found, strict=True):
        gates = cancel(tuple(Op(name, (0,)) for name in names))
        words[size] = tuple(gate.name for gate in gates if isinstance(gate, Op))
        words[-size] = tuple(INVERSES.get(name, name) for name in reversed(words[size]))
    return {angle: words[angle] for angle in angles}


def _gates(op: Op, word: Sequence[str], turns_about_x: bool) -> Iterator[Op]:
    """A target that can turn about X needs none of the Hadamards in between."""
    plain, is_turned = Op("h", op.qubits, where=op.where, when=op.when), False
    for name in word:
        if turns_about_x and name == "h":
            is_turned = not is_turned
        elif is_turned and name in _ABOUT_X:
            yield plain._replace(name="rotate", paulis="X", half_turns=_ABOUT_X[name])
        else:
            yield plain._replace(name={"x": "z", "z": "x"}.get(name, name) if is_turned else name)
    if is_turned:
        yield plain


def with_words(body: Body, words: Words, turns_about_x: bool) -> Body:
    return rewritten(body, lambda op: _gates(op, words[op.half_turns], turns_about_x) if is_inexact(op) else (op,))


def modelled_words(angles: Collection[float], precision: float) -> Words:
    """Stand-ins to count, as long as mixed fallback needs on average (Kliuchnikov et al., arXiv:2203.10064)."""
    return dict.fromkeys(angles, ("t", "h") * math.ceil(0.53 * math.log2(1 / precision) + 4.86))
