"""Random programs of variables, loops, jumps and subroutines, each written both in OpenQASM 3 and in Python."""

import random
from collections import defaultdict

import pytest
from state_vector import assert_agrees, distribution_of

import ftc

MOST_OUTCOMES = 7
HEAD = """OPENQASM 3.0;
include "stdgates.inc";
def random_bit(qubit a) -> bit { reset a; h a; return measure a; }
"""


class Writer:
    """Each method gives a pair of texts. `u` and `v` are uint[3], `b` is a bool, and `c` is three bits."""

    def __init__(self, rng):
        self.rng, self.names = rng, iter(range(1000))

    def number(self, depth=2):
        rng = self.rng
        if not depth or rng.random() < 0.4:
            index, literal = rng.randrange(3), str(rng.randrange(6))
            leaves = [("u", "u"), ("v", "v"), ("int(c)", "c"), ("int(b)", "b"), (literal, literal)]
            return rng.choice([*leaves, (f"int(c[{index}])", f"(c >> {index} & 1)"), ("popcount(c)", "c.bit_count()")])
        sign, left, right = rng.choice("++--^&|*"), self.number(depth - 1), self.number(depth - 1)
        return f"(int({left[0]}) {sign} int({right[0]}))", f"({left[1]} {sign} {right[1]})"

    def test(self):
        rng, left, right = self.rng, self.number(1), self.number(1)
        sign, index = rng.choice(["==", "!=", "<", ">="]), rng.randrange(3)
        tests = [("b", "b"), ("random_bit(q)", "random_bit()"), (f"!c[{index}]", f"not c >> {index} & 1")]
        tests += [
            ("b && random_bit(q)", "b and random_bit()"),
            (f"{left[0]} {sign} {right[0]}", f"{left[1]} {sign} {right[1]}"),
        ]
        return rng.choice(tests)

    def statement(self, depth, jumps):
        rng, index, name = self.rng, self.rng.randrange(3), f"n{next(self.names)}"
        (number, py_number), (test, py_test), variable = self.number(), self.test(), rng.choice("uv")
        set_bit = f"c = c & ~{1 << index} | {{}} << {index}"
        plain = [
            (f"{variable} = {number};", [f"{variable} = {py_number} % 8"]),
            (f"{variable} += 1;", [f"{variable} = ({variable} + 1) % 8"]),
            (f"b = {test};", [f"b = int(bool({py_test}))"]),
            (f"c[{index}] = random_bit(q);", [set_bit.format("random_bit()")]),
            (f"c[{index}] = measure r;", [set_bit.format("state.r")]),
            (f"c = bit[3]({number});", [f"c = {py_number} % 8"]),
            ("c[0:1] = c[{1, 0}];", ["c = c & 4 | c >> 1 & 1 | (c & 1) << 1"]),
            ("x r;", ["state.r ^= 1"]),
            ("h r; z r; h r;", ["state.r ^= 1"]),
            (f"{{ bit {name}; if (b) {name} = measure r; u ^= {name}; }}", ["u ^= b and state.r"]),
        ]
        kind = rng.random()
        if jumps and kind < 0.15:
            jump = rng.choice(jumps)
            return f"if ({test}) {jump};", [f"if {py_test}: {jump}"]
        if not depth or kind < 0.55:
            return rng.choice(plain)
        if kind < 0.8:
            (then, py_then), (otherwise, py_otherwise) = self.block(depth - 1, jumps), self.block(depth - 1, jumps)
            return f"if ({test}) {{ {then} }} else {{ {otherwise} }}", [
                f"if {py_test}:",
                *py_then,
                "else:",
                *py_otherwise,
            ]
        body, py_body = self.block(depth - 1, [*jumps, "break", "continue"])
        count = rng.randint(1, 4)
        if kind < 0.93:
            return f"for int {name} in [1:{count}] {{ {body} }}", [f"for {name} in range({count}):", *py_body]
        loop = f"int {name} = 0; while ({name} < {count}) {{ {name} += 1; {body} }}"
        return loop, [f"for {name} in range({count}):", *py_body]

    def block(self, depth, jumps, most=3):
        parts = [self.statement(depth, jumps) for _ in range(self.rng.randint(1, most))]
        return " ".join(text for text, _ in parts), [f"    {line}" for _, lines in parts for line in lines]

    def program(self):
        inner, py_inner = self.block(2, ["return u", "return v"])
        (before, py_before), (after, py_after) = self.block(2, [], 4), self.block(1, [])
        text = f"""{HEAD}
            def f(qubit q, qubit r, uint[3] u, bool b) -> uint[3] {{ bit[3] c; uint[3] v = 2; {inner} return u ^ c; }}
            qubit q; qubit r; bit[3] c; bit[3] out; bit last; uint[3] u = 1; uint[3] v = 0; bool b = random_bit(q);
            {before} v = f(q, r, u, b); {after} out = u ^ v; last = measure r;"""
        python = ["def f(u, b):", "    c, v = 0, 2", *py_inner, "    return u ^ c"]
        python += ["def main():", "    c, u, v, b = 0, 1, 0, random_bit()", *py_before, "    v = f(u, b)", *py_after]
        return text, "\n".join([*python, "    return f'{state.r:b}{u ^ v:03b}{c:03b}'[::-1]"])


class OutOfCoinsError(Exception):
    pass


class Machine:
    def __init__(self, outcomes):
        self.r, self.outcomes = 0, list(outcomes)

    def random_bit(self):
        if not self.outcomes:
            raise OutOfCoinsError
        return self.outcomes.pop(0)


def expected_distribution(python):
    """Over all sequences of outcomes, or None if a run needs too many."""
    code, found, waiting = compile(python, "<reference>", "exec"), defaultdict(float), [()]
    while waiting:
        machine = Machine(outcomes := waiting.pop())
        exec(code, names := {"state": machine, "random_bit": machine.random_bit})
        try:
            found[names["main"]()] += 0.5 ** len(outcomes)
        except OutOfCoinsError:
            if len(outcomes) == MOST_OUTCOMES:
                return None
            waiting += [(*outcomes, 0), (*outcomes, 1)]
    return found


def draw(seed):
    rng = random.Random(seed)
    while True:
        text, python = Writer(rng).program()
        if expected := expected_distribution(python):
            return text, expected


@pytest.mark.parametrize("seed", range(120))
def test_a_program_does_what_python_does(seed):
    text, expected = draw(seed)
    assert_agrees(distribution_of(text), expected)


@pytest.mark.parametrize("seed", range(8))
def test_such_a_program_is_printed_and_compiled_rightly(seed):
    text, expected = draw(seed)
    program = ftc.load(text)
    assert_agrees(distribution_of(program.to_qasm()), expected)
    assert ftc.verify(ftc.compile(program, level=seed % 3), effort=0)
