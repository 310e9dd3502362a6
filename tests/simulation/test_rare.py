import json
import math
from functools import partial

import numpy as np
import pytest
import stim

import ftc
from ftc.simulation.decoders import choose_decoder
from ftc.simulation.drawn_faults import FaultSampler
from ftc.simulation.experiments import experiment
from ftc.simulation.importance import ImportanceSampler, matching_graphs
from ftc.simulation.rare import rare_rates
from ftc.simulation.splitting import Splitter, _Shifts
from ftc.simulation.tally import Limits

MEMORY = "qubit q; bit c; repeat 2 { idle q }; measure q -> c"


@pytest.fixture(autouse=True)
def seeded(monkeypatch):
    monkeypatch.setattr("ftc.simulation.sweep.rare_rates", partial(rare_rates, seed=1))


def repetition_code(size, p):
    """Its faults, its decoding and its exact rate."""
    qubits = " ".join(map(str, range(size)))
    detectors = "".join(f"DETECTOR rec[-{k}] rec[-{k + 1}]\n" for k in range(1, size))
    circuit = stim.Circuit(f"X_ERROR({p}) {qubits}\nM {qubits}\n{detectors}OBSERVABLE_INCLUDE(0) rec[-1]")
    decoding = choose_decoder("pymatching", circuit, [])
    exact = sum(math.comb(size, k) * p**k * (1 - p) ** (size - k) for k in range(size // 2 + 1, size + 1))
    return FaultSampler(circuit, decoding, ()), decoding, exact


def test_splitting_gives_a_repetition_code_its_exact_rate_far_below_what_sampling_reaches():
    faults, _, exact = repetition_code(9, 1e-3)
    runs = Splitter(faults, 9, seed=1).runs(Limits(600_000), 8)
    assert exact < 2e-13 and runs.effective_errors > 10
    assert np.mean(runs.rates) == pytest.approx(exact, rel=0.4, abs=0)


@pytest.mark.parametrize(("size", "p"), [(3, 0.01), (5, 0.2), (9, 1e-3), (25, 1e-4)])
def test_importance_sampling_gives_a_repetition_code_its_exact_rate(size, p):
    faults, decoding, exact = repetition_code(size, p)
    runs = ImportanceSampler(faults, matching_graphs(decoding), seed=1).runs(Limits(200_000), 3)
    assert np.mean(runs.rates) == pytest.approx(exact, rel=0.05, abs=0)


def test_importance_sampling_refuses_a_fault_that_lies_on_no_path():
    faults, decoding, _ = repetition_code(1, 0.01)
    with pytest.raises(ValueError, match="no detector"):
        ImportanceSampler(faults, matching_graphs(decoding), seed=1)


@pytest.mark.parametrize("method", ["importance", "splitting"])
def test_it_agrees_with_plain_sampling(method):
    result = ftc.compile(MEMORY, distance=3, noise="uniform:1e-3")
    plain = ftc.simulate(result, 10**6, max_errors=500)
    rare = ftc.simulate(result, 200_000, method=method)
    assert (plain.method, rare.method) == ("sampling", method)
    assert 0.65 < rare.error_rate / plain.error_rate < 1.5
    assert rare.low < rare.error_rate < rare.high


@pytest.mark.parametrize("target", ["surface", "surgery"])
@pytest.mark.parametrize("basis", "XZ")
def test_importance_sampling_counts_each_shot_once_though_several_observables_fail(target, basis):
    result = ftc.compile(experiment("cx", basis, 1, ()), target, distance=3, noise="uniform:1e-3", level=0)
    plain = ftc.simulate(result, 10**7, max_errors=2500)
    assert result.circuit.num_observables == 2
    assert ftc.simulate(result, 100_000, method="importance").error_rate == pytest.approx(plain.error_rate, rel=0.15)


def test_small_populations_of_importance_sampling_have_the_same_mean():
    result = ftc.compile(MEMORY, "surgery", distance=5, noise="uniform:3e-3")
    decoding = choose_decoder("auto", result.circuit, [])
    sampler = ImportanceSampler(FaultSampler(result.circuit, decoding, ()), matching_graphs(decoding), seed=1)
    plain = ftc.simulate(result, 10**7, max_errors=1000)
    assert np.mean([sampler.run(12) for _ in range(60)]) == pytest.approx(plain.error_rate, rel=0.25)


def test_shifts_leave_each_fault_as_common_as_it_was():
    circuit = ftc.compile(MEMORY, distance=3, noise="si1000:1e-3").circuit
    faults, rng = FaultSampler(circuit, choose_decoder("pymatching", circuit, []), ()), np.random.default_rng(1)
    shots = faults.drawn(20_000, 30, rng)
    shifted = _Shifts(faults).shifted(shots, rng)
    before, after = (each.astype(int).sum(axis=0) for each in (shots, shifted))
    assert (shots != shifted).nnz > shots.nnz and before.sum() == after.sum()
    assert abs((after - before) / np.sqrt(after + before + 1)).max() < 4.5


def test_splitting_starts_from_very_weak_noise_and_warns_of_a_rough_rate(command):
    arguments = "-e", "memory", "--basis", "Z", "--method", "splitting", "--shots", "1000", "--workers", "1"
    status, _, errors = command("simulate", *arguments, "--noise", "uniform:1e-10")
    assert status == 0 and "effective errors" in errors


@pytest.mark.parametrize(("method", "label"), [("importance", "importance sampling"), ("splitting", "splitting")])
def test_the_command_labels_it(command, method, label):
    arguments = "simulate", "-e", "memory", "--basis", "Z", "--method", method, "--shots", "1e5", "--workers", "1"
    assert f"(sampled, by {label})" in command(*arguments)[1]
    (rate,) = json.loads(command(*arguments, "--noise", "uniform:1e-6", "--json")[1])
    assert rate["method"] == method and 2e-10 < rate["error_rate"] < 1e-8


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("qubit q; bit c; h q; t q; measure q in X -> c", {"method": "splitting"}, "decisions or retries"),
        (MEMORY, {"method": "splitting", "csv": "rates.csv"}, "no counts for a CSV"),
        (MEMORY, {"method": "importance", "decoder": "packed-bposd"}, "packed-bposd, has no matching graph"),
        (experiment("s", "X", 2, ()), {"method": "importance"}, "a closed loop flips an observable"),
        (MEMORY, {"method": "guessing"}, "no method 'guessing'"),
    ],
)
def test_what_it_cannot_do_is_refused(source, options, cause):
    with pytest.raises(ftc.FtcError, match=cause):
        ftc.simulate(ftc.compile(source, level=0), **options)
