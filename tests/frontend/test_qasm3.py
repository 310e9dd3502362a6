import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import qasm3
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator
from random_programs import VectorState, distribution, programs, text
from support import assert_frequencies, logical_counts, program_unitary, statements

import ftc
from ftc.logical.conditions import holds

HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'


def read(body):
    return statements(HEAD + body)


@pytest.mark.parametrize(
    "call",
    [
        "ctrl @ g(0.4) q[0], q[1], q[2];",
        "negctrl(2) @ inv @ g(pi) q[3], q[0], q[1], q[2];",
        "ctrl @ negctrl @ ctrl @ y q[0], q[1], q[2], q[3];",
        "ctrl(2) @ swap q[2], q[0], q[3], q[1];",
        "pow(3) @ g(0.1) q[1], q[0]; pow(-2) @ t q[3]; pow(0) @ h q[2];",
        "pow(0.5) @ x q[0]; pow(0.25) @ z q[1]; pow(0.3) @ h q[2]; pow(1.5) @ rx(5.0) q[3];",
        "ctrl @ pow(0.5) @ y q[0], q[1]; pow(0.5) @ swap q[2], q[3]; pow(0.5) @ cp(0.3) q[0], q[2];",
        "pow(0.5) @ g(0.2) q[0], q[1]; ctrl @ pow(40) @ g(0.3) q[2], q[0], q[3]; ctrl @ pow(-1001) @ sx q[1], q[0];",
        "ctrl @ pow(99) @ t q[0], q[1]; pow(77) @ cp(0.3) q[2], q[3]; ctrl @ pow(21) @ rx(pi / 2) q[3], q[1];",
        "ctrl @ gphase(0.7) q[0]; gphase(0.2); ctrl(2) @ gphase(pi) q[1], q[2];",
        "ctrl @ U(0.3, 0.2, 0.1) q[0], q[1]; ctrl @ gphase(PHASE) q[0];",
        "inv @ ctrl @ sx q[2], q[3]; ctrl @ inv @ sx q[1], q[3];",
    ],
)
def test_modifiers_match_qiskit(call):
    source = HEAD + f"gate g(a) x, y {{ h x; gphase(a / 2); cx x, y; p(a) y; sx x; }}\nqubit[4] q;\n{call}"
    # The specification's U is Qiskit's times exp(i theta/2).
    expected = Operator(qasm3.loads(source.replace("PHASE", "0.15")))
    assert program_unitary(ftc.load(source.replace("PHASE", "0"))).equiv(expected)


@pytest.mark.parametrize("seed", range(12))
def test_what_qiskit_writes_is_read(seed):
    circuit = random_circuit(4, 5, max_operands=4, seed=seed)
    assert program_unitary(ftc.load(qasm3.dumps(circuit))).equiv(Operator(circuit))


def test_constants_loops_slices_and_aliases():
    assert read("""
        const int n = 2 * 3; qubit[n] q; uint[4] mask = 0b0101; int last = 0;
        let even = q[0:2:n - 1]; let ends = q[{0, -1}] ++ q[2:3];
        for uint i in [0:3] { if (mask[i]) x q[i]; last += i; }
        h even[1:]; z ends[1]; s q[last - 1];
        for int i in [4:-2:0] { if (i == 2) continue; if (i < 2) break; t q[i]; }
        for float a in {pi, -pi / 2} rz(a) q[7 / 2 % 2];
    """) == [
        *("x q[0]", "x q[2]", "h q[2]", "h q[4]", "z q[5]", "s q[5]", "t q[4]"),
        *("rotate(pi) Z(q[1])", "rotate(-pi/2) Z(q[1])"),
    ]


def test_a_loop_whose_passes_are_alike_is_not_expanded():
    assert read("qubit q; for int i in [1:10**9] { h q; }") == ["repeat 1000000000 {", "    h q", "}"]
    assert read("qubit[3] q; int n = 0; for int i in [1:3] { h q[n]; n += 1; }") == ["h q[0]", "h q[1]", "h q[2]"]


def test_subroutines_return_measurements_and_numbers():
    assert read("""
        def twice(int k) -> int { return 2 * k; }
        def probe(qubit[2] d, float a) -> bit[2] { bit[2] b; rz(a) d[0]; b = measure d; return b; }
        def look(qubit d) -> bit { return measure d; }
        def fix(bit m, qubit d) { if (m) z d; }
        qubit[3] q; bit[3] c;
        c[0:1] = probe(q[1:2], pi); c[2] = look(q[twice(1)]); fix(c[1], q[0]);
    """) == [
        *("rotate(pi) Z(q[1])", "measure q[1] -> c[0]", "measure q[2] -> c[1]", "measure q[2] -> c[2]"),
        *("if c[1] {", "    z q[0]", "}"),
    ]


def test_physical_qubits_and_a_switch():
    assert read("bit[2] c; c[0] = measure $3; switch (int(c)) { case 1, 3 { x $0; } default { h $0; } }") == [
        "measure physical_3 -> c[0]",
        "if c[0] {",
        *("    x physical_0", "} else {", "    h physical_0", "}"),
    ]


def signed(value):
    return value - 8 * (value > 3)


@pytest.mark.parametrize(
    ("condition", "meaning"),
    [
        ("c == 5", lambda c, d: c == 5),
        ("c == 9", lambda c, d: False),
        ('c != "011"', lambda c, d: c != 3),
        ("c[0] ^ c[2] && !d[1]", lambda c, d: (c ^ c >> 2) & 1 and not d & 2),
        ("c[0] || d == 2", lambda c, d: c & 1 or d == 2),
        ("uint[3](c) > d", lambda c, d: c > d),
        ("c <= 2", lambda c, d: c <= 2),
        ("int[3](c) < -1", lambda c, d: signed(c) < -1),
        ("int[3](c) >= 2", lambda c, d: signed(c) >= 2),
        ("int[3](c) == -2", lambda c, d: c == 6),
        ("int[3](c) == 6", lambda c, d: c == 6),
        ("(c & ~d) == 1", lambda c, d: c & ~d & 7 == 1),
        ("(c >> 1 | d << 2) == 6", lambda c, d: (c >> 1 | d << 2) & 7 == 6),
        ("bool(c) == false", lambda c, d: not c),
        ("(c == 1) ^ (d == 2)", lambda c, d: (c == 1) != (d == 2)),
        ("uint[3](c) + uint[3](d) == 9", lambda c, d: c + d == 9),
        ("int[3](c) * int[3](d) - 1 < -3", lambda c, d: signed(c) * signed(d) - 1 < -3),
        ("int(c) % 3 == int(d) / 2", lambda c, d: c % 3 == d // 2),
        ("int[3](c) / 2 == -1", lambda c, d: signed(c) in (-2, -3)),
        ("popcount(c ^ d) == 2", lambda c, d: (c ^ d).bit_count() == 2),
        ("rotl(c, 1) == d", lambda c, d: (c << 1 | c >> 2) & 7 == d),
        ("(1 << uint[3](c)) > 8 * int(d)", lambda c, d: 1 << c > 8 * d),
        ("c in {1, 6}", lambda c, d: c in (1, 6)),
        ("angle[3](c) + angle[3](d) == pi", lambda c, d: (c + d) % 8 == 4),
    ],
)
def test_conditions_on_bits(condition, meaning):
    source = f"qubit[3] q; bit[3] c = measure q; bit[3] d = measure q; if ({condition}) x q[0];"
    body = ftc.load(HEAD + source).body[6:]
    for value in range(64):
        found = bool(body) and holds(body[0].condition, {bit: value >> bit & 1 for bit in range(6)})
        assert found == bool(meaning(value & 7, value >> 3))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("while (c[0]) { h q; }", "may not end"),
        ("while (c[0]) { h q; c = measure q; }", "may not end"),
        ("int n = 0; while (true) { n += 1; c = measure q; if (c[0]) break; }", "may not end"),
        ("while (true) { h q; }", "may not end"),
        ("extern f(int) -> int;", "`extern`"),
        ("defcal x $0 { }", "pulse"),
        ("input float theta;", "`input`"),
        ("qubit[2] input;", "meant as a name"),
        ("qubit[2] gate;", None),
        ("rz(pi * c[0]) q;", "depends on a measurement"),
        ("float a = 0; if (c[0]) a = 1; rz(a) q;", "depends on a measurement"),
        ("h q[c[0]];", "depends on a measurement"),
        ("for int i in [0:int(c)] { h q; }", "depends on a measurement"),
        ("output float a; a = 0; if (c[0]) a = 1;", "not made of bits"),
        ("h q[0:2];", "outside the register"),
        ("h q[1:0];", "is empty"),
        ("gate g a { measure a; }", None),
        ("gate g a { measure a; } g q;", "only gates"),
        ("gate g a { reset a; } inv @ g q;", "cannot take a modifier"),
        ("def f() { f(); } f();", "nested too deeply"),
        ("def f() -> bit { } c[0] = f();", "returns nothing"),
        ("const int n = 1; n = 2;", "cannot be changed"),
        ("const bit b = c[0];", "known before the run"),
        ('c = "101";', "cannot be stored in 2"),
        ("bit b = 1; b += 1;", "a bit is 0 or 1"),
        ("c = measure q; bit b = c[0] + c[1];", "a bit is 0 or 1"),
        ("int n; x q[n];", "no value yet"),
        ("angle a = pi; int n = int(a);", "cannot be cast"),
        ("array[int, 2] a = {1, 2, 3};", "cannot fill"),
        ("array[int, 2] a = {1, 2}; x q[a[2]];", "outside"),
        ("def f(readonly array[int, 1] a) { a[0] = 1; } array[int, 1] b = {0}; f(b);", "cannot be changed"),
        ("rz(1 + 2im) q;", "real number"),
        ("rz(10ns / 2dt) q;", "calibration"),
        ("switch (c) { case 1 { } case 0, 1 { } }", "given twice"),
        ("break;", "nothing to `break`"),
        (
            "qubit[7] r; gate g a, b, c, d, e, f, i { cx a, b; ccx c, d, e; cz f, i; } pow(0.5) @ g r[0], r[1], r[2], "
            "r[3], r[4], r[5], r[6];",
            "fractional power",
        ),
        ("ctrl @ x q[0];", "takes 2 qubits"),
        ("if (c[0]) { qubit r; }", "top level"),
        ("#pragma braket noise bit_flip(0.1) q[0]", "adds noise"),
        ("#pragma braket result state_vector", "only a simulator"),
        ("#pragma braket result expectation hermitian([[1, 0], [0, 1]]) q[0]", "cannot measure"),
        ("#pragma braket result expectation x(q[0]) + z(q[0])", "two bases"),
        ("#pragma braket unitary([[1, 1], [0, 1]]) q[0]", "not unitary"),
        ("#pragma braket unitary([[0, 1], [1, 0]]) q", "not a gate on 2 qubits"),
        ("#pragma braket later", "does not know"),
        ("pragma other flip q[0]", "may change"),
    ],
)
def test_what_a_static_schedule_cannot_hold_is_refused_at_its_line(line, message):
    source = f"{HEAD}qubit[2] q; bit[2] c = measure q;\n{line}"
    if message is None:
        assert len(ftc.load(source).body) == 2
        return
    with pytest.raises(ftc.FtcError, match=message) as caught:
        ftc.load(source)
    assert str(caught.value).startswith("<text>:4:")
    assert caught.value.remedy


@pytest.mark.parametrize(
    ("line", "notice"),
    [
        ("rz(1 / 2) q;", "drops the remainder"),
        ("pragma x\nh q;", "ignored"),
        ('bit[2] b = "10";', "not among the outputs"),
        ("delay[100ns] q;", "left out"),
        ("stretch s; duration d = durationof({x q;}) + 2 * s; box[d] { h q; }", "left out"),
        ("qubit r; ctrl @ U(1, 0, 0) q, r;", "Qiskit's gates of these names"),
        ("bit[1] c = measure q; if (int[1](c) == 1) x q;", "compared with -1"),
        ("rz(1.2345678912345e15) q;", "rounding"),
        ("gate PauliEvolution(t) a { rx(t) a; rz(t) a; }", "product formula"),
    ],
)
def test_what_might_be_misread_gets_a_notice(line, notice):
    assert notice in " ".join(ftc.estimate(f"{HEAD}qubit q;\n{line}").notices)


@given(programs(with_t=True, max_size=6, pins=()))
def test_a_program_printed_as_openqasm_is_the_same_program(body):
    printed = ftc.load(text(body)).to_qasm()
    assert_frequencies(logical_counts(ftc.load(printed), 200), distribution(body, VectorState()), 200)


@given(st.lists(st.sampled_from(["rotate(0.3) X(x) * Y(gate)", "ccz x, gate, pi", "sxdg pi", "cy pi, x"]), max_size=5))
def test_qiskit_reads_what_is_printed(lines):
    program = ftc.load("\n".join(["qubit x, gate, pi", *lines, ""]))
    assert np.allclose(
        abs(np.trace(program_unitary(program).adjoint().dot(Operator(qasm3.loads(program.to_qasm()))).data)), 8
    )
