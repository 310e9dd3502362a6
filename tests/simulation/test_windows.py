"""Matching in a sliding window is as good as matching the whole circuit, wherever the windows are cut."""

import numpy as np
import pymatching
import pytest

import ftc
from ftc.simulation.circuit_text import CircuitText, Observable, unrolled_lines
from ftc.simulation.windows import WindowMatching
from ftc.verification.stored import first_ticks

DISTANCE = 5
SHOTS = 3000


@pytest.fixture(scope="module")
def sampled():
    """A Y measurement declares all its detectors at its end, layers after the faults that they see."""
    source = "qubit a, b; bit c[2]; reset a in Y; repeat 2 { idle a, b }; measure a in Y -> c[0]; barrier; "
    source += "repeat 7 { idle b }; measure b -> c[1]"
    result = ftc.compile(source, "surgery", distance=DISTANCE, noise="uniform:1.5e-3", level=0)
    events = result.circuit.compile_detector_sampler(seed=0).sample(SHOTS)
    model = result.circuit.detector_error_model(decompose_errors=True)
    whole = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
    return result, events, whole.decode_batch(events, enable_correlations=True)


@pytest.mark.parametrize("cut", range(1, 10))
def test_a_window_may_begin_inside_any_step(sampled, cut):
    result, events, expected = sampled
    text, ticks = CircuitText(unrolled_lines([str(result.circuit)])), first_ticks(result.schedule)
    end = len(text.operations)
    text.observables.append(Observable(set(), []))
    decoder = WindowMatching(text, [end, end, ticks[cut + DISTANCE]], [*ticks, end], DISTANCE)
    found = decoder.decode(np.packbits(events.T, axis=1, bitorder="little"), SHOTS)[:, :2]
    assert (found != expected).any(axis=1).sum() <= 3
