"""The `outputs` check: the physical circuit, read through the schedule's parities, gives the logical one's outputs.

With their T gates open, both leave a stabiliser state on the output bits, the decisions and the T gates' ancillas.
Random Pauli frames span all that is random in such a state, and a noiseless run shows the signs of the rest. With 64
more frames than columns, the chance of missing a random direction is below 2^-64.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from ftc.errors import VerificationError
from ftc.formats.schedule import Parity
from ftc.gf2 import ones, relations
from ftc.progress import track
from ftc.verification.listing import with_t_open
from ftc.verification.stored import require

# Limits the memory of one batch of frames.
_BATCH_BITS = 1 << 31


class Readout(NamedTuple):
    """A circuit and how to read it: `wanted` indexes those `parities` of its records that are outputs or decisions.

    `t_order` numbers its T gates, if not in the order of the lines.
    """

    lines: list[str]
    num_qubits: int
    parities: Sequence[Parity]
    wanted: Sequence[int]
    t_order: Sequence[int] = ()

    def evaluate(self, records: NDArray[np.uint8], with_flips: bool) -> list[int]:
        """From a row of bytes for each record, an integer for each wanted parity."""
        values: list[int] = []
        for parity in self.parities:
            value = int.from_bytes(np.bitwise_xor.reduce(records[parity.records], axis=0).tobytes(), "little")
            for earlier in parity.parities:
                value ^= values[earlier]
            values.append(value ^ parity.flip if with_flips else value)
        return [values[index] for index in self.wanted]


def fixed_parities(readout: Readout, circuit: stim.Circuit, num_open: int) -> list[int]:
    """A canonical basis, as masks, of the deterministic products of the wanted parities and each ancilla's Z and X."""
    return relations(random_columns(readout, circuit, num_open))


def random_columns(readout: Readout, circuit: stim.Circuit, num_open: int) -> list[int]:
    """For each wanted parity and then each ancilla's Z and X, a mask of the random Pauli frames that flip it."""
    columns = [0] * (len(readout.wanted) + 2 * num_open)
    shots = (len(columns) + 64 + 255) // 256 * 256
    batch = min(shots, max(1, _BATCH_BITS // (circuit.num_measurements + 1) // 256) * 256)
    for seed in track(range(0, shots, batch), "Comparing outputs", -(-shots // batch)):
        simulator = stim.FlipSimulator(batch_size=batch, num_qubits=readout.num_qubits + num_open, seed=seed)
        simulator.do(circuit)
        xs, zs, records, _, _ = simulator.to_numpy(
            bit_packed=True, output_xs=True, output_zs=True, output_measure_flips=True
        )
        ancillas = range(readout.num_qubits, readout.num_qubits + num_open)
        frames = [int.from_bytes(side[qubit].tobytes(), "little") for qubit in ancillas for side in (xs, zs)]
        more = readout.evaluate(records.reshape(circuit.num_measurements, batch // 8), with_flips=False) + frames
        columns = [column << batch | bits for column, bits in zip(columns, more, strict=True)]
    return columns


def _signs(readout: Readout, circuit: stim.Circuit, fixed: list[int]) -> list[int]:
    """The value of each of the `fixed` products in a noiseless run."""
    split = len(readout.wanted)
    lines = []
    for relation in fixed:
        ancilla_paulis = relation >> split
        qubits = sorted({position // 2 for position in ones(ancilla_paulis)})
        product = "*".join(f"{'_ZXY'[ancilla_paulis >> 2 * q & 3]}{readout.num_qubits + q}" for q in qubits)
        lines.append(f"MPP {product}" if product else "MPAD 0")
    records = (circuit + stim.Circuit("\n".join(lines))).reference_sample().astype(np.uint8)
    values = readout.evaluate(records[:, None], with_flips=True)
    return [
        (int(measured) + sum(values[index] for index in ones(relation & (1 << split) - 1))) % 2
        for measured, relation in zip(records[circuit.num_measurements :], fixed, strict=True)
    ]


def without_unwritten(physical: Readout, logical: Readout, names: list[str]) -> tuple[Readout, Readout, list[str]]:
    """Drop the bits that are a constant 0 on both sides, since comparing is quadratic in the number of bits."""

    def is_zero(side: Readout, index: int) -> bool:
        parity = side.parities[side.wanted[index]]
        return not (parity.records or parity.parities or parity.flip)

    kept = [index for index in range(len(names)) if not (is_zero(physical, index) and is_zero(logical, index))]
    first, second = (side._replace(wanted=[side.wanted[index] for index in kept]) for side in (physical, logical))
    return first, second, [names[index] for index in kept]


def check_outputs(physical: Readout, logical: Readout, names: list[str]) -> None:
    """Check that both circuits fix the same parities, with the same signs."""

    def describe(relation: int) -> str:
        parts = [names[index] for index in ones(relation) if index < len(names)]
        if not parts:
            return "the magic states"
        shown = " ^ ".join(parts if len(parts) <= 6 else [*parts[:6], "..."])
        return f"{shown} with the magic states" if relation >> len(names) else shown

    real, kinds = with_t_open(physical.lines, physical.num_qubits)
    ideal, logical_kinds = with_t_open(logical.lines, logical.num_qubits, logical.t_order)
    in_order = [kinds[number] for number in logical.t_order if number < len(kinds)] + kinds[len(logical.t_order) :]
    require(in_order == logical_kinds, "the circuit's T gates are not those of its steps")
    found = fixed_parities(physical, real, len(kinds))
    wanted = fixed_parities(logical, ideal, len(kinds))
    if differences := {*found} ^ {*wanted}:
        relation = min(differences)
        state = "random" if relation in wanted else "fixed"
        raise VerificationError(f"the parity of {describe(relation)} is {state} in the circuit, and not in the program")
    signs = zip(wanted, _signs(physical, real, wanted), _signs(logical, ideal, wanted), strict=True)
    for relation, got, needed in signs:
        require(got == needed, f"the parity of {describe(relation)} has the wrong sign")
