import json
import os
import subprocess
import sys

import pytest
from support import EXAMPLES

GHZ = str(EXAMPLES / "ghz.lc")


def process(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, check=True, **options)


def test_compile_then_verify(command, tmp_path):
    status, out, err = command("compile", GHZ, "-O0", "-d", "5", "--noise", "none")
    assert (status, err) == (0, "")
    assert "[[25,1,5]]" in out
    assert sorted(os.listdir("out")) == ["circuit.stim", "estimate.json", "report.html", "schedule.json"]
    status, out, _ = command("verify", "out")
    assert status == 0
    assert "at least 5 (exhaustive search), at most 5" in out

    circuit = tmp_path / "out" / "circuit.stim"
    circuit.write_text(circuit.read_text().replace("\nH ", "\nSQRT_Y "))
    status, out, err = command("verify", "out")
    assert (status, out) == (1, "")
    assert err.startswith("verification failed: ")


def test_estimate_prints_what_compile_writes(command, tmp_path):
    command("compile", GHZ, "-d", "5")
    assert (
        command("estimate", GHZ, "-d", "5", "--json", "--html", "page.html")[1]
        == (tmp_path / "out/estimate.json").read_text()
    )
    assert (tmp_path / "page.html").read_text() == (tmp_path / "out/report.html").read_text()
    assert "surface" in [
        estimate["target"] for estimate in json.loads(command("estimate", GHZ, "-t", "all", "--json")[1])
    ]


def test_targets_side_by_side_give_what_one_process_does(command):
    request = "estimate", str(EXAMPLES / "toffoli.qasm"), "-t", "all", "--error-budget", "1e-2", "--effort", "0"
    _, out, err = command(*request, "--json", "--html", "page.html")
    forked = process("-m", "ftc", *request, "--json", text=True)
    assert (forked.stdout, forked.stderr) == (out, err)
    assert "reed-solomon: " in err


def test_dump_shows_each_stage_and_writes_nothing(command):
    status, out, _ = command("compile", str(EXAMPLES / "teleport.lc"), "--dump", "all")
    assert status == 0
    assert [line for line in out.splitlines() if line.startswith("#")] == [
        f"# {stage}" for stage in ("program", "lowered", "plan", "logical", "placement", "schedule")
    ]
    assert any("t message" in line and "inject_t" in line and "the only gadget" in line for line in out.splitlines())
    assert not os.listdir()


@pytest.mark.parametrize(
    "arguments",
    [
        ["compile", "absent.lc"],
        ["compile", "."],
        ["compile", GHZ, "-d", "0"],
        ["compile", GHZ, "-d", "three"],
        ["compile", GHZ, "-O7"],
        ["compile", GHZ, "--dump", "soul"],
        ["compile", GHZ, "-o", GHZ],
        ["estimate", GHZ, "--error-budget", "nan"],
        ["estimate", GHZ, "--html", "."],
        ["verify", "nowhere"],
        ["frobnicate"],
    ],
)
def test_bad_input_exits_with_2_and_says_why(command, arguments):
    status, out, err = command(*arguments)
    assert (status, out) == (2, "")
    assert "rror: " in err
    assert "a fault in ftc" not in err


def test_targets_lists_gadgets_and_sources(command):
    out = command("targets")[1]
    assert "fold_s" in out
    assert "arXiv:2505.15907" in out


def test_standard_input_and_notices():
    done = process("-m", "ftc", "estimate", "-", "--json", input=b"qreg q[2]; h q;")
    assert json.loads(done.stdout)["logical_qubits"] == 2
    assert done.stderr.startswith(b"notice: ")


def test_help_imports_nothing_heavy():
    lines = process("-X", "importtime", "-m", "ftc", "--help").stderr.decode().splitlines()
    imports = {line.rpartition("|")[2].strip() for line in lines}
    assert "typer" in imports
    assert not imports & {"ortools", "networkx", "qiskit", "stim", "numpy", "lark"}


def test_two_runs_give_identical_bytes(tmp_path):
    for seed in "12":
        arguments = ["compile", str(EXAMPLES / "adder.lc"), "-o", str(tmp_path / seed)]
        process("-m", "ftc", *arguments, env=os.environ | {"PYTHONHASHSEED": seed})
    for path in (tmp_path / "1").rglob("*.*"):
        assert path.read_bytes() == (tmp_path / "2" / path.relative_to(tmp_path / "1")).read_bytes()
