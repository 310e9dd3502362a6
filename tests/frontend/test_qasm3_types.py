"""The values in the specification's chapters "Types and casting" and "Classical instructions", and their like."""

import pytest
from state_vector import assert_agrees, distribution_of
from support import statements

import ftc
from ftc.logical.conditions import Parity

HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit q;\n'
ANGLES = "angle[4] a = 7 * (pi / 8); angle[4] b = pi / 8; angle[4] c = 5 * (pi / 4); uint[4] two = 2;"
BITS = 'bit[8] a = "10001111"; bit[8] b = "01110000";'
TABLE = "array[int[8], 3, 2] t = {{1, 2}, {3, 4}, {5, 6}};"


@pytest.mark.parametrize(
    ("setup", "claim"),
    [
        ("const uint[2] n = 3; int k = n; int[8] j = n;", "k == 3 && j == 3 && int(n) == 3"),
        ('bit[3] b = "110";', "int(b) == 6 && int[3](b) == -2 && uint[3](b) == 6 && int[3](b) != 6"),
        ("int[4] n = -3;", 'uint[4](n) == 13 && int[8](n) == -3 && bit[4](n) == "1101" && uint[8](n) == 253'),
        ("uint[2] n = 3; n += 1; int[4] k = 7; k += 1;", "n == 0 && k == -8"),
        ("uint[8] a = 200; uint[8] b = 100; uint[32] z = 0; uint[32] o = 1;", "a + b == 300 && z - o == 2**32 - 1"),
        ("", "int(2.9) == 2 && int(-2.9) == -2 && -7 / 2 == -3 && -7 % 2 == -1 && 7.0 / 2 == 3.5 && -2**2 == -4"),
        ("", "0x1F + 0o17 + 0b1_1 + 1_000 == 1049 && .5e1 == 5 && 2**3**2 == 512"),
        ("const uint[32] k = 1; const uint[2] j = 3;", "1 << k == 2 && 1 << j == 8 && 64 >> j == 8 && j << 1 == 2"),
        ('int n = 15; int[32] m = 15; m[4:7] = "1010";', 'n[0] && !n[4] && m == 0xAF && m[0:2:6] == "0011" && !m[-1]'),
        ("bool b = 5; bit c = b; float f = b;", "b == 1 && c && f == 1.0 && !bool(0.0) && true + true == 2"),
        ("float[32] f = 0.1; float[64] g = 0.1;", "f != g && f == float[32](g)"),
        (BITS, 'a << 1 == "00011110" && rotl(a, 2) == "00111110" && (a | b) == "11111111" && (a & b) == 0'),
        (BITS, '~a == b && rotr(a, 1) == "11000111" && rotl(a, -1) == rotr(a, 9) && a >> 4 == 8'),
        ("uint[6] b = 37;", "popcount(b) == 3 && rotl(b, 3) == 44"),
        ('bit[4] b = "0011"; b[1:3] = b[0:2]; b[{0, 3}] = "10";', 'b == "1110" && b[3:-1:0] == "0111"'),
        ('bit[2] a = "01"; bit[2] b = "10"; let c = a ++ b; c[1] = 1;', 'c == "1011" && a == 3'),
        (ANGLES, 'bit[4](a + b) == "1000" && bit[4](b - a) == "1010" && bit[4](a / two) == "0011"'),
        (ANGLES, 'bit[4](two * c) == "0100" && c / b == 10 && bit[4](-a) == "1001" && a > b && a + b == pi'),
        ("angle[4] a = 9 * (pi / 8);", 'bit[4](a << 2) == "0100" && bit[4](a >> 2) == "0010" && a[3] && a[0]'),
        ("angle[4] a = pi; angle[6] b = pi / 2; angle[8] c = 7 * (pi / 8);", 'a + a == 0 && bit[6](b) == "010000"'),
        ("angle[8] c = tau * (127. / 512.); angle[2] d = -pi / 2;", 'bit[8](c) == "01000000" && bit[2](d) == "11"'),
        ("angle[4] a = pi / 2; angle[8] b = a; angle c = 3 * pi;", 'bit[8](b) == "01000000" && c == pi && sin(a) == 1'),
        (
            "",
            "floor(7.5) / 2 == 3.5 && ceiling(1.2) == 2 && mod(7, 4) == 3 && mod(7.5, 2) == 1.5 && pow(2, 10) == 1024",
        ),
        ("", "arccos(1) == 0 && arcsin(1) == pi / 2 && arctan(0) == 0 && log(euler) == 1 && sqrt(16) == 4"),
        ("complex[float[64]] z = 2.0 + 1.5 im; z *= 2im;", "real(z) == -3 && imag(z) == 4 && real(exp(0im)) == 1"),
        ("duration d = 1ms; duration e = 2 * 250us + 0.5ms;", "d == e && int(0.3us / 100ns) == 3 && 10dt / 4dt == 2.5"),
        ("uint[64] z = 0; uint[32] u = 0;", "z - 1 == 2**64 - 1 && (z - 1) + 1 == 0 && u - 1 == -1"),
        ("uint[32] u = 2; int[32] n = -2; int[64] w = -2;", "n > u && n / u == 2**31 - 1 && w < u && w / u == -1"),
        ("array[int, 3] a = {1, 2, 3}; let b = a[2:2] ++ a[0:1]; b[0] = 7;", "a[2] == 7 && b[2] == 2"),
        ("int i = 0; while (i < 10**9) { i = 1 + i; }", "i == 10**9"),
        ("", " + ".join(["1"] * 3000) + " == 3000"),
        (TABLE, "t[1, 0] == 3 && t[2][1] == 6 && t[-1, -2] == 5 && sizeof(t) == 3 && sizeof(t, 1) == 2 && t[0, 1][1]"),
        (TABLE + "array[int[8], 2] r = t[1]; r[0] = 300; t[0] = r;", "t[0, 0] == 44 && t[1, 0] == 3"),
        (TABLE + "array[int[8], 4] r = t[0:1, 1] ++ t[2]; r[1:3] = r[0:2];", "r[0] == 2 && r[2] == 4 && r[3] == 5"),
        (TABLE + "def f(mutable array[int[8], #dim = 1] a) { a[sizeof(a) - 1] = 9; } f(t[1]);", "t[1, 1] == 9"),
        ("const array[float, 2] a = {1, 2}; def f(int i) -> float { return a[i]; }", "f(1) / 4 == 0.5"),
        ("def f(int n) { n += 1; } int n = 1; f(n);", "n == 1"),
        ("def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); }", "f(5) == 120"),
        ("def f(uint[2] n) -> int[3] { return n + 4; }", "f(5) == -3"),
        ("int s = 0; for uint[2] i in [2:5] { s += i; }", "s == 6"),
        ("float s = 0; for float x in {1, 2} { s += x / 4; }", "s == 0.75"),
        ("int s = 0; for int i in {1.9, 2} { i *= 2; s += i; }", "s == 6"),
        ('int s = 0; bit[3] b = "011"; for bit x in b { s = 2 * s + x; }', "s == 6"),
        (TABLE + "int s = 0; for int x in t[1] { s += x; } for int i in [3:1] { s = 0; }", "s == 7"),
        ("int n = 1; { int n = 2; n += 1; } if (true) { n += 4; }", "n == 5"),
        ("int n = 27; int k = 0; while (n != 1) { k += 1; if (n % 2) n = 3 * n + 1; else n /= 2; }", "k == 111"),
        ("int i = 0; int s = 0; while (i < 10) { i += 1; if (i == 2) continue; if (i == 5) break; s += i; }", "s == 8"),
        ("int i = 10; int s = 0; while (i >= 3) { s += i; i -= 3; s += i; }", "i == 1 && s == 33"),
        ("uint[3] i = 5; int s = 0; while (i > 2) { s += 1; i += 1; } while (i != 2) { i += 1; }", "s == 3 && i == 2"),
        ("int i = 0; int n = 9; while (i < n) { n -= 2; i += 1; }", "i == 3"),
        ("int n = 0; switch (3) { case 1, 2 { n = 1; } case 3 { n = 2; } default { n = 3; } }", "n == 2"),
        ("int n = 5; n ^= 1; n <<= 2; n |= 1; n %= 7; n **= 2; n &= 13; n >>= 1;", "n == 4 && ~n == -5"),
    ],
    ids=lambda text: text[:40],
)
def test_a_claim_about_known_values_holds(setup, claim):
    assert statements(f"{HEAD}{setup}\nif ({claim}) x q; else y q;")[-1] == "x q"


@pytest.mark.parametrize(
    ("lines", "gates"),
    [
        ("float[32] a = pi / 4; rz(a) q;", ["rotate(pi/4) Z(q)"]),
        ("angle[3] a = 0.8; rz(a) q;", ["rotate(pi/4) Z(q)"]),
        ("rz(2.0**80 * pi) q; rx(1000001 * pi / 4) q;", ["rotate(pi/4) X(q)"]),
        ("pow(10**12 + 1) @ t q; pow(2**70) @ h q;", ["rotate(pi/4) Z(q)"]),
        ("pow(2**60) @ rz(pi / 2**62) q;", ["rotate(pi/4) Z(q)"]),
        ("int i = 0; while (i < 10**9) { t q; i += 1; }", ["repeat 1000000000 {", "    t q", "}"]),
        ("bit c; for int i in [1:10**9] { c = measure q; }", ["repeat 1000000000 {", "    measure q -> c", "}"]),
        ("x q; end; y q;", ["x q"]),
        ("nop q; delay[2ns] q;", []),
    ],
)
def test_what_is_static_is_read(lines, gates):
    assert statements(HEAD + lines) == gates


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("bit[3] c; h q; c[0] = measure q; c[1] = !c[0]; c[2] = c[0] ^ c[1];", {"011": 0.5, "101": 0.5}),
        ("bit c; x q; c = measure q; bool old = c; x q; c = measure q; if (old) x q; c = measure q;", {"1": 1}),
        ("bit[2] c; h q; c[0] = measure q; if (c[0]) end; x q; c[1] = measure q;", {"10": 0.5, "01": 0.5}),
        ("output uint[2] n; n = 1; h q; bool b = measure q; if (b) n += 1;", {"10": 0.5, "01": 0.5}),
        ("output angle[2] a; a = 0; x q; measure q -> a[0]; a <<= 1;", {"01": 1}),
        ("bit c; int i = 0; while (!c && i < 3) { h q; c = measure q; i += 1; }", {"1": 7 / 8, "0": 1 / 8}),
        ("def f(qubit a) -> bit { x a; return measure a; } bit[2] c; h q; c[0] = measure q; c[1] = c[0] || f(q);",
         {"11": 0.5, "01": 0.5}),
        ("bit[2] c; h q; c[0] = measure q; int n; if (c[0]) n = 1; c[1] = n == 1;", {"00": 0.5, "11": 0.5}),
        ("def f(bit b) -> bit { if (b) return 1; } bit[2] c; h q; c[0] = measure q; c[1] = f(c[0]);",
         {"00": 0.5, "11": 0.5}),
        ("bit[3] c; h q; c[0] = measure q; c[1] = c[0] == 1.0; c[2] = 0.5 > c[0];", {"001": 0.5, "110": 0.5}),
        ("bit c; pow(0.3) @ h q; pow(0.7) @ h q; c = measure q;", {"0": 0.5, "1": 0.5}),
        ("qubit[2] r; for int i in [0:1] {\n#pragma braket unitary([[0, 1], [1, 0]]) r[i]\n} bit[2] c = measure r;",
         {"11": 1}),
        ("qubit r; bit c; h q; measure_ff(0) q; cc_prx(pi, 0, 0) r; cx q, r; c = measure r;", {"0": 1}),
    ],
)  # fmt: skip
def test_values_that_depend_on_measurements(lines, expected):
    assert_agrees(distribution_of(HEAD + lines), expected)
    assert ftc.verify(ftc.compile(HEAD + lines), effort=0)


def test_parities_of_measured_bits_need_no_decision():
    source = (
        HEAD + "qubit[3] r; h r; bit[3] c = measure r; bit p = c[0] ^ c[1]; int n = p; bool b = n ^ c[2]; if (b) x q;"
    )
    assert not ftc.compile(source).schedule.decisions


@pytest.mark.parametrize(
    "parity",
    ["popcount(c) % 2", " ^ ".join(f"c[{i}]" for i in range(250)), f"({' + '.join(f'c[{i}]' for i in range(30))}) & 1"],
    ids=["popcount", "xor", "sum"],
)
def test_the_parity_of_many_bits_is_one_parity(parity):
    program = ftc.load(f"{HEAD}qubit[250] r; bit[250] c = measure r; if ({parity}) x q;")
    assert len(program.body) == 251
    assert program.body[-1].condition == Parity(tuple(range(30 if "+" in parity else 250)))


def test_a_majority_of_many_bits():
    flips = "".join(f"{'x q; ' * (i < 12)}c[{i}] = measure q; reset q;" for i in range(24))
    source = f"{HEAD}bit[25] c; bit most; {flips} h q; c[24] = measure q; most = popcount(c) > 12;"
    assert_agrees(distribution_of(source, ["c[24]", "most[0]"]), {"00": 0.5, "11": 0.5})


def test_a_switch_with_many_cases():
    cases = "".join(f"case {value} {{ d = {value * 7 % 128}; }}" for value in range(128))
    random_bits = "".join(f"reset q; h q; c[{i}] = measure q;" for i in range(7))
    found = distribution_of(f"{HEAD}bit[7] c; bit[7] d; {random_bits} switch (int(c)) {{ {cases} }}")
    assert {*found} == {f"{value * 7 % 128:07b}{value:07b}"[::-1] for value in range(128)}


@pytest.mark.parametrize(
    ("lines", "notice"),
    [
        ("uint[64] n = 0; if (n - 1 > 0) x q;", "wraps around"),
        ("bit c = measure q; int n; if (c) n = 1;", "taken as 0"),
        ("def f(bit b) -> bit { if (b) return 1; } bit c = measure q; c = f(c);", "no `return`"),
        ("def f(bit b) -> int { if (b) return 1; return 2; } bit c = measure q; if (f(c) == 2) x q;", None),
        ("uint[32] n = 5; if (n - 6 > -n) x q;", None),
    ],
)
def test_a_value_that_may_surprise_has_a_notice(lines, notice):
    notices = ftc.load(HEAD + lines).notices
    assert notice in notices[0] if notice else not notices
