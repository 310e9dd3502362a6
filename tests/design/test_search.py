"""Budgets, bounds, sources and the frontier."""

import json
import math
from dataclasses import replace
from itertools import pairwise

import pytest
from support import EXAMPLES, LOOPS_KEPT, ONE_T, TELEPORTING_LACROSS

import ftc
from ftc.architectures.registry import PRESETS
from ftc.architectures.surgery.target import SurgeryArchitecture
from ftc.design.options import Options
from ftc.pipeline import compile_for

ADDER = EXAMPLES / "adder.lc"


def adder(**options):
    return ftc.estimate(ADDER, **{"target": "surgery", "error_budget": 1e-3, "magic": "distill", **options})


@pytest.fixture(scope="module")
def free():
    return adder()


def test_the_shares_add_up_and_meet_the_budget(free):
    assert sum(free.qubit_shares.values()) == free.physical_qubits
    assert sum(free.time_shares_s.values()) == pytest.approx(free.expected_runtime_s)
    assert -math.expm1(-sum(free.error_shares.values())) == pytest.approx(free.logical_error)
    assert free.logical_error_low < free.logical_error < free.logical_error_high
    assert free.logical_error <= 1e-3
    assert free.qubit_shares["factories"] == sum(level.count * level.physical_qubits for level in free.factories[:1])
    assert free.has_circuit


def test_the_frontier_trades_qubits_for_time_and_the_choice_is_its_cheapest(free):
    assert len(free.frontier) >= 3
    assert all(a.physical_qubits <= b.physical_qubits for a, b in pairwise(free.frontier))
    assert all(a.runtime_s > b.runtime_s for a, b in pairwise(free.frontier))
    assert all(point.logical_error <= 1e-3 for point in free.frontier)
    volumes = [point.physical_qubits * point.runtime_s for point in free.frontier]
    assert min(volumes) == pytest.approx(free.physical_qubits * free.expected_runtime_s)


@pytest.mark.slow
def test_bounds_move_the_choice_along_the_frontier(free):
    small = adder(max_qubits=int(free.physical_qubits * 0.85), effort=0)
    assert small.physical_qubits <= free.physical_qubits * 0.85
    assert small.runtime_s > free.runtime_s
    quick = adder(max_runtime_s=free.runtime_s * 0.97, effort=0)
    assert quick.runtime_s <= free.runtime_s * 0.97
    assert quick.physical_qubits > free.physical_qubits
    with pytest.raises(ftc.FtcError, match=r"no design fits in 100 qubits\nThe frontier runs from"):
        adder(max_qubits=100, effort=0)


def test_a_tight_budget_takes_several_levels_with_smaller_distances_inside():
    source = "qubit q; repeat 1000 { h q; t q }"
    estimate = ftc.estimate(source, "surgery", error_budget=1e-9, magic="distill", limits=LOOPS_KEPT)
    last, first = estimate.factories
    assert first.distance < last.distance <= estimate.distance
    assert last.error < 1e-12 < first.error
    assert estimate.magic_states == 1000


def test_the_source_is_chosen_by_the_budget():
    def source(budget, **options):
        return ftc.estimate("qubit q; h q; t q", error_budget=budget, **options).magic_source

    assert (source(0.1), source(1e-4)) == ("inject", "cultivate")
    assert source(1e-4, noise="uniform:1.2e-3") == "cultivate"
    assert source(1e-10, effort=0) == "distill"


def test_cultivation_beside_bacon_shor_blocks_is_labelled_as_a_model_and_has_no_circuit():
    estimate = ftc.estimate(ONE_T, TELEPORTING_LACROSS, magic="cultivate")
    assert (estimate.magic_source, estimate.has_circuit) == ("cultivate", False)
    assert estimate.methods["physical_qubits"].startswith("modelled")
    with pytest.raises(ftc.FtcError, match="emits no circuit"):
        ftc.compile(ONE_T, TELEPORTING_LACROSS, magic="cultivate")


def test_cultivation_is_refused_at_noise_that_rejects_nearly_every_attempt():
    with pytest.raises(ftc.FtcError, match="keeps fewer than one attempt"):
        ftc.estimate(ONE_T, magic="cultivate", noise="uniform:2e-2")


def test_compile_meets_a_budget_with_factories_in_the_circuit():
    estimate = ftc.compile("qubit q; h q; t q", error_budget=1e-4, magic="distill").estimate
    assert (estimate.has_circuit, estimate.injected_states) == (True, 15)
    assert estimate.logical_error <= 1e-4


def test_mixed_fallback_beyond_its_finest_circuit_says_that_it_is_a_model():
    exact, model = (
        ftc.estimate("qubit q; h q; rz(0.3) q; h q", synthesis=method, synthesis_error=1e-9)
        for method in ("gridsynth", "mixed-fallback")
    )
    assert model.t_count == math.ceil(0.53 * math.log2(1e9) + 4.86) < exact.t_count
    assert model.methods["t_count"].startswith("modelled")
    assert exact.has_circuit > model.has_circuit


def test_a_factorys_own_floor_and_gadgets_give_a_circuit_that_verifies():
    """Its merges are shorter, and T on a fresh |+> is injected in place. A whole one has too many arms."""
    source = "qubit q[3]; bit c[3]; reset q in X; t q[0]; tdg q[1]; rotate(pi/4) Z(q); rotate(-pi/4) Z(q[1..])"
    target, options = (
        replace(PRESETS["surgery"], architectures=(SurgeryArchitecture(is_factory=True),)),
        Options("surgery", 5, None, 0, "none", "auto", 1),
    )
    result = ftc.Result(compile_for(ftc.load(f"{source}; measure q in X -> c"), target, options, []))
    assert any("in 3 rounds" in name for name in result.schedule.steps)
    assert (result.estimate.t_count, len(result.schedule.decisions)) == (4, 2)
    assert ftc.verify(result, effort=0)


@pytest.mark.parametrize("target", ["surface", "surgery", "lacross", "parity"])
def test_a_slow_decoder_adds_rounds_that_the_circuit_holds(tmp_path, target):
    source = "qubit q; bit c; h q; t q; h q; t q; measure q in X -> c"
    (tmp_path / "quick.toml").write_text(f'base = "{target}"\n[hardware]\nreaction_us = 0')
    plain = ftc.compile(source, tmp_path / "quick.toml").estimate
    reaction = 10 * plain.runtime_s / plain.rounds * 1e6
    (tmp_path / "slow.toml").write_text(f'base = "{target}"\n[hardware]\nreaction_us = {reaction}')
    slow = ftc.compile(source, tmp_path / "slow.toml")
    assert slow.estimate.rounds >= plain.rounds + 4
    assert slow.estimate.time_shares_s["decoder reaction"] > 0
    assert ftc.verify(slow, effort=0)


def test_all_targets_as_a_table_json_and_csv(command, tmp_path):
    (tmp_path / "=cmd.lc").write_text("qubit q; bit c; idle q; measure q -> c")
    status, table, _ = command("estimate", "=cmd.lc", "-t", "all", "-d", "11")
    assert status == 0
    assert all(words in table for words in ("movable atoms", "cat qubits", "superconducting", "no code of distance 11"))
    rows = json.loads(command("estimate", "=cmd.lc", "-t", "all", "--json")[1])
    lines = command("estimate", "=cmd.lc", "-t", "all", "--csv")[1].splitlines()
    assert [line.split(",")[1:3] for line in lines[1:]] == [["'=cmd.lc", row["target"]] for row in rows]
    best = min(rows, key=lambda row: row["physical_qubits"] * row["runtime_s"])
    assert ftc.estimate(tmp_path / "=cmd.lc", "auto").target == best["target"]


def test_a_notebook_shows_names_as_text(tmp_path):
    (tmp_path / "<b>.lc").write_text("qubit q; h q")
    page = ftc.compile(tmp_path / "<b>.lc")._repr_html_()
    assert "&lt;b&gt;.lc" in page
    assert "<b>" not in page


def test_a_budget_just_below_the_injected_error_is_refused_or_cultivated():
    source = "qubit q; bit c; h q; t q; h q; t q; measure q in X -> c"
    budget = 1.8 * ftc.estimate(source, distance=5).magic_state_error
    with pytest.raises(ftc.FtcError, match="injected magic states alone"):
        ftc.estimate(source, error_budget=budget, magic="inject")
    assert ftc.compile(source, error_budget=budget).estimate.magic_source == "cultivate"


def test_a_factory_past_the_sampled_distances_is_an_extrapolation():
    estimate = ftc.estimate(EXAMPLES / "toffoli.qasm", "surgery", error_budget=1e-6, magic="distill", effort=0)
    assert f"a factory's d={estimate.factories[0].distance} is past the sampled 17" in estimate.methods["logical_error"]
    assert estimate.is_extrapolated


def test_distillation_that_is_too_long_to_plan_still_competes_with_cultivation():
    source = "qubit q[4]; for i in 0..10 { h q; t q }"
    options = {"error_budget": 1e-5, "effort": 0, "limits": {"planned_operations": 1000}}
    chosen = ftc.estimate(source, "surgery", **options)
    cultivated = ftc.estimate(source, "surgery", magic="cultivate", **options)
    assert (chosen.magic_source, chosen.has_circuit, cultivated.has_circuit) == ("distill", False, True)
    volumes = [each.physical_qubits * each.expected_runtime_s for each in (chosen, cultivated)]
    assert volumes[0] < volumes[1]
    with pytest.raises(ftc.FtcError, match="too long to compile"):
        ftc.compile(source, "surgery", **options)
