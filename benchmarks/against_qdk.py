"""Estimates beside those of Microsoft's qdk.qre, for the same hardware and budget. Needs the `bench` extra.

python benchmarks/against_qdk.py PROGRAMS
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import networkx  # noqa: F401
from ortools.sat.python import cp_model  # noqa: F401

from ftc import estimate, load

os.environ["QDK_PYTHON_TELEMETRY"] = "none"
from qdk import qre
from qdk.qre.application import OpenQASMApplication
from qdk.qre.models import GateBased, GSJ24Factory, RoundBasedFactory, SurfaceCode

NAMES = ("adder_n10", "multiplier_n15", "qft_n18", "multiplier_n45", "adder_n118")
BUDGET = 1e-2
TINY = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[1]; h q; t q; h q; measure q -> c;'


def theirs(path: Path, factory: type) -> float:
    hardware = GateBased(error_rate=1e-3, gate_time=50, measurement_time=100)
    found = qre.estimate(
        OpenQASMApplication(path.read_text()), hardware, SurfaceCode.q() * factory.q(), max_error=BUDGET
    )
    return min(entry.qubits * entry.runtime / 1e9 for entry in found)


def ours(path: Path, magic: str, synthesis: str = "mixed-fallback") -> tuple[float, str]:
    best = estimate(load(path), "surgery", level=2, magic=magic, error_budget=BUDGET, synthesis=synthesis, effort=0)
    design = f"{best.distance} | {best.physical_qubits:,} | {best.expected_runtime_s * 1e6:,.0f} | {best.t_count:,}"
    return best.physical_qubits * best.expected_runtime_s, design


def main() -> None:
    paths = [next(Path(sys.argv[1]).rglob(f"{name}.qasm")) for name in NAMES]
    # One call each on a tiny program, so that neither pays for its imports in the timing.
    with tempfile.TemporaryDirectory() as folder:
        (tiny := Path(folder, "t.qasm")).write_text(TINY)
        theirs(tiny, RoundBasedFactory), ours(tiny, "inject")
    for magic, factory in (("distill", RoundBasedFactory), ("cultivate", GSJ24Factory)):
        times = [time.process_time()]
        peers = [theirs(path, factory) for path in paths]
        times.append(time.process_time())
        designs = [ours(path, magic) for path in paths]
        times.append(time.process_time())
        for name, peer, (volume, design) in zip(NAMES, peers, designs, strict=True):
            print(f"| {name} | {magic} | {design} | {volume:,.1f} | {peer:,.1f} | {volume / peer:.2f} |")
        peer_s, ftc_s = times[1] - times[0], times[2] - times[1]
        print(f"{ftc_s:.1f} s against {peer_s:.2f} s: {ftc_s / peer_s:.0f} times as long", flush=True)
    print("qft_n18 with gridsynth:", *ours(paths[2], "distill", "gridsynth"))


if __name__ == "__main__":
    main()
