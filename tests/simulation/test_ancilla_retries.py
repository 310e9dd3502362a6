"""Verified ancillas that are made again, set beside stim's own sampling and post-selection."""

from functools import cache

import numpy as np
import pytest
import stim

import ftc
from ftc.simulation.circuit_text import CircuitText, by_shot, unrolled_lines
from ftc.simulation.faults import RandomFaults
from ftc.simulation.noisy_run import NoisyRun

ONE_H = "qubit q; bit c; reset q in X; h q; measure q -> c"
DATA = 49
SHOTS = 20_000


@cache
def compiled(source=ONE_H, noise="hardware"):
    return ftc.compile(source, "concat49", noise=noise, level=0, effort=0)


def with_attempts(schedule, **changes):
    return schedule.model_copy(update={"ancilla_attempts": schedule.ancilla_attempts.model_copy(update=changes)})


def events_with(**changes):
    run = NoisyRun([str(compiled().circuit)], with_attempts(compiled().schedule, **changes), "auto")
    return by_shot(run._flips(SHOTS, np.random.default_rng(0))[0], SHOTS).astype(bool)


@cache
def of_verifiers():
    """For each detector, whether it reads only the second and the fourth copy of the code after the data."""
    measured, found = [], []
    for op in compiled().circuit.flattened():
        targets = [target.value for target in op.targets_copy()]
        if op.name in ("M", "MX"):
            measured += targets
        elif op.name == "DETECTOR":
            found.append(all(measured[record] // DATA in (2, 4) for record in targets))
    return np.array(found)


def stims_events(circuit):
    return circuit.compile_detector_sampler(seed=0).sample(4 * SHOTS)


def passed(events):
    return events[~events[:, of_verifiers()].any(axis=1)]


def have_same_rates(first, second):
    deviations = np.sqrt(second.mean(axis=0) * (1 / len(first) + 1 / len(second)))
    return (abs(first.mean(axis=0) - second.mean(axis=0)) <= 5 * deviations).all()


def test_ancillas_that_are_made_until_they_pass_are_the_post_selected_ones():
    plain, retried = stims_events(compiled().circuit), events_with(most=30, waiting=None)
    assert have_same_rates(retried, passed(plain)) and not have_same_rates(retried, plain)


def test_the_last_attempt_is_used_whatever_its_verifier_shows():
    # The circuit has two rounds of two ancillas, which are rejected about equally often.
    rejected = 1 - (len(passed(stims_events(compiled().circuit))) / (4 * SHOTS)) ** (1 / 4)
    assert 1 - len(passed(events_with(most=2))) / SHOTS == pytest.approx(1 - (1 - rejected**2) ** 4, rel=0.05)


def test_the_data_wait_through_each_repeated_attempt():
    schedule = with_attempts(compiled().schedule, waiting="X_ERROR(1)")
    sampler = NoisyRun([str(compiled().circuit)], schedule, "auto").ancillas[0]
    rng = np.random.default_rng(0)
    repeats = []
    for _ in range(100):
        flipped = by_shot(sampler.sample(1, rng).xs, 1)[0]
        repeats.append(round(sampler.take_repeated_us() / schedule.ancilla_attempts.duration_us))
        assert (flipped[:DATA] == repeats[-1] % 2).all()
    assert {*repeats} == {0, 1, 2}


def test_the_stored_wait_and_time_are_those_of_an_attempt_in_the_circuit():
    result = compiled("qubit q; bit c; idle q; measure q -> c")
    text = CircuitText(unrolled_lines([str(result.circuit)]))
    ticks = NoisyRun([str(result.circuit)], result.schedule, "auto").ancillas[1].ticks
    lines = stim.Circuit("\n".join(line for tick in ticks for line in text.operations[tick]))
    on_data = [op.gate_args_copy()[0] for op in lines if stim.GateTarget(0) in op.targets_copy()]
    attempts = result.schedule.ancilla_attempts
    assert stim.Circuit(f"{attempts.waiting} 0")[0].gate_args_copy()[0] == pytest.approx(sum(on_data), rel=0.01)
    assert attempts.duration_us == pytest.approx(sum(result.schedule.layers[1].durations_us[: len(ticks)]))


def test_the_estimated_time_is_the_sampled_one():
    result = compiled(
        "qubit q[3]; bit c[3]; h q[0]; cx q[0], q[1]; measure q[0] -> c[0]; h q[2]; measure q[1..] -> c[1..]"
    )
    sampled_s = ftc.simulate(result, 2000).mean_runtime_s
    assert result.estimate.expected_runtime_s == pytest.approx(sampled_s, rel=0.02)
    assert result.estimate.runtime_p99_s > sampled_s > 1.5 * result.estimate.runtime_s


def test_retries_lower_the_error():
    result = compiled(noise="scaled:0.5")
    wrong = []
    for schedule in (result.schedule, with_attempts(result.schedule, most=1)):
        run = NoisyRun([str(result.circuit)], schedule, "auto")
        wrong.append(run.wrong(100_000, np.random.default_rng(0)).any(axis=1).sum())
    assert 0 < wrong[0] < 0.7 * wrong[1]


@pytest.mark.parametrize("noise", ["uniform:1e-5", "si1000:1e-4"])
def test_no_ancilla_is_made_again_where_waiting_is_noisy(noise):
    result = compiled(noise=noise)
    assert result.schedule.ancilla_attempts.most == 1
    assert result.estimate.expected_runtime_s == result.estimate.runtime_s


@pytest.mark.parametrize(("most", "may_fire"), [(2, True), (100, False)])
def test_the_faults_for_real_t_gates_are_those_of_the_last_attempts(most, may_fire):
    result = compiled("qubit q; bit c; measure q -> c")
    (code,) = result.schedule.codes.values()
    checks = [{2 * DATA + qubit for qubit in stim.PauliString(check).pauli_indices("Z")} for check in code.checks]
    text = CircuitText(unrolled_lines([str(result.circuit)]))
    faults, rng = RandomFaults(text, with_attempts(result.schedule, most=most)), np.random.default_rng(0)
    misread = [{fault.qubits[0] for fault in faults.drawn(rng) if not fault.paulis} for _ in range(200)]
    assert any(len(check & qubits) % 2 for check in checks for qubits in misread) == may_fire


def test_a_cnot_that_is_ten_times_better_does_not_end_the_retries(tmp_path):
    (target := tmp_path / "better.toml").write_text('base = "concat49"\n[hardware]\ntwo_qubit_error = 1e-4\n')
    assert ftc.compile(ONE_H, target, effort=0).schedule.ancilla_attempts.most == 3


def test_the_estimate_shows_the_time_with_retries_and_none_beyond_the_longest_run():
    result = ftc.compile("qubit q[2]; bit c[2]; cx q[0], q[1]; measure q -> c", "concat105", level=0, effort=0)
    estimate, attempts = result.estimate, result.schedule.ancilla_attempts
    assert estimate.methods["expected_runtime_s"].startswith("counted")
    longest_s = estimate.runtime_s + estimate.rounds * (attempts.most - 1) * attempts.duration_us / 1e6
    assert estimate.expected_runtime_s < estimate.runtime_p99_s == pytest.approx(longest_s)
