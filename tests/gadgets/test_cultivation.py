"""The circuits of cultivation, against stim's error models, and against clifft with real T gates."""

import numpy as np
import pytest
from support import ONE_T, assert_frequencies, needs_clifft, sample_with_real_t

import ftc
from benchmarks import cultivation as sampling
from ftc.design.cultivating import SCHEME_NAMES


@pytest.mark.parametrize("target", ["surface", "surgery"])
@pytest.mark.parametrize("magic", SCHEME_NAMES)
def test_a_cultivated_t_gate_is_proved(tmp_path, target, magic):
    result = ftc.compile(ONE_T, target, distance=SCHEME_NAMES[magic].least_distance, magic=magic)
    result.save(tmp_path)
    assert result.estimate.has_circuit
    assert [attempt.factory for attempt in result.schedule.attempts] == [
        path.stem for path in (tmp_path / "factories").iterdir()
    ]
    assert ftc.verify(tmp_path, effort=0)


@needs_clifft
@pytest.mark.parametrize("target", ["surface", "surgery"])
@pytest.mark.parametrize("magic", ["cultivate-3", "cultivate-quick"])
def test_with_real_t_gates_the_whole_circuit_applies_t(target, magic):
    counts = sample_with_real_t(ftc.compile(ONE_T, target, magic=magic, noise="none"), 4000)
    assert_frequencies(counts, {"0": np.cos(np.pi / 8) ** 2, "1": np.sin(np.pi / 8) ** 2}, counts.total())
    assert counts.total() > 1500


def test_a_block_that_is_too_small_is_enlarged_with_a_notice():
    estimate = ftc.estimate(ONE_T, "surgery", distance=5, magic="cultivate")
    assert estimate.distance == 7
    assert any("Cultivation needs blocks of distance 7" in notice for notice in estimate.notices)


@pytest.mark.parametrize(("magic", "is_quick"), [("auto", True), ("cultivate-3", False)])
def test_a_budget_with_room_takes_the_quick_scheme_unless_another_is_named(magic, is_quick):
    source = "qubit q; bit c; repeat 12 { h q; t q }; measure q in X -> c"
    (factory,) = ftc.estimate(source, "surgery", error_budget=1e-2, magic=magic).factories
    assert factory.protocol.endswith("quick") == is_quick


def test_in_the_proxy_from_distance_3_no_two_faults_spoil_a_state_unseen():
    one, two, three = sampling.unseen_errors(sampling.postselected_proxy(3))
    assert (one, two) == (0, 0)
    assert 0 < three < 5e-6


@needs_clifft
def test_before_the_escape_real_t_gates_keep_as_many_attempts_as_the_paper():
    """The circuit of arXiv:2409.17595 keeps 68.7% at this noise."""
    text = sampling.before_escape(sampling.Attempt(3, sampling.UNIFORM))
    batch = next(sampling.survivors(text, 10, keeps_records=False))
    assert batch.passed_shots > 0.687 * batch.total_shots
    assert batch.logical_errors < 3
