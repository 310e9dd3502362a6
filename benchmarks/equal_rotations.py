"""What Hamming-weight phasing gains at -O2, for a budget of 0.01.

python benchmarks/equal_rotations.py PROGRAMS
"""

import sys
from pathlib import Path
from unittest.mock import patch

from commands import row

import ftc

TROTTER = Path(__file__).parent.parent / "examples" / "trotter.lc"


def main(folder):
    programs = {name: ftc.load(next(Path(folder).rglob(f"{name}.qasm"))) for name in ("qaoa_n6", "mqt_qaoa_n10_v2")}
    programs["trotter.lc"] = ftc.load(TROTTER)
    programs["The same, 30 spins and 20 steps"] = ftc.load(TROTTER, constants={"spins": 30, "steps": 20})
    row("Program", "Target", "T gates without", "With", "Ratio of volumes")
    for name, program in programs.items():
        for target in ("surface", "surgery"):
            best = ftc.estimate(program, target, level=2, error_budget=1e-2)
            with patch("ftc.design.settings.phasing_stages", return_value=()):
                plain = ftc.estimate(program, target, level=2, error_budget=1e-2)
            volumes = [each.physical_qubits * each.expected_runtime_s for each in (best, plain)]
            row(name, f"`{target}`", f"{plain.t_count:,}", f"{best.t_count:,}", f"{volumes[0] / volumes[1]:.2f}")


if __name__ == "__main__":
    main(sys.argv[1])
