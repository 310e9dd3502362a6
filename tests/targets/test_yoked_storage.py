import json

import pytest

import ftc
from ftc.architectures.surgery import instructions
from ftc.architectures.surgery.target import SURGERY
from ftc.resources.profile import resting_noise
from ftc.resources.storage import ROW_PATCHES, YokedZone, cycle_rounds
from ftc.simulation.yoked import CYCLES, yoked_circuit, yoked_memory

COUNTS = {"numQubits": 700, "cczCount": 10**7}
# Each of three registers is worked on in turn, for a long time.
IN_TURN = """
def churn q[], s { for pass in 0..PASSES { for i in 0..16 { ccx s, q[8 * i], q[8 * i + 1] }; h s } }
qubit a[128], b[128], c[128], s; bit out
for turn in 0..TURNS { churn a, s; churn b, s; churn c, s }
h a, b, c; measure s -> out
"""


def in_turn(passes, turns):
    return ftc.load(IN_TURN.replace("PASSES", str(passes)).replace("TURNS", str(turns)))


def graphlike_distance(distance, basis):
    circuit = yoked_circuit(yoked_memory(SURGERY, distance, None, basis, patches=4), basis, 4)
    assert circuit.num_observables == 2
    model = circuit.detector_error_model(decompose_errors=True)
    return len(model.shortest_graphlike_error(ignore_ungraphlike_errors=False))


def test_two_rows_share_a_free_one_and_are_what_the_model_counts():
    memory = yoked_memory(SURGERY, 3, None, "Z", patches=4, rows=2)
    ftc.verify(memory, effort=0)
    # The preparation and its round come before the cycles, and the readout is no round.
    assert 0 <= memory.estimate.rounds - CYCLES * cycle_rounds(2, 3) <= 2
    tile = memory.circuit.num_qubits // (3 * (4 + 1))
    assert YokedZone(3, 2, 1, tile, False).qubits == 3 * (ROW_PATCHES + 2) * (2 * 9 + 4 * 3 + 1)


@pytest.mark.parametrize(
    ("distance", "basis"), [(3, "Z"), *(pytest.param(*each, marks=pytest.mark.slow) for each in [(3, "X"), (5, "Z")])]
)
def test_yokes_double_the_distance(distance, basis):
    assert graphlike_distance(distance, basis) == 2 * distance


@pytest.mark.slow
def test_a_cat_state_from_a_plain_merge_would_lose_that(monkeypatch):
    monkeypatch.setattr(instructions.Length, "rounds", lambda length, distance: distance)
    for cached in (instructions.merge_instruction, instructions._merge_outline):
        cached.cache_clear()
    try:
        assert graphlike_distance(3, "Z") < 6
    finally:
        for cached in (instructions.merge_instruction, instructions._merge_outline):
            cached.cache_clear()


@pytest.mark.slow
def test_the_experiment_is_sampled_near_its_fit(command):
    arguments = "-e", "yoked", "-t", "surgery", "--basis", "X", "--noise", "scaled:0.5", "--rounds", "10"
    status, output, _ = command("simulate", *arguments, "--shots", "4000", "--workers", "1", "--json")
    (rate,) = json.loads(output)
    memory = yoked_memory(SURGERY, 3, "scaled:0.5", "Z", patches=4)._compilation
    assert (status, rate["decoder"]) == (0, "pymatching-correlated")
    noise = resting_noise(memory.timeline, memory.noise)
    assert 0.4 < CYCLES * SURGERY.storage.fit.faults(6, 40, 3, noise) / rate["error_rate"] < 2.5


def test_only_surgery_has_the_experiment(command):
    status, _, errors = command("simulate", "-e", "yoked")
    assert status == 2 and "no yoked storage" in errors


def test_idle_qubits_are_stored_within_the_budget():
    plain, stored = (
        ftc.estimate(COUNTS | {"idleQubits": idle}, "surgery", error_budget=0.01, effort=0) for idle in (0, 640)
    )
    assert (plain.stored_qubits, stored.stored_qubits, stored.logical_qubits) == (0, 640, 700)
    assert stored.physical_qubits < plain.physical_qubits / 2
    assert 0 < stored.error_shares["storage"] < stored.logical_error <= 0.01
    assert sum(stored.qubit_shares.values()) == stored.physical_qubits
    assert stored.zones[-1].name == "yoked storage" and stored.zones[-1].distance < stored.distance
    assert stored.methods["stored_qubits"].startswith("modelled")


def test_storage_is_extrapolated_even_where_the_distance_at_hand_was_sampled():
    counts = {"numQubits": 2000, "idleQubits": 1990, "measurementCount": 1000}
    estimate = ftc.estimate(counts, "surgery", error_budget=0.1, effort=0)
    assert estimate.stored_qubits and estimate.distance <= 13 and estimate.is_extrapolated


def test_a_few_idle_qubits_never_cost_more_than_none():
    counts = {"numQubits": 20, "cczCount": 10**5}
    busy, idle = (ftc.estimate(counts | {"idleQubits": n}, "surgery", error_budget=0.01, effort=0) for n in (0, 6))
    assert idle.physical_qubits * idle.expected_runtime_s <= busy.physical_qubits * busy.expected_runtime_s


def test_more_idle_qubits_than_there_are_is_refused():
    with pytest.raises(ftc.FtcError, match="699 of 700 qubits cannot be idle"):
        ftc.load(COUNTS | {"idleQubits": 699})


def test_each_part_fetches_and_stores_its_rows():
    facts = in_turn(10**4, 5).condensed
    # A register is four rows, beside that of s, and each is needed five times. At the end all 13 rows are.
    assert facts.working_sets[-2] == (5 * 32, 2 * (5 * 3 * 5 + 13))
    assert facts.working_sets[-1].transfers > 10**4


@pytest.mark.slow
def test_passes_that_stand_for_others_each_fetch_their_own():
    text = "qubit q[20000]; bit c; for i in 0..20000 { repeat 10**6 { t q[i]; h q[i] } }; measure q[0] -> c"
    assert min(each.transfers for each in ftc.load(text).condensed.working_sets) >= 2 * 20000 / 32


def test_registers_are_stored_only_if_they_are_seldom_needed():
    seldom, often = (
        ftc.estimate(in_turn(*each), "surgery", error_budget=0.01, effort=0) for each in ((10**4, 5), (1, 5 * 10**4))
    )
    assert seldom.stored_qubits and not often.stored_qubits
    assert 0 < seldom.time_shares_s["transfers to and from storage"] < seldom.expected_runtime_s / 100
    assert sum(seldom.time_shares_s.values()) == pytest.approx(seldom.expected_runtime_s, rel=1e-6)
