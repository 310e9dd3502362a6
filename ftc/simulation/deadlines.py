"""Decoding while the program runs: each observable from the detectors that exist by its deadline."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Protocol

import numpy as np
import sinter
from numpy.typing import NDArray

from ftc.formats.schedule import Schedule
from ftc.progress import track
from ftc.simulation.circuit_text import CircuitText, Packed, by_shot
from ftc.simulation.decoders import CORRELATED, PER_OBSERVABLE, RELAY, decoder_for, decoder_name
from ftc.simulation.observable_matching import DeadlineMatching
from ftc.simulation.open_gates import block_ranges, has_encoded_gates, is_matchable
from ftc.simulation.packed_bposd import Bytes
from ftc.simulation.residuals import detected_errors
from ftc.simulation.windows import WindowMatching
from ftc.verification.stored import first_ticks

# The decoders of a circuit with more detectors than this are built anew for each batch, to save memory.
_MOST_KEPT_DETECTORS = 50_000


class DeadlineDecoder(Protocol):
    def decode(self, events: Packed, shots: int) -> NDArray[np.uint8]:
        """The flips of the observables, with a row for each shot. It may overwrite `events`."""


class _EachDeadline:
    """Any decoder, once for each deadline, on the circuit up to there."""

    def __init__(
        self, wanted: str | sinter.Decoder, text: CircuitText, deadlines: Sequence[int], schedule: Schedule, keeps: bool
    ) -> None:
        self._wanted = wanted
        self._text = text
        self._schedule = schedule
        self._due = {
            end: [i for i, deadline in enumerate(deadlines) if deadline == end] for end in sorted({*deadlines})
        }
        self._decoder = cache(self._new_decoder) if keeps else self._new_decoder

    def _new_decoder(self, end: int) -> Callable[[Bytes], Bytes]:
        circuit = self._text.circuit(end, [self._text.observables[index] for index in self._due[end]])
        decoding = decoder_for(self._wanted, circuit, self._schedule)
        if has_encoded_gates(self._schedule):
            decoding = decoding._replace(model=detected_errors(decoding.model))
        return decoding.compiled()

    def decode(self, events: Packed, shots: int) -> NDArray[np.uint8]:
        flips = np.zeros((shots, len(self._text.observables)), dtype=np.uint8)
        for end, due in track(self._due.items(), "Decoding", len(self._due)):
            seen = events[: self._text.first_detectors[end]]
            if seen.any():
                found = self._decoder(end)(np.packbits(by_shot(seen, shots), axis=1, bitorder="little"))
                flips[:, due] = np.unpackbits(found, axis=1, count=len(due), bitorder="little")
        return flips


def deadlines_of(text: CircuitText, pivots: Sequence[int | None], schedule: Schedule) -> list[int]:
    """The tick by which each observable is due: that of its pivot if this is a decision, and else the end."""
    end, ticks = len(text.operations), first_ticks(schedule)
    due = [end] * len(schedule.readout)
    due += [end if each.deadline is None else ticks[each.deadline] for each in schedule.decisions]
    return [end if column is None else due[column] for column in pivots] + [end] * (len(text.observables) - len(pivots))


def deadline_decoder_name(wanted: str | sinter.Decoder, schedule: Schedule) -> str:
    """The decoder that `wanted` means for a schedule with deadlines."""
    name = decoder_name(wanted, schedule)
    if name != "auto":
        return name
    return CORRELATED if is_matchable(schedule) else PER_OBSERVABLE if block_ranges(schedule) else "packed-bposd"


def deadline_decoder(
    wanted: str | sinter.Decoder, text: CircuitText, deadlines: Sequence[int], schedule: Schedule
) -> DeadlineDecoder:
    """`deadlines` has, for each observable of the circuit, the tick before which all that it may read lies."""
    name = deadline_decoder_name(wanted, schedule)
    keeps = text.first_detectors[-1] <= _MOST_KEPT_DETECTORS
    if name == CORRELATED and is_matchable(schedule):
        return WindowMatching(text, deadlines, [*first_ticks(schedule), len(text.operations)], schedule.distance)
    if name == RELAY:
        # numba takes most of a second to import.
        from ftc.simulation.relay.windows import WindowRelay

        return WindowRelay(text, deadlines, [*first_ticks(schedule), len(text.operations)], 2 * schedule.distance)
    if name == PER_OBSERVABLE and (blocks := block_ranges(schedule)):
        return DeadlineMatching(text, deadlines, blocks, keeps=keeps)
    return _EachDeadline(name if isinstance(wanted, str) else wanted, text, deadlines, schedule, keeps)
