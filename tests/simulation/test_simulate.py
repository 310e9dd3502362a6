import json
import shlex

import pytest
import sinter
from support import EXAMPLES

import ftc
from ftc.architectures.surface.target import SURFACE
from ftc.simulation.experiments import experiment
from ftc.simulation.plot import draw
from ftc.simulation.rates import rate_of, threshold

GADGETS = SURFACE.architectures[0].offers


def memory(p=3e-3, distance=3):
    return ftc.compile(experiment("memory", "Z", 3, []), distance=distance, noise=f"uniform:{p}")


def made_up(errors, shots, d=3, p=1e-3, program="made up"):
    labels = {"program": program, "target": "surface", "d": d, "noise": "uniform", "p": p}
    return rate_of(sinter.TaskStats("id", "none", labels, shots, errors))


def test_the_rate_is_what_sinter_finds():
    result = memory()
    ours = ftc.simulate(result, 60_000)
    task = sinter.Task(circuit=result.circuit)
    (theirs,) = sinter.collect(num_workers=1, tasks=[task], decoders=[ours.decoder], max_shots=60_000)
    assert ours.shots == 60_000
    assert ours.errors == pytest.approx(theirs.errors, abs=7 * theirs.errors**0.5)


def test_a_cat_states_error_falls_with_the_distance():
    small, large = (
        ftc.simulate(ftc.compile(EXAMPLES / "ghz.lc", distance=d, noise="uniform:1e-3"), 20_000) for d in (3, 5)
    )
    assert large.high < small.low


@pytest.mark.parametrize("name", ["memory", "h", "s", "sdg", "cx", "measure", "reset", "ancilla", "in_place", "fold_s"])
@pytest.mark.parametrize("basis", "XZ")
def test_each_experiment_has_deterministic_outputs_and_its_gadget(name, basis):
    result = ftc.compile(experiment(name, basis, 2, GADGETS), level=0)
    assert result.circuit.num_observables >= len([block for block in result.schedule.blocks if block.holds])
    assert name == "memory" or any(name in (gadget.name, gadget.operation.name) for gadget in result.schedule.gadgets)


def test_t_programs_keep_every_shot_and_see_errors_that_the_clifford_proxy_hides():
    result = ftc.compile("qubit q; bit c; h q; t q; measure q in X -> c", distance=5, branch="0")
    assert result.circuit.num_observables == 0
    rate = ftc.simulate(result, 30_000)
    assert rate.open_t_gates
    assert (rate.shots, rate.discards, rate.kept_fraction) == (30_000, 0, 1)
    assert rate.mean_runtime_s == pytest.approx(result.estimate.expected_runtime_s, rel=0.05)
    assert 0.3 * result.estimate.magic_state_error < rate.error_rate < 3 * result.estimate.magic_state_error


@pytest.mark.parametrize("workers", [1, 2])
def test_limits_on_errors_and_time(workers):
    assert 50 <= ftc.simulate(memory(0.02), 10**12, max_errors=50, workers=workers).errors < 50_000
    rate = ftc.simulate(memory(), 10**12, max_seconds=0.2, workers=workers)
    assert rate.seconds >= 0.2
    assert rate.shots < 10**9


def test_a_csv_resumes_and_sinter_reads_it(tmp_path):
    path = tmp_path / "rates.csv"
    first = ftc.simulate(memory(), 2000, csv=path)
    text = path.read_text()
    assert ftc.simulate(memory(), 2000, csv=path).errors == first.errors
    assert path.read_text() == text
    ftc.simulate(memory(1e-3), 100, csv=path)
    second = ftc.simulate(memory(), 5000, csv=path)
    assert path.read_text().startswith(text)
    stored = {stats.json_metadata["p"]: stats for stats in sinter.read_stats_from_csv_files(path)}
    assert (stored[3e-3].shots, stored[3e-3].errors, stored[1e-3].shots) == (5000, second.errors, 100)


def test_a_csv_cut_anywhere_in_its_last_line_loses_only_that_line(tmp_path):
    path, result = tmp_path / "rates.csv", memory()
    ftc.simulate(result, 48, csv=path)
    *kept, last = path.read_text().splitlines(keepends=True)
    for length in (1, 15, 60, len(last) - 25, len(last) - 3, len(last) - 1):
        path.write_text("".join(kept) + last[:length])
        assert ftc.simulate(result, 100, csv=path).shots == 100
        assert path.read_text().startswith("".join([*kept, last] if length == len(last) - 1 else kept))
        assert sinter.read_stats_from_csv_files(path)[0].shots == 100


@pytest.mark.parametrize("text", ["my notes", "name,age\nAda,36\n", "\n\nnotes"])
def test_another_kind_of_file_is_left_alone(tmp_path, text):
    (tmp_path / "notes.csv").write_text(text)
    with pytest.raises(ftc.FtcError, match="not a sinter CSV"):
        ftc.simulate(memory(), 10, csv=tmp_path / "notes.csv")
    assert (tmp_path / "notes.csv").read_text() == text


def test_names_stay_text_in_the_csv_and_the_picture(tmp_path):
    source = tmp_path / '=1+1,"$a$"<b>.lc'
    source.write_text("qubit q; idle q")
    rate = ftc.simulate(ftc.compile(source), 10, csv=tmp_path / "rates.csv")
    assert sinter.read_stats_from_csv_files(tmp_path / "rates.csv")[0].json_metadata["program"] == source.name
    assert b"<b>" not in draw([rate], "svg")


@pytest.mark.parametrize(
    ("text", "noise", "message"), [("qubit q; idle q", "none", "without noise"), ("qubit q; h q", None, "are random")]
)
def test_what_cannot_fail_is_refused(text, noise, message):
    with pytest.raises(ftc.FtcError, match=message):
        ftc.simulate(ftc.compile(text, noise=noise))


def test_intervals_are_clopper_pearson():
    assert (made_up(5, 100).low, made_up(5, 100).high) == pytest.approx((0.01643, 0.11283), abs=1e-5)
    assert (made_up(0, 100).low, made_up(0, 100).high) == pytest.approx((0, 1 - 0.025**0.01))


def test_the_threshold_is_where_power_laws_cross():
    def rates(strengths):
        return [made_up(round(1e7 * (p / 7e-3) ** ((d + 1) / 2)), 10**9, d, p) for d in (3, 5, 7) for p in strengths]

    assert threshold(rates([2e-3, 5e-3, 1e-2])) == pytest.approx(7e-3, rel=1e-3)
    assert threshold(rates([2e-3, 5e-3])) is None


def test_the_command_sweeps_and_plots(command, tmp_path):
    command("compile", str(EXAMPLES / "ghz.lc"))
    sweep = shlex.split("-e memory --basis z -d 3,5 --noise uniform:2e-3,2e-2 --shots 5e3 --workers 1")
    status, out, _ = command("simulate", "out", *sweep, "--plot", "rates.png", "--csv", "rates.csv")
    assert status == 0
    assert "Threshold: p = " in out
    assert (tmp_path / "rates.png").read_bytes().startswith(b"\x89PNG")
    rates = json.loads(command("simulate", "out", *sweep, "--csv", "rates.csv", "--json")[1])
    assert [(rate["program"], rate["distance"], rate["p"]) for rate in rates] == [
        ("ghz.lc", 3, 1e-3),
        *(("memory", d, p) for p in (2e-3, 2e-2) for d in (3, 5)),
    ]


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["-e", "warp"],
        ["-e", "h", "--basis", "Y"],
        ["-e", "h", "--shots", "0"],
        ["-e", "h", "-d", "x"],
        ["."],
        ["-e", "h", "--plot", "a.doc"],
    ],
)
def test_bad_requests_exit_with_2(command, arguments):
    status, out, err = command("simulate", *arguments)
    assert (status, out) == (2, "")
    assert "a fault in ftc" not in err
