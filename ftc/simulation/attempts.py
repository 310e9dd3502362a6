"""Attempts at magic states, each sampled by itself until it is accepted.

Post-selecting a whole run keeps a fraction that is exponential in its number of states. But an attempt's verdict
depends only on its own faults. So the flips of an accepted one can be carried into a run in which it has no noise.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from ftc.errors import FtcError
from ftc.formats.schedule import Attempt, Schedule, Step
from ftc.simulation.circuit_text import CircuitText, Packed, by_shot, is_noisy, parities, sparse_rows
from ftc.simulation.gap import Bits, GapDecoder
from ftc.simulation.replay import qubits_of_attempts
from ftc.verification.excerpts import Excerpt, Parser, excerpt, in_runs
from ftc.verification.steps import rounds_of
from ftc.verification.stored import first_ticks

# The tag of a measurement whose noise is sampled with its attempt. A decoder need not read those of a magic state,
# since a wrong result would have ended the attempt.
POSTSELECTED = "[postselected]"
# The errors that the last post-selected round leaves on a data qubit, as a multiple of those of a two-qubit gate. It
# only sets a decoder's weights.
_RESIDUAL = 3
_BATCH_BITS = 1 << 28
_MOST_TRIES_FOR_EACH = 100_000


class Placed(NamedTuple):
    """An attempt in a circuit: its `qubits` in the order of their sites, its `ticks`, and when its growth begins."""

    attempt: Attempt
    qubits: list[int]
    ticks: range
    growth_tick: int | None
    steps: list[Step]


def placed_attempts(schedule: Schedule) -> list[Placed]:
    ticks = first_ticks(schedule)
    placed = []
    for attempt, qubits in zip(schedule.attempts, qubits_of_attempts(schedule), strict=True):
        steps = [schedule.steps[name] for name in schedule.factories[attempt.factory].steps]
        growth = None if steps[-1].least_gap is None else ticks[attempt.end - len(rounds_of(steps[-1]))]
        placed.append(Placed(attempt, qubits, range(ticks[attempt.start], ticks[attempt.end]), growth, steps))
    return placed


def without_noise_of(
    operations: list[list[str]], stretches: Sequence[tuple[list[int], range]], num_qubits: int, parser: Parser
) -> list[list[str]]:
    """The lines of each tick, without the noise of some qubits in some ticks."""
    quiet: defaultdict[int, list[int]] = defaultdict(list)
    for index, (_, ticks) in enumerate(stretches):
        for tick in ticks:
            quiet[tick].append(index)
    found = list(operations)
    known: dict[tuple[str, tuple[int, ...]], list[str]] = {}
    for tick, indices in quiet.items():
        selection = np.zeros(num_qubits + 1, dtype=bool)
        for index in indices:
            selection[stretches[index][0]] = True
        found[tick] = []
        for text in operations[tick]:
            if (key := (text, tuple(indices))) not in known:
                known[key] = list(_quiet_lines(text, selection, parser))
            found[tick] += known[key]
    return found


def _quiet_lines(text: str, selection: NDArray[np.bool_], parser: Parser) -> Iterator[str]:
    if not (is_noisy(text) or text.startswith("M")):
        yield text
        return
    line = parser.line(text)
    is_inside = selection.take(line.groups[:, 0], mode="clip")
    if not is_inside.any():
        yield text
    elif line.measures:
        yield from in_runs(line, is_inside, line.head.partition("(")[0] + POSTSELECTED)
    elif not is_inside.all():
        yield line.on(line.groups[~is_inside])


def decoders_view(text: CircuitText, attempts: Sequence[Placed], num_qubits: int, parser: Parser) -> list[list[str]]:
    """The lines of each tick as a decoder takes them: a cultivated state is nearly free of errors when it is grown."""
    grown = [(each.qubits, range(each.ticks.start, each.growth_tick)) for each in attempts if each.growth_tick]
    operations = without_noise_of(text.operations, grown, num_qubits, parser)
    for qubits, ticks in grown:
        lines = (line for tick in ticks for line in text.operations[tick])
        gate_noise = next((line for line in lines if line.startswith(("DEPOLARIZE2", "PAULI_CHANNEL_2"))), "(0)")
        strength = sum(map(float, gate_noise[gate_noise.index("(") + 1 : gate_noise.index(")")].split(",")))
        residual = f"DEPOLARIZE1({min(0.5, _RESIDUAL * strength):.6g}) {' '.join(map(str, qubits))}"
        operations[ticks.stop] = [residual, *operations[ticks.stop]]
    return operations


class Flips(NamedTuple):
    """What the faults of an attempt do in each shot: the flips of its `records`, and the X and Z errors on qubits."""

    records: Packed
    xs: Packed
    zs: Packed


def flips_of(circuit: stim.Circuit, shots: int, rng: np.random.Generator, num_qubits: int = 0) -> Flips:
    """What the noise of a circuit flips, in each of so many shots."""
    simulator = stim.FlipSimulator(
        batch_size=shots, num_qubits=num_qubits, disable_stabilizer_randomization=True, seed=rng.integers(1 << 63)
    )
    simulator.do(circuit)
    xs, zs, records, _, _ = simulator.to_numpy(
        bit_packed=True, output_xs=True, output_zs=True, output_measure_flips=True
    )
    return Flips(records, xs, zs)


class AttemptSampler:
    """Samples one attempt with the noise that it has in its place in a circuit.

    An injection is taken from the circuit whose T gates are open, and its ancilla goes with it. Cultivation is taken
    from the Clifford `proxy`, since its checks need the state itself.

    Attributes:
        qubits, records: Their numbers in the whole circuit.
        ended_in: For each layer, the attempts so far that were rejected at its end.
        accepted: The attempts so far that were accepted.
    """

    def __init__(
        self, placed: Placed, schedule: Schedule, proxy: CircuitText, opened: CircuitText, parser: Parser
    ) -> None:
        self.placed = placed
        self._parser = parser
        self._code = schedule.codes[placed.steps[-1].ports[0].code]
        self._opened = opened
        ticks = placed.ticks
        copies = (re.fullmatch(r"X?CX (\d+) (\d+)", line) for tick in ticks for line in opened.operations[tick])
        ancillas = (int(m[2]) for m in copies if m and int(m[1]) in placed.qubits and int(m[2]) >= len(proxy.sites))
        # A state that is not magic has none.
        self._with_ancilla = [*placed.qubits, *islice(ancillas, 1)]
        self.qubits = placed.qubits if placed.growth_tick else self._with_ancilla
        self.excerpt = self._excerpt((proxy if placed.growth_tick else opened).operations, self.qubits)
        self.records = self.excerpt.records
        self._circuit = stim.Circuit("\n".join(line for tick in self.excerpt.ticks for line in tick))
        self._find_detectors(schedule)
        self.ended_in = np.zeros(placed.attempt.end - placed.attempt.start, dtype=np.int64)
        self.accepted = 0

    def _excerpt(self, operations: list[list[str]], qubits: list[int]) -> Excerpt:
        ticks = self.placed.ticks
        return excerpt(
            operations[ticks.start : ticks.stop], self._opened.first_records[ticks.start], qubits, self._parser
        )

    def _find_detectors(self, schedule: Schedule) -> None:
        """The records of its post-selected detectors, with their layers, and those of the others."""
        text, attempt = self._opened, self.placed.attempt
        place_of = {record: place for place, record in enumerate(self.records)}
        ends = first_ticks(schedule)[attempt.start + 1 : attempt.end + 1]
        matrix = text.detector_records
        self.postselected: list[list[int]] = []
        self.decoded: list[list[int]] = []
        layers = []
        for layer, end in enumerate(ends):
            first, stop = text.first_detectors[end - 1 : end + 1]
            last_records = matrix.indices[matrix.indptr[first + 1 : stop + 1] - 1]
            for index in np.flatnonzero(np.isin(last_records, self.records)).tolist():
                line = text.detectors[end - 1][index]
                records = matrix.indices[matrix.indptr[first + index] : matrix.indptr[first + index + 1]].tolist()
                is_postselected = line.startswith("DETECTOR[postselect]")
                (self.postselected if is_postselected else self.decoded).append([place_of[r] for r in records])
                if is_postselected:
                    # A step declares its detectors at its end, each with how many layers earlier it was complete.
                    layers.append(layer + int(line[: line.index(")")].rpartition(",")[2]))
        self._layers = np.array(layers, dtype=np.int64)

    @cached_property
    def closing(self) -> list[list[int]]:
        """For each check of the grown patch, the records that last gave its value."""
        step = self.placed.steps[-1]
        first = len(self.records) - sum(
            stim.Circuit(text).num_measurements for r in rounds_of(step) for text in r.values()
        )
        return [[first + record for record in check.records] for check in step.checks]

    def gap_model(self, operations: list[list[str]]) -> tuple[stim.Circuit, list[list[int]]]:
        """The attempt as a decoder takes it, with an ideal last round; and the records of its two observables."""
        model = self._excerpt(operations, self._with_ancilla)
        circuit = stim.Circuit("\n".join(line for tick in model.ticks for line in tick))
        ancilla = len(self.placed.qubits)
        logicals = [f"{self._code.logical_x[0]}*Y{ancilla}", f"{self._code.logical_z[0]}*Z{ancilla}"]
        solved = circuit.without_noise().solve_flow_measurements([stim.Flow(f"1 -> {each}") for each in logicals])
        place_of = {record: place for place, record in enumerate(self.records)}
        frames = [[place_of[model.records[record]] for record in records] for records in solved]
        total = len(model.records) + len(self._code.checks)
        lookback = {place_of[record]: f" rec[{index - total}]" for index, record in enumerate(model.records)}

        def targets(places: list[int]) -> str:
            return "".join(map(lookback.__getitem__, places))

        lines = [f"MPP {' '.join(self._code.checks)}", *(f"DETECTOR{targets(places)}" for places in self.decoded)]
        lines += [f"DETECTOR rec[{i - len(self.closing)}]{targets(places)}" for i, places in enumerate(self.closing)]
        for index, (logical, places) in enumerate(zip(logicals, frames, strict=True)):
            lines.append(f"OBSERVABLE_INCLUDE({index}) {logical.replace('*', ' ')}{targets(places)}")
        return circuit + stim.Circuit("\n".join(lines)), frames

    def _flipped(self, paulis: Sequence[str], places: Sequence[list[int]], found: Flips) -> Packed:
        """Whether each product of a Pauli operator and some records is flipped."""
        operators = list(map(stim.PauliString, paulis))
        flips = parities(sparse_rows(places, len(self.records)), found.records)
        for errors, seen_by in ((found.xs, "Z"), (found.zs, "X")):
            flips ^= parities(sparse_rows([each.pauli_indices(seen_by) for each in operators], len(errors)), errors)
        return flips

    def _survivors(self, size: int, rng: np.random.Generator) -> tuple[Flips, int]:
        """Of so many attempts, those that no detector rejects, and their number."""
        found = flips_of(self._circuit, size, rng, len(self.qubits))
        fired = parities(sparse_rows(self.postselected, len(self.records)), found.records)
        is_alive = np.ones(size, dtype=bool)
        for layer in np.unique(self._layers).tolist():
            is_hit = np.unpackbits(np.bitwise_or.reduce(fired[self._layers == layer]), count=size, bitorder="little")
            self.ended_in[layer] += np.count_nonzero(is_alive & (is_hit == 1))
            is_alive &= is_hit == 0
        return _picked(found, np.flatnonzero(is_alive)), int(is_alive.sum())

    def decoded_shots(self, size: int, rng: np.random.Generator, verdicts: "Verdicts") -> tuple[Flips, Bits, Bits]:
        """Of so many attempts, those that reach the cut; their detectors; and the logical errors left by decoding."""
        found, count = self._survivors(size, rng)
        events = by_shot(parities(sparse_rows(self.decoded, len(self.records)), found.records), count)
        closing = by_shot(self._flipped(self._code.checks, self.closing, found), count)
        actual = by_shot(self._flipped(self._code.logical_x + self._code.logical_z, verdicts.frames, found), count)
        return found, events, actual ^ verdicts.decoder.flips(np.concatenate([events, closing], axis=1))

    def _batch(self, size: int, rng: np.random.Generator, verdicts: "Verdicts | None") -> tuple[Flips, int]:
        if not verdicts:
            return self._survivors(size, rng)
        found, events, wrong = self.decoded_shots(size, rng, verdicts)
        # The logical Y fixes the proxy's state, so it is no error, and must not be carried on as one.
        has_y = np.packbits(wrong.all(axis=1), bitorder="little")
        found.xs[stim.PauliString(self._code.logical_x[0]).pauli_indices()] ^= has_y
        found.zs[stim.PauliString(self._code.logical_z[0]).pauli_indices()] ^= has_y
        passing = np.flatnonzero(verdicts.decoder.gaps(events) >= (self.placed.steps[-1].least_gap or 0))
        self.ended_in[-1] += len(events) - len(passing)
        return _picked(found, passing), len(passing)

    def sample(self, shots: int, rng: np.random.Generator, verdicts: "Verdicts | None") -> Flips:
        """Make attempts until so many are accepted."""
        batches = []
        found = tried = 0
        while found < shots:
            if tried > _MOST_TRIES_FOR_EACH * (found + 1):
                cause = f"only {found:,} of {tried:,} attempts at a magic state are accepted"
                raise FtcError(cause, "Lower the noise.")
            likely = 1.1 * (shots - found) * (tried + 1) / (found + 1) + 16
            size = int(min(likely, max(256, _BATCH_BITS // len(self.records))))
            batch, count = self._batch(size, rng, verdicts)
            batches.append([np.unpackbits(part, axis=1, count=count, bitorder="little") for part in batch])
            found += count
            tried += size
        self.accepted += found
        joined = (np.concatenate(parts, axis=1)[:, :shots] for parts in zip(*batches, strict=True))
        return Flips(*(np.packbits(part, axis=1, bitorder="little") for part in joined))


class Verdicts(NamedTuple):
    """What decides on one kind of attempt: its `decoder`, and the records in the `frames` of its logical X and Z."""

    decoder: GapDecoder
    frames: list[list[int]]

    @classmethod
    def like(cls, sampler: AttemptSampler, operations: list[list[str]]) -> "Verdicts":
        model, frames = sampler.gap_model(operations)
        return cls(GapDecoder(model, len(sampler.closing)), frames)


def _picked(found: Flips, shots: NDArray[np.intp]) -> Flips:
    bits = (part[:, shots >> 3] >> (shots & 7).astype(np.uint8) & 1 for part in found)
    return Flips(*(np.packbits(part, axis=1, bitorder="little") for part in bits))
