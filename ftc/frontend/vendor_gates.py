"""Gates that other tools write in OpenQASM without defining them. Angles here are in half turns."""

import re
from functools import partial

import stim

from ftc.errors import Location, Source
from ftc.frontend.builder import Builder
from ftc.frontend.standard_gates import STANDARD_GATES, StandardGate, global_phase, phase_gate, rotate
from ftc.logical.statements import Op


def _phase_on(values: str, angle: float, *qubits: int) -> list[Op]:
    flips = [Op("x", (qubit,)) for qubit, value in zip(qubits, values, strict=True) if value == "0"]
    return [*flips, *phase_gate(angle, *qubits), *flips]


def _phased_swap(angle: float, a: int, b: int) -> list[Op]:
    return [Op("swap", (a, b)), *rotate("ZZ", angle, a, b), *global_phase(angle / 2)]


def _molmer_sorensen(first_phase: float, second_phase: float, angle: float, a: int, b: int) -> list[Op]:
    before = rotate("Z", -first_phase, a) + rotate("Z", -second_phase, b)
    return before + rotate("XX", angle, a, b) + rotate("Z", first_phase, a) + rotate("Z", second_phase, b)


def _canonical(xx: float, yy: float, zz: float, a: int, b: int) -> list[Op]:
    return rotate("XX", xx, a, b) + rotate("YY", yy, a, b) + rotate("ZZ", zz, a, b)


def _renamed(**names: str) -> dict[str, StandardGate]:
    return {name: STANDARD_GATES[standard] for name, standard in names.items()}


# By the matrices in Amazon Braket's `braket.circuits.gates`.
BRAKET_GATES = {
    **_renamed(i="id", v="sx", vi="sxdg", si="sdg", ti="tdg", cnot="cx", ccnot="ccx", cv="csx", prx="r"),
    **_renamed(phaseshift="p", cphaseshift="cp", xx="rxx", yy="ryy", zz="rzz"),
    **{f"cphaseshift{values}": StandardGate(1, 2, partial(_phase_on, values)) for values in ("00", "01", "10")},
    "pswap": StandardGate(1, 2, _phased_swap),
    "xy": StandardGate(1, 2, lambda angle, a, b: _canonical(-angle / 2, -angle / 2, 0, a, b)),
    "gpi": StandardGate(1, 1, lambda phase, q: [Op("x", (q,)), *rotate("Z", 2 * phase, q)]),
    "gpi2": StandardGate(1, 1, partial(STANDARD_GATES["r"].expand, 0.5)),
    "ms": StandardGate(3, 2, _molmer_sorensen),
}

# Quantinuum's hqslib1.inc, as pytket reads it. `order` and `group` only keep gates in order.
HQSLIB_GATES = {
    **_renamed(Rz="rz", U1q="r", RZZ="rzz"),
    "ZZ": StandardGate(0, 2, partial(rotate, "ZZ", 0.5)),
    "Rxxyyzz": StandardGate(3, 2, _canonical),
    **{
        f"{name}{size}": StandardGate(0, size, lambda *qubits: [Op("barrier", qubits)])
        for name in ("order", "group")
        for size in range(2, 21)
    },
}

# stim's `to_qasm` measures into `rec`. It writes feedback in capitals, and may use `hyz` without defining it.
STIM_RECORD = re.compile(r"^creg (?:rec|sweep)\[|^// --- begin decomposed ", re.MULTILINE)
STIM_GATES = {
    **_renamed(X="x", Y="y", Z="z"),
    "hyz": StandardGate(0, 1, lambda q: [Op("sx", (q,)), Op("z", (q,))]),
}
# stim 1.16 defines these of its gates as other gates: by its name in OpenQASM, the gate and the angles that it writes.
_STIM_MISDEFINED = {
    "cnxyz": ("C_NXYZ", "pi/2, pi/2, pi/2"),
    "cxynz": ("C_XYNZ", "pi/2, pi/2, -pi/2"),
    "cznyx": ("C_ZNYX", "pi/2, -pi/2, pi/2"),
    "czyx": ("C_ZYX", "pi/2, pi/2, pi/2"),
    "hnxy": ("H_NXY", "pi/2, 0, -pi/2"),
    "hnxz": ("H_NXZ", "pi/2, pi/2, 0"),
    "hxy": ("H_XY", "pi/2, 0, pi/2"),
    "sydg": ("SQRT_Y_DAG", "pi/2, pi/2, pi/2"),
}


def with_stim_gates_corrected(source: Source, builder: Builder) -> Source:
    """The text with stim's gate in place of each wrong definition that stim is known to write."""

    def corrected(match: re.Match[str]) -> str:
        gate, angles = _STIM_MISDEFINED.get(match[1], ("", ""))
        if angles != match[2]:
            return match[0]
        text = f"stim's exporter defines '{match[1]}' wrongly, so it is read as stim's {gate} and not as written"
        builder.notice(gate, text, source.at_offset(match.start()))
        steps = stim.Tableau.from_named_gate(gate).to_circuit()
        body = "".join(f"{step.name.lower()} q0; " * len(step.targets_copy()) for step in steps)
        return f"gate {match[1]} q0 {{ {body}}}"

    text = re.sub(r"gate (\w+) q0 \{ U\(([^)]*)\) q0; \}", corrected, source.text)
    return source if text == source.text else Source(source.name, text)


def notice_product_formula(name: str, builder: Builder, where: Location) -> None:
    """Qiskit exports an evolution as a gate of this name, whose body is a product formula."""
    if "PauliEvolution" in name:
        text = f"'{name}' is the exporter's product formula, which is exact only if the terms commute"
        builder.notice("evolution", f"{text}. Its error is not in the estimate", where)
