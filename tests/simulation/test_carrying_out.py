"""Schedules that are carried out, with their retries and deadlines."""

import json
from collections import Counter

import numpy as np
import pytest
import sinter
from support import ONE_T

import ftc
from ftc.simulation.carrying_out import CarriedOut
from ftc.simulation.histories import Histories
from ftc.simulation.noisy_run import NoisyRun
from ftc.simulation.rates import design_effect, history_counts
from ftc.verification.stored import first_ticks

THERE_AND_BACK = "qubit q; bit c; h q; t q; barrier; tdg q; measure q in X -> c"


@pytest.mark.parametrize("target", ["surface", pytest.param("surgery", marks=pytest.mark.slow)])
def test_cultivation_takes_the_estimated_time_and_drops_no_shot(target):
    result = ftc.compile(THERE_AND_BACK, target, magic="cultivate-3", effort=0)
    rate = ftc.simulate(result, 400, workers=1)
    assert (rate.shots, rate.discards) == (400, 0)
    assert rate.mean_runtime_s == pytest.approx(result.estimate.expected_runtime_s, rel=0.15)
    assert rate.low < 3 * result.estimate.logical_error


def test_stored_files_are_carried_out_by_several_workers(command, tmp_path):
    ftc.compile(ONE_T, noise="uniform:2e-3").save(tmp_path / "out")
    status, out, _ = command("simulate", "out", "--shots", "3000", "--workers", "2", "--json")
    assert status == 0
    (rate,) = json.loads(out)
    assert (rate["shots"], rate["discards"]) == (3000, 0)
    assert rate["mean_runtime_s"] > ftc.compile(ONE_T, noise="uniform:2e-3").estimate.runtime_s


@pytest.mark.parametrize("target", ["surface", "surgery"])
def test_a_decision_is_decoded_without_the_detectors_after_its_deadline(target):
    result = ftc.compile(
        "qubit a, b; bit m, c; measure a -> m; if m { h b }; repeat 5 { idle b }; measure b -> c",
        target,
        noise="uniform:5e-3",
        level=0,
        branch="0",
    )
    run = NoisyRun(result._circuit_text(), result.schedule, "auto")
    decision = run.opened.pivots.index(len(result.schedule.readout))
    events, _ = run._flips(512, np.random.default_rng(0))
    known = run._text.first_detectors[first_ticks(result.schedule)[result.schedule.decisions[0].deadline]]
    forgetful = events.copy()
    forgetful[known:] = 0
    whole, early = (run._decoder.decode(each, 512) for each in (events, forgetful))
    assert whole[:, decision].any()
    assert (whole[:, decision] == early[:, decision]).all()
    assert (whole != early).any()


def batches(*errors):
    counts = [history_counts(1000, count, [100, 100]) for count in errors]
    each = (
        sinter.AnonTaskStats(1000, count, custom_counts=Counter(c)) for count, c in zip(errors, counts, strict=True)
    )
    return sum(each, sinter.AnonTaskStats())


def test_the_interval_widens_with_the_spread_between_histories():
    assert design_effect(batches(40, 40, 40, 40)) == 1
    errors = [73, 16, 11, 30, 58]
    rate = np.mean(errors) / 1000
    assert design_effect(batches(*errors)) == pytest.approx(np.var(errors, ddof=1) / (1000 * rate * (1 - rate)))


def test_a_limit_on_errors_is_spread_over_many_histories(tmp_path):
    result = ftc.compile(ONE_T, noise="uniform:3e-3", effort=0)
    rate = ftc.simulate(result, 10**6, max_errors=100, workers=1, csv=tmp_path / "stats.csv")
    (stats,) = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    assert rate.error_rate > 0.03 and stats.custom_counts["histories"] >= 16


def test_the_outcomes_of_distilled_states_are_drawn_at_random():
    result = ftc.compile(THERE_AND_BACK, "surgery", magic="15-to-1", effort=0)
    carried = CarriedOut(result._output, "auto", result._compilation)
    drawn = np.array([list(map(int, carried._branch())) for _ in range(40)])
    assert (drawn.any(axis=0) == [not decision.is_check for decision in result.schedule.decisions]).all()


def test_cultivation_on_atoms_counts_only_the_waits_that_other_blocks_cause():
    """Under uniform noise each further tick is costly. With one factory, an attempt waits for few."""
    result = ftc.compile(ONE_T, magic="cultivate-3", noise="uniform:1e-3", effort=0)
    rate = ftc.simulate(result, 800, workers=1)
    assert rate.mean_runtime_s == pytest.approx(result.estimate.expected_runtime_s, rel=0.3)


def test_the_sampled_time_does_not_rest_on_the_first_history():
    """With the seed 8, the first history's attempt runs beside the program's block, and a third fewer are kept."""
    result = ftc.compile(ONE_T, magic="cultivate-3", noise="uniform:1e-3", effort=0)
    histories = Histories(result._compilation, "auto", np.random.default_rng(8))
    mean_s = np.mean(list(histories.runtimes_us(1000))) / 1e6
    assert mean_s == pytest.approx(result.estimate.expected_runtime_s, rel=0.25)
