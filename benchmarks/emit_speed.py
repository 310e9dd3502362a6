"""Time to compile and write a random program, beside the time that stim takes to read the result."""

import argparse
import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import stim

import ftc

GATES = {"Clifford": ["h", "s", "cx", "cx"], "Clifford+T": ["h", "s", "t", "cx", "cx"]}


def random_program(gates, qubits, names):
    rng = random.Random(0)
    lines = ["OPENQASM 2.0;", 'include "qelib1.inc";', f"qreg q[{qubits}];", f"creg c[{qubits}];"]
    for name in rng.choices(names, k=gates):
        lines.append(f"{name} {', '.join(f'q[{q}]' for q in rng.sample(range(qubits), len(name)))};")
    return "\n".join([*lines, "measure q -> c;"])


def measure(gates, kind, noise):
    """One compilation, with cold caches."""
    text = random_program(gates, 20, GATES[kind])
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        result = ftc.compile(text, distance=7, level=0, noise=noise)
        planner = time.perf_counter() - start
        result.save(folder, verify=False)
        total = time.perf_counter() - start
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        path, start = Path(folder) / "circuit.stim", time.perf_counter()
        stim.Circuit.from_file(path)
        read = time.perf_counter() - start
        return {
            "rest": total - planner,
            "planner": planner,
            "read": read,
            "peak": peak_mb,
            "mb": path.stat().st_size / 1e6,
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3, help="processes for each row; the median is reported")
    parser.add_argument("--one", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.one:
        print(json.dumps(measure(int(options.one[0]), *options.one[1:])))
        return
    print("| Gates | Noise | Circuit MB | Emit and write s | stim reads s | Ratio | Plan s | Peak MB | Growth |")
    print("|---|---|---|---|---|---|---|---|---|")
    for kind, noise in (("Clifford", "none"), ("Clifford", "hardware"), ("Clifford+T", "hardware")):
        rows = []
        for gates in (1000, 10_000):
            command = [sys.executable, __file__, "--one", str(gates), kind, noise]
            runs = [json.loads(subprocess.check_output(command)) for _ in range(options.runs)]
            rows.append(row := {key: sorted(run[key] for run in runs)[len(runs) // 2] for key in runs[0]})
            growth = f"{row['rest'] / rows[0]['rest']:.1f}" if rows[1:] else ""
            print(
                f"| {gates:,} {kind} | {noise} | {row['mb']:.0f} | {row['rest']:.2f} | {row['read']:.2f} "
                f"| {row['rest'] / row['read']:.1f} | {row['planner']:.1f} | {row['peak']:.0f} | {growth} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
