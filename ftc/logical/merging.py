"""Rotation merging, of which phase folding is the diagonal case (Zhang and Chen, arXiv:1903.12456).

Two rotations merge if the Clifford gates between them take one's axis to the other's, and all else between them
commutes with it. The gates stay where they are: only the angles move.
"""

from collections.abc import Iterable, Iterator

from ftc.logical.conditions import TRUE
from ftc.logical.pullback import Pullback, sign_of
from ftc.logical.rules import decompose
from ftc.logical.statements import Body, If, Op, Repeat, Statement, as_t_rotations, is_toffoli, operations

_HALF_TURNS = {"t": 0.25, "tdg": -0.25}
# How far back a rotation looks for its partner, which bounds the time for each gate.
_REACH = 2000


def _obstacles(statement: Op | If) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Paulis such that whatever commutes with them all commutes with the statement."""
    ops: Iterable[Op] = [statement] if isinstance(statement, Op) else operations([statement])
    for op in ops:
        if is_toffoli(op):
            yield from zip("ZZ" + op.name[-1].upper(), zip(op.qubits), strict=True)
        elif op.name == "measure":
            yield op.paulis, op.qubits
        elif op.name in ("x", "y", "z"):
            yield op.name.upper(), op.qubits
        else:
            yield from ((pauli, (qubit,)) for qubit in op.qubits for pauli in "XZ")


def _turned(op: Op, half_turns: float) -> list[Op]:
    turned = op._replace(name="rotate", paulis=op.paulis or "Z", half_turns=(half_turns + 1) % 2 - 1)
    t_rotations = as_t_rotations(turned.half_turns)
    if t_rotations is None:
        return [turned]
    turned = turned._replace(half_turns=(t_rotations - 8 * (t_rotations > 4)) / 4)
    return decompose(turned) or [] if turned.paulis == "Z" or t_rotations % 4 == 0 else [turned]


def merge_rotations(body: Body, *, any_angle: bool) -> Body:
    """Without `any_angle`, a rotation that is not exact stands for the gates that will approximate it."""
    result: list[Statement | list[Op]] = []
    # Each axis so far, or 0 where it has gone; and for those of rotations, their last place there and in the result.
    frame, axes, latest = Pullback(), list[tuple[int, int]](), dict[tuple[int, int], tuple[int, int, float]]()
    for statement in body:
        if isinstance(statement, Repeat):
            result.append(Repeat(statement.count, merge_rotations(statement.body, any_angle=any_angle)))
            frame, axes, latest = Pullback(), [], {}
            continue
        if isinstance(statement, Op) and statement.when is TRUE and statement.control is None:
            if frame.passes(statement):
                result.append(statement)
                continue
            is_exact = statement.name in _HALF_TURNS or as_t_rotations(statement.half_turns) is not None
            if statement.name in ("t", "tdg", "rotate") and not statement.gadget and (is_exact or any_angle):
                x, z, _ = pulled = frame.of(statement.paulis or "Z", statement.qubits)
                own, sign, entry = _HALF_TURNS.get(statement.name, statement.half_turns), sign_of(pulled), [statement]
                start, place, angle = latest.pop((x, z), (-_REACH - 1, 0, 0.0))
                if len(axes) - start <= _REACH and not any(
                    ((x & b) ^ (z & a)).bit_count() & 1 for a, b in axes[:start:-1]
                ):
                    result[place], axes[start], own = [], (0, 0), own + sign * angle
                    entry = _turned(statement, own)
                if (t_rotations := as_t_rotations(own)) in (0, 2, 4, 6):
                    frame.turn(statement.paulis or "Z", statement.qubits, (t_rotations or 0) // 2)
                else:
                    latest[x, z] = (len(axes), len(result), sign * own)
                    axes.append((x, z))
                result.append(entry)
                if len(latest) > 4 * _REACH:
                    latest = {axis: found for axis, found in latest.items() if len(axes) - found[0] <= _REACH}
                continue
        if latest:
            axes += [frame.of(*obstacle)[:2] for obstacle in _obstacles(statement)]
        result.append(statement)
    return tuple(part for entry in result for part in (entry if isinstance(entry, list) else (entry,)))
