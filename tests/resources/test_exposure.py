"""What the error model is given: copied errors, the weights of codewords, and the noise of layers and of injections."""

from functools import reduce
from operator import xor

import numpy as np
import pytest

import ftc
from ftc.architectures.parity.code import parity_code
from ftc.gf2 import ones
from ftc.planner.plan import weighted
from ftc.resources.codewords import MOST_EXCESS, by_excess
from ftc.resources.counts import count
from ftc.resources.effective_noise import effective_noises, noise_of_spans
from ftc.resources.profile import profile_of
from ftc.resources.visibility import ERRORS, all_seen, seen_errors


def copies(gates, start, end):
    source = f"qubit a, b; bit c; reset a, b in {start}; idle a, b; {gates}; measure {end} -> c"
    seen = seen_errors(ftc.compile(source, level=0)._compilation.timeline.schedule)
    return sum(shares.task_errors[:, ERRORS.index("copies")].sum() for shares in seen.values())


@pytest.mark.parametrize(
    ("gates", "start", "end", "seen"),
    [
        ("cx a, b", "Z", "a", 0),
        ("cx a, b", "Z", "b", 1),
        ("cx a, b", "X", "a in X", 1),
        ("cx a, b", "X", "b in X", 0),
        ("s a", "Z", "a", 0),
        ("s a; sdg a", "X", "a in X", 2),
        ("h a", "X", "a", 0),
    ],
)
def test_a_copy_counts_only_where_the_observable_passes_through_it(gates, start, end, seen):
    assert copies(gates, start, end) == seen


def test_a_cnot_copies_two_errors_when_all_are_counted():
    schedule = ftc.compile("qubit a, b; idle a, b; cx a, b; s a; h b", level=0)._compilation.timeline.schedule
    assert sum(all_seen(section).task_errors[:, -1].sum() for section, _ in weighted(schedule.parts)) == 3


@pytest.mark.parametrize("lines", [2, 3, 5, 7, 10])
@pytest.mark.parametrize("distance", [7, 8, 11])
def test_no_light_codeword_of_a_band_is_left_out(lines, distance):
    code = parity_code(lines, distance)
    words = (reduce(xor, (code.logical_x[slot].x for slot in ones(slots))) for slots in range(1, 1 << lines))
    counted = np.bincount([word.bit_count() - distance for word in words], minlength=MOST_EXCESS + 1)
    assert by_excess(code, distance).sum(axis=0).tolist() == counted[: MOST_EXCESS + 1].tolist()


def test_a_measured_line_shortens_only_the_lines_that_cross_it():
    code = parity_code(20, 8)
    crossing = sum(bool(line.x & code.logical_x[0].x) for line in code.logical_x[1:])
    assert 0 < crossing <= by_excess(code, 7, cut_line=0).sum() <= crossing + 1 < 20


def test_a_band_with_a_margin_has_no_codeword_as_light_as_the_distance():
    source = "qubit q[4]; bit c[4]; idle q; measure q[0] in X -> c[0]; barrier; idle q; measure q[1..] -> c[1..]"
    made = ftc.compile(source, "parity", distance=7, level=0, effort=0)._compilation
    kinds = {key.kind for key in profile_of(made.timeline, count(made.timeline.schedule), made.noise).rounds}
    assert {kind.excess for kind in kinds if kind.gadget == "idle band"} <= {1, 2}
    assert 0 in {kind.excess for kind in kinds if kind.instruction == "measure a line of a band"}


def test_layers_share_their_noise_and_lose_none():
    made = ftc.compile("qubit q; idle q; h q; idle q; idle q", level=0, noise="uniform:1e-3")._compilation
    spans = max((timed.spans for timed, _ in weighted(made.timeline.parts)), key=len)
    own = effective_noises(spans.ticks, made.noise)[spans.layer_of] * spans.lengths[:, None]
    shared = noise_of_spans(spans, made.noise)[:, 1:]
    assert shared.sum(axis=0) == pytest.approx(own.sum(axis=0))
    assert np.count_nonzero(shared[:, 3]) == np.count_nonzero(own[:, 3]) + 2 == 3


def test_only_the_errors_of_a_state_that_are_seen_count():
    """Most are Z errors, which this program cannot show. At this distance and noise it has hardly any others."""
    result = ftc.compile("qubit q; bit c; t q; measure q -> c", distance=5, level=0, effort=0, noise="scaled:0.7")
    estimate = result.estimate
    assert 0.8 * estimate.logical_error < estimate.error_shares["magic_states"] < 0.4 * estimate.magic_state_error
    assert 0.65 < ftc.simulate(result, 10**6, max_errors=150, workers=1).error_rate / estimate.logical_error < 1.5


@pytest.mark.parametrize("beside", ["idle b", "h b; s b; h b; barrier; s b; s b"])
def test_an_injection_is_rejected_as_often_as_the_moves_beside_it_make_it(beside):
    source = f"qubit a, b; bit c[2]; reset a in X; {beside}; t a; measure a in X -> c[0]; measure b -> c[1]"
    result = ftc.compile(source, distance=5, level=0, effort=0, noise="uniform:5e-4")
    fired = result.circuit.compile_detector_sampler(seed=0).sample(20_000)[:, result.schedule.postselect]
    assert result.estimate.magic_state_kept == pytest.approx(1 - fired.any(axis=1).mean(), abs=0.015)
