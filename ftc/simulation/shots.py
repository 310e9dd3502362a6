"""Decoded shots of one branch."""

import numpy as np
import sinter
import stim
from numpy.typing import NDArray

from ftc.errors import FtcError
from ftc.formats.schedule import Schedule
from ftc.gf2 import Span, ones, transpose
from ftc.simulation.decoders import decoder_for
from ftc.simulation.open_gates import Bits, has_diagonal_steps, has_t_gates, open_t_gates, read_parities
from ftc.simulation.real_t import ForcedOutcomeSampler, record_sampler


def _corrections(fixed: list[int], width: int) -> Bits:
    """For each fixed parity, bits whose flip changes it and no other. Any choice will do, as the rest is random."""
    span = Span()
    for column, parities in enumerate(transpose(fixed, width)):
        span.add(parities, 1 << column)
    rows = np.zeros((len(fixed), width), dtype=np.uint8)
    for index, row in enumerate(rows):
        row[list(ones(span.solve(1 << index) or 0))] = 1
    return rows


class BranchSampler:
    """Samples and decodes the circuit of one branch. `decoder` names the decoder, if one was needed."""

    def __init__(self, circuit: stim.Circuit, schedule: Schedule, decoder: str | sinter.Decoder) -> None:
        self._circuit = circuit
        self._postselect = schedule.postselect
        opened = open_t_gates(circuit, schedule)
        is_noisy = circuit != circuit.without_noise()
        has_t = has_t_gates(schedule)
        self._readout = opened.readout
        if (is_encoded := has_diagonal_steps(schedule)) and is_noisy:
            cause = "with noise, the frame before an encoded T or CCZ would have to be decoded during the run"
            raise FtcError(cause, "Use --noise none. `ftc simulate` gives the error rate.")
        self._forced = (
            ForcedOutcomeSampler(opened.readout, schedule) if has_t and not (is_noisy or is_encoded) else None
        )
        self._real = record_sampler(opened.readout) if has_t and not self._forced else None
        self._converter = circuit.compile_m2d_converter() if is_noisy else None
        decoding = decoder_for(decoder, opened.circuit, schedule) if is_noisy and opened.fixed else None
        self.decoder = decoding.name if decoding else None
        self._decode = decoding.compiled() if decoding else None
        corrections = _corrections(opened.fixed + opened.identities, len(opened.readout.wanted))
        self._corrections = corrections[: len(opened.fixed)]

    def sample(self, shots: int, seed: int, required: dict[int, int]) -> tuple[Bits, int]:
        """Sample rows of output bits and then decisions, keeping those with the `required` value in each such column.

        Also returns how many shots post-selection kept.
        """
        if self._forced:
            values = self._forced.sample(shots, seed)
        else:
            records = self._real(shots, seed) if self._real else self._circuit.compile_sampler(seed=seed).sample(shots)
            values = self._decoded(records.astype(bool))
        return values[np.all(values[:, list(required)] == list(required.values()), axis=1)], len(values)

    def _decoded(self, records: NDArray[np.bool_]) -> Bits:
        values = read_parities(self._readout, records.view(np.uint8))
        if self._converter is None:
            return values
        events = self._converter.convert(measurements=records, append_observables=False)
        kept = ~events[:, self._postselect].any(axis=1)
        values = np.compress(kept, values, axis=0)
        if self._decode is None or not len(values):
            return values
        packed = self._decode(np.packbits(events[kept], axis=1, bitorder="little"))
        flips = np.unpackbits(packed, axis=1, count=len(self._corrections), bitorder="little")
        values ^= flips @ self._corrections & 1
        return values
