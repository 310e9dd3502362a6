"""The cost of a timeline, in a form that composes: each section is summarised once, and a loop multiplies.

Spans and runs are those of `ftc.scheduler.spans`. A name that ends in `_us` is in microseconds.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import reduce
from typing import Any

import numpy as np

from ftc.hardware.noise import Noise
from ftc.physical import clock
from ftc.physical.cultivation import Scheme
from ftc.physical.verified_ancillas import attempt_wait_error
from ftc.planner.distillation import Level
from ftc.planner.plan import weighted
from ftc.resources.ancilla_retries import repeats_of
from ftc.resources.attempt_waits import Moment, waits_in_attempts
from ftc.resources.counts import Counts
from ftc.resources.distillation import FactoryPart, split_by_part
from ftc.resources.exposure import (
    Exposure,
    ExposureSums,
    Kind,
    unprotected_qubit_ticks,
)
from ftc.resources.visibility import all_seen
from ftc.scheduler.ticks import Floats, MachineTick
from ftc.scheduler.timeline import TimedSection, Timeline

# The key in `gadget_us` for the time in which no gadget runs.
REACTION = "decoder reaction"


@dataclass(frozen=True)
class Summary:
    """What a stretch of a program costs at one distance, if it never waits for a magic state.

    Attributes:
        rounds: The layers that hold a syndrome round.
        block_rounds: The blocks in use, summed over the layers.
        move_us, link_us: The parts of `runtime_us` that are moves, and that wait for links.
        pairs: The entangled pairs that links make.
        gadget_us: The time of each gadget. A layer's time, less `link_us`, is split evenly between the calls in it.
        waiting: The noise of all attempts at magic states in the ticks of other blocks.
        exposure: The rounds in which logical qubits are open to faults, outside factories that distil.
        factory_exposure: The same for each part of those factories, and each kind of round.
        run_layers: For each level of them, the layers of its runs.
        unprotected_qubit_ticks: Where the code corrects no Z errors, the qubit-ticks in which one would be seen.
        wrong_votes: The expected number of results that most of their Bacon-Shor rows get wrong.
        repeats, repeats_variance: The mean and the variance of the repeated attempts at verified ancillas. Their waits
            are in `exposure`, but their time is not in `runtime_us`.
    """

    rounds: int = 0
    block_rounds: int = 0
    runtime_us: float = 0.0
    move_us: float = 0.0
    link_us: float = 0.0
    pairs: int = 0
    gadget_us: Mapping[str, float] = field(default_factory=dict)
    waiting: Mapping[tuple[Scheme | None, Moment], float] = field(default_factory=dict)
    exposure: ExposureSums = field(default_factory=dict)
    factory_exposure: Mapping[tuple[FactoryPart, Kind], Floats] = field(default_factory=dict)
    run_layers: Mapping[Level, float] = field(default_factory=dict)
    unprotected_qubit_ticks: float = 0.0
    wrong_votes: float = 0.0
    repeats: float = 0.0
    repeats_variance: float = 0.0

    def then(self, other: "Summary") -> "Summary":
        """The cost of this stretch followed by the other."""

        def added(first: Any, second: Any) -> Any:
            if isinstance(first, Mapping):
                return {key: first.get(key, 0) + second.get(key, 0) for key in {**first, **second}}
            return first + second

        return Summary(*(added(getattr(self, part.name), getattr(other, part.name)) for part in fields(self)))

    def _times(self, factor: float) -> "Summary":
        def multiplied(value: Any) -> Any:
            if isinstance(value, Mapping):
                return {key: multiplied(part) for key, part in value.items()}
            return value * (factor if isinstance(value, int) else float(factor))

        return Summary(*(multiplied(getattr(self, part.name)) for part in fields(self)))

    def repeat(self, times: int) -> "Summary":
        """The cost of this stretch run `times` times."""
        return self._times(times)

    def scaled(self, weight: float) -> "Summary":
        """Its term in a weighted mean, in which counts are no longer whole."""
        return self._times(weight)


def _move_us(tick: MachineTick) -> float:
    return (tick.alongside or tick).duration_us if tick.is_move or tick.alongside else 0.0


def _link_us(tick: MachineTick) -> float:
    return tick.duration_us if tick.phase <= clock.LINK and tick.phase != clock.FRAME else 0.0


def choice_times_us(timed: TimedSection, span_us: Floats) -> list[float]:
    """The time of each choice, if each span's is split between those that run in it."""
    spans = timed.spans
    run_us = spans.runs.sums(span_us / np.maximum(spans.runs.cover(len(spans)), 1))
    return list(np.bincount(timed.section.choice_of[spans.task_of], run_us, len(timed.choices)).tolist())


def _gadget_us(timed: TimedSection, span_us: Floats) -> dict[str, float]:
    """The time of each gadget. A span with none is a wait for the decoder."""
    times = {REACTION: float(span_us[timed.spans.runs.cover(len(timed.spans)) == 0].sum())}
    for choice, time in zip(timed.choices, choice_times_us(timed, span_us), strict=True):
        times[choice.gadget] = times.get(choice.gadget, 0.0) + time
    return times


def section_summary(timeline: Timeline, timed: TimedSection, noise: Noise, counts: Counts) -> Summary:
    """The cost of one pass through a section. Every logical error is counted, unless `counts` says which are seen."""
    spans, section = timed.spans, timed.section
    shares = counts.seen[section] if counts.seen else all_seen(section)
    round_phases = {frozenset(tick.phase for tick in idle.ticks if tick.gates) for idle in timeline.idle_steps.values()}
    # A round has all the phases of some code's syndrome round. A readout alone does not.
    is_round = np.zeros(len(spans.ticks), dtype=bool)
    for phases in round_phases:
        is_round |= spans.ticks.have_all(phases)
    link_us = spans.totals(spans.ticks.sums(_link_us)) if timeline.schedule.options.network else np.zeros(len(spans))
    run_layers = spans.runs.sums(spans.lengths.astype(np.float64))
    blocks = np.array([len(instruction.operands) for instruction in section.instructions], dtype=np.int64)
    pairs = np.array([rounds.step.pairs for rounds in spans.outlines], dtype=np.int64)
    waiting_block_rounds = spans.waits.cover(len(spans)) @ spans.lengths
    corrects_z = timeline.architecture.corrects == "XZ"
    zone = timeline.zone
    repeats = repeats_of(timed, zone.round, noise, zone.hardware)
    waits = repeats.mean * attempt_wait_error(zone.round, noise, zone.hardware)
    exposure = Exposure(timed, noise, timeline.architecture, waits)
    in_factories: dict[tuple[FactoryPart, Kind], Floats] = {}
    run_lengths = defaultdict[Level, float](float)
    if section.runs:
        shares, shares_of_parts = split_by_part(section)
        for part, part_shares in shares_of_parts.items():
            sums = exposure.sums(part_shares)
            in_factories |= {(part, kind): row for kind, row in sums.items()}
        for run in section.runs:
            run_lengths[run.kind] += float(timed.layers_of(run, timed.starts[:, None])[0])
    return Summary(
        factory_exposure=in_factories,
        run_layers=run_lengths,
        rounds=round(spans.totals(is_round).sum()),
        block_rounds=round(float(run_layers @ blocks[section.instruction_of[spans.task_of]] + waiting_block_rounds)),
        runtime_us=float(timed.span_us.sum()),
        move_us=float(spans.totals(spans.ticks.sums(_move_us)).sum()),
        link_us=float(link_us.sum()),
        pairs=round(float(run_layers @ pairs[spans.outline_of])),
        gadget_us=_gadget_us(timed, timed.span_us - link_us),
        waiting=waits_in_attempts(timed, noise),
        exposure=exposure.sums(shares),
        unprotected_qubit_ticks=0.0 if corrects_z else unprotected_qubit_ticks(timed, shares),
        wrong_votes=exposure.wrong_votes(shares),
        repeats=float(repeats.mean.sum()),
        repeats_variance=float(repeats.variance.sum()),
    )


def planned_summaries(timeline: Timeline, noise: Noise, counts: Counts) -> tuple[list[Summary], Summary]:
    """The cost of one pass through each section, and that of a whole run, if every attempt is accepted."""
    sections = list(weighted(timeline.parts))
    passes = [section_summary(timeline, timed, noise, counts) for timed, _ in sections]
    repeated = (each.repeat(times) for each, (_, times) in zip(passes, sections, strict=True))
    return passes, reduce(Summary.then, repeated, Summary())
