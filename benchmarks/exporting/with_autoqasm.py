"""AutoQASM reads a function's source, so each program is written to a file."""

import runpy
import tempfile
from pathlib import Path

from autoqasm.simulator import McmSimulator
from braket.devices import LocalSimulator

from exporting import Case, angle, frequencies

SHOTS = 200
HEAD = """
import autoqasm as aq
from autoqasm.instructions import *

@aq.gate
def tilt(q: aq.Qubit, theta: float):
    h(q)
    rz(q, theta / 2)
    v(q)

@aq.subroutine
def pair(a: int, b: int):
    h(a)
    cnot(a, b)

@aq.subroutine
def flip(a: int) -> bool:
    ry(a, 1.1)
    return measure(a)
"""


def _gate(rng):
    a, b, c = rng.sample(range(3), 3)
    return rng.choice(
        [
            f"{rng.choice(['h', 'x', 'y', 's', 'si', 't', 'ti', 'v', 'vi'])}({a})",
            f"{rng.choice(['rx', 'ry', 'phaseshift', 'gpi', 'gpi2'])}({a}, {angle(rng)})",
            f"{rng.choice(['cnot', 'cy', 'cz', 'cv', 'swap', 'iswap', 'ecr'])}({a}, {b})",
            f"{rng.choice(['xx', 'yy', 'zz', 'xy', 'pswap', 'cphaseshift'])}({a}, {b}, {angle(rng)})",
            f"ccnot({a}, {b}, {c})",
            f"ry({a}, {angle(rng)}, control=[{b}, {c}], control_state='{rng.choice(['01', '11'])}')",
            f"x({a}, power=0.5)",
            f"tilt({a}, {angle(rng)})",
            f"pair({a}, {b})",
            f"reset({a})",
        ]
    )


def _statement(rng, index):
    a, b, gate = rng.randrange(3), rng.randrange(3), _gate(rng)
    return rng.choice(
        [
            [gate],
            [gate],
            [f"if measure({a}):", f"    {gate}"],
            [f"if not measure({a}):", f"    {gate}", "else:", f"    {_gate(rng)}"],
            [f"m{index} = measure({a})", f"k{index} = measure({b})", f"if m{index} and k{index}:", f"    {gate}"],
            ["for j in aq.range(3):", f"    rx(j, {angle(rng)})"],
            ["for j in aq.range(2):", "    cnot(j, j + 1)", f"    {gate}"],
            [f"if flip({a}):", f"    {gate}"],
            [f"n{index} = aq.IntVar(0)", f"while n{index} < 2:", f"    {gate}", f"    n{index} = n{index} + 1"],
            [
                f"n{index} = aq.IntVar(0)",
                "for j in aq.range(3):",
                "    if measure(j):",
                f"        n{index} = n{index} + 1",
                f"if n{index} >= 2:",
                f"    {gate}",
            ],
        ]
    )


def export(rng):
    lines = [f"ry({qubit}, {rng.uniform(0, 3)})" for qubit in range(3)]
    lines += [line for index in range(rng.randint(2, 4)) for line in _statement(rng, index)]
    body = "".join(f"    {line}\n" for line in [*lines, "return measure([0, 1, 2])"])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "program.py"
        path.write_text(f"{HEAD}\n@aq.main(num_qubits=3)\ndef main():\n{body}")
        program = runpy.run_path(str(path), run_name="program")["main"].build()
    measurements = LocalSimulator(backend=McmSimulator()).run(program, shots=SHOTS).result().measurements
    bits = [f"return_value[{index}]" for index in range(3)]
    return Case(program.to_ir(), frequencies(measurements["return_value"]), bits, SHOTS)
