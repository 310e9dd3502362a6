"""Hamming-weight phasing at -O2."""

from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st
from state_vector import assert_agrees, distribution_of
from support import needs_clifft

import ftc
from ftc.design.options import Options
from ftc.logical.phasing import with_adders, with_gathered_axes
from ftc.logical.preparation import phasing_stages
from ftc.logical.statements import operations
from ftc.logical.synthesis import is_inexact
from ftc.verification.phasing import with_plain_phases
from ftc.verification.stored import stored_program

# A triangle has more edges than a tree, so one of its axes needs an ancilla. The last Hadamards show every phase.
TRIANGLE = """qubit q[3]; bit r[3]
h q
rotate(0.9) Z(q[0], q[1]); rotate(-0.9) Z(q[1], q[2]); rotate(0.9) Z(q[0], q[2])
t q[0]; h q; measure q -> r"""
ARITY = {"cx": 2, "cz": 2, "swap": 2, "h": 1, "s": 1, "sx": 1, "y": 1, "t": 1, "ccx": 3}


def inexact(program):
    return sum(map(is_inexact, operations(program.body)))


@pytest.fixture
def always_phasing(monkeypatch):
    """Without a budget no search compares the two ways, so this is then the only one."""
    monkeypatch.setattr("ftc.api.Options", partial(Options, sums_rotations=True))


@st.composite
def equal_rotations(draw):
    """Rotations by two angles among other gates. A part may be in a loop, or under an `if`."""

    def statement():
        qubits = [f"q[{qubit}]" for qubit in draw(st.permutations(range(4)))]
        if (name := draw(st.sampled_from([*ARITY, *["rotate"] * 25]))) != "rotate":
            return f"{name} {', '.join(qubits[: ARITY[name]])}"
        paulis = draw(st.sampled_from(["Z", "Z", "Z", "ZZ", "ZZ", "ZZZ", "X", "YY"]))
        axis = " * ".join(f"{pauli}({qubit})" for pauli, qubit in zip(paulis, qubits, strict=False))
        return f"rotate({draw(st.sampled_from([0.7, 0.7, -0.7, 2.3]))}) {axis}"

    first, middle, last = ("; ".join(statement() for _ in range(size)) for size in (7, 5, 5))
    middle = draw(st.sampled_from(["%s", "%s", "repeat 2 { %s }", "measure q[1] -> m; if m { %s }"])) % middle
    return f"qubit q[4]; bit m, r[4]; h q; {first}; {middle}; {last}; h q[0]; sx q[1]; h q[2]; measure q -> r"


@given(equal_rotations())
def test_phasing_keeps_the_outputs(source):
    program = with_adders(with_gathered_axes(ftc.load(source), reuses_ancillas=True), reuses_ancillas=True)
    names = ["m[0]", *(f"r[{index}]" for index in range(4))]
    assert_agrees(distribution_of(str(program), names), distribution_of(source, names))


@pytest.mark.parametrize(("qubits", "rotations", "adders"), [(3, 2, 1), (7, 3, 4), (15, 4, 11), (30, 8, 22)])
def test_a_layer_takes_one_rotation_for_each_bit_of_its_weight(qubits, rotations, adders):
    """Gidney's count, in arXiv:1709.06648: n less the ones of its binary digits, for each tree of adders."""
    program = ftc.load(f"qubit q[{qubits}]; for i in 0..{qubits} {{ rotate(0.1) X(q[i]) }}")
    summed = phasing_stages(program, has_rotations=False)[-1].program
    assert inexact(summed) == rotations
    assert sum(op.name == "ccx" for op in operations(summed.body)) == 2 * adders
    assert summed.num_qubits == qubits + adders


def test_layers_are_found_where_an_exporter_has_interleaved_them():
    def bond(i):
        return f"cx q[{i - 1}], q[{i}]; rz(0.3) q[{i}]; cx q[{i - 1}], q[{i}]; rx(0.5) q[{i - 1}]"

    program = ftc.load(f"qubit q[8]; h q; {'; '.join(map(bond, range(1, 8)))}")
    assert inexact(phasing_stages(program, has_rotations=False)[-1].program) == 3 + 3


@pytest.mark.parametrize("target", ["surface", "surgery", "parity"])
def test_a_circuit_with_phasing_is_proved(always_phasing, target):
    result = ftc.compile(TRIANGLE, target, level=2, noise="none", effort=0, synthesis_error=0.3)
    assert result.estimate.rotations == 2
    assert [rewrite.keeps for rewrite in result.schedule.rewrites].count("phases") == 2
    assert ftc.verify(result, effort=0)


@needs_clifft
def test_with_real_t_gates_the_circuit_gives_the_programs_outputs(always_phasing):
    """Twice the angle is a T rotation, so only one rotation is approximated."""
    source = TRIANGLE.replace("0.9", "pi / 8")
    result = ftc.compile(source, level=2, noise="none", effort=0, synthesis_error=0.02)
    assert result.estimate.rotations == 1
    counts = ftc.run(result, 1000, seed=1)
    assert_agrees(distribution_of(source), {key[::-1]: count / 1000 for key, count in counts.items()}, 1000)


@pytest.mark.parametrize(
    ("stage", "old", "new"),
    [
        (1, "reset axis[0]", "reset axis[0] in X"),
        (1, "cx q[0], axis[0]", "h axis[0]"),
        (1, "cx q[0], axis[0]", "s axis[0]"),
        (2, "Z(carry[0])", "Z(q[0])"),
        (2, "cx q[0], carry[0]\n", ""),
        (2, "reset carry[0]", "reset carry[0] in X"),
    ],
)
def test_wrong_phasing_is_rejected(stage, old, new):
    before, after = (each.program for each in phasing_stages(ftc.load(TRIANGLE), has_rotations=False)[stage - 1 :][:2])
    plain = with_plain_phases(stored_program(str(after)).body, before.num_qubits)
    assert sum(map(is_inexact, operations(plain))) == 3
    assert old in str(after)
    with pytest.raises(ftc.VerificationError, match="not rotations of the program's qubits"):
        list(with_plain_phases(stored_program(str(after).replace(old, new)).body, before.num_qubits))


def test_a_budget_picks_phasing_only_where_it_costs_less():
    layers = "for i in 0..15 { rotate(0.31) Z(control) * X(q[i]) }; for i in 0..15 { rotate(0.17) Z(control, q[i]) }"
    source = f"qubit control, q[15]; bit c[15]; h control; {layers}; h q; measure q -> c"
    plain, summed = (ftc.estimate(source, error_budget=1e-2, level=level, effort=0) for level in (1, 2))
    assert (plain.rotations, summed.rotations) == (30, 8)
    assert summed.physical_qubits * summed.expected_runtime_s < plain.physical_qubits * plain.expected_runtime_s
    assert ftc.estimate(TRIANGLE, error_budget=1e-2, level=2, effort=0, synthesis="mixed-fallback").rotations == 3
