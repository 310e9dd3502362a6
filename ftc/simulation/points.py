"""A point of a sweep, which is one circuit with its decoder, and the sampling of one batch of its shots."""

import multiprocessing
import os
import threading
import time
from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sinter

from ftc.errors import FtcError
from ftc.simulation.decoders import Decoding, decoder_for
from ftc.simulation.open_gates import has_t_gates, open_t_gates
from ftc.simulation.residuals import Correctable, detected_errors, failures, with_checks_observed
from ftc.verification.stored import Output


class Point(NamedTuple):
    """One circuit to sample, with its decoder and the residual errors that do not count as failures."""

    task: sinter.Task
    decoding: Decoding
    correctable: tuple[Correctable, ...] = ()

    @property
    def key(self) -> str:
        return str(self.task.strong_id())


def point_of(output: Output, decoder: str | sinter.Decoder, name: str | None = None, **labels: Any) -> Point:
    """Prepare compiled output for sampling. `labels` go into the CSV's metadata."""
    circuit, schedule, estimate, _ = output
    name = name or estimate.program
    if circuit == circuit.without_noise():
        raise FtcError(f"{name} was compiled without noise, so it cannot fail", "Give a noise model with --noise.")
    correctable: tuple[Correctable, ...] = ()
    if has_t_gates(schedule):
        opened = open_t_gates(circuit, schedule)
        labels = {**labels, "t_gates": "open"}
        circuit = opened.circuit
        if opened.encoded_gates and opened.fixed:
            circuit, correctable = with_checks_observed(opened, schedule.distance)
    if not circuit.num_observables:
        remedy = "Measure in a basis where some parity is fixed, or use `ftc run` for its counts."
        raise FtcError(f"all of {name}'s outputs are random, so no error can be seen", remedy)
    decoding = decoder_for(decoder, circuit, schedule)
    if correctable:
        decoding = decoding._replace(model=detected_errors(decoding.model))
    postselected = np.zeros(circuit.num_detectors, dtype=bool)
    postselected[schedule.postselect] = True
    kind, *numbers = schedule.noise.split(":")
    parameters = estimate.hardware_figures
    p = float(numbers[0]) if numbers else (parameters.get("two_qubit_error") or parameters["kappa_ratio"]).value
    noise = ":".join([kind, *(["p", *numbers[1:]] if numbers[1:] else [])])
    if estimate.modules:
        labels["modules"] = len(estimate.modules)
    metadata = {"program": name, "target": schedule.target, "d": schedule.distance, "noise": noise, "p": p}
    task = sinter.Task(
        circuit=circuit,
        decoder=decoding.name,
        detector_error_model=decoding.model,
        postselection_mask=np.packbits(postselected, bitorder="little") if schedule.postselect else None,
        json_metadata=metadata | labels,
    )
    return Point(task, decoding, correctable)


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

    def __init__(self, points: Iterable[Point]) -> None:
        self._decoders = {point.key: (point.decoding.decoder, point.correctable) for point in points}

    def compiled_sampler_for_task(self, task: sinter.Task) -> Batches:
        _end_with_parent()
        decoder, correctable = self._decoders[task.strong_id()]
        return Batches(task, Decoding(task.decoder, decoder, task.detector_error_model), correctable)


@cache
def _end_with_parent() -> None:
    """Exit when the parent process does. Otherwise sinter's workers would go on sampling after a kill."""
    if parent := multiprocessing.parent_process():

        def watch() -> None:
            parent.join()
            os._exit(1)

        threading.Thread(target=watch, daemon=True).start()
