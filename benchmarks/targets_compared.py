"""Qubits and time of a GHZ state on each target, and compile times beside those of `surface`.

python targets_compared.py PROGRAMS
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ftc

GHZ = "qubit q[24]; bit c[24]; h q[0]; for i in 1..24 { cx q[i - 1], q[i] }; measure q -> c"
ALL_PAIRS = """
qubit q[{k}]; bit c[{k}]; h q; barrier
for i in 0..{k} {{ for j in i + 1..{k} {{ cz q[i], q[j]{pin} }} }}
barrier; measure q -> c
"""


def seconds(program, target, distance):
    """The best of three runs of the command, output included."""
    times = []
    for _ in range(3):
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-m", "ftc", "compile", program, "-t", target, "-d", str(distance), "-o", folder]
            command.append("--no-verify")
            start = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            times.append(time.perf_counter() - start)
    return min(times)


def main():
    print("| Target | Code | Blocks | Qubits | Rounds | Time ms |")
    with tempfile.TemporaryDirectory() as folder:
        targets = {name: name for name in ("surface", "lacross", "bb")}
        for k in (2, 4, 6):
            targets[f"lacross, k = {k}"] = path = Path(folder, f"{k}.toml")
            path.write_text(f'base = "lacross"\n[code]\nk = {k}\n')
        for name, target in targets.items():
            result = ftc.compile(GHZ, target=target, distance=7)
            e, own = result.estimate, sum(len(block.holds) > (target != "surface") for block in result.schedule.blocks)
            cells = (name, e.code.split()[0], f"{own} + {e.blocks - own}", f"{e.physical_qubits:,}", e.rounds)
            print("|", " | ".join(map(str, cells)), f"| {e.runtime_s * 1e3:,.0f} |")
    print("\n| Qubits | Rounds | Physical qubits | Rounds through CNOTs | Physical qubits |")
    for k in (4, 8, 16):
        both = (ftc.estimate(ALL_PAIRS.format(k=k, pin=pin), target="parity", distance=5) for pin in ("", " via cnots"))
        print(f"| {k} |", *(f"{e.rounds:,} | {e.physical_qubits} |" for e in both))
    layer = Path(tempfile.mkdtemp(), "all_pairs_n16.lc")
    layer.write_text(ALL_PAIRS.format(k=16, pin=""))
    adder = next(Path(sys.argv[1]).rglob("adder_n10.qasm"))
    print("\n| Program | Target | d | Seconds | On surface | Ratio |")
    for program, target, distance in [
        (adder, "lacross", 5),
        (adder, "bb", 10),
        (adder, "parity", 5),
        (layer, "parity", 5),
    ]:
        own, plain = (seconds(program, name, distance) for name in (target, "surface"))
        print(f"| {program.stem} | `{target}` | {distance} | {own:.1f} | {plain:.1f} | {own / plain:.1f} |")


if __name__ == "__main__":
    main()
