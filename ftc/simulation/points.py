"""A point of a sweep, which is one circuit with its decoder, and the sampling of one batch of its shots."""

import time
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import sinter
import stim

from ftc.errors import FtcError
from ftc.formats.schedule import Schedule
from ftc.processes import end_with_parent
from ftc.result import Result
from ftc.simulation.carrying_out import CarriedOut
from ftc.simulation.circuit_text import unrolled_lines
from ftc.simulation.deadlines import deadline_decoder_name
from ftc.simulation.decoders import Decoding, decoder_for
from ftc.simulation.open_gates import has_t_gates, open_t_gates
from ftc.simulation.residuals import Correctable, detected_errors, failures, with_checks_observed
from ftc.verification.factory_runs import factory_checks
from ftc.verification.fallback import fallback_decisions
from ftc.verification.stored import Output


class Point(NamedTuple):
    """One circuit to sample, with its decoder and the residual errors that do not count as failures.

    A schedule that retries or decides is carried out, and then has a decoder for each history of retries.
    """

    task: sinter.Task
    decoding: Decoding | CarriedOut
    correctable: tuple[Correctable, ...] = ()

    @property
    def key(self) -> str:
        return str(self.task.strong_id())

    def sampler(self) -> "Batches | CarriedOut":
        if isinstance(self.decoding, CarriedOut):
            return self.decoding
        return Batches(self.task, self.decoding, self.correctable)


def _is_carried_out(schedule: Schedule) -> bool:
    """The files of earlier releases list no attempts, and are post-selected as a whole."""
    return schedule.reaction_us is not None and bool(
        schedule.attempts or schedule.decisions or schedule.repeats_ancillas
    )


def point_of(source: Result | Output, decoder: str | sinter.Decoder, name: str | None = None, **labels: Any) -> Point:
    """Prepare a result, or the files of one, for sampling. `labels` go into the CSV's metadata."""
    output = source._output if isinstance(source, Result) else source
    circuit, schedule, estimate, _ = output
    name = name or estimate.program
    if circuit == circuit.without_noise():
        raise FtcError(f"{name} was compiled without noise, so it cannot fail", "Give a noise model with --noise.")
    correctable: tuple[Correctable, ...] = ()
    observables = circuit.num_observables
    if has_t_gates(schedule):
        opened = open_t_gates(unrolled_lines([str(circuit)]), schedule)
        labels = {**labels, "t_gates": "open"}
        lines, observables = opened.lines, len(opened.fixed)
        if opened.encoded_gates and opened.fixed:
            lines, correctable = with_checks_observed(opened, schedule.distance)
        circuit = circuit if _is_carried_out(schedule) else stim.Circuit("\n".join(lines))
    if not observables:
        remedy = "Measure in a basis where some parity is fixed, or use `ftc run` for its counts."
        raise FtcError(f"all of {name}'s outputs are random, so no error can be seen", remedy)
    if _is_carried_out(schedule):
        carried = CarriedOut(output, decoder, source._compilation if isinstance(source, Result) else None)
        labels["retries"] = "untimed" if carried.is_fixed and schedule.attempts else "timed"
        if fallback_decisions(schedule) or (factory_checks(schedule) and not schedule.distillations):
            labels["rejected_runs"] = "untimed"
        task = sinter.Task(
            circuit=circuit,
            decoder=deadline_decoder_name(decoder, schedule),
            detector_error_model=stim.DetectorErrorModel(),
            json_metadata=_metadata(output, name) | labels,
            skip_validation=True,
        )
        return Point(task, carried)
    decoding = decoder_for(decoder, circuit, schedule)
    if correctable:
        decoding = decoding._replace(model=detected_errors(decoding.model))
    postselected = np.zeros(circuit.num_detectors, dtype=bool)
    postselected[schedule.postselect] = True
    task = sinter.Task(
        circuit=circuit,
        decoder=decoding.name,
        detector_error_model=decoding.model,
        postselection_mask=np.packbits(postselected, bitorder="little") if schedule.postselect else None,
        json_metadata=_metadata(output, name) | labels,
    )
    return Point(task, decoding, correctable)


def _metadata(output: Output, name: str) -> dict[str, Any]:
    _, schedule, estimate, _ = output
    kind, *numbers = schedule.noise.split(":")
    parameters = estimate.hardware_figures
    p = float(numbers[0]) if numbers else (parameters.get("two_qubit_error") or parameters["kappa_ratio"]).value
    noise = ":".join([kind, *(["p", *numbers[1:]] if numbers[1:] else [])])
    metadata = {"program": name, "target": schedule.target, "d": schedule.distance, "noise": noise, "p": p}
    return metadata | ({"modules": len(estimate.modules)} if estimate.modules else {})


class Batches(sinter.CompiledSampler):  # type: ignore[misc]
    """Samples, post-selects and decodes. A shot fails if an observable is wrong, `correctable` errors apart."""

    def __init__(self, task: sinter.Task, decoding: Decoding, correctable: tuple[Correctable, ...] = ()) -> None:
        self._task = task
        self._decode = decoding.compiled()
        self._correctable = correctable
        self._sampler = task.circuit.compile_detector_sampler()

    def reseed(self, seed: int) -> None:
        self._sampler = self._task.circuit.compile_detector_sampler(seed=seed)

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        events, flips = self._sampler.sample(suggested_shots, separate_observables=True, bit_packed=True)
        if self._task.postselection_mask is not None:
            kept = ~np.any(events & self._task.postselection_mask, axis=1)
            events = events[kept]
            flips = flips[kept]
        errors = failures(self._decode(events) ^ flips, self._correctable) if len(events) else 0
        discards = suggested_shots - len(events)
        return sinter.AnonTaskStats(suggested_shots, errors, discards, seconds=time.monotonic() - start)


class PointSampler(sinter.Sampler):  # type: ignore[misc]
    """Lets sinter's workers use each point's own decoder."""

    def __init__(self, points: Iterable[tuple[str, Decoding, tuple[Correctable, ...]]]) -> None:
        self._decoders = {key: (decoding.decoder, correctable) for key, decoding, correctable in points}

    def compiled_sampler_for_task(self, task: sinter.Task) -> Batches:
        end_with_parent()
        decoder, correctable = self._decoders[task.strong_id()]
        return Batches(task, Decoding(task.decoder, decoder, task.detector_error_model), correctable)
