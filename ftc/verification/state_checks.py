"""Proves that a check of a magic state, with real T gates, does nothing to T|+> and gives only the result 0.

Such a step is U C U^-1, where U is T or its inverse on each data qubit, and C is Clifford. If C only measures X on all
the data, the step measures U X U^-1. That takes each codeword to its complement with a phase, so whether it fixes T|+>
is seen from the codewords. The rest of the proof can then leave the step out.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import stim

from ftc.formats.schedule import Code, Step
from ftc.gf2 import Span, mask, ones
from ftc.verification.diagonal import supports
from ftc.verification.listing import Instruction, gate_data, instructions, with_t_open
from ftc.verification.stored import require

_POWERS = {"S[T]": 1, "S_DAG[T]": -1}
# Every codeword is visited, so the code must be small.
_MOST_X_CHECKS = 16


def _powers(name: str, gates: Sequence[Instruction], data: set[int]) -> dict[int, int]:
    """The power of T with which each data qubit ends. It must begin with the inverse, and have no other T gate."""
    on_qubit = defaultdict(list)
    for gate in gates:
        for qubit in gate.groups.ravel().tolist():
            on_qubit[qubit].append(gate)
    powers = {}
    for qubit in sorted(data | on_qubit.keys()):
        inner = on_qubit[qubit]
        if qubit in data:
            ends = [_POWERS.get(gate.label, 0) for gate in inner[:1] + inner[1:][-1:]]
            require(sorted(ends) == [-1, 1], f"step '{name}' does not undo its T gates")
            powers[qubit] = ends[1]
            inner = inner[1:-1]
        else:
            require(gate_data(inner[0].name).is_reset, f"step '{name}' uses an ancilla that it has not reset")
        require(not any(gate.tag for gate in inner), f"step '{name}' has other T gates than those around its check")
    return powers


def _fixes_t_state(powers: dict[int, int], x_checks: list[int], logical_x: int) -> bool:
    """Phases are in units of pi/4. In T|+> that of a codeword is its logical value."""
    words = [0]
    for check in x_checks:
        words += [word ^ check for word in words]
    phases = {word ^ logical_x * bit: bit for word in words for bit in (0, 1)}
    everyone = mask(powers)
    return all(
        phases.get(word ^ everyone)
        == (phase + sum(powers.values()) - 2 * sum(powers[q] for q in ones(word))) % 8
        != phase
        for word, phase in phases.items()
    )


def _check_measures_x(name: str, middle: stim.Circuit, data: list[int]) -> None:
    """Each data qubit is entangled with a further one, so that one run shows what happens to any state."""
    partners = {qubit: middle.num_qubits + max(data) + 1 + qubit for qubit in data}
    everyone = "*".join(f"X{qubit}" for qubit in data)
    kept = [everyone, *(f"X{qubit}*X{partners[qubit]}" for qubit in data)]
    kept += [f"Z{a}*Z{partners[a]}*Z{b}*Z{partners[b]}" for a, b in pairwise(data)]
    simulator = stim.TableauSimulator(seed=0)
    for qubit, partner in partners.items():
        simulator.do(stim.Circuit(f"H {qubit}\nCX {qubit} {partner}"))
    simulator.postselect_observable(stim.PauliString(everyone))
    wrong = simulator.copy(seed=0)
    wrong.z(data[0])
    is_harmless = _gives_only_zeros(simulator, middle + stim.Circuit(f"MPP {' '.join(kept)}"))
    require(is_harmless, f"step '{name}' does not leave T|+> as it is, with every result 0")
    require(not _gives_only_zeros(wrong, middle), f"step '{name}' would not see a wrong state")


def check_state_check(name: str, step: Step, code: Code, lines: list[str]) -> int:
    """Prove the step on T|+> with all checks at +1, and that it would see a logical Z. Returns its records."""
    (operand,) = step.ports
    is_plain = operand.before == operand.after and not step.action and not step.relabel and len(code.logical_x) == 1
    require(is_plain and step.postselected, f"step '{name}' is not a post-selected check of one state")
    passes = [(check.checks, check.records, check.flip) for check in step.checks]
    is_unchanged = passes == [([index], [], 0) for index in range(len(code.checks))]
    is_unchanged &= not any(flow.checks or flow.records or flow.flip for flow in step.flows)
    require(is_unchanged, f"step '{name}' claims to change a check or the frame")
    x_checks, z_checks = (list(map(mask, supports(code.checks, pauli))) for pauli in "XZ")
    logical_x = [*map(mask, supports(code.logical_x, "X")), 0][0]
    data = {qubit for row in (*x_checks, *z_checks) for qubit in ones(row)}
    is_css = not any("Y" in text or {"X", "Z"} <= {*text} for text in code.checks + code.logical_x + code.logical_z)
    is_whole = len(Span([*x_checks, logical_x])) + len(Span(z_checks)) == len(data)
    require(is_css and is_whole and len(x_checks) <= _MOST_X_CHECKS, f"step '{name}' is on no small CSS code")
    gates = instructions("\n".join(lines))
    powers = _powers(name, gates, data)
    require(_fixes_t_state(powers, x_checks, logical_x), f"step '{name}' does not measure an operator that fixes T|+>")
    middle = stim.Circuit("\n".join(line for line in lines if "[T]" not in line))
    _check_measures_x(name, middle, sorted(data))
    return int(middle.num_measurements)


def _gives_only_zeros(simulator: stim.TableauSimulator, circuit: stim.Circuit) -> bool:
    """Whether each measurement is sure to give 0, and no reset can disturb another qubit."""
    for operation in circuit:
        gate = gate_data(operation.name)
        for group in operation.target_groups() if gate.produces_measurements or gate.is_reset else ():
            pauli = stim.PauliString(simulator.num_qubits + max(target.value for target in group) + 1)
            for target in group:
                pauli[target.value] = target.pauli_type if operation.name == "MPP" else "ZX"["X" in operation.name]
            if gate.is_reset and not simulator.peek_bloch(group[0].value).weight:
                return False
            if gate.produces_measurements and simulator.peek_observable_expectation(pauli) != 1:
                return False
        simulator.do(operation)
    return True


@cache
def holds_t_state(lines: tuple[str, ...], size: int, checks: tuple[str, ...], logicals: tuple[str, str]) -> bool:
    """Whether these lines, with one T gate on `size` qubits, leave T|+> with all checks at +1 and no Pauli frame."""
    circuit, kinds = with_t_open(list(lines), size)
    if kinds != ["T"]:
        return False
    logical_x, logical_z = logicals
    # The open gate leaves |00> + i|11> on the logical qubit and its ancilla.
    wanted = [*checks, f"{logical_z}*Z{size}", f"{logical_x}*Y{size}"]
    return bool(circuit.has_all_flows([stim.Flow(f"1 -> {pauli}") for pauli in wanted]))
