"""Batches of shots of a schedule that retries or decides. No shot is dropped."""

import time
from collections import Counter

import numpy as np
import sinter

from ftc.errors import FtcError
from ftc.result import Compilation
from ftc.simulation.histories import Histories
from ftc.simulation.noisy_run import NoisyRun
from ftc.simulation.rates import history_counts
from ftc.simulation.rebuilding import rebuilt
from ftc.verification.program import teleportation_outcomes
from ftc.verification.stored import Output

# The runs that are timed for the first batch, and for each later one.
_FIRST_TIMED_RUNS = 200
_TIMED_RUNS = 10


class CarriedOut:
    """A compiled program to be sampled run by run. In another process, it is compiled again from its files."""

    def __init__(self, output: Output, decoder: str | sinter.Decoder, compilation: Compilation | None) -> None:
        self._output = output
        self._decoder = decoder
        self._compilation = compilation or rebuilt(output)
        # Whether the stored circuit is all there is, so that its blocks cannot be made to wait for retries.
        self.is_fixed = self._compilation is None
        self._rng = np.random.default_rng()
        self._histories: Histories | None = None
        self._only_run: NoisyRun | None = None
        self._runs_to_time = _FIRST_TIMED_RUNS

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | dict.fromkeys(("_compilation", "_histories", "_only_run"))

    def reseed(self, seed: int) -> None:
        self._rng.bit_generator.state = np.random.default_rng(seed).bit_generator.state

    def _drawing(self) -> Histories | None:
        if self._histories is None and self._output.schedule.attempts and not self.is_fixed:
            if not (compilation := self._compilation or rebuilt(self._output)):
                raise FtcError("a worker compiles the program differently", "Give each worker this version of ftc.")
            self._histories = Histories(compilation, self._decoder, self._rng)
        return self._histories

    def _branch(self) -> str:
        """The outcomes of teleportations are random. The program's own decisions stay as they are stored."""
        schedule = self._output.schedule
        random = teleportation_outcomes(schedule)
        return "".join(
            str(self._rng.integers(2) if index in random else decision.assumed)
            for index, decision in enumerate(schedule.decisions)
        )

    def sample(self, shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        if histories := self._drawing():
            run = histories.draw(self._branch())
        else:
            circuit, schedule, *_ = self._output
            run = self._only_run = self._only_run or NoisyRun([str(circuit)], schedule, self._decoder)
        errors = run.count_failures(shots, self._rng)
        counts = Counter[str]()
        if histories:
            histories.note(run)
            times_ns = [round(1e3 * time_us) for time_us in histories.runtimes_us(self._runs_to_time)]
            self._runs_to_time = _TIMED_RUNS
            counts.update(history_counts(shots, errors, times_ns))
        elif run.ancillas:
            counts.update(timed_runs=shots, runtime_ns=round(1e3 * run.take_time_us(shots)))
        return sinter.AnonTaskStats(shots, errors, seconds=time.monotonic() - start, custom_counts=counts)
