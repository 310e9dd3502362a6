"""Random circuits, as other tools export them, against those tools' own simulators.

    python benchmarks/exporters.py write FOLDER TOOL...   in an environment that has the tools; ftc is not needed
    python benchmarks/exporters.py check FOLDER           in one that has ftc

Each circuit is a file as the tool wrote it, with the tool's distribution in a JSON file beside it.
"""

import argparse
import json
import logging
import random
import sys
import warnings
from collections import Counter, defaultdict
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

# Each exporter's module in benchmarks/exporting, the function there, and the package whose version is recorded.
TOOLS = {
    "pennylane": ("with_pennylane", "export", "pennylane"),
    "pytket": ("with_pytket", "export_qelib", "pytket"),
    "hqslib1": ("with_pytket", "export_hqslib", "pytket"),
    "braket": ("with_braket", "export", "amazon-braket-sdk"),
    "autoqasm": ("with_autoqasm", "export", "autoqasm"),
    "stim-qasm2": ("with_stim", "export_2", "stim"),
    "stim-qasm3": ("with_stim", "export_3", "stim"),
    "qiskit-qasm2": ("with_qiskit", "export_2", "qiskit"),
    "qiskit-qasm3": ("with_qiskit", "export_3", "qiskit"),
    "cirq-qasm": ("with_cirq", "export", "cirq-core"),
    "qdk": ("with_qdk", "export", "qdk"),
}


def write(folder: Path, tool: str, count: int, first_seed: int) -> None:
    module, function, package = TOOLS[tool]
    export, faults = getattr(import_module(f"exporting.{module}"), function), Counter[str]()
    folder.mkdir(parents=True, exist_ok=True)
    written = 0
    for seed in range(first_seed, first_seed + 10 * count):
        try:
            case = export(random.Random(seed))
        except Exception as error:
            faults[repr(error)[:50]] += 1
            continue
        name = f"{tool}-{version(package)}-{seed}"
        (folder / f"{name}{case.suffix}").write_text(case.text, encoding="utf-8")
        probabilities = {outcome: round(float(p), 10) for outcome, p in sorted(case.probabilities.items()) if p > 1e-10}
        expected = {"bits": case.bits, "shots": case.shots, "probabilities": probabilities}
        (folder / f"{name}.json").write_text(json.dumps(expected) + "\n")
        if (written := written + 1) == count:
            break
    print(f"{tool}: {written} written")
    for fault, times in faults.most_common():
        print(f"  the tool itself failed {times} times: {fault}")


def check(folder: Path) -> bool:
    sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
    from state_vector import assert_agrees, distribution_of

    import ftc

    tallies: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for path in sorted(path for path in folder.iterdir() if path.suffix != ".json"):
        expected, verdict = json.loads(path.with_suffix(".json").read_text()), "agree"
        try:
            assert_agrees(distribution_of(path, expected["bits"]), expected["probabilities"], expected["shots"])
        except ftc.FtcError as error:
            verdict = "refused"
            print(f"refused: {error.where or path}: {error.cause}", file=sys.stderr)
        except Exception as error:
            verdict = "wrong"
            print(f"wrong: {path}: {error!r}", file=sys.stderr)
        tallies[path.stem.rpartition("-")[0]].update([verdict, "sampled" if expected["shots"] else "exact"])
    print("| Exporter | Exact | Sampled | Agree | Refused | Wrong |\n|---|---|---|---|---|---|")
    for tool, tally in tallies.items():
        cells = (str(tally[column]) for column in ("exact", "sampled", "agree", "refused", "wrong"))
        print(f"| {' '.join(tool.rsplit('-', 1))} | {' | '.join(cells)} |")
    return not any(tally["wrong"] for tally in tallies.values())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("action", choices=["write", "check"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("tools", nargs="*", default=list(TOOLS), help=", ".join(TOOLS))
    parser.add_argument("--count", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    if arguments.action == "check":
        sys.exit(0 if check(arguments.folder) else 1)
    for tool in arguments.tools:
        write(arguments.folder, tool, arguments.count, arguments.first_seed)
