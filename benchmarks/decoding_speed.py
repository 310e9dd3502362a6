"""The speed, accuracy and memory of the decoders, and `ftc.simulate` beside bare sinter."""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import sinter

import ftc
from ftc.simulation.decoders import choose_decoder
from ftc.simulation.experiments import experiment
from ftc.simulation.open_gates import block_ranges
from ftc.simulation.relay.decoder import RelayBp
from ftc.simulation.relay.settings import Settings

SHOTS_HEADER = "| Circuit | Noise | Detectors | Shots | Decoder | ms a shot | Ratio | Errors |\n" + "|---" * 8 + "|"


def memory(qubits, rounds):
    return f"qubit q[{qubits}]; bit c[{qubits}]\nfor i in 0..{rounds} {{ idle q }}\nmeasure q -> c"


def random_cliffords(gates, qubits=4):
    """Random gates and then their inverses, so that every output is fixed."""
    rng = random.Random(0)
    lines = []
    for _ in range(gates // 2):
        gate = rng.choice(["h", "s", "cx"])
        first, second = rng.sample(range(qubits), 2)
        lines.append(f"cx q[{first}], q[{second}]" if gate == "cx" else f"{gate} q[{first}]")
    inverses = [line.replace("s q", "sdg q") for line in reversed(lines)]
    return "\n".join([f"qubit q[{qubits}]; bit c[{qubits}]", *lines, *inverses, "measure q -> c"])


def timed(decoding, circuit, shots):
    """The processor's seconds a shot and the errors, on shots that are the same in every call."""
    events, flips = circuit.compile_detector_sampler(seed=0).sample(shots, separate_observables=True, bit_packed=True)
    decode = decoding.compiled()
    # The first call loads the kernels.
    decode(events[:8])
    start = time.process_time()
    errors = (decode(events) != flips).any(axis=1).sum()
    return (time.process_time() - start) / shots, errors


def on_the_same_shots(name, program, target, distance, noise, shots, others=()):
    result = ftc.compile(program, target=target, distance=distance, level=0, noise=noise)
    circuit = result.circuit
    first = None
    for decoder in ("relay-bp", *others):
        decoding = choose_decoder(decoder, circuit, block_ranges(result.schedule))
        seconds, errors = timed(decoding, circuit, shots)
        first = first or seconds
        case = f"{name} | `{noise}` | {circuit.num_detectors:,} | {shots:,}"
        print(f"| {case} | `{decoding.name}` | {1e3 * seconds:.3g} | {seconds / first:.3g} | {errors} |", flush=True)


def qldpc(_):
    print(SHOTS_HEADER)
    on_the_same_shots("[[72,12,6]], 6 rounds", memory(12, 6), "bb", 6, "hardware", 300, ["packed-bposd"])
    on_the_same_shots("[[72,12,6]], 6 rounds", memory(12, 6), "bb", 6, "uniform:6e-4", 600, ["packed-bposd"])
    on_the_same_shots("[[144,12,12]], 10 rounds", memory(12, 10), "bb", 10, "hardware", 10_000)
    on_the_same_shots("La-cross at d = 9, 9 rounds", memory(4, 9), "lacross", 9, "hardware", 3000)


def surface(_):
    print(SHOTS_HEADER)
    on_the_same_shots("Memory, d = 7", memory(1, 6), "surface", 7, "uniform:5e-3", 20_000, ["auto"])
    for distance, shots in ((5, 20_000), (7, 10_000)):
        name = f"8 gates, d = {distance}"
        on_the_same_shots(name, random_cliffords(8), "surface", distance, "uniform:1e-3", shots, ["auto"])


def peak_memory(_):
    print("| Target | Detectors | Peak MB | Seconds |\n|---|---|---|---|")
    program = random_cliffords(24)
    for target in ("bb", "lacross"):
        detectors = ftc.compile(program, target=target, distance=6, level=0).circuit.num_detectors
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "cliffords.lc"
            path.write_text(program)
            options = ["-t", target, "-d", "6", "-O0", "--shots", "2000", "--workers", "1"]
            start = time.perf_counter()
            child = subprocess.Popen([sys.executable, "-m", "ftc", "simulate", path, *options], stdout=subprocess.PIPE)
            _, status, usage = os.wait4(child.pid, 0)
        assert status == 0
        peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        print(f"| `{target}` | {detectors:,} | {peak_mb:,.0f} | {time.perf_counter() - start:.0f} |", flush=True)


def settings(_):
    """Relay-BP with each of its whole-number settings halved and doubled: ms a shot, and errors."""
    cases = [
        (ftc.compile(memory(12, 6), target="bb", distance=6, level=0, noise="uniform:5e-4").circuit, 5000),
        (ftc.compile(memory(4, 6), target="lacross", distance=7, level=0, noise="uniform:1e-3").circuit, 1000),
        (ftc.compile(memory(1, 6), distance=7, level=0, noise="uniform:5e-3").circuit, 10_000),
    ]
    whole = {name: value for name, value in Settings()._asdict().items() if isinstance(value, int)}
    print("| Change | BB | La-cross | Surface |\n|---|---|---|---|")
    for change in [{}, *({name: new} for name, value in whole.items() for new in (value // 2, 2 * value))]:
        cells = []
        for circuit, shots in cases:
            decoding = choose_decoder("relay-bp", circuit, [])._replace(decoder=RelayBp(circuit, Settings(**change)))
            seconds, errors = timed(decoding, circuit, shots)
            cells.append(f"{1e3 * seconds:.3g}, {errors}")
        print(f"| {change or 'none'} | {' | '.join(cells)} |", flush=True)


def against_sinter(workers, shots):
    result = ftc.compile(experiment("memory", "Z", 5, []), distance=5, noise="uniform:1e-3")
    task = sinter.Task(circuit=result.circuit)
    runs = {
        "sinter": lambda: sinter.collect(
            num_workers=workers, tasks=[task], decoders=["pymatching-correlated"], max_shots=shots
        ),
        "ftc": lambda: ftc.simulate(result, shots, decoder="pymatching-correlated", workers=workers),
    }
    speeds = {}
    for name, run in runs.items():
        start = time.perf_counter()
        run()
        speeds[name] = shots / (time.perf_counter() - start)
    ours, theirs = speeds["ftc"], speeds["sinter"]
    print(f"{workers} workers: ftc {ours:,.0f} shots/s, sinter {theirs:,.0f} shots/s, ratio {ours / theirs:.2f}\n")


def against_decoders(name, p, decoders, options):
    result = ftc.compile(experiment(name, "X", options.rounds, []), distance=5, level=0, noise=f"uniform:{p}")
    for decoder in decoders:
        limits = {"max_errors": 1000 if decoder == decoders[0] else 100, "max_seconds": options.seconds}
        rate = ftc.simulate(result, 10**8, decoder=decoder, workers=options.workers, **limits)
        found = f"{rate.error_rate:.2e} | {rate.low:.1e} to {rate.high:.1e} | {rate.errors}"
        print(f"| {name} | {p:g} | {decoder} | {rate.shots / rate.seconds:,.1f} | {found} |", flush=True)


def matching(options):
    against_sinter(options.workers, 8_000_000)
    print(
        "| Gate | p | Decoder | Shots/s on a core | Error rate | 95% interval | Errors |\n|---|---|---|---|---|---|---|"
    )
    against_decoders("cx", 1e-3, ["observable-matching", "tesseract", "bposd"], options)
    against_decoders("s", 1e-3, ["observable-matching", "tesseract"], options)


def main():
    tables = {"matching": matching, "qldpc": qldpc, "surface": surface, "memory": peak_memory, "settings": settings}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", nargs="+", choices=tables, default=["matching", "qldpc", "surface", "memory"])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=1, help="rounds on each side of the gate")
    parser.add_argument("--seconds", type=float, default=600, help="for each slow decoder, summed over cores")
    options = parser.parse_args()
    for name in options.tables:
        tables[name](options)
        print()


if __name__ == "__main__":
    main()
