"""The examples, and every example in the README and the docs."""

import doctest
import inspect
import random
import re
import shlex
import shutil
import sys
import tomllib

import numpy as np
import pytest
from qiskit.quantum_info import DensityMatrix, Kraus, Pauli, SparsePauliOp, random_density_matrix
from support import EXAMPLES, ROOT, sample_with_real_t, unitary

import ftc
from ftc.cli.main import main
from ftc.logical.sampling import Run
from ftc.logical.statements import operations

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Their circuits take minutes to prove. test_algorithms.py runs them as logical programs.
LONG_EXAMPLES = {"ising.lc", "ising_phase_estimation.lc", "modular_exponentiation.lc", "trotter.lc"}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def pages_with(*languages):
    pages = [page for page in PAGES if any(blocks(page, language) for language in languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pages_with("lc", "qasm")
def test_programs_compile_and_verify(page):
    for text in blocks(page, "lc") + blocks(page, "qasm"):
        assert ftc.verify(ftc.compile(text))


def cost(target):
    estimate = ftc.estimate("examples/adder.lc", target)
    return estimate.code, estimate.physical_qubits, estimate.runtime_s, estimate.logical_error


@pages_with("toml")
def test_each_target_file_changes_the_cost_of_its_base(page, tmp_path):
    for text in blocks(page, "toml"):
        if text.startswith("[project"):
            assert text in (EXAMPLES / "plugin" / "pyproject.toml").read_text()
            continue
        base = tomllib.loads(text).get("base", "surface")
        (tmp_path / "bare.toml").write_text(f"base = '{base}'")
        (tmp_path / "target.toml").write_text(text)
        assert cost("bare.toml") == cost(base) != cost("target.toml")


@pages_with("pycon")
def test_python_sessions(page):
    session = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session).failed == 0


@pages_with("console")
def test_shell_sessions(page, capsys):
    if sys.version_info < (3, 12) and page.name == "simulation.md":
        pytest.skip("running T gates needs Python 3.12")
    for session in "".join(blocks(page, "console")).split("$ ftc ")[1:]:
        command, _, expected = session.partition("\n")
        with pytest.raises(SystemExit, match="0"):
            main(shlex.split(command))
        printed = capsys.readouterr().out
        assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / link).exists()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_heading(page):
    for link, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text(encoding="utf-8")):
        assert anchor in anchors(page.parent / link if link else page), link


@pytest.mark.parametrize("name", ["merge.svg", "moves.svg", "bacon_shor.svg"])
def test_pictures_are_what_their_commands_draw(name, capsys):
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    (command,) = re.findall(rf"^ftc (.*) > {name}$", text, re.MULTILINE)
    with pytest.raises(SystemExit, match="0"):
        main(shlex.split(command))
    assert capsys.readouterr().out == (ROOT / "docs" / "images" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("function", [ftc.compile, ftc.estimate, ftc.load, ftc.verify, ftc.simulate, ftc.run])
def test_each_argument_is_documented(function):
    docstring = function.__doc__ + (ftc.compile.__doc__ if function is ftc.estimate else "")
    assert ">>>" in function.__doc__
    for argument in inspect.signature(function).parameters:
        assert f" {argument}: " in docstring
        assert argument in (ROOT / "docs" / "library.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "name", sorted({path.name for pattern in ("*.lc", "*.qasm") for path in EXAMPLES.glob(pattern)} - LONG_EXAMPLES)
)
def test_examples_verify(name):
    assert ftc.verify(ftc.compile(EXAMPLES / name))


def test_the_adder_adds():
    program = ftc.load(EXAMPLES / "adder.lc")
    run = Run(program.num_qubits, random.Random(0))
    for op in program.body:
        run.do(op)
    assert sum(value << bit for bit, value in run.bits.items()) == 5 + 6


def test_the_teleported_state_arrives():
    pytest.importorskip("clifft")
    counts = sample_with_real_t(ftc.compile(EXAMPLES / "teleport.lc", noise="none"), 1000)
    assert sorted(counts) == ["000", "010", "100", "110"]


@pytest.mark.parametrize(("width", "table"), [(1, 0b10), (2, 0b0110), (3, 0b10110100)])
def test_the_qram_answers_each_address_and_clears_its_routes(width, table):
    source = (EXAMPLES / "qram.lc").read_text().replace("n = 2", f"n = {width}").replace("0b0110", str(table))
    program = ftc.load(source)
    for address in range(2**width):
        bits = [address >> bit & 1 for bit in range(width)] + [0] * (program.num_qubits - width)
        for op in (op for op in operations(program.body) if op.name in ("x", "cx", "ccx")):
            bits[op.qubits[-1]] ^= all(bits[qubit] for qubit in op.qubits[:-1])
        assert bits[-1] == table >> address & 1 and not any(bits[width : width + 2**width])


@pytest.mark.parametrize("seed", range(3))
def test_the_private_subsystem_is_maximally_mixed_once_dephased(seed):
    encoder = unitary(ftc.load(EXAMPLES / "private_subsystem.lc").body[3:7], 2)
    secret = random_density_matrix(2, seed=seed)
    state = DensityMatrix(np.eye(2) / 2).expand(secret).evolve(encoder)
    x, y, z = (secret.expectation_value(Pauli(axis)).real for axis in "XYZ")
    # Qiskit writes the first qubit last.
    assert np.allclose(state.data, SparsePauliOp(["II", "XX", "IY", "XZ"], [1, y, z, x]).to_matrix() / 4)
    dephasing = Kraus([Pauli(label).to_matrix() / 2 for label in ("II", "IZ", "ZI", "ZZ")])
    assert np.allclose(state.evolve(dephasing).data, np.eye(4) / 4) and not np.allclose(state.data, np.eye(4) / 4)
