"""Fig. 2 of Messinger et al.: the LHZ code against repetition codes on as many qubits, for one round.

    python parity_against_repetition.py PLOT.png [--shots 20000]

As there, checks are measured perfectly, and each qubit flips by decoherence and in each of its CNOTs. A shot fails if
any of the k logical qubits is wrong. The repetition codes are decoded exactly. The LHZ code is decoded by belief
propagation on all triples of qubits whose labels sum to zero, as in the paper's reference (Pastawski and Preskill); by
the same on the measured checks alone; and exactly.
"""

import argparse
from itertools import combinations

import numpy as np
from ldpc import BpDecoder
from matplotlib.figure import Figure

from ftc.architectures.parity.code import parity_code, repetition_code
from ftc.codes.matrices import as_array
from ftc.gf2 import mask

CNOT_ERRORS = np.array([0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.07, 0.08, 0.1, 0.12])
DECOHERENCE = (0.02, 0.1)
SIZES = (5, 9, 13)
DECODERS = {"triples": "-", "exact": "--", "checks": ":"}


def failure_rate(code, decoder, p_cnot, p_dec, shots, rng):
    """The fraction of shots in which the decoder gets any logical qubit wrong."""
    checks = as_array([check.pauli.z for check in code.checks], code.num_data)
    # Their Eq. 8: the chance of an odd number of flips.
    priors = (1 - (1 - 2 * p_dec) * (1 - 2 * p_cnot) ** checks.sum(axis=0)) / 2
    errors = (rng.random((shots, code.num_data)) < priors).astype(np.uint8)
    slots = len(code.logical_x)
    if decoder == "exact":
        words = np.bitwise_count(np.arange(1, 2**slots)[:, None] & np.array(code.labels)) % 2
        gains = ((2.0 * errors - 1) * np.log((1 - priors) / priors)).astype(np.float32)
        best = np.concatenate([(part @ words.T).max(axis=1) for part in np.array_split(gains, 20)])
        return np.mean((best > 1e-4) + (abs(best) <= 1e-4) / 2)
    if decoder == "triples":
        labels = code.labels
        triples = combinations(range(code.num_data), 3)
        checks = as_array([mask((a, b, c)) for a, b, c in triples if labels[a] ^ labels[b] == labels[c]], code.num_data)
    beliefs = BpDecoder(checks, error_channel=list(priors), max_iter=10, bp_method="product_sum")
    decoded = np.array([beliefs.decode(syndrome) for syndrome in errors @ checks.T % 2])
    return np.mean((decoded != errors)[:, :slots].any(axis=1))


def crossing(difference):
    """The CNOT error at which the parity code stops winning."""
    best = int(np.argmin(difference))
    rising = (i for i in range(best, len(CNOT_ERRORS) - 1) if difference[i] < 0 <= difference[i + 1])
    return next((f"{np.interp(0, difference[i : i + 2], CNOT_ERRORS[i : i + 2]):.1%}" for i in rising), "never wins")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plot")
    parser.add_argument("--shots", type=int, default=20_000)
    options = parser.parse_args()
    rng = np.random.default_rng(0)
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    print("| k | Decoherence |", " | ".join(DECODERS), "|")
    for axes, k in zip(figure.subplots(1, len(SIZES), sharey=True), SIZES, strict=True):
        for colour, p_dec in enumerate(DECOHERENCE):

            def rates(code, decoder, shots, p_dec=p_dec):
                return np.array([failure_rate(code, decoder, p, p_dec, shots, rng) for p in CNOT_ERRORS])

            repetition = 1 - (1 - rates(repetition_code((k + 1) // 2), "exact", 20 * options.shots)) ** k
            differences = {name: rates(parity_code(k, k), name, options.shots) - repetition for name in DECODERS}
            for name, style in DECODERS.items():
                axes.plot(CNOT_ERRORS, differences[name], f"C{colour}{style}", label=f"{name}, decoherence {p_dec:g}")
            print(f"| {k} | {p_dec:g} |", " | ".join(map(crossing, differences.values())), "|", flush=True)
        axes.axhline(0, color="gray")
        axes.axvline(0.05, color="gray", linewidth=0.8, label="the paper's 5%")
        axes.set(title=f"k = {k}, on {k * (k + 1) // 2} qubits", xlabel="CNOT error")
    figure.axes[0].set_ylabel("parity less repetition (sampled)")
    figure.axes[0].legend(fontsize=8)
    figure.savefig(options.plot, dpi=100)


if __name__ == "__main__":
    main()
