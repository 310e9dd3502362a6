"""Two releases compared: the qubits times time of each program on each target, and the time to estimate.

python benchmarks/volumes.py measure PROGRAMS OUT.json     with each release
python benchmarks/volumes.py compare OLD.json NEW.json
python benchmarks/volumes.py speed PROGRAM OLD_FTC         OLD_FTC is the older release's command
"""

import json
import math
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import ftc

BUDGETED = ("surface", "surgery", "color")
TARGETS = (*BUDGETED, "lacross", "bb", "parity", "concat49", "concat105", "reed-solomon")
# Few programs meet a budget on the other targets, so those are compared at a distance, on programs up to this long.
MOST_T_GATES = 300
MOST_ON_REED_SOLOMON = 60
WEIGHTS = {r"^\s*t(dg)? ": 1, r"^\s*cc[xz] ": 7, r"^\s*(rotate|r[xyz])\(": 40}


def requests(target, t_count):
    if target in BUDGETED and (target != "color" or t_count <= MOST_T_GATES):
        yield {"error_budget": 1e-2}
    if t_count <= (MOST_ON_REED_SOLOMON if target == "reed-solomon" else MOST_T_GATES):
        yield from ({"distance": distance} for distance in (3, 5, 7, 9))


def t_gates_in(program):
    """Roughly, and without planning: a rotation by any other angle counts as 40."""
    text = str(program)
    return sum(weight * len(re.findall(pattern, text, re.MULTILINE)) for pattern, weight in WEIGHTS.items())


def without_reaction(target, folder):
    """A target file whose decoder answers at once, as that of commit 78fdad9 does."""
    path = Path(folder, f"{target}.toml")
    path.write_text(f'base = "{target}"\n[hardware]\nreaction_us = 0\n')
    return path


def measure(folder, output, targets, scratch):
    volumes = {}
    for path in sorted(Path(folder).rglob("*.qasm")):
        try:
            program = ftc.load(path)
            t_count = t_gates_in(program)
        except ftc.FtcError:
            continue
        for target in targets or TARGETS:
            for request in requests(target, t_count):
                try:
                    estimate = ftc.estimate(program, without_reaction(target, scratch), **request)
                except ftc.FtcError:
                    continue
                ((option, value),) = request.items()
                volumes[f"{target}|{option}={value}|{path.stem}"] = (
                    estimate.physical_qubits * estimate.expected_runtime_s
                )
        Path(output).write_text(json.dumps(volumes))


def compare(old_path, new_path):
    old, new = (json.loads(Path(path).read_text()) for path in (old_path, new_path))
    ratios = defaultdict(dict)
    for key, volume in old.items():
        target, request, program = key.split("|")
        ratios[target, request][program] = new.get(key, math.inf) / volume
    print("| Target | Request | Programs | Geometric mean | Largest | Above 1.05 |\n|---|---|---|---|---|---|")
    for (target, request), found in sorted(ratios.items()):
        mean = math.exp(sum(map(math.log, found.values())) / len(found))
        above = ", ".join(f"{program} {ratio:.2f}" for program, ratio in found.items() if ratio > 1.05)
        print(f"| `{target}` | {request} | {len(found)} | {mean:.3f} | {max(found.values()):.3f} | {above} |")


def seconds(command):
    """How long a command takes, and the processor time of all its processes."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    elapsed, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    return elapsed, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def speed(program, old_command):
    request = ["estimate", program, "-t", "all", "--error-budget", "1e-2"]
    old_elapsed, old_cpu = seconds([old_command, *request])
    print(f"The older release takes {old_elapsed:.1f} s, and {old_cpu:.1f} s of processor time.")
    print("| `--effort` | Seconds | Ratio | Processor seconds | Ratio |\n|---|---|---|---|---|")
    for effort in "01":
        elapsed, cpu = seconds([sys.executable, "-m", "ftc", *request, "--effort", effort])
        print(f"| {effort} | {elapsed:.1f} | {elapsed / old_elapsed:.3f} | {cpu:.1f} | {cpu / old_cpu:.3f} |")


if __name__ == "__main__":
    if sys.argv[1] == "measure":
        with tempfile.TemporaryDirectory() as scratch:
            measure(sys.argv[2], sys.argv[3], sys.argv[4:], scratch)
    elif sys.argv[1] == "speed":
        speed(sys.argv[2], sys.argv[3])
    else:
        compare(sys.argv[2], sys.argv[3])
