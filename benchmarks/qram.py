"""The bucket-brigade qRAM on three targets: python qram.py [--error-budget 1e-2]"""

import argparse
from pathlib import Path

import ftc
from ftc.formats.summary import duration

SOURCE = (Path(__file__).parent.parent / "examples/qram.lc").read_text()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--error-budget", type=float, default=1e-2)
    budget = parser.parse_args().error_budget
    for width in (2, 4):
        for target in ("surface", "surgery", "color"):
            design = ftc.estimate(SOURCE.replace("n = 2", f"n = {width}"), target, error_budget=budget)
            cells = (
                width,
                design.t_count,
                f"`{target}`",
                design.distance,
                design.magic_source,
                f"{design.physical_qubits:,}",
            )
            print("", *cells, duration(design.expected_runtime_s, 3), "", sep=" | ")


if __name__ == "__main__":
    main()
