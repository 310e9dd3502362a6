"""The chain of checks from circuit.stim to the program."""

import math
from collections.abc import Iterator

from pydantic import BaseModel, ConfigDict

from ftc.errors import FtcError, VerificationError, plural
from ftc.formats.estimate import Estimate
from ftc.formats.schedule import Schedule
from ftc.progress import track
from ftc.verification.detectors import check_detectors
from ftc.verification.diagonal import check_frames, opened_lines
from ftc.verification.distance import Bounds, check_bias, distance_bounds
from ftc.verification.execution import Execution, check_order
from ftc.verification.gadgets import prove_gadgets
from ftc.verification.geometry import check_geometry
from ftc.verification.listing import Listing
from ftc.verification.logical_circuit import LogicalCircuit
from ftc.verification.meanings import t_rotations_of
from ftc.verification.modules import modules_of, scheduled_pairs
from ftc.verification.outputs import Readout, check_outputs, without_unwritten
from ftc.verification.program import Chain, check_program
from ftc.verification.steps import check_code, check_step
from ftc.verification.stored import Output, require, stored_program

_NUM_CHECKS = 8


class Proof(BaseModel):
    """What `ftc.verify` established, by the name of each check.

    `distance_at_least` is from an exhaustive search and `distance_at_most` from an error that was found. Both leave
    out faults in the injection of magic states, and are None if there was no search. `skipped` names each part that
    was left out, and is empty if the proof is whole.
    """

    model_config = ConfigDict(frozen=True)

    checks: dict[str, str]
    distance_at_least: int | None
    distance_at_most: int | None
    skipped: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n".join(f"{name:<10} {finding}" for name, finding in self.checks.items())


def prove(output: Output, effort: float) -> Proof:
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
    def __init__(self, output: Output, effort: float) -> None:
        self._output, self._effort = output, effort
        self.bounds = Bounds()
        self.skipped: list[str] = []

    def checks(self) -> Iterator[tuple[str, str]]:
        circuit, schedule, estimate = self._output
        program, listing = stored_program(schedule.program), Listing(circuit)
        qubits = check_geometry(listing, modules := modules_of(schedule))
        if schedule.faults == "X":
            check_bias(listing)
        yield (
            "geometry",
            f"{plural(qubits, 'qubit')}, {plural(circuit.num_ticks, 'tick')}: neighbours only, legal moves"
            + f"; only links join its {len({*modules.tolist()})} modules" * bool(modules.any()),
        )

        for name, code in schedule.codes.items():
            check_code(name, code, schedule.distance, schedule.faults)
        detectors = {name: check_step(schedule, name, step) for name, step in schedule.steps.items()}
        require(
            not any(schedule.steps[name].action for name in schedule.idle.values()),
            "an idle block is changed",
        )
        exact = sum(step.is_diagonal for step in schedule.steps.values())
        yield (
            "steps",
            f"{plural(len(schedule.steps), 'kind')} proved by signed flows, with inputs open"
            + (f"; {plural(exact, 'non-Clifford gate')} by phase polynomials" * bool(exact)),
        )

        check_order(schedule)
        execution = Execution(schedule, listing)
        _check_counts(estimate, schedule, qubits)
        yield "schedule", f"the circuit is its {plural(len(schedule.layers), 'layer')}, on the assumed branch"

        ended = prove_gadgets(schedule)
        yield "gadgets", f"{len(schedule.gadgets):,} proved to carry out their operations, in every arm"

        chain = Chain(program, schedule)
        branches, decisions = check_program(chain, schedule, ended)
        error = estimate.rotations * schedule.precision
        is_counted = estimate.rotations <= chain.rotations and math.isclose(error, estimate.synthesis_error)
        require(
            is_counted and (estimate.rotations or not schedule.words), "the estimate miscounts the rotations' error"
        )
        if branches < 2**decisions:
            self.skipped.append(f"all but {branches} branches of the program's ifs")
        some = "all" if branches == 2**decisions else f"the assumed and {branches - 1} more of the"
        yield (
            "program",
            "the operations are the program"
            + "'s, as far as its outputs can tell" * any(rewrite.keeps == "outputs" for rewrite in schedule.rewrites)
            + f", with each inexact rotation within {schedule.precision:g}" * bool(schedule.words)
            + f", on {some} branches of its ifs" * bool(decisions),
        )

        names = [f"{register.name}[{index}]" for register in program.output_registers for index in range(register.size)]
        require(schedule.readout.keys() == {*names}, "the readout does not name the program's bits")
        wanted = [schedule.readout[name] for name in names] + [decision.parity for decision in schedule.decisions]
        lines = list(opened_lines(listing.operations, execution.openings, execution.exact))
        if execution.openings:
            check_frames(lines, circuit.num_qubits, execution.openings)
        physical = Readout(lines, circuit.num_qubits, schedule.parities, wanted)
        ideal = LogicalCircuit(schedule, execution.calls, len(names))
        logical = Readout(ideal.lines, ideal.num_qubits, ideal.parities, ideal.places)
        labels = names + [f"decision {index}" for index in range(len(schedule.decisions))]
        physical, logical, labels = without_unwritten(physical, logical, labels)
        check_outputs(physical, logical, labels)
        yield (
            "outputs",
            f"{plural(len(names), 'bit')} and {plural(len(schedule.decisions), 'decision')} are read rightly",
        )

        needed = sum(detectors[step] * uses for step, uses in execution.uses.items())
        check_detectors(listing, execution, physical, logical, needed)
        require(list(listing.postselected) == schedule.postselect, "the schedule post-selects other detectors")
        counts = f"{plural(len(listing.detectors), 'detector')} and {plural(len(listing.observables), 'observable')}"
        yield "detectors", f"{counts}: deterministic and complete"

        self.bounds = distance_bounds(listing, execution.injecting, schedule.faults, self._effort)
        at_most = self.bounds.at_most or schedule.distance
        require(
            at_most >= schedule.distance,
            f"{plural(at_most, 'fault')} can flip an output unseen, not {schedule.distance}",
        )
        finding = _distance(self.bounds, bool(listing.observables), bool(execution.injecting))
        finding += "; of the stand-in" * bool(listing.observables and execution.openings and not execution.injecting)
        if listing.observables and (self.bounds.at_least or 0) < schedule.distance:
            finding += f"; the claimed {schedule.distance} is not confirmed"
            searched = self.bounds.at_least
            self.skipped.append(f"the distance search beyond {searched}" if searched else "the distance search")
        yield "distance", finding + "; against X errors, which no gate turns into others" * (schedule.faults == "X")


def _check_counts(estimate: Estimate, schedule: Schedule, qubits: int) -> None:
    rounds = [{*schedule.steps[step].gates} for step in schedule.idle.values()]
    t_count = sum((t_rotations_of(op) or 0) % 2 for gadget in schedule.gadgets for op in gadget.operations)
    called = (schedule.steps[call.step] for layer in schedule.layers for call in layer.calls)
    counted = {
        "physical_qubits": qubits,
        "distance": schedule.distance,
        "blocks": len(schedule.blocks),
        "rounds": sum(any(phases.issubset(layer.phases) for phases in rounds) for layer in schedule.layers),
        "injected_states": t_count - sum("[T]" in step.action and step.is_diagonal for step in called),
        "link_pairs": scheduled_pairs(schedule),
        "runtime_s": sum(sum(layer.durations_us) for layer in schedule.layers) / 1e6,
    }
    if all(rewrite.keeps != "magic" for rewrite in schedule.rewrites):
        counted["t_count"] = t_count
    for key, value in counted.items():
        claimed = getattr(estimate, key)
        agrees = math.isclose(value, claimed, rel_tol=1e-5) if isinstance(value, float) else value == claimed
        require(agrees, f"{key} is {value}, and the estimate says {claimed}")


def _distance(bounds: Bounds, has_observables: bool, injects: bool) -> str:
    if not has_observables:
        return "not defined: no output is deterministic"
    if bounds.at_least is None:
        return "not searched: raise the effort to search a circuit of this size"
    text = f"at least {bounds.at_least} (exhaustive search)"
    text += f", at most {bounds.at_most} (an error was found)" if bounds.at_most else ""
    return text + "; of the stand-in, injection apart, where one fault can spoil a state" * injects
