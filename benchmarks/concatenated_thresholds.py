"""Level-1 pseudo-thresholds of the 105-qubit code, beside Table 2.1 of Jochym-O'Connor's thesis.

    python concatenated_thresholds.py [--errors 60]

An extended rectangle is a round of error correction, the gate, and a second round. It fails if the ideally decoded
state after the second round is not the gate applied to the ideally decoded state after the first.

The gates and the encoders are ftc's own. Each round is decoded on its own, so ancillas are checked for both
kinds of error, and made again.
"""

import argparse
from functools import partial
from itertools import product

import numpy as np
import stim

from ftc.architectures.concatenated.code import INNER, OUTER, concatenated_code
from ftc.architectures.concatenated.steps import ConcatenatedSteps
from ftc.gf2 import ones
from ftc.physical import clock

STEPS = ConcatenatedSteps(concatenated_code(tuple(OUTER)))
N = STEPS.code.num_data
# The thesis's pseudo-threshold, and the two strengths through which a line is drawn, on log scales.
GATES = {"t": (4.89e-4, (4e-4, 8e-4)), "h": (4.47e-5, (4e-5, 1.6e-4)), "cx": (2.11e-3, (1.7e-3, 2.2e-3))}
BATCH = 20_000
RNG = np.random.default_rng(0)


def noisy(p, gates, qubits):
    """One tick under the thesis's model: p/4 for each Pauli of one qubit, p/16 of two, and p/2 for a flip."""
    lines = []
    resting = set(qubits)
    for name, targets in gates:
        text = " ".join(map(str, targets))
        resting -= {*targets}
        if name in ("R", "RX"):
            lines.append(f"{'X' if name == 'R' else 'Z'}_ERROR({p / 2}) {text}")
        elif name == "CX":
            lines.append(f"CX {text}\nDEPOLARIZE2({15 * p / 16}) {text}")
        else:
            lines.append(f"{name.partition('[')[0]} {text}\nDEPOLARIZE1({3 * p / 4}) {text}")
    return "\n".join([*lines, f"DEPOLARIZE1({3 * p / 4}) {' '.join(map(str, resting))}"])


def run(frames, *ticks):
    """Propagate Pauli frames through ticks. `frames` is indexed by X or Z, then qubit, then shot."""
    simulator = stim.FlipSimulator(
        batch_size=frames.shape[2],
        num_qubits=frames.shape[1],
        disable_stabilizer_randomization=True,
        seed=int(RNG.integers(1 << 62)),
    )
    for pauli, errors in zip("XZ", frames, strict=True):
        if errors.any():
            simulator.broadcast_pauli_errors(pauli=pauli, mask=np.ascontiguousarray(errors))
    simulator.do(stim.Circuit("\n".join(ticks)))
    return np.array(simulator.to_numpy(output_xs=True, output_zs=True)[:2])


def coupled(p, control, target):
    """The frames of two blocks after a noisy transversal CNOT."""
    pairs = [q + offset for q in range(N) for offset in (0, N)]
    both = run(np.concatenate([control, target], axis=1), noisy(p, [("CX", pairs)], ()))
    return both[:, :N], both[:, N:]


def measured(p, errors):
    """The errors as a noisy transversal measurement reports them."""
    return errors ^ (RNG.random(errors.shape, dtype=np.float32) < p / 2)


def parities(rows, errors):
    return np.array([np.bitwise_xor.reduce(errors[list(row)], axis=0) for row in rows])


class Decoder:
    """A minimum-weight decoder: each inner block's lightest error for either value, then the best outer word."""

    def __init__(self, kind):
        rows = [list(ones(c.pauli.x | c.pauli.z)) for c in STEPS.code.checks if c.basis == "ZX"[kind]]
        self.checks = rows
        self.logical = list(ones((STEPS.code.logical_z[0].z, STEPS.code.logical_x[0].x)[kind]))
        self._inner = [row for row in rows if max(row) < len(INNER)]
        words = np.array(list(product((False, True), repeat=len(INNER)))).T
        words = words[:, np.argsort(-words.sum(axis=0), kind="stable")]
        # The parity of a block's errors is its logical value, and the last word written for a key is the lightest.
        self._lightest = np.zeros((2 ** len(self._inner), 2, len(INNER)), dtype=bool)
        self._lightest[self._key(words), words.sum(axis=0) % 2] = words.T
        self._weights = self._lightest.sum(axis=2)
        outer = np.array(list(product((0, 1), repeat=len(OUTER))))
        self._codewords = outer[np.bitwise_xor.reduce(outer * np.array(OUTER), axis=1) == 0]

    def _key(self, errors):
        return (1 << np.arange(len(self._inner))) @ parities(self._inner, errors)

    def correction(self, errors):
        """The lightest error with the same syndrome. Ties are broken at random."""
        found = np.zeros_like(errors)
        shots = np.flatnonzero(errors.any(axis=0))
        blocks = errors[:, shots].reshape(len(OUTER), len(INNER), -1)
        keys = np.array([self._key(block) for block in blocks])
        options = self._codewords[:, :, None] ^ blocks.sum(axis=1) % 2
        costs = self._weights[keys, options].sum(axis=1)
        best = options[np.argmin(costs + RNG.random(costs.shape), axis=0), :, np.arange(len(shots))].T
        found[:, shots] = self._lightest[keys, best].transpose(0, 2, 1).reshape(N, -1)
        return found

    def failed(self, errors):
        return parities([self.logical], errors ^ self.correction(errors))[0]


DECODERS = Decoder(0), Decoder(1)


def encoded(p, basis, shots):
    """An ancilla from the encoder of ftc's round, on its own."""
    first = {"Z": N, "X": 3 * N}[basis]
    ticks = []
    for tick in (tick for tick in STEPS.idle.ticks if tick.gates and tick.phase < clock.VERIFY):
        gates = [(name, [q - first for q in qubits if first <= q < first + N]) for name, qubits in tick.gates]
        if all(name != "CX" or qubits[0] // N == qubits[1] // N for name, qubits in tick.gates):
            ticks.append(noisy(p, gates, range(N)))
    return run(np.zeros((2, N, shots), dtype=bool), *ticks)


def verified(p, basis, shots, kinds):
    """Ancillas that pass a comparison with a second copy, for each of the `kinds` of error: 0 for X, and 1 for Z."""
    if not kinds:
        return encoded(p, basis, shots)
    *earlier, kind = kinds
    kept = []
    decoder = DECODERS[kind]
    while sum(batch.shape[2] for batch in kept) < shots:
        ancilla, verifier = (verified(p, basis, BATCH, earlier) for _ in range(2))
        if kind == 0:
            ancilla, verifier = coupled(p, ancilla, verifier)
        else:
            verifier, ancilla = coupled(p, verifier, ancilla)
        rows = [*decoder.checks, decoder.logical] if basis == "ZX"[kind] else decoder.checks
        kept.append(ancilla[:, :, ~parities(rows, measured(p, verifier[kind])).any(axis=0)])
    return np.concatenate(kept, axis=2)[:, :, :shots]


def corrected(p, data):
    """The data after a round of Steane error correction, in which each basis is decoded alone and at once."""
    zero, plus = (verified(p, basis, data.shape[2], [kind, 1 - kind]) for kind, basis in enumerate("ZX"))
    zero, data = coupled(p, zero, data)
    data, plus = coupled(p, data, plus)
    return data ^ np.array([DECODERS[0].correction(measured(p, plus[0])), DECODERS[1].correction(measured(p, zero[1]))])


def gate(p, name, blocks):
    """The frames of the blocks after a noisy logical gate."""
    if name == "cx":
        return coupled(p, *blocks)
    (data,) = blocks
    for tick in (STEPS.gates | STEPS.t_gates)[name].ticks:
        if tick.gates and clock.FRAME < tick.phase < clock.RESET:
            (label, qubits), *_ = tick.gates
            if "[T]" in label:
                # A T gate turns an X error into X or Y, with equal chances.
                data[1, list(qubits)] ^= data[0, list(qubits)] & (RNG.random((len(qubits), data.shape[2])) < 0.5)
            data = run(data, noisy(p, [("I" if "[T]" in label else label, qubits)], range(N)))
    return (data,)


def lightest(block):
    """The errors with the same syndrome that an ideal decoder would undo.

    A logical part is the failure of the rectangle before. A check is no error, and must not be turned by a T gate.
    """
    return np.array([decoder.correction(errors) for decoder, errors in zip(DECODERS, block, strict=True)])


def failures(name, p):
    """The number of failures in one batch of extended rectangles, and its size."""
    blocks = [lightest(corrected(p, np.zeros((2, N, BATCH), dtype=bool))) for _ in range(2 if name == "cx" else 1)]
    blocks = [corrected(p, block) for block in gate(p, name, blocks)]
    failed = [decoder.failed(errors) for block in blocks for decoder, errors in zip(DECODERS, block, strict=True)]
    return int(np.any(failed, axis=0).sum()), BATCH


def sampled(batch, p, wanted):
    """log p, and draws of log(failure rate / p) from the sampling error of `wanted` or more failures."""
    errors = shots = 0
    while errors < wanted:
        failed, size = batch(p)
        errors, shots = errors + failed, shots + size
    print(f"  p={p:.3g}: {errors} of {shots:,}", flush=True)
    return np.log(p), np.log(errors / shots / p) + RNG.normal(0, errors**-0.5, 2000)


def pseudo_threshold(batch, strengths, wanted):
    """Where a line through two sampled points meets the rate p. `batch` gives some failures and their shots at a p."""
    (x0, y0), (x1, y1) = (sampled(batch, p, wanted) for p in strengths)
    found, low, high = np.exp(np.percentile(x0 - y0 * (x1 - x0) / (y1 - y0), [50, 16, 84]))
    how = "interpolated" if strengths[0] <= found <= strengths[1] else "extrapolated"
    return f"{found:.2e} ({low:.2e} to {high:.2e}, {how})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--errors", type=int, default=60)
    wanted = parser.parse_args().errors
    for name, (published, strengths) in GATES.items():
        found = pseudo_threshold(partial(failures, name), strengths, wanted)
        print(f"{name}: {found}; the thesis has {published:.2e}", flush=True)


if __name__ == "__main__":
    main()
