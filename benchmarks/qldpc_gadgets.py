"""The qLDPC targets: their qubits for real programs, and the sampled errors that those rest on.

python benchmarks/qldpc_gadgets.py qubits PROGRAMS      the fewest qubits for a budget, at both coherence times
python benchmarks/qldpc_gadgets.py cnot STATS.csv       a CNOT on La-cross codes, at each distance
python benchmarks/qldpc_gadgets.py gross STATS.csv      a logical measurement on the gross code
python benchmarks/qldpc_gadgets.py unseen STATS.csv     estimates beside samples, for programs that are in no fit
python benchmarks/qldpc_gadgets.py rows                 the counted error of the rows' vote
python benchmarks/qldpc_gadgets.py distances            the lightest error that a search finds in whole measurements
"""

import tempfile
from itertools import product
from pathlib import Path

from commands import listed, parser_of, row, sampled

import ftc
from ftc.formats.summary import duration
from ftc.resources.votes import flip_probability, wrong_vote
from ftc.simulation.cases import mixture
from ftc.simulation.experiments import experiment

FOLDER = tempfile.TemporaryDirectory()
PROGRAMS = ("adder_n10", "multiplier_n45", "adder_n118")
UNSEEN = {
    "cluster": """
        qubit q[5]; bit c[5]
        h q; for i in 1..5 { cz q[i - 1], q[i] }
        h q[0], q[2], q[4]; measure q -> c
    """,
    "random on 4": mixture(2025, 4, 6),
    "random on 8": mixture(2026, 8, 24),
    "random on 5": mixture(2027, 5, 12),
    "random on 6": mixture(2028, 6, 18),
}
# The first is the preset's.
COHERENCES_S = (10, 1.5)


def on(base, coherence_s):
    path = Path(FOLDER.name, f"{base}_{coherence_s}.toml")
    path.write_text(f'base = "{base}"\n[hardware]\ncoherence_s = {coherence_s}\n')
    return path


def qubits(options):
    row("Coherence", "Target", "Program", "Code", "d", "Qubits", "Time", "Error", "Has a circuit")
    for coherence_s, base, name in product(options.coherences, options.targets, PROGRAMS):
        program = next(options.path.rglob(f"{name}.qasm"))
        try:
            e = ftc.estimate(program, on(base, coherence_s), error_budget=1e-2, minimize=options.minimize)
        except ftc.FtcError as refusal:
            row(coherence_s, base, name, refusal.cause)
            continue
        figures = f"{e.physical_qubits:,}", duration(e.expected_runtime_s), f"{e.logical_error:.1e}"
        row(coherence_s, base, name, e.code.split()[0], e.distance, *figures, e.has_circuit)


def cnot(options):
    row("Coherence", "d", "Code", "Basis", "Sampled", "Failures", "Estimated")
    for coherence_s, distance, basis in product(options.coherences, options.distances, options.bases):
        source = experiment("cx", basis, 1, ())
        result = ftc.compile(source, on("lacross", coherence_s), distance=distance, level=0, noise=options.noise)
        estimate = result.estimate
        _, cells = sampled(result, options)
        row(coherence_s, distance, estimate.code.split()[0], basis, *cells, f"{estimate.logical_error:.1e}")


def gross(options):
    """All twelve logical qubits are read afterwards, so an error of any of them counts, as does a wrong result."""
    row("Coherence", "Basis", "Qubits", "Time", "Sampled", "Failures", "Estimated")
    for coherence_s, basis in product(options.coherences, options.bases):
        source = (
            f"qubit q[12]; bit m, c[12]; pin q to gross; reset q in {basis}; barrier\n"
            f"measure q[0] in {basis} -> m via gauging; barrier; measure q in {basis} -> c"
        )
        result = ftc.compile(source, on("bb", coherence_s), distance=10, level=0)
        estimate = result.estimate
        assert estimate.code.startswith("[[144,12,12]]")
        size = estimate.physical_qubits, duration(estimate.runtime_s)
        row(coherence_s, basis, *size, *sampled(result, options)[1], f"{estimate.logical_error:.1e}")


def unseen(options):
    row("Target", "d", "Program", "Code", "Sampled", "Failures", "Estimated", "Ratio")
    for base, (name, source) in product(options.targets, UNSEEN.items()):
        result = ftc.compile(source, base, distance=options.distances[0], level=0)
        estimate = result.estimate
        rate, cells = sampled(result, options)
        ratio = f"{estimate.logical_error / rate.error_rate:.2f}" if rate.errors else ""
        row(base, estimate.distance, name, estimate.code.split()[0], *cells, f"{estimate.logical_error:.1e}", ratio)


def rows(options):
    row("d", "Rows", "One row flips", "d rows are wrong", "All rows are wrong", "The whole CNOT, estimated")
    for distance in options.distances:
        result = ftc.compile(experiment("cx", "Z", 1, ()), "lacross", distance=distance, level=0)
        timeline, noise = result._compilation.timeline, result._compilation.noise
        vote = next(each.vote(distance) for each in timeline.parts[0].section.instructions if each.vote)
        waiting = noise.wait(timeline.runtime_us / result.estimate.rounds, False)
        once = vote._replace(voters=vote.voters[:distance])
        errors = wrong_vote(once, noise, waiting), wrong_vote(vote, noise, waiting), result.estimate.logical_error
        flip = flip_probability(vote.voters[0], noise, waiting * vote.rounds)
        row(distance, len(vote.voters), f"{flip:.3f}", *(f"{error:.1e}" for error in errors))


def distances(options):
    row("Target", "d", "Basis", "Code", "At least", "At most")
    for base, distance, basis in product(options.targets, options.distances, options.bases):
        result = ftc.compile(experiment("cx", basis, 1, ()), base, distance=distance, level=0, noise="none")
        proof = ftc.verify(result)
        row(base, distance, basis, result.estimate.code.split()[0], proof.distance_at_least, proof.distance_at_most)


def main():
    parser = parser_of(__doc__, qubits, cnot, gross, unseen, rows, distances)
    parser.add_argument("--targets", type=listed(str), default=["lacross", "bb"])
    parser.add_argument("--distances", type=listed(int), default=[6, 4, 5, 7, 8, 9])
    parser.add_argument("--coherences", type=listed(float), default=COHERENCES_S)
    parser.add_argument("--bases", default="ZX")
    parser.add_argument("--noise", default="hardware")
    parser.add_argument("--minimize", default="qubits")
    options = parser.parse_args()
    options.run(options)


if __name__ == "__main__":
    main()
