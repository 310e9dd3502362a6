"""Retries, buffers and late choice in the schedule."""

import numpy as np
import pytest
from support import EXAMPLES

import ftc
from ftc.scheduler.late_choice import _sources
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


@pytest.mark.parametrize("target", ["surgery", "surface", "lacross"])
def test_late_corrections_pass_through_each_instruction_as_the_emitted_frame_does(target):
    source = "qubit q[4]; bit c[4]; h q; ccx q[0], q[3], q[1]; s q[2]; cx q[2], q[0]; measure q -> c"
    result = ftc.compile(source, target)
    for instruction in {each for part in result._compilation.timeline.schedule.parts for each in part.instructions}:
        uses = list(enumerate(instruction.operands))
        frames = [(operand, part) for operand, use in uses for part in range(2 * use.slots)]
        action = instruction.logical_action
        found = _sources(instruction)
        for index, terms in enumerate(action.solution):
            read = {frames[frame] for equation in terms for frame in action.reads[equation]}
            wanted = {frame for frame in read if instruction.operands[frame[0]].before}
            if index >= len(frames):
                assert set(found.results[index - len(frames)]) == wanted
            elif instruction.operands[frames[index][0]].after:
                assert set(found.frames.get(frames[index], [frames[index]])) == wanted


def test_a_decoder_that_answers_at_once_is_no_slower_than_one_that_takes_a_round(tmp_path):
    results = []
    for reaction_us in (0, 0.01):
        (path := tmp_path / f"{reaction_us}.toml").write_text(
            f'base = "surgery"\n[hardware]\nreaction_us = {reaction_us}'
        )
        results.append(
            ftc.compile("qubit q; bit c; h q; t q; h q; t q; h q; t q; h q; measure q -> c", path, distance=5)
        )
    assert results[0].estimate.rounds <= results[1].estimate.rounds
    assert ftc.verify(results[0], effort=0)
