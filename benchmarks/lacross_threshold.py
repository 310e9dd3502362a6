"""Thresholds of La-cross memory and of the Hadamard rotation, with the noise of Pecorari et al.

    python lacross_threshold.py STATS.csv PLOT.png [--decoder relay-bp|bposd] [--errors 400] [--workers 2]

`bposd` is the paper's decoder, and is far slower. The run resumes from STATS.csv.
"""

import argparse
import tempfile
from dataclasses import replace
from itertools import combinations, groupby
from pathlib import Path

import numpy as np
import sinter
import stim
from matplotlib.figure import Figure

import ftc
from ftc.hardware.noise import Noise
from ftc.simulation.packed_bposd import PackedBposd
from ftc.simulation.relay.decoder import RelayBp

DISTANCES = (4, 5, 7)
MEMORY = "repeat D - 1 { idle q }; measure q -> c"
ROTATION = "h q via rotation; repeat D - 3 { idle q }; measure q in X -> c"
QUIET = "the same, with a noiseless auxiliary block"
# The program, the noise strengths and the scaling factor for BP-OSD, and the threshold of Pecorari et al.
EXPERIMENTS = {
    "memory": (MEMORY, (0.004, 0.005, 0.006, 0.007), 0.3, 0.0052),
    "Hadamard rotation": (ROTATION, (0.002, 0.003, 0.004, 0.005, 0.006), 0.2, 0.0041),
    QUIET: (ROTATION, (0.003, 0.004, 0.005, 0.006), 0.2, None),
}
# Relay-BP's curves cross at stronger noise.
RELAY_STRENGTHS = (0.005, 0.0065, 0.008, 0.0095)


def strengths_of(name, decoder):
    return EXPERIMENTS[name][1] if decoder == "bposd" else RELAY_STRENGTHS


def quiet_from(circuit, first):
    """The circuit with no noise on operations that act only on qubits from `first` on."""
    result = stim.Circuit()
    for op in circuit.flattened():
        if not (stim.gate_data(op.name).is_noisy_gate and op.gate_args_copy()):
            result.append(op)
            continue
        for is_quiet, groups in groupby(op.target_groups(), key=lambda group: min(t.value for t in group) >= first):
            if op.num_measurements or not is_quiet:
                result.append(op.name, [t for group in groups for t in group], [] if is_quiet else op.gate_args_copy())
    return result


def tasks(target, decoder):
    """Each task, with its decoder."""
    for d in DISTANCES:
        for name, (body, _, scaling, _) in EXPERIMENTS.items():
            result = ftc.compile(f"const D = {d}; qubit q; bit c; {body}", target=target, distance=d, level=0)
            assert result.estimate.rounds == d
            for p in strengths_of(name, decoder):
                noise = Noise("paper", two_qubit=p, reset=p, measurement=p)
                circuit = ftc.Result(replace(result._compilation, noise=noise)).circuit
                if name == QUIET:
                    circuit = quiet_from(circuit, result.schedule.blocks[1].first_qubit)
                metadata = {"experiment": name, "d": d, "p": p, "code": result.estimate.code.split()[0]}
                model = circuit.detector_error_model()
                label = f"{decoder}, {name}, d={d}, p={p}"
                task = sinter.Task(circuit=circuit, detector_error_model=model, decoder=label, json_metadata=metadata)
                yield task, PackedBposd(4, scaling, 1) if decoder == "bposd" else RelayBp(circuit)


def per_round(errors, stats):
    """The logical error per round, of experiments that last d rounds."""
    return 1 - (1 - errors / np.array([s.shots for s in stats])) ** (1 / stats[0].json_metadata["d"])


def crossing(curves, errors):
    """The noise at which two curves cross, if each is fitted with a straight line on log scales."""
    grid = np.log([s.json_metadata["p"] for s in curves[0]])
    first, second = (
        np.polyfit(grid, np.log(per_round(counts.clip(1), stats)), 1, w=np.sqrt(counts))
        for stats, counts in zip(curves, errors, strict=True)
    )
    return np.exp((second[1] - first[1]) / (first[0] - second[0]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stats", type=Path)
    parser.add_argument("plot", type=Path)
    parser.add_argument("--decoder", choices=("relay-bp", "bposd"), default="relay-bp")
    parser.add_argument("--errors", type=int, default=400)
    parser.add_argument("--shots", type=int, default=20_000)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "lacross.toml")
        target.write_text('base = "lacross"\naddressing = "teleportation"\n[code]\nk = 2\n')
        work = list(tasks(target, options.decoder))
    stats = sinter.collect(
        num_workers=options.workers,
        tasks=[task for task, _ in work],
        custom_decoders={task.decoder: decoder for task, decoder in work},
        max_errors=options.errors,
        max_shots=options.shots,
        save_resume_filepath=options.stats,
    )
    figure = Figure(figsize=(13, 4), layout="constrained")
    rng = np.random.default_rng(0)
    for axes, (name, (_, _, _, published)) in zip(figure.subplots(1, 3, sharey=True), EXPERIMENTS.items(), strict=True):
        strengths = strengths_of(name, options.decoder)
        sampled = (s for s in stats if s.decoder.startswith(f"{options.decoder}, {name}, d="))
        found = {(s.json_metadata["d"], s.json_metadata["p"]): s for s in sampled}
        curves = [[found[d, p] for p in strengths] for d in DISTANCES]
        errors = [np.array([s.errors for s in curve]) for curve in curves]
        for curve, counts in zip(curves, errors, strict=True):
            rates = per_round(np.where(counts, counts, np.nan), curve)
            axes.errorbar(strengths, rates, rates / np.sqrt(counts), fmt="o-", label=curve[0].json_metadata["code"])
            print(name, curve[0].json_metadata["code"], *(f"{s.errors}/{s.shots}" for s in curve))
        for pair in combinations(range(len(DISTANCES)), 2):
            both = [curves[i] for i in pair]
            counts = [errors[i] for i in pair]
            draws = [crossing(both, [rng.poisson(observed).clip(1) for observed in counts]) for _ in range(500)]
            low, high = np.percentile(draws, [16, 84])
            print(f"{name}, d = {[DISTANCES[i] for i in pair]}: {crossing(both, counts):.2%} ({low:.2%} to {high:.2%})")
        if published:
            axes.axvline(published, color="gray", linestyle="--", label=f"paper's threshold, {published:.2%}")
        axes.set(title=name, xlabel="noise strength p", ylabel="logical error per round (sampled)", yscale="log")
        axes.set_xticks(strengths, [f"{p:.2%}" for p in strengths])
        axes.legend()
    figure.savefig(options.plot, dpi=110)


if __name__ == "__main__":
    main()
