import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import unitary

import ftc
from ftc.logical.lowering import lower
from ftc.logical.optimisation import optimise

NATIVE = {"x", "y", "z", "h", "s", "sdg", "t", "tdg", "cx", "measure", "reset", "barrier"}
GATES = [
    *(f"{name} A" for name in ("x", "y", "z", "h", "h", "s", "sdg", "t", "t", "tdg", "sx", "sxdg")),
    *(f"{name} A, B" for name in ("cx", "cx", "cy", "cz", "swap", "ch", "cp(pi/2)", "crx(-pi/2)")),
    *(f"{name} A, B, C" for name in ("ccx", "ccz", "cswap")),
    *(f"rotate({k}*pi/4) {paulis}" for k in range(1, 8) for paulis in ("Y(A)", "X(A) * Y(B) * Z(C)")),
]


def lowered(text, level=0):
    return str(optimise(lower(ftc.load(text), NATIVE), level)).partition("\n\n")[2].splitlines()


@given(st.lists(st.tuples(st.sampled_from(GATES), st.permutations("012")), max_size=12), st.sampled_from([0, 1]))
def test_the_unitary_is_kept(gates, level):
    lines = [gate.translate({ord(k): f"q[{q}]" for k, q in zip("ABC", order, strict=True)}) for gate, order in gates]
    program = ftc.load("\n".join(["qubit q[3]", *lines]))
    rewritten = optimise(lower(program, NATIVE), level)
    assert {op.name for op in rewritten.body} <= NATIVE
    assert unitary(rewritten.body, 3).equiv(unitary(program.body, 3))


def test_neighbours_cancel_and_merge_but_not_across_a_barrier():
    text = "qubit a, b; h a; t a; cx a, b; cx a, b; t a; x b; barrier b; x b"
    assert lowered(text, 1) == ["h a", "s a", "x b", "barrier b", "x b"]
    assert len(lowered(text, 0)) == 8


def test_a_pauli_on_one_parity_is_frame_tracking():
    text = "qubit q; bit c[3]; measure q -> c[0]; if c == 1 { rx(pi) q }; if c[1] { h q }"
    assert lowered(text) == ["measure q -> c[0]", "if c[0] { x q }"]
    assert not ftc.compile(text).schedule.decisions


def test_a_bit_is_decided_once_for_each_time_it_is_measured():
    text = "qubit q; bit c; measure q -> c; if c { h q }; if not c { s q }; measure q -> c; if c { h q }"
    assert lowered(text) == [
        *("measure q -> c", "decide c -> %0", "if %0 { h q }", "if not %0 { s q }"),
        *("measure q -> c", "decide c -> %1", "if %1 { h q }"),
    ]


@pytest.mark.parametrize("target", ["surgery", "parity"])
def test_the_gates_of_a_synthesised_rotation_under_an_if_are_ones_that_the_target_takes(target):
    rotations = "; ".join(f"rz({angle}) q[{1 + index % 2}]; h q[1..]" for index, angle in enumerate([0.6, 0.7, 1.4]))
    program = f"qubit q[3]; bit c[3]; h q; measure q[0] -> c[0]; if c[0] {{ {rotations} }}; measure q[1..] -> c[1..]"
    result = ftc.compile(program, target, synthesis_error=0.3)
    assert any(word.gates.split().count("h") % 2 for word in result.schedule.words)
    assert ftc.verify(result, effort=0)


def test_a_copied_program_is_optimised_like_the_original():
    program = ftc.load("qubit q; bit c; h q; t q; t q; h q; measure q -> c")
    assert ftc.estimate(pickle.loads(pickle.dumps(program))).t_count == 0
