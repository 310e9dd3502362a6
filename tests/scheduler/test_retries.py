"""Retries, buffers and late choice in the schedule."""

import numpy as np
import pytest
from support import EXAMPLES

import ftc
from ftc.scheduler.retries import Rejections


def test_the_lost_layers_are_those_of_attempts_that_are_played_out():
    rejections = Rejections((0.2, 0.0, 0.3), verdict_layers=4)
    rng = np.random.default_rng(0)
    ends = rng.choice([1, 3 + 4, 0], p=[0.2, 0.3, 0.5], size=400_000)
    assert rejections.mean_lost == pytest.approx(ends.sum() / (ends == 0).sum(), rel=0.01)
    assert rejections.draw(rng, (200_000,)).mean() == pytest.approx(rejections.mean_lost, rel=0.02)


@pytest.mark.parametrize("target", ["surface", "surgery"])
def test_the_time_is_a_distribution_above_the_plan(target):
    estimate = ftc.estimate(EXAMPLES / "toffoli.qasm", target, magic="cultivate", effort=0)
    assert estimate.runtime_s < estimate.expected_runtime_s < estimate.runtime_p99_s


@pytest.mark.parametrize("target", ["surface", "surgery"])
def test_many_chains_of_t_gates_take_their_states_side_by_side(target):
    def chains(count):
        source = f"qubit q[{count}]; for i in 0..3 {{ h q; t q }}"
        return ftc.estimate(source, target, distance=7, magic="cultivate", effort=0)

    one, many = chains(1), chains(64)
    assert many.factories[0].count > 16
    assert many.rounds <= one.rounds


@pytest.mark.parametrize("target", ["surface", "surgery"])
def test_a_decision_takes_the_reaction_time(tmp_path, target):
    (tmp_path / "slow.toml").write_text(f'base = "{target}"\n[hardware]\nreaction_us = 100000')
    source = "qubit q; bit c; h q; t q; h q; t q; h q; t q; measure q in X -> c"
    slow = ftc.compile(source, tmp_path / "slow.toml", level=0)
    assert 0.3 < slow.estimate.runtime_s < 0.4 + ftc.estimate(source, target, level=0).runtime_s
