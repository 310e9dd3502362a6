"""The verifier's entry point: a chain of checks from circuit.stim up to the program (docs/verification.md)."""

import math
from collections.abc import Iterator, Mapping

from pydantic import BaseModel, ConfigDict

from ftc.errors import FtcError, VerificationError, plural
from ftc.formats.estimate import Estimate
from ftc.formats.schedule import Schedule
from ftc.logical.program import Program
from ftc.progress import track
from ftc.verification.detectors import check_detectors
from ftc.verification.diagonal import check_frames, distils, is_encoded, opened_lines, with_distilled_gates_on_one_qubit
from ftc.verification.distance import Bounds, check_bias, check_distilling_gates, distance_bounds
from ftc.verification.excerpts import without_state_checks
from ftc.verification.execution import Execution, check_order
from ftc.verification.factory_runs import distances_of_factory_codes, qubits_of_factories
from ftc.verification.gadgets import prove_gadgets
from ftc.verification.geometry import check_geometry
from ftc.verification.listing import Listing
from ftc.verification.logical_circuit import LogicalCircuit
from ftc.verification.modules import modules_of, scheduled_pairs
from ftc.verification.outputs import Readout, check_outputs, without_unwritten
from ftc.verification.program import Chain, check_program
from ftc.verification.semantics import t_rotations_of
from ftc.verification.steps import check_code, check_step
from ftc.verification.stored import Output, require, stored_program
from ftc.verification.verified_ancillas import check_ancillas
from ftc.verification.waits import check_waits, codes_within_attempts

_NUM_CHECKS = 10


class Proof(BaseModel):
    """What `ftc.verify` established. A failed check raises `VerificationError` instead.

    Attributes:
        checks: The finding of each check, by its name.
        distance_at_least: A lower bound on the circuit distance, from an exhaustive search. None without a search.
        distance_at_most: The weight of a logical error that was found, or None. Both bounds leave out faults in the
            injection of magic states.
        skipped: The parts that were left out. Empty if the proof is complete.

    >>> import ftc
    >>> proof = ftc.verify(ftc.compile("qubit q; bit c; measure q -> c"))
    >>> proof.distance_at_least, proof.skipped
    (3, ())
    """

    model_config = ConfigDict(frozen=True)

    checks: dict[str, str]
    distance_at_least: int | None
    distance_at_most: int | None
    skipped: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n".join(f"{name:<10} {finding}" for name, finding in self.checks.items())


def prove(output: Output, effort: float) -> Proof:
    """Run every check. `effort` scales the search for the distance, and 0 skips it."""
    if not 0 <= effort < math.inf:
        raise FtcError(f"{effort} is not an effort", "Give a number of at least 0.")
    prover = _Prover(output, effort)
    try:
        checks = dict(track(prover.checks(), "Verifying", _NUM_CHECKS))
    except (LookupError, ValueError, StopIteration, RuntimeError) as error:
        # A schedule that names what it does not hold, or holds text that stim cannot read, proves nothing.
        raise VerificationError(f"the schedule does not hold together ({type(error).__name__}: {error})") from error
    at_least, at_most = prover.bounds
    return Proof(checks=checks, distance_at_least=at_least, distance_at_most=at_most, skipped=tuple(prover.skipped))


class _Prover:
    """Runs the checks in order, and keeps the distance bounds and what was skipped."""

    def __init__(self, output: Output, effort: float) -> None:
        self._output = output
        self._effort = effort
        self.bounds = Bounds()
        self.skipped: list[str] = []

    def checks(self) -> Iterator[tuple[str, str]]:
        """Yield the name and the finding of each check as it passes."""
        circuit, schedule, estimate, _ = self._output
        program = stored_program(schedule.program)
        listing = Listing(circuit)
        qubits = check_geometry(listing, modules := modules_of(schedule))
        if schedule.faults == "X" and not distils(schedule):
            check_bias(listing, {})
        finding = f"{plural(qubits, 'qubit')}, {plural(circuit.num_ticks, 'tick')}: neighbours only, legal moves"
        if modules.any():
            finding += f"; only links join its {len({*modules.tolist()})} modules"
        yield "geometry", finding

        distances = distances_of_factory_codes(schedule) | dict.fromkeys(codes_within_attempts(schedule), 0)
        for name, code in schedule.codes.items():
            check_code(name, code, distances.get(name, schedule.distance), schedule.faults)
        detectors = {name: check_step(schedule, name, step) for name, step in schedule.steps.items()}
        require(not any(schedule.steps[name].action for name in schedule.idle.values()), "an idle block is changed")
        finding = f"{plural(len(schedule.steps), 'kind')} proved by signed flows, for any input"
        if diagonal := sum(step.is_diagonal for step in schedule.steps.values()):
            finding += f"; {plural(diagonal, 'non-Clifford gate')} by phase polynomials"
        if checks := sum(step.checks_state for step in schedule.steps.values()):
            finding += f"; {plural(checks, 'check')} of a magic state with real T gates"
        yield "steps", finding

        check_order(schedule)
        execution = Execution(schedule, listing)
        _check_counts(estimate, schedule, qubits)
        if schedule.faults == "X" and distils(schedule):
            check_bias(listing, execution.diagonal_qubits)
        yield "schedule", f"the circuit is its {plural(len(schedule.layers), 'layer')}, on the assumed branch"

        if finding := check_waits(self._output, listing, execution):
            yield "waits", finding
        if ancillas := check_ancillas(schedule, listing):
            yield "ancillas", f"{ancillas:,} are verified before they meet the data, and each can be made again alone"

        ended = prove_gadgets(schedule)
        yield "gadgets", f"{len(schedule.gadgets):,} proved to carry out their operations, in every branch"

        yield "program", self._check_program(program, ended)

        names = [f"{register.name}[{index}]" for register in program.output_registers for index in range(register.size)]
        require(schedule.readout.keys() == {*names}, "the readout does not name the program's bits")
        wanted = [schedule.readout[name] for name in names] + [decision.parity for decision in schedule.decisions]
        lines = without_state_checks(listing.operations, execution.checking, circuit.num_qubits)
        if distils(schedule):
            lines = list(with_distilled_gates_on_one_qubit(lines, execution.encoded_gates))
        else:
            lines = list(opened_lines(lines, execution.encoded_gates, execution.diagonal_qubits))
        if execution.encoded_gates:
            check_frames(lines, circuit.num_qubits, execution.encoded_gates)
        physical = Readout(lines, circuit.num_qubits, schedule.parities, wanted)
        ideal = LogicalCircuit(schedule, execution.calls, len(names))
        logical = Readout(ideal.lines, ideal.num_qubits, ideal.parities, ideal.wanted, ideal.t_order)
        labels = names + [f"decision {index}" for index in range(len(schedule.decisions))]
        physical, logical, labels = without_unwritten(physical, logical, labels)
        check_outputs(physical, logical, labels)
        counts = f"{plural(len(names), 'bit')} and {plural(len(schedule.decisions), 'decision')}"
        yield "outputs", f"{counts} are read correctly"

        needed = sum(detectors[step] * uses for step, uses in execution.uses.items())
        check_detectors(listing, execution, physical, logical, needed)
        require(list(listing.postselected) == schedule.postselect, "the schedule post-selects other detectors")
        if distils(schedule):
            check_distilling_gates(listing, execution.encoded_gates)
        counts = f"{plural(len(listing.detectors), 'detector')} and {plural(len(listing.observables), 'observable')}"
        yield "detectors", f"{counts}: deterministic and complete"

        yield "distance", self._check_distance(listing, execution)

    def _check_program(self, program: Program, ended: list[set[int]]) -> str:
        _, schedule, estimate, _ = self._output
        chain = Chain(program, schedule)
        branches, decisions = check_program(chain, schedule, ended)
        error = estimate.rotations * schedule.precision
        is_counted = estimate.rotations <= chain.rotations and math.isclose(error, estimate.synthesis_error)
        require(
            is_counted and (estimate.rotations or not schedule.words), "the estimate miscounts the rotations' error"
        )
        finding = "the operations are the program"
        if any(rewrite.keeps == "outputs" for rewrite in schedule.rewrites):
            finding += "'s, as far as its outputs can tell"
        if schedule.words:
            finding += f", with each inexact rotation within {schedule.precision:g}"
        has_factories = any(rewrite.keeps == "magic" for rewrite in schedule.rewrites)
        choices = "ifs and distilled states' corrections" if has_factories else "ifs"
        if branches < 2**decisions:
            self.skipped.append(f"all but {branches} branches of the program's {choices}")
            finding += f", on the assumed and {branches - 1} more of the branches of its {choices}"
        elif decisions:
            finding += f", on all branches of its {choices}"
        return finding

    def _check_distance(self, listing: Listing, execution: Execution) -> str:
        schedule = self._output.schedule
        claimed = schedule.distance
        excluded: Mapping[int, set[int]] = execution.injecting
        if distilling := qubits_of_factories(schedule):
            excluded = dict.fromkeys(range(len(listing.ticks)), distilling)
            excluded |= {
                tick: distilling | qubits for tick, qubits in execution.injecting.items() if qubits - distilling
            }
        self.bounds = distance_bounds(listing, excluded, schedule.faults, self._effort)
        at_least, at_most = self.bounds
        if at_most and at_most < claimed:
            raise VerificationError(f"{plural(at_most, 'fault')} can flip an output unseen, not {claimed}")
        if not listing.observables:
            finding = "not defined: no output is deterministic"
        elif at_least is None:
            finding = "not searched: raise the effort to search a circuit of this size"
        else:
            finding = f"at least {at_least} (exhaustive search)"
            if at_most:
                finding += f", at most {at_most} (an error was found)"
            if execution.injecting:
                has_t_gates = any("[T]" in step.action for step in schedule.steps.values())
                states = "of the Clifford proxy, without the making of magic" if has_t_gates else "without making |+i>"
                finding += f"; {states} states, which fewer faults can spoil"
        if listing.observables and execution.encoded_gates and not execution.injecting:
            finding += "; of the Clifford proxy"
        if listing.observables and (at_least or 0) < claimed:
            finding += f"; the claimed {claimed} is not confirmed"
            self.skipped.append(f"the distance search beyond {at_least}" if at_least else "the distance search")
        if schedule.faults == "X":
            finding += "; against X errors, which no gate turns into others"
            finding += ", but for the T gates that distil" if distils(schedule) else ""
        return finding


def _check_counts(estimate: Estimate, schedule: Schedule, qubits: int) -> None:
    """Recount from the schedule what the estimate claims to have counted."""
    rounds = [{*schedule.steps[step].gates} for step in schedule.idle.values()]
    t_count = sum((t_rotations_of(op) or 0) % 2 for gadget in schedule.gadgets for op in gadget.operations)
    called = (schedule.steps[call.step] for layer in schedule.layers for call in layer.calls)
    counted = {
        "physical_qubits": qubits,
        "distance": schedule.distance,
        "blocks": len(schedule.blocks),
        "rounds": sum(any(phases.issubset(layer.phases) for phases in rounds) for layer in schedule.layers),
        "injected_states": t_count - sum("[T]" in step.action and is_encoded(step) for step in called),
        "link_pairs": scheduled_pairs(schedule),
        "runtime_s": sum(sum(layer.durations_us) for layer in schedule.layers) / 1e6,
    }
    if all(rewrite.keeps != "magic" for rewrite in schedule.rewrites):
        counted["t_count"] = t_count
    for key, value in counted.items():
        claimed = getattr(estimate, key)
        agrees = math.isclose(value, claimed, rel_tol=1e-5) if isinstance(value, float) else value == claimed
        require(agrees, f"{key} is {value}, and the estimate says {claimed}")
