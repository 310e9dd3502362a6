"""Which errors count, the fit, and what an estimate says about its own reach."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pymatching
import pytest
import stim
from hypothesis import given, settings
from random_programs import programs, text
from support import EXAMPLES

import ftc
from ftc.architectures.registry import PRESETS
from ftc.formats.calibration import Sample
from ftc.resources.effective_noise import EffectiveNoise
from ftc.resources.error_model import ErrorModel
from ftc.resources.exposure import Exposed, Kind
from ftc.resources.fitting import Observation, fit
from ftc.resources.visibility import seen_errors
from ftc.simulation.cases import cases, random_cases, varied_cases
from ftc.simulation.experiments import experiment
from ftc.simulation.zoned_cases import zoned_cases
from ftc.targets.target import Draws


def waiting_shares(source):
    seen = seen_errors(ftc.compile(source, level=0)._compilation.timeline.schedule)
    rows = [
        row
        for section, shares in seen.items()
        for task, row in zip(section.tasks, shares.tasks, strict=True)
        if task.call.instruction.name == "idle"
    ]
    return tuple(np.sum(rows, axis=0))


@pytest.mark.parametrize(
    ("source", "x_and_z"),
    [
        ("qubit q; bit c; idle q; measure q -> c", (1, 0)),
        ("qubit q; bit c; h q; idle q; measure q in X -> c", (0, 1)),
        ("qubit q; bit c; reset q in Y; idle q; measure q in Y -> c", (1, 1)),
        ("qubit q[2]; bit c[2]; h q[0]; cx q[0], q[1]; idle q; measure q -> c", (2, 0)),
        ("qubit q[2]; bit c[2]; h q[0]; barrier; idle q; measure q -> c", (1, 0)),
        ("qubit a, b; bit m, c; h a; idle a; measure a -> m; if m { x b }; measure b -> c", (0, 0)),
    ],
)
def test_only_errors_that_change_a_fixed_parity_are_seen(source, x_and_z):
    assert waiting_shares(source) == x_and_z


@settings(max_examples=25)
@given(programs(max_size=6))
def test_some_error_is_seen_just_when_the_circuit_has_an_observable(body):
    result = ftc.compile(text(body), level=0)
    if not result.schedule.decisions:
        assert (seen_errors(result._compilation.timeline.schedule) is not None) == bool(result.circuit.num_observables)


def test_the_fit_recovers_known_parameters():
    rng, observations = np.random.default_rng(0), []
    for distance in (3, 5, 7):
        for p in (1e-3, 2e-3, 4e-3):
            for idle, gates in ((30, 0), (2, 10), (10, 3)):
                faults = (0.05 * idle + 0.2 * gates) * (p / 0.015) ** ((distance + 1) / 2)
                parameters = {"shots": 10**7, "errors": rng.binomial(10**7, -np.expm1(-faults)), "fitted": 0}
                sample = Sample(program="", distance=distance, noise="", decoder="", **parameters)
                rounds = {
                    Exposed(Kind(name), EffectiveNoise(p, 0, 0, 0)): n for name, n in (("idle", idle), ("cx", gates))
                }
                observations.append(Observation(sample, rounds, 0))
    model = ErrorModel(fit("made up", observations))
    for (name, prefactor), distance in product((("idle", 0.05), ("cx", 0.2)), (3, 5, 9)):
        faults = model.faults({Exposed(Kind(name), EffectiveNoise(2e-3, 0, 0, 0)): 1}, distance)[name]
        assert faults == pytest.approx(prefactor * (2e-3 / 0.015) ** ((distance + 1) / 2), rel=0.15)


def test_the_fit_tells_x_errors_from_z_errors():
    rng, observations = np.random.default_rng(0), []
    for distance, p, (x, z) in product((3, 5, 7), (1e-3, 2e-3, 4e-3), ((1, 0), (0, 1), (1, 1))):
        faults = 20 * (0.01 * x + 0.2 * z) / 2 * (p / 0.015) ** ((distance + 1) / 2)
        counts = {"shots": 10**8, "errors": rng.binomial(10**8, -np.expm1(-faults)), "fitted": 0}
        rounds = {Exposed(Kind("idle"), EffectiveNoise(p, 0, 0, 0), (x / 2, z / 2, 0, 0)): 20}
        observations.append(
            Observation(Sample(program="", distance=distance, noise="", decoder="", **counts), rounds, 0)
        )
    fits = fit("made up", observations, by_error=True).laws
    assert (fits["idle: X"].prefactor, fits["idle: Z"].prefactor) == pytest.approx((0.01, 0.2), rel=0.25)


def test_the_fit_extrapolates_past_small_codes_and_short_runs_that_differ():
    def faults(distance, p, length):
        noise = p * ((length + 1) / (length + 1 + distance)) ** 0.3
        return length * 0.05 * (2 if distance == 3 else 1) * distance / 5 * (noise / 0.015) ** ((distance + 1) / 2)

    def rounds(p, length):
        return {Exposed(Kind("idle"), EffectiveNoise(p, 0, 0, 0), run_length=length): length}

    rng, observations = np.random.default_rng(0), []
    for distance, p, length in product((3, 5, 7, 9, 13), (1e-3, 2e-3, 4e-3), (2, 10, 40)):
        counts = {"shots": 10**12, "errors": rng.binomial(10**12, -np.expm1(-faults(distance, p, length))), "fitted": 0}
        sample = Sample(program="", distance=distance, noise="", decoder="", **counts)
        observations.append(Observation(sample, rounds(p, length), 0))
    model = ErrorModel(fit("made up", observations))
    for distance in (3, 21):
        predicted = sum(model.faults(rounds(1e-3, 1000), distance).values())
        assert predicted == pytest.approx(faults(distance, 1e-3, 1000), rel=0.35)


@pytest.mark.slow
@pytest.mark.parametrize("basis", "XZ")
def test_a_code_that_guards_x_and_z_unequally_is_estimated_in_each(basis):
    result = ftc.compile(experiment("memory", basis, 3, ()), "reed-solomon", level=0, noise="scaled:0.03")
    rate = ftc.simulate(result, 20_000, max_errors=60)
    assert rate.low / 2 < result.estimate.logical_error < 2 * rate.high


def test_with_t_gates_only_errors_that_sampling_would_see_are_counted():
    source = "qubit a, b; bit c[2]; h a; t a; barrier; repeat 50 { idle b }; measure a in X -> c[0]; measure b -> c[1]"
    schedule = ftc.compile(source, level=0)._compilation.timeline.schedule
    seen = seen_errors(schedule)
    rows = (pair for section, shares in seen.items() for pair in zip(section.tasks, shares.tasks, strict=True))
    assert {tuple(row) for task, row in rows if task.call.instruction.name == "idle"} == {(1, 0)}


def test_a_law_that_was_never_sampled_is_said_to_be_borrowed(tmp_path):
    calibration = PRESETS["surface"].error_model.calibration
    laws = {name: law for name, law in calibration.laws.items() if not name.startswith("cx:")}
    (tmp_path / "mine.json").write_text(calibration.model_copy(update={"laws": laws}).text())
    (tmp_path / "mine.toml").write_text('base = "surface"\ncalibration = "mine.json"')
    shipped, mine = (ftc.estimate(EXAMPLES / "ghz.lc", target) for target in ("surface", tmp_path / "mine.toml"))
    assert (
        shipped.borrowed_share == 0 < mine.borrowed_share
        and "borrowed from other gates for 'cx'" in mine.methods["logical_error"]
    )


@pytest.mark.parametrize(("magic", "counted"), [("inject", "only errors that"), ("unfolded", "every logical error")])
def test_a_program_that_waits_for_a_factory_has_every_error_counted(magic, counted):
    estimate = ftc.estimate(
        "qubit q; bit c; h q; t q; measure q in X -> c", "parity", distance=5, magic=magic, effort=0
    )
    assert counted in estimate.methods["logical_error"]


@pytest.mark.parametrize(("distance", "is_extrapolated"), [(10, False), (12, True)])
def test_a_distance_at_which_only_a_memory_was_sampled_is_extrapolated(distance, is_extrapolated):
    assert ftc.estimate(EXAMPLES / "ghz.lc", "bb", distance=distance, effort=0).is_extrapolated == is_extrapolated


def test_the_range_has_the_uncertainty_of_the_magic_states():
    estimate = ftc.estimate("qubit q; bit c; h q; t q; measure q in X -> c", distance=15, magic="inject")
    assert estimate.error_shares["magic_states"] > 0.99 * estimate.logical_error
    assert estimate.logical_error_high > 1.4 * estimate.logical_error > 2 * estimate.logical_error_low


def test_the_range_of_distilled_states_has_the_cube_of_their_inputs():
    counts = {"numQubits": 20, "tCount": 10**4}
    estimate = ftc.estimate(counts, "surgery", error_budget=1e-2, magic="15-to-1", effort=0)
    assert len(estimate.factories) == 1 and estimate.error_shares["magic_states"] > estimate.logical_error / 2
    assert estimate.logical_error_high / estimate.logical_error == pytest.approx(1.5**3, rel=0.25)


@pytest.mark.parametrize("name", PRESETS)
def test_the_shipped_fit_is_that_of_todays_schedules(name):
    """If the planner changes a sampled circuit much, `ftc calibrate` must be run again."""
    target, calibration = PRESETS[name], PRESETS[name].error_model.calibration
    fitted = {(sample.program, sample.distance, sample.noise): sample.fitted for sample in calibration.samples}
    chosen = [case for case in cases((3,), target.calibrating.noises) if case.name in ("cx in Z", "mixture 1")]
    short = "hardware with coherence_s = 1.5"
    for case in chosen:
        sampled_on, noise = target, case.noise
        if (case.name, 3, short) in fitted and noise == "hardware":
            parameters = target.machine.parameters.model_copy(update={"coherence_s": 1.5})
            sampled_on, noise = (
                replace(target, machine=target.machine.model_copy(update={"parameters": parameters})),
                short,
            )
        assert case.compiled(sampled_on).estimate.logical_error == pytest.approx(fitted[case.name, 3, noise], rel=0.1)
    assert calibration.text() == target.calibration.read_text()


@pytest.mark.parametrize("name", ["lacross", "bb"])
def test_the_shipped_fit_is_that_of_todays_memories_and_registers(name):
    target = PRESETS[name]
    fitted = {
        (sample.program, sample.distance, sample.noise): sample for sample in target.error_model.calibration.samples
    }
    chosen = [case for case in zoned_cases(target, (6,), ["uniform:1e-3"]) if case.distance == 6]
    assert len(chosen) >= 6
    for case in chosen:
        sample = fitted[case.name, 6, case.noise]
        assert case.compiled(target).estimate.logical_error == pytest.approx(sample.fitted, rel=0.1)


@pytest.mark.parametrize("target", ["surface", "surgery"])
def test_an_unseen_program_is_within_a_factor_of_two_of_its_samples(target):
    result = ftc.compile(EXAMPLES / "ghz.lc", target, distance=3, noise="uniform:7e-4")
    assert 0.5 < result.estimate.logical_error / ftc.simulate(result, 10**6, max_errors=400).error_rate < 2


def test_memory_is_near_stims_own():
    noise = ("after_clifford_depolarization", "before_measure_flip_probability", "after_reset_flip_probability")
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=20, **dict.fromkeys(noise, 1e-3)
    )
    matching = pymatching.Matching.from_detector_error_model(circuit.detector_error_model(decompose_errors=True))
    events, flips = circuit.compile_detector_sampler(seed=0).sample(100_000, separate_observables=True)
    estimate = ftc.estimate("qubit q; bit c; repeat 19 { idle q }; measure q -> c", distance=3)
    assert 0.5 < estimate.logical_error / np.mean(matching.decode_batch(events) != flips) < 2


def test_an_estimate_says_when_it_extrapolates_and_widens_its_range():
    near, far = (ftc.estimate(EXAMPLES / "ghz.lc", distance=distance) for distance in (5, 21))
    assert (near.is_extrapolated, far.is_extrapolated) == (False, True)
    assert "d=21 is outside the sampled 3 to 17" in far.methods["logical_error"]
    assert far.logical_error_high / far.logical_error > 2 * near.logical_error_high / near.logical_error
    assert "weaker" in ftc.estimate(EXAMPLES / "ghz.lc", noise="uniform:1e-5").methods["logical_error"]
    assert "other codes" in ftc.estimate(EXAMPLES / "ghz.lc", EXAMPLES / "toric.toml").methods["logical_error"]
    assert "above the fitted threshold" in ftc.estimate(EXAMPLES / "ghz.lc", noise="uniform:0.03").notices[0]


def test_a_users_calibration_replaces_the_shipped_one(command, tmp_path, monkeypatch):
    monkeypatch.setattr("ftc.simulation.calibration.random_cases", lambda *given: random_cases(*given[:2], 4))
    monkeypatch.setattr(
        "ftc.simulation.calibration.varied_cases", lambda target, _: varied_cases(target, [Draws(3, 4, ("hardware",))])
    )
    (tmp_path / "mine.toml").write_text('base = "surgery"\ncalibration = "mine.json"\n[hardware]\nidle_error = 4e-3')
    assert "cannot read" in command("estimate", str(EXAMPLES / "ghz.lc"), "-t", "mine.toml")[2]
    limits = ["--max-errors", "30", "--max-seconds", "0.2"]
    assert command("calibrate", "-t", "mine.toml", "-d", "3", "--noise", "hardware", *limits, "-o", "mine.json")[0] == 0
    result = ftc.compile(EXAMPLES / "ghz.lc", tmp_path / "mine.toml")
    samples = json.loads((tmp_path / "mine.json").read_text())["samples"]
    assert f"fitted to {len(samples)} sampled circuits" in result.estimate.methods["logical_error"]
    assert 0.4 < result.estimate.logical_error / ftc.simulate(result, 10**6, max_errors=400).error_rate < 2.5
    (tmp_path / "mine.json").write_text("{}")
    assert "is not a calibration" in command("estimate", str(EXAMPLES / "ghz.lc"), "-t", "mine.toml")[2]
