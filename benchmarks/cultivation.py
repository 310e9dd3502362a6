"""The rates of cultivation: sampled, counted, and fitted for the estimates.

python benchmarks/cultivation.py before [FOLDER]    before the escape, with real T gates; FOLDER has circuits to compare
python benchmarks/cultivation.py after NOISE...     whole attempts from d = 3, with real T gates, at several cuts
python benchmarks/cultivation.py quick NOISE...     the same for the quick scheme
python benchmarks/cultivation.py plain              from d = 3 at uniform noise of 0.001, but grown as d = 5 is
python benchmarks/cultivation.py kept NOISE...      the share of attempts from d = 5 that is kept
python benchmarks/cultivation.py count              the lightest unseen errors of the Clifford proxy
python benchmarks/cultivation.py fit                writes ftc/resources/cultivation.json from the samples in it

`after`, `quick`, `plain` and `kept` add their samples to that file. `--seconds` is the time for each circuit.
"""

import argparse
import json
import math
import random
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import stim
from scipy.optimize import nnls
from scipy.special import gammaincinv

import ftc
from ftc.design.cultivating import SCHEME_NAMES
from ftc.hardware.noise import parse_noise
from ftc.physical.cultivation import SCHEMES
from ftc.resources.cultivation import FITS_PATH, postselected_faults
from ftc.simulation.circuit_text import by_shot, parities, sparse_rows
from ftc.simulation.noisy_run import NoisyRun
from ftc.verification.steps import rounds_of
from ftc.verification.stored import first_ticks

UNIFORM = "uniform:1e-3"
BLOCK_DISTANCE = {3: 11, 5: 15}
CUTS = (0, 0.3, 0.45, 0.6, 0.7, 0.75, 0.9)
# The error before escape, with real T gates at uniform noise of 0.001, of the circuits of arXiv:2409.17595.
# The first is sampled in that paper, and the second is exact, from arXiv:2609.18922.
PUBLISHED_ERROR = {3: 1.0e-6, 5: 3.33e-9}


class Attempt:
    """One attempt in a block of its own. A noise that begins with `atoms:` is on the `surface` target."""

    def __init__(self, label: int | str, noise: str) -> None:
        target = "surface" if noise.startswith("atoms:") else "surgery"
        model = noise.removeprefix("atoms:")
        self.scheme = SCHEME_NAMES[f"cultivate-{label}"]
        program = "qubit q; bit c; t q; measure q -> c"
        options = {"distance": BLOCK_DISTANCE[self.scheme.distance], "magic": f"cultivate-{label}", "level": 0}
        result = ftc.compile(program, target, noise=model, **options)
        self.schedule = result.schedule
        run = NoisyRun(result._circuit_text(), self.schedule, "auto")
        (self.sampler,) = run.attempts
        (self.verdicts,) = run.verdicts.values()
        self.steps = self.sampler.placed.steps
        hardware = result._compilation.timeline.zone.hardware
        self.faults = sum(postselected_faults(self.scheme, parse_noise(model, hardware.noise()), hardware))

    def code(self, step: int):
        return self.schedule.codes[self.steps[step].ports[0].after]

    def lines(self, steps: int) -> list[str]:
        """The first steps, with their post-selected detectors."""
        start = self.sampler.placed.attempt.start
        ticks = first_ticks(self.schedule)
        end = ticks[start + sum(len(rounds_of(step)) for step in self.steps[:steps])] - ticks[start]
        lines, records = [], 0
        for tick in self.sampler.excerpt.ticks[:end]:
            earlier = records
            records += sum(line.count(" ") for line in tick if line.startswith("M"))
            complete = (places for places in self.sampler.postselected if earlier <= max(places) < records)
            lines += [*tick, *("DETECTOR" + "".join(f" rec[{r - records}]" for r in places) for places in complete)]
        return lines

    def qubit_rounds(self) -> tuple[list[int], int]:
        """The qubits that each layer's step uses, and those of the whole block."""
        used = []
        for step in self.steps:
            qubits = {word for text in step.gates.values() for word in text.split() if word.isdigit()}
            used += [len(qubits)] * len(rounds_of(step))
        return used, len(self.code(-1).sites)


def with_real_t(lines: list[str]) -> str:
    return "\n".join(lines).replace("S[T]", "T").replace("S_DAG[T]", "T_DAG")


def interval(errors: float, shots: int) -> str:
    low = gammaincinv(errors, 0.025) if errors else 0
    return f"{errors / shots:.2e} ({low / shots:.1e} to {gammaincinv(errors + 1, 0.975) / shots:.1e})"


def survivors(text: str, seconds: float, *, keeps_records: bool):
    """Batches of shots in which no detector fires, until the time is up."""
    import clifft

    mask = [1] * len(re.findall("^DETECTOR", text, re.MULTILINE))
    program = clifft.compile(text, postselection_mask=mask, normalize_syndromes=True)
    end = time.monotonic() + seconds
    batch = clifft.sample_survivors(program, 1000, batch_size="tune").batch_tuning.batch_size
    while time.monotonic() < end:
        yield clifft.sample_survivors(program, 100_000, keep_records=keeps_records, batch_size=batch)


def before_escape(attempt: Attempt) -> str:
    """The attempt up to its last check, and then an ideal round and an ideal check, as the published circuits end."""
    last_check = max(index for index, step in enumerate(attempt.steps) if step.checks_state)
    code = attempt.code(last_check)
    # Each data qubit's first T gate is the one that turns the checked operator into X.
    turns: dict[str, str] = {}
    for name, *qubits in (
        line.split() for text in attempt.steps[last_check].gates.values() for line in text.splitlines()
    ):
        turns = dict.fromkeys(qubits if "[T]" in name else (), name) | turns
    undoing = [f"{name} {qubit}" for qubit, name in turns.items()]
    closing = [line for text in code.checks for line in (f"MPP {text}", "DETECTOR rec[-1]")]
    closing += [*undoing, "MPP " + "*".join(f"X{qubit}" for qubit in turns), "OBSERVABLE_INCLUDE(0) rec[-1]"]
    return with_real_t(attempt.lines(last_check + 1) + closing)


def before(folder: Path | None, seconds: float) -> None:
    for distance in SCHEMES:
        circuits = {"ftc": before_escape(Attempt(distance, UNIFORM))}
        if folder:
            circuits["published"] = (folder / f"circuit_d{distance}_t_gate_p0.001.stim").read_text()
        for name, text in circuits.items():
            shots = kept = errors = 0
            for batch in survivors(text, seconds if distance == 3 else seconds / 10, keeps_records=False):
                shots += batch.total_shots
                kept += batch.passed_shots
                errors += batch.logical_errors
            print(f"| {distance} | {name} | {shots:.1e} | {kept / shots:.1%} | {errors} | {interval(errors, kept)} |")


def infidelities(attempt: Attempt, records: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The detectors of the growth, and how far each decoded state is from T|+>, given its logical X and Y."""
    sampler, verdicts = attempt.sampler, attempt.verdicts
    total = len(sampler.records)
    closing = [[*places, total + index] for index, places in enumerate(sampler.closing)]
    rows = np.packbits(records.T, axis=1, bitorder="little")
    matrix = sparse_rows([*sampler.decoded, *closing, *verdicts.frames], len(rows))
    found = by_shot(parities(matrix, rows), len(records))
    x_sign, z_sign = (1 - 2.0 * (found[:, -2:] ^ verdicts.decoder.flips(found[:, :-2]))).T
    overlap = x_sign * (values[:, 0] + z_sign * values[:, 1]) / math.sqrt(2)
    return found[:, : len(sampler.decoded)], np.round((1 - overlap) / 2, 6)


def cost_per_state(attempt: Attempt, kept_at_cut: float) -> tuple[float, float]:
    """The qubit-rounds for each accepted state: of the qubits in use, and of the whole block."""
    sampler = attempt.sampler
    sampler.ended_in[:] = 0
    sampler.decoded_shots(shots := 100_000, np.random.default_rng(), attempt.verdicts)
    reaching = 1 - np.cumsum([0, *sampler.ended_in[:-1]]) / shots
    used, block = attempt.qubit_rounds()
    accepted = reaching[-1] * kept_at_cut
    return float(reaching @ used / accepted), float(reaching.sum() * block / accepted)


def after(label: str, noise: str, seconds: float) -> dict:
    attempt = Attempt(label, noise)
    code = attempt.code(-1)
    logical_y = 1j * stim.PauliString(code.logical_x[0]) * stim.PauliString(code.logical_z[0])
    assert logical_y.sign == 1
    y_text = "*".join(f"{'_XYZ'[logical_y[qubit]]}{qubit}" for qubit in logical_y.pauli_indices())
    closing = [f"MPP {' '.join(code.checks)}", f"EXP_VAL {code.logical_x[0]} {y_text}"]
    shots = reached = 0
    gaps: list[float] = []
    spoilt: list[tuple[float, float]] = []
    for batch in survivors(with_real_t(attempt.lines(len(attempt.steps)) + closing), seconds, keeps_records=True):
        shots += batch.total_shots
        reached += batch.passed_shots
        events, errors = infidelities(attempt, np.asarray(batch.measurements), np.asarray(batch.exp_vals))
        # The gap is slow to find, so it is found for every wrong state but only for some of the others.
        spoilt += zip(attempt.verdicts.decoder.gaps(events[errors > 0]), errors[errors > 0], strict=True)
        if len(gaps) < 20_000:
            gaps += attempt.verdicts.decoder.gaps(events[:20_000]).tolist()
    print(f"{noise}: {shots:.2e} attempts, of which {reached / shots:.1%} reach the cut")
    for cut in CUTS:
        passing = float(np.mean(np.array(gaps) >= cut))
        error = float(sum(error for gap, error in spoilt if gap >= cut))
        accepted = round(reached * passing)
        in_use, block = cost_per_state(attempt, passing)
        print(f"| {cut} | {accepted / shots:.1%} | {interval(error, accepted)} | {in_use:,.0f} | {block:,.0f} |")
        if cut == attempt.scheme.least_gap:
            sample = {"attempts": shots, "accepted": accepted, "passing": passing, "errors": round(error, 3)}
    return {"noise": noise, "faults": round(attempt.faults, 4), **sample}


def kept(label: str, noise: str, seconds: float) -> dict:
    attempt = Attempt(label, noise)
    rng = np.random.default_rng()
    shots = errors = 0
    gaps: list[float] = []
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        _, events, wrong = attempt.sampler.decoded_shots(50_000, rng, attempt.verdicts)
        found = attempt.verdicts.decoder.gaps(events)
        errors += int(np.sum((wrong[:, 0] != wrong[:, 1]) & (found >= attempt.scheme.least_gap)))
        gaps += found.tolist()
        shots += 50_000
    accepted = int(np.sum(np.array(gaps) >= attempt.scheme.least_gap))
    in_use, block = cost_per_state(attempt, accepted / len(gaps))
    print(
        f"| {noise} | {shots:.1e} | {accepted / shots:.2%} | {errors} of {accepted:,} | {in_use:,.0f} | {block:,.0f} |"
    )
    sample = {"attempts": shots, "accepted": accepted, "passing": round(accepted / len(gaps), 4)}
    return {"noise": noise, "faults": round(attempt.faults, 4), **sample}


def unseen_errors(circuit: stim.Circuit) -> list[float]:
    """For one, two and three faults, the chance that so many flip the observable and no detector."""
    model = circuit.detector_error_model(approximate_disjoint_errors=True)
    # A syndrome's key is the XOR of a random key for each detector. The lowest bit is the observable.
    rng = random.Random(0)
    salts = {f"D{index}": rng.getrandbits(62) * 2 for index in range(model.num_detectors)} | {"L0": 1}
    faults = re.findall(r"error\((.*?)\) (.*)", str(model))
    keys = np.array([np.bitwise_xor.reduce([salts[word] for word in text.split()]) for _, text in faults])
    chances = np.array([float(chance) for chance, _ in faults])

    def paired(keys: np.ndarray, chances: np.ndarray, others: np.ndarray) -> np.ndarray:
        order = np.argsort(keys)
        places = order[np.minimum(np.searchsorted(keys, others ^ 1, sorter=order), len(keys) - 1)]
        return np.where(keys[places] == others ^ 1, chances[places], 0)

    first, second = np.triu_indices(len(keys), 1)
    pairs, index = np.unique(keys[first] ^ keys[second], return_inverse=True)
    pair_chances = np.bincount(index, chances[first] * chances[second])
    return [chances[keys == 1].sum(), pair_chances[pairs == 1].sum(), pair_chances @ paired(keys, chances, pairs) / 3]


def postselected_proxy(label: int | str) -> stim.Circuit:
    """The proxy of all steps in which a detector rejects, and then ideal checks and the logical Y."""
    attempt = Attempt(label, UNIFORM)
    circuit = stim.Circuit("\n".join(attempt.lines(len(attempt.steps) - 1)))
    code = attempt.code(-2)
    logical_y = stim.PauliString(code.logical_x[0]) * stim.PauliString(code.logical_z[0])
    paulis = [*map(stim.PauliString, code.checks), logical_y / logical_y.sign]
    solved = circuit.without_noise().solve_flow_measurements([stim.Flow(output=pauli) for pauli in paulis])
    total = circuit.num_measurements
    for added, (pauli, records) in enumerate(zip(paulis, solved, strict=True), 1):
        circuit.append("MPP", stim.target_combined_paulis(pauli))
        targets = [stim.target_rec(-1), *(stim.target_rec(record - total - added) for record in records)]
        circuit.append(*(("OBSERVABLE_INCLUDE", targets, 0) if pauli is paulis[-1] else ("DETECTOR", targets)))
    return circuit


def count() -> None:
    for distance in SCHEMES:
        chances = unseen_errors(postselected_proxy(distance))
        print(f"| {distance} |", " | ".join(f"{chance:.1e}" for chance in chances), "|")


def power_law(xs: list[float], ys: list[float]) -> dict:
    power, log_prefactor = np.polyfit(np.log(xs), np.log(ys), 1)
    return {"prefactor": float(f"{math.exp(log_prefactor):.4g}"), "power": round(float(power), 3)}


def error_terms(label: str, samples: list[dict]) -> list[dict]:
    powers = (2, 3, 4)
    rates = np.array([sample["errors"] / sample["accepted"] for sample in samples])
    terms = np.array([[sample["faults"] ** power for power in powers] for sample in samples])
    precisions = np.sqrt([sample["errors"] for sample in samples])
    prefactors = nnls(terms * (precisions / rates)[:, None], precisions)[0]
    print(f"sampled over fitted, cultivate-{label}:", np.round(rates / (terms @ prefactors), 2))
    return [{"prefactor": float(f"{a:.4g}"), "power": k} for a, k in zip(prefactors, powers, strict=True)]


def fit(fits: dict) -> None:
    """With real T gates the checks have fault distance 2 and 3 (arXiv:2609.17706), which are the lowest powers."""
    for entry in fits.values():
        faults = [sample["faults"] for sample in entry["samples"]]
        entry["cut"] = power_law(faults, [-math.log(sample["passing"]) for sample in entry["samples"]])
        entry["faults"] = [min(faults), max(faults)]
    for label in ("3", "quick"):
        fits[label]["error"] = error_terms(label, fits[label]["samples"])
    plain = fits["5"]["plain_from_3"]
    error = PUBLISHED_ERROR[5] * plain["errors"] / plain["accepted"] / PUBLISHED_ERROR[3]
    faults = next(sample["faults"] for sample in fits["5"]["samples"] if sample["noise"] == UNIFORM)
    fits["5"]["error"] = [{"prefactor": float(f"{error / 2 / faults**power:.4g}"), "power": power} for power in (3, 5)]
    print(f"d = 5 at uniform noise of 0.001: {error:.1e}")


@contextmanager
def stored_fits() -> Iterator[dict]:
    fits = json.loads(FITS_PATH.read_text())
    yield fits
    FITS_PATH.write_text(json.dumps(fits, indent=1) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=("before", "after", "quick", "plain", "kept", "count", "fit"))
    parser.add_argument("arguments", nargs="*")
    parser.add_argument("--seconds", type=float, default=120)
    asked = parser.parse_args()
    if asked.what == "before":
        before(Path(asked.arguments[0]) if asked.arguments else None, asked.seconds)
    elif asked.what == "count":
        count()
    elif asked.what == "fit":
        with stored_fits() as fits:
            fit(fits)
    elif asked.what == "plain":
        SCHEMES[3] = SCHEME_NAMES["cultivate-3"] = SCHEMES[3]._replace(square_rounds=0, least_gap=SCHEMES[5].least_gap)
        sample = after("3", UNIFORM, asked.seconds)
        with stored_fits() as fits:
            fits["5"]["plain_from_3"] = sample
    else:
        sampler, label = {"after": (after, "3"), "quick": (after, "quick"), "kept": (kept, "5")}[asked.what]
        for noise in asked.arguments:
            sample = sampler(label, noise, asked.seconds)
            with stored_fits() as fits:
                others = (each for each in fits[label]["samples"] if each["noise"] != noise)
                fits[label]["samples"] = [*others, sample]


if __name__ == "__main__":
    main()
