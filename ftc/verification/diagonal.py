"""Non-Clifford gates on encoded qubits: their phase polynomials, and the frame that must be applied before them.

The real step is its stand-in, after a diagonal gate that makes up the difference. Where all Z checks are +1, that gate
gives each codeword a phase: a polynomial of degree three, modulo eight, in the X checks and logical Xs that make the
word. So its values on sums of up to three of those are all of it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import stim

from ftc.formats.schedule import Code, Schedule, Step
from ftc.gf2 import Span, mask, ones
from ftc.verification.listing import OPEN, Instruction, instructions, with_t_open
from ftc.verification.stored import require

# In eighths of a turn, the real gate less its stand-in.
_DIFFERENCES = {"S[T]": 7, "S_DAG[T]": 1, "I[CCZ]": 4}
_DIAGONAL = {"I[frame]", "S", "S_DAG", "CZ"}


class Opening(NamedTuple):
    """A diagonal step in the circuit: the atoms of each Z check, and of the logical Z of each qubit of its gate."""

    kind: str
    checks: list[list[int]]
    logicals: list[list[int]]


def supports(texts: Iterable[str], pauli: str) -> list[list[int]]:
    """Of those products that are made of this Pauli."""
    return [own for text in texts if (own := stim.PauliString(text).pauli_indices(pauli))]


def _phases(gates: Iterable[Instruction], bits: dict[int, int]) -> list[int]:
    """A qubit's value, and each of the three digits of the phase, is a mask of the points at which it is 1."""
    digits = [0, 0, 0]
    for gate in gates:
        for qubits in gate.groups.tolist() if gate.label not in _DIAGONAL else ():
            require(all(qubit in bits for qubit in qubits), f"{gate.label} acts on an ancilla before a T or CCZ")
            if gate.label == "CX":
                bits[qubits[1]] ^= bits[qubits[0]]
                continue
            require(gate.label in _DIFFERENCES, f"{gate.label} comes between the frame and a T or CCZ")
            points = bits[qubits[0]] & bits[qubits[len(qubits) // 2]] & bits[qubits[-1]]
            for first in ones(_DIFFERENCES[gate.label]):
                carry = points
                for place in range(first, 3):
                    digits[place], carry = digits[place] ^ carry, digits[place] & carry
    return digits


def _variables(count: int) -> list[int]:
    """Each one's value at the points that have up to three of them set."""
    points = np.array([(own * 3)[:3] for size in (1, 2, 3) for own in combinations(range(count), size)])
    rows = (np.packbits((points == index).any(axis=1), bitorder="little") for index in range(count))
    return [int.from_bytes(row.tobytes(), "little") for row in rows]


def check_diagonal(name: str, step: Step, codes: Sequence[Code], lines: list[str]) -> None:
    gates, action = instructions("\n".join(lines)), instructions(step.action)
    is_plain = all(port.before and port.before == port.after for port in step.ports)
    is_plain &= len(action) == len(action[0].groups) == 1 and action[0].label in _DIFFERENCES
    require(is_plain and gates[0].label == "I[frame]", f"step '{name}' is not one gate, after the frame")
    # Their tags are dropped from here on, so no other non-Clifford gate may be among them.
    require(all(g.label in _DIFFERENCES for g in gates[1:] if g.tag), f"step '{name}' has a gate that is not diagonal")
    checks, logicals, data, offset = list[list[int]](), list[list[int]](), list[int](), 0
    for code in codes:
        x, z, own = supports(code.checks, "X"), supports(code.checks, "Z"), supports(code.logical_x, "X")
        qubits = {qubit for row in (*x, *z, *own) for qubit in row}
        is_css = not any("Y" in text or {"X", "Z"} <= {*text} for text in code.checks + code.logical_x + code.logical_z)
        is_whole = len(Span(map(mask, x + own))) + len(Span(map(mask, z))) == len(qubits)
        require(is_css and is_whole and len(own) == len(code.logical_x), f"step '{name}' is on no whole CSS code")
        checks += [[offset + qubit for qubit in row] for row in x]
        logicals += [[offset + qubit for qubit in row] for row in own]
        data += [offset + qubit for qubit in qubits]
        offset += len(code.sites)
    variables, bits = _variables(len(logicals) + len(checks)), dict.fromkeys(data, 0)
    for variable, row in zip(variables, logicals + checks, strict=True):
        for qubit in row:
            bits[qubit] ^= variable
    last = max((index for index, gate in enumerate(gates) if gate.label in _DIFFERENCES), default=0)
    agrees = _phases(gates[: last + 1], bits) == _phases(action, dict(enumerate(variables)))
    require(agrees, f"the phase polynomial of step '{name}' is not that of its action")


def opening(schedule: Schedule, step: Step, atoms: Sequence[Sequence[int]]) -> Opening:
    """`atoms` are those of each of the step's blocks."""
    checks, logicals = list[list[int]](), list[list[int]]()
    for port, own in zip(step.ports, atoms, strict=True):
        code = schedule.codes[port.code]
        checks += [[own[qubit] for qubit in row] for row in supports(code.checks, "Z")]
        logicals += [[own[qubit] for qubit in row] for row in supports(code.logical_z, "Z")]
    (gate,) = instructions(step.action)
    return Opening(gate.label, checks, [logicals[qubit] for qubit in gate.groups[0]])


def open_line(kind: str, qubits: Iterable[int]) -> str:
    return f"{OPEN}{kind.replace('[', ' ').rstrip(']')}] {' '.join(map(str, qubits))}"


def opened_lines(
    lines: Iterable[str], openings: Mapping[int, list[Opening]], exact: Mapping[int, set[int]]
) -> Iterator[str]:
    """With each diagonal step as its stand-in, and its logical gate open where the frame has been applied.

    `exact` has the atoms that are in such a step at each tick.
    """
    tick = 0
    for line in lines:
        name, _, targets = line.partition(" ")
        if name.endswith(("[T]", "[CCZ]")) and tick in exact:
            parts = defaultdict(list)
            for qubit in targets.split():
                parts[name.partition("[")[0] if int(qubit) in exact[tick] else name].append(qubit)
            yield from (f"{own} {' '.join(qubits)}" for own, qubits in parts.items())
            continue
        for own in openings.get(tick, ()) if line == "TICK" else ():
            yield from (open_line(own.kind, qubits) for qubits in own.logicals)
        tick += line == "TICK"
        yield line


def check_frames(lines: Iterable[str], num_qubits: int, openings: Mapping[int, list[Opening]]) -> None:
    """With the earlier gates open, each Z check is +1 where a frame has been applied.

    A noiseless run shows each sign, and 256 random Pauli frames show that it is fixed.
    """
    circuit, kinds = with_t_open(list(lines), num_qubits)
    run, flips = (
        stim.TableauSimulator(seed=0),
        stim.FlipSimulator(batch_size=256, num_qubits=num_qubits + len(kinds), seed=0),
    )
    for tick, text in enumerate(str(circuit).split("TICK")[: max(openings) + 1]):
        run.do(part := stim.Circuit(text))
        flips.do(part)
        if tick in openings:
            rows, xs = [row for own in openings[tick] for row in own.checks], flips.to_numpy(output_xs=True)[0]
            signs = (run.peek_observable_expectation(stim.PauliString("*".join(f"Z{q}" for q in row))) for row in rows)
            is_fixed = not any(np.bitwise_xor.reduce(xs[row], axis=0).any() for row in rows)
            require(is_fixed and all(sign == 1 for sign in signs), f"tick {tick}: the frame leaves a Z check at -1")
