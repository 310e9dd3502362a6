"""The example plug-in, found through its entry point as an installed one would be."""

import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from random_programs import programs, text
from support import EXAMPLES, ROOT

import ftc
import ftc.extend
from ftc.architectures import registry
from ftc.cli.main import main

PLUGIN = EXAMPLES / "plugin"


def install(folder, patch, entries):
    info = folder / "plugin-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: plugin\nVersion: 1\n")
    lines = [f"{name} = {value}" for name, value in entries.items()]
    (info / "entry_points.txt").write_text("\n".join(["[ftc.architectures]", *lines]))
    patch.syspath_prepend(folder)


@pytest.fixture(scope="module", autouse=True)
def unrotated(tmp_path_factory):
    entries = tomllib.loads((PLUGIN / "pyproject.toml").read_text())["project"]["entry-points"]["ftc.architectures"]
    with pytest.MonkeyPatch.context() as patch:
        install(tmp_path_factory.mktemp("site"), patch, entries)
        patch.syspath_prepend(PLUGIN)
        yield


def test_it_uses_only_the_public_names_and_ftc_does_not_name_it():
    imports = [line for line in (PLUGIN / "ftc_unrotated.py").read_text().splitlines() if line.startswith("from ftc")]
    assert imports == ["from ftc.extend import ("]
    for path in (ROOT / "ftc").rglob("*.py"):
        assert not {"ftc_unrotated", '"unrotated"'} & set(path.read_text().split())


@given(programs(with_t=True, max_size=8))
@settings(max_examples=8)
def test_random_programs_verify(body):
    assert ftc.verify(ftc.compile(text(body), "unrotated", level=0), effort=0)


@pytest.mark.parametrize("distance", [3, 4, 5])
@pytest.mark.parametrize("basis", "XZ")
def test_its_gates_keep_the_distance(distance, basis):
    gates = "h q[0]; s q[0]; cx q[0], q[1]; cx q[0], q[1]; sdg q[0]; h q[0]"
    program = f"qubit q[2]; bit c[2]; reset q in {basis}; idle q; {gates}; measure q in {basis} -> c"
    result = ftc.compile(program, "unrotated", distance=distance, level=0)
    assert result.circuit.num_qubits == 2 * (2 * distance - 1) ** 2
    assert ftc.verify(result).distance_at_most == distance


def test_without_a_calibration_it_gives_no_error_rate_and_takes_no_budget(tmp_path):
    result = ftc.compile(EXAMPLES / "teleport.lc", "unrotated")
    result.save(tmp_path)
    assert result.estimate.logical_error is None
    assert ftc.verify(tmp_path, effort=0)
    with pytest.raises(ftc.FtcError, match=r"(?s)no calibration.*ftc calibrate -t unrotated"):
        ftc.estimate(EXAMPLES / "ghz.lc", "unrotated", error_budget=1e-3)


def test_a_larger_distance_fails_less_often():
    program = "qubit q; bit c; repeat 5 { idle q }; measure q -> c"
    results = [ftc.compile(program, "unrotated", distance=d, noise="uniform:3e-3") for d in (3, 5)]
    errors = np.array([ftc.simulate(result, 30_000).errors for result in results])
    assert errors[0] > 1.5 * errors[1] > 0


def test_the_commands_list_it(capsys):
    for command in (["targets"], ["estimate", str(EXAMPLES / "ghz.lc"), "-t", "all"]):
        with pytest.raises(SystemExit, match="0"):
            main(command)
        assert "unrotated" in capsys.readouterr().out


def test_a_broken_plug_in_is_reported_and_cannot_replace_a_preset(tmp_path, monkeypatch):
    (tmp_path / "plugin").mkdir()
    install(tmp_path / "plugin", monkeypatch, {"missing": "no_module:X", "wrong": "math:pi", "surface": "math:pi"})
    assert "surface" not in registry.plug_in_names()
    assert ftc.estimate(EXAMPLES / "ghz.lc", "auto").target in registry.PRESETS
    for name, cause in (("missing", "cannot be loaded"), ("wrong", r"is not an ftc\.extend\.Target")):
        with pytest.raises(ftc.FtcError, match=cause):
            ftc.compile(EXAMPLES / "ghz.lc", name)
