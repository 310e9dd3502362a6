"""The ticks that other blocks add to the layers of an attempt at a magic state, through which the attempt waits."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ftc.hardware.noise import Noise
from ftc.physical.cultivation import Scheme
from ftc.physical.step import Phase
from ftc.resources.effective_noise import waiting_error
from ftc.scheduler.section import AttemptKind
from ftc.scheduler.timeline import TimedSection

# A wait with less than this part of a gate's error is left out.
_NEGLIGIBLE = 0.01


class Moment(NamedTuple):
    """The moment before the tick of this `phase`, in a `layer` of an attempt."""

    layer: int
    phase: Phase


# The further noise of an attempt's qubits at some moments.
Waits = tuple[tuple[Moment, float], ...]


def is_injection(kind: AttemptKind) -> bool:
    return not (kind[0].scheme or kind[0].distils or kind[0].makes_clifford_state)


def waits_in_attempts(timed: TimedSection, noise: Noise) -> dict[tuple[Scheme | None, Moment], float]:
    """The noise at each moment, summed over the attempts of each scheme of cultivation, or for None injections."""
    spans = timed.spans
    nodes = defaultdict[AttemptKind, list[tuple[int, ...]]](list)
    for attempt in timed.section.attempts:
        nodes[attempt.kind].append(attempt.nodes)
    waits = defaultdict[tuple[Scheme | None, Moment], float](float)
    for kind in (kind for kind in nodes if kind[0].scheme or is_injection(kind)):
        layer = 0
        for instruction, first_runs in zip(kind, np.searchsorted(spans.task_of, nodes[kind]).T, strict=True):
            for place, rounds in enumerate(instruction.outline(timed.distance)):
                phases = list(rounds.step.at_phase)
                for tick, count in spans.ticks.uses(spans.layer_of[spans.runs.first[first_runs + place]]):
                    if tick.phase not in rounds.step.at_phase:
                        moment = Moment(layer, phases[min(bisect(phases, tick.phase), len(phases) - 1)])
                        waits[kind[0].scheme, moment] += count * waiting_error(tick, noise)
                layer += rounds.length
    return waits


def mean_waits(
    waits: Mapping[tuple[Scheme | None, Moment], float], scheme: Scheme | None, attempts: int, noise: Noise
) -> Waits:
    """Those of one attempt. Two digits are enough, and let designs share the count of its faults."""
    means = ((moment, total / attempts) for (each, moment), total in waits.items() if each == scheme)
    kept = ((moment, mean) for moment, mean in means if mean > _NEGLIGIBLE * noise.two_qubit)
    return tuple(sorted((moment, float(f"{mean:.1e}")) for moment, mean in kept))
