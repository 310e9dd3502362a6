"""The `steps` check: each step's physical gates have the signed stabiliser flows of its logical action."""

import re
from collections.abc import Sequence

import stim

from ftc.errors import VerificationError
from ftc.formats.schedule import Code, Relation, Schedule, Step
from ftc.gf2 import Span, mask
from ftc.verification.diagonal import check_diagonal
from ftc.verification.listing import with_t_open
from ftc.verification.state_checks import check_state_check
from ftc.verification.stored import require

# With so many more runs than results, the rank falls short with probability below 2**-64.
_SURPLUS_RUNS = 64


def rounds_of(step: Step) -> list[dict[str, str]]:
    """A step's gates by phase, for each of its rounds. A key that begins with +n is for n layers after the first."""
    layers: list[dict[str, str]] = []
    for key, text in step.gates.items():
        number, _, phase = key.partition(" ") if key.startswith("+") else ("0", "", key)
        if int(number) == len(layers):
            layers.append({})
        require(int(number) == len(layers) - 1 and phase not in layers[-1], f"a step's '{key}' is out of order")
        layers[-1][phase] = text
    require(all(0 < times < 10_000 for times in step.times), "a layer of a step does not run, or runs without end")
    return [layer for layer, times in zip(layers, step.times or [1] * len(layers), strict=True) for _ in range(times)]


def check_code(name: str, code: Code, distance: int, faults: str) -> None:
    """Check a code's commutation relations, and that no listed logical operator is lighter than the distance."""
    checks, xs, zs = (list(map(stim.PauliString, texts)) for texts in (code.checks, code.logical_x, code.logical_z))
    for index, check in enumerate(checks):
        require(all(map(check.commutes, checks[:index] + xs + zs)), f"check {index} of the {name} does not commute")
    for i, a in enumerate(xs + zs):
        paired = all(a.commutes(b) != (abs(i - j) == len(xs)) for j, b in enumerate(xs + zs))
        require(paired and len(xs) == len(zs), f"the logical operators of the {name} do not pair up")
        require(
            a.weight >= distance or "XZ"[i >= len(xs)] not in faults,
            f"the {name} has a logical operator lighter than the distance of {distance}",
        )


class _Encoding:
    """The checks and logical operators of a step's blocks, either before the step or after it."""

    def __init__(self, codes: Sequence[Code], present: Sequence[object], relabel: Sequence[int], width: int) -> None:
        self.checks: list[stim.PauliString] = []
        self._width = width
        self._logicals: list[tuple[stim.PauliString, stim.PauliString] | None] = []
        offset = 0
        for code, is_present in zip(codes, present, strict=True):
            qubits = (relabel or range(width))[offset:]
            self.checks += [self._placed(check, qubits) for check in code.checks if is_present]
            for x, z in zip(code.logical_x, code.logical_z, strict=True):
                self._logicals.append((self._placed(x, qubits), self._placed(z, qubits)) if is_present else None)
            offset += len(code.sites)
        self._logicals += [(self._placed("X", [q]), self._placed("Z", [q])) for q in range(offset, width)]

    def _placed(self, text: str, qubits: Sequence[int]) -> stim.PauliString:
        local = stim.PauliString(text)
        placed = stim.PauliString(self._width)
        for qubit in local.pauli_indices():
            placed[qubits[qubit]] = local[qubit]
        return placed * local.sign

    def encode(self, logical: stim.PauliString) -> stim.PauliString:
        product = stim.PauliString(self._width) * logical.sign
        for qubit in logical.pauli_indices():
            pair = self._logicals[qubit]
            if pair is None:
                raise VerificationError("a flow passes through a block that holds no state")
            x, z = pair
            product *= {1: x, 2: 1j * x * z, 3: z}[logical[qubit]]
        return product


def _vector(flow: stim.Flow, width: int, num_results: int) -> int:
    """A flow as a GF(2) vector, without its sign."""
    sides = (side.pauli_indices(axes) for side in (flow.input_copy(), flow.output_copy()) for axes in ("XY", "YZ"))
    parts = [*map(mask, sides), mask(record % num_results for record in flow.measurements_copy())]
    return sum(part << width * index for index, part in enumerate(parts))


def _has_commuting_flows(circuit: stim.Circuit, flows: list[stim.Flow]) -> bool:
    """`has_all_flows` for flows that commute, which show all their signs in one run. stim takes a run for each."""
    if not circuit.has_all_flows(flows, unsigned=True):
        return False
    simulator = stim.TableauSimulator(seed=0)
    starts = [simulator.measure_observable(flow.input_copy()) for flow in flows]
    simulator.do(circuit)
    records = simulator.current_measurement_record()[len(flows) :]
    return all(
        (start + sum(records[r] for r in flow.measurements_copy())) % 2
        == simulator.measure_observable(flow.output_copy())
        for start, flow in zip(starts, flows, strict=True)
    )


def check_step(schedule: Schedule, name: str, step: Step) -> int:
    """Prove one step for any input state. Returns how many independent detectors it has."""
    codes = [schedule.codes[operand.code] for operand in step.ports]
    size = sum(len(code.sites) for code in codes)
    num_logical = sum(len(code.logical_x) for code in codes)
    require(not step.relabel or sorted(step.relabel) == list(range(size)), f"step '{name}' loses physical qubits")
    lines = [line for layer in rounds_of(step) for text in layer.values() for line in text.splitlines()]
    action_lines = step.action.splitlines()
    if step.checks_state:
        return check_state_check(name, step, codes[0], lines)
    if step.is_diagonal:
        require(len(rounds_of(step)) == 1, f"step '{name}' takes several layers")
        check_diagonal(name, step, codes, lines)
        lines = [re.sub(r"\[\w+\]", "", line) for line in lines]
        action_lines = [re.sub(r"\[\w+\]", "", line) for line in action_lines]
    physical, kinds = with_t_open(lines, size)
    action, logical_kinds = with_t_open(action_lines, num_logical)
    require(kinds == logical_kinds, f"step '{name}' has other T gates than its action")
    operands = [operand for operand, code in zip(step.ports, codes, strict=True) for _ in code.logical_x]
    ended = [qubit for qubit, operand in enumerate(operands) if not operand.after]
    width = size + len(kinds)
    earlier = [schedule.codes[operand.before or operand.code] for operand in step.ports]
    for old, new in zip(earlier, codes, strict=True):
        is_alike = old.sites == new.sites and len(old.logical_x) == len(new.logical_x)
        require(is_alike, f"step '{name}' changes a block's sites or its number of logical qubits")
    before = _Encoding(earlier, [operand.before for operand in step.ports], (), width)
    after = _Encoding(codes, [operand.after for operand in step.ports], step.relabel, width)
    physical.append("I", range(width))
    action.append("I", range(num_logical))
    action.append("R", ended)

    def flow(start: stim.PauliString, end: stim.PauliString, relation: Relation) -> stim.Flow:
        for check in relation.checks:
            start = start * before.checks[check]
        return stim.Flow(input=start, output=end * (-1) ** relation.flip, measurements=relation.records)

    require(len(step.checks) == len(after.checks), f"step '{name}' leaves a check without a value")
    checks = [flow(stim.PauliString(width), *pair) for pair in zip(after.checks, step.checks, strict=True)]
    require(_has_commuting_flows(physical, checks), f"step '{name}' does not give its checks the values stated")
    logicals = [stim.Flow(claim.logical) for claim in step.flows]
    for logical, claim in zip(logicals, step.flows, strict=True):
        require(action.has_flow(logical), f"the action of step '{name}' has no flow {claim.logical}")
        encoded = flow(before.encode(logical.input_copy()), after.encode(logical.output_copy()), claim)
        require(physical.has_flow(encoded), f"step '{name}' does not carry out the flow {claim.logical}")
    rank = len(Span(_vector(logical, action.num_qubits, action.num_measurements or 1) for logical in logicals))
    require(rank + len(ended) == len(action.flow_generators()), f"step '{name}' states only part of its action")
    known = stim.Circuit()
    for check in before.checks:
        known.append("MPP", stim.target_combined_paulis(check))
    return count_determined(known + physical) - count_determined(known) - count_determined(action)


def count_determined(circuit: stim.Circuit) -> int:
    """How many of a circuit's measurements follow from earlier ones, whatever state it starts in.

    The others are the rank of the results of random runs. On a wide circuit, that is far quicker than stim's count.
    """
    num_results = int(circuit.num_measurements)
    qubits = " ".join(map(str, range(circuit.num_qubits)))
    simulator = stim.FlipSimulator(batch_size=num_results + _SURPLUS_RUNS, num_qubits=circuit.num_qubits, seed=0)
    simulator.do(stim.Circuit(f"X_ERROR(0.5) {qubits}\nZ_ERROR(0.5) {qubits}") + circuit.without_noise())
    flips = simulator.get_measurement_flips(bit_packed=True)
    return num_results - len(Span(int.from_bytes(row.tobytes()) for row in flips))
