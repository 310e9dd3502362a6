"""`ftc compile` writes only what it has proved, and both commands say what they skipped."""

import pytest
from support import EXAMPLES

import ftc
import ftc.logical.preparation
from ftc.logical.statements import rewritten

GHZ = str(EXAMPLES / "ghz.lc")


@pytest.fixture
def compiler_that_drops_h(monkeypatch):
    lower = ftc.logical.preparation.lower

    def faulty(program, *arguments):
        body = rewritten(program.body, lambda op: [] if op.name == "h" else [op])
        return lower(ftc.logical.preparation.replace(program, body=body), *arguments)

    monkeypatch.setattr(ftc.logical.preparation, "lower", faulty)


def test_a_wrong_circuit_is_not_written(command, tmp_path, compiler_that_drops_h):
    status, printed, errors = command("compile", GHZ)
    assert (status, printed) == (1, "") and errors.startswith("verification failed")
    assert command("compile", GHZ, "--dump", "circuit")[:2] == (1, "")
    with pytest.raises(ftc.VerificationError):
        ftc.compile(GHZ).save("out")
    assert not list(tmp_path.iterdir())


def test_no_verify_skips_the_proof(command, compiler_that_drops_h):
    assert command("compile", GHZ, "--no-verify")[0] == 0
    assert command("verify", "out")[0] == 1


def test_a_circuit_too_large_to_prove_says_so(command):
    assert "not proved" not in command("compile", GHZ)[2]
    status, _, errors = command("compile", GHZ, "--limit", "proved_qubit_ticks=100")
    assert status == 0 and "not proved" in errors and "--limit proved_qubit_ticks=N" in errors


def test_the_first_line_of_verify_names_what_was_skipped(command, tmp_path):
    command("compile", GHZ)
    assert command("verify", "out")[1].splitlines()[0] == "out is verified"
    first = command("verify", "out", "--effort", "0")[1].splitlines()[0]
    assert first == "out is verified in part; skipped: the distance search"
    (tmp_path / "ifs.lc").write_text("qubit a, q; bit c; repeat 6 { h a; measure a -> c; if c { s q } }")
    command("compile", "ifs.lc")
    assert "branches" in command("verify", "out")[1].splitlines()[0]


@pytest.mark.parametrize(
    "gates",
    [
        "h q; t q; rz(1e-9) q; h q",
        "h q; u3(0, pi/4, 3e-9) q; h q",
        "h q; rz(1e-11) q; rz(0.3) q; rz(-0.3 + 4e-11) q; h q",
        "measure q -> local; if local and not local { rz(0.3) q }",
    ],
)
def test_a_right_circuit_with_awkward_angles_is_proved(gates):
    assert ftc.verify(ftc.compile(f"qubit q; bit local; {gates}; measure q -> local"), effort=0)
