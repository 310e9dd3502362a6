import os

from exporting import Case, angle, frequencies

os.environ["QDK_PYTHON_TELEMETRY"] = "none"
SHOTS = 1000
HEAD = """
operation Tilt(q : Qubit, a : Double) : Unit is Adj + Ctl { H(q); T(q); Ry(a, q); }
operation Flip(q : Qubit) : Bool { Ry(1.1, q); M(q) == One }
"""


def _gate(rng):
    a, b, c, d = (f"q[{index}]" for index in rng.sample(range(4), 4))
    number = f"{angle(rng):.15f}"
    return rng.choice(
        [
            f"{rng.choice(['H', 'X', 'Y', 'Z', 'S', 'T', 'SX', 'Adjoint S', 'Adjoint T'])}({a});",
            f"{rng.choice(['Rx', 'Ry', 'Rz', 'R1'])}({number}, {a});",
            f"{rng.choice(['CNOT', 'CY', 'CZ', 'SWAP'])}({a}, {b});",
            f"{rng.choice(['Rxx', 'Ryy', 'Rzz'])}({number}, {a}, {b});",
            f"CCNOT({a}, {b}, {c});",
            f"Controlled {rng.choice('XZH')}([{a}, {b}, {c}], {d});",
            f"Controlled Adjoint Tilt([{a}], ({b}, {number}));",
            f"Exp([PauliX, PauliY], {number}, [{a}, {b}]);",
            "ApplyQFT(q[0..2]);",
            f"for i in 0..2 {{ Rx({number}, q[i]); CNOT(q[i], q[i + 1]); }}",
        ]
    )


def _dynamic(rng):
    a, b = (f"q[{index}]" for index in rng.sample(range(4), 2))
    gate = _gate(rng)
    return rng.choice(
        [
            f"if M({a}) == One {{ {gate} }}",
            f"if MResetX({a}) == Zero {{ {gate} }} else {{ {_gate(rng)} }}",
            f"if Flip({a}) {rng.choice(['and', 'or', '!='])} Flip({b}) {{ {gate} }}",
            f"if Measure([PauliX, PauliZ], [{a}, {b}]) == One {{ flag = not flag; }}",
            f"for i in 0..2 {{ if M(q[i]) == One {{ n += {rng.choice(['1', 'i', '1 <<< i', '-2'])}; }} }}",
            f"n = Flip({a}) ? n * 3 + 1 | n - 1;",
            f"if {rng.choice(['n > 1', 'n % 2 == 1', 'n == 0', '(n &&& 2) != 0', 'flag'])} {{ {gate} }}",
            f"Reset({a});",
        ]
    )


def export(rng):
    from qdk import Result, TargetProfile, qsharp

    profile = rng.choice(["Base", "Adaptive_RI", "Adaptive_RIF", "Adaptive"])
    lines = [f"Ry({rng.uniform(0, 3)}, q[{index}]);" for index in range(4)]
    for _ in range(rng.randint(2, 4)):
        lines += [_gate(rng)] if profile == "Base" else [_gate(rng), _dynamic(rng)]
    lines += [f"Rx({rng.uniform(0, 3)}, q[{index}]);" for index in range(3)]
    kind, results = "Result[]", "r"
    if profile != "Base":
        kind, results = rng.choice([(kind, results), ("(Result[], Bool)", "(r, flag)"), ("(Int, Result[])", "(n, r)")])
    lines += ["let r = MResetEachZ(q[0..2]);", "Reset(q[3]);", results]
    qsharp.init(target_profile=getattr(TargetProfile, profile))
    start = "use q = Qubit[4]; mutable n = 0; mutable flag = false;"
    qsharp.eval(f"{HEAD} operation Main() : {kind} {{ {start} {' '.join(lines)} }}")

    def bits(value):
        if isinstance(value, list | tuple):
            return [bit for part in value for bit in bits(part)]
        if isinstance(value, Result | bool):
            return [value is True or value == Result.One]
        return [value >> place & 1 for place in range(64)]

    rows = map(bits, qsharp.run("Main()", SHOTS, seed=1))
    return Case(str(qsharp.compile("Main()")), frequencies(rows), shots=SHOTS, suffix=".ll")
