"""Sampling on this machine."""

import multiprocessing
from collections.abc import Iterator
from contextlib import closing, nullcontext
from multiprocessing.pool import AsyncResult

import numpy as np
import sinter

from ftc.errors import FtcError
from ftc.processes import end_with_parent
from ftc.simulation.carrying_out import CarriedOut
from ftc.simulation.decoders import Decoding
from ftc.simulation.points import PointSampler
from ftc.simulation.tally import Tally

# A killed run loses only the batches under way, so none is long.
BATCH_SECONDS = 2
_FIRST_SHOTS = 16
_MAX_BATCH_BYTES = 1 << 26
# Each batch of a schedule with retries needs new decoders, which take about as long as so many shots.
_HISTORY_SHOTS = 2048
_MAX_HISTORY_BITS = 1 << 33
# Even few shots are spread over several histories, as long as their decoders are cheap.
_FEW_HISTORIES = 8
# A limit on errors is often met in few shots, and those are spread over more.
_HISTORIES_FOR_ERRORS = 32
_DETECTORS_OF_FEW_HISTORIES = 200_000


def _history_shots(tally: Tally, key: str) -> int:
    """The shots that share the next history. Its branch and its retries change the rate, so there must be many."""
    total, limits = tally.totals[key], tally.limits
    detectors = tally.points[key].task.circuit.num_detectors + 1
    affordable = max(1, _DETECTORS_OF_FEW_HISTORIES // detectors)
    sizes = [max(_HISTORY_SHOTS, total.shots // 8), -(-limits.shots // min(_FEW_HISTORIES, affordable))]
    if limits.errors:
        shots_for_all = limits.errors * (total.shots + _FIRST_SHOTS) // (total.errors + 1)
        sizes.append(max(_FIRST_SHOTS, shots_for_all // min(_HISTORIES_FOR_ERRORS, affordable)))
    if limits.seconds:
        # A limit on time is kept better with batches that start small.
        sizes.append(_FIRST_SHOTS + 3 * total.shots)
    return int(min(*sizes, max(1, _MAX_HISTORY_BITS // detectors)))


def next_batch_size(tally: Tally, key: str, under_way: int = 0) -> int:
    """The shots of a point's next batch: doubling, up to a few seconds' worth, and within the limit on shots."""
    total = tally.totals[key]
    if isinstance(tally.points[key].decoding, CarriedOut):
        return int(min(_history_shots(tally, key), tally.limits.shots - total.shots - under_way))
    by_time = BATCH_SECONDS * total.shots / total.seconds if total.seconds else _FIRST_SHOTS
    by_memory = _MAX_BATCH_BYTES // (tally.points[key].task.circuit.num_detectors + 1)
    return int(
        min(max(1, min(by_time, by_memory, _FIRST_SHOTS + total.shots)), tally.limits.shots - total.shots - under_way)
    )


def sample_here(tally: Tally) -> Iterator[sinter.TaskStats]:
    """Yield batches sampled in this process, which a script may do without a `__main__` guard."""
    for point in tally.unfinished():
        batches = point.sampler()
        while tally.limits.progress(tally.totals[point.key]) < 1:
            yield tally.stats(point.key, batches.sample(next_batch_size(tally, point.key)))


# In a worker: the points that it has been sent, by their keys.
_held: dict[str, CarriedOut] = {}


def _carry_out(key: str, sent: CarriedOut, shots: int, seed: int) -> sinter.AnonTaskStats:
    end_with_parent()
    carried = _held.setdefault(key, sent)
    carried.reseed(seed)
    return carried.sample(shots)


def sample_in_processes(tally: Tally, workers: int) -> Iterator[sinter.TaskStats]:
    """Yield batches from worker processes. sinter's own would start each history of retries with a single shot."""
    yield from _sample_with_sinter(tally, workers)
    rng = np.random.default_rng()
    running: dict[AsyncResult[sinter.AnonTaskStats], tuple[str, int]] = {}
    with multiprocessing.get_context("spawn").Pool(workers) if tally.unfinished() else nullcontext() as pool:
        while pool and (tally.unfinished() or running):
            for point in tally.unfinished():
                while len(running) < workers:
                    under_way = sum(shots for key, shots in running.values() if key == point.key)
                    share = -(-tally.limits.shots // workers)
                    if not (shots := min(share, next_batch_size(tally, point.key, under_way))):
                        break
                    job = (point.key, point.decoding, shots, int(rng.integers(1 << 63)))
                    running[pool.apply_async(_carry_out, job)] = point.key, shots
            next(iter(running)).wait(0.05)
            for result in [result for result in running if result.ready()]:
                yield tally.stats(running.pop(result)[0], result.get())


def _sample_with_sinter(tally: Tally, workers: int) -> Iterator[sinter.TaskStats]:
    """Yield batches from sinter's workers. sinter has no time limit, so it restarts whenever a point reaches ours."""
    while points := [point for point in tally.unfinished() if isinstance(point.decoding, Decoding)]:
        sampler = PointSampler((p.key, p.decoding, p.correctable) for p in points if isinstance(p.decoding, Decoding))
        collection = sinter.iter_collect(
            num_workers=workers,
            tasks=[point.task for point in points],
            additional_existing_data=list(tally.totals.values()),
            max_shots=tally.limits.shots,
            max_errors=tally.limits.errors,
            max_batch_seconds=BATCH_SECONDS,
            custom_decoders=dict.fromkeys((point.task.decoder for point in points), sampler),
        )
        try:
            with closing(collection):
                for batch in (batch for progress in collection for batch in progress.new_stats):
                    yield batch
                    if tally.limits.seconds and tally.totals[batch.strong_id].seconds >= tally.limits.seconds:
                        break
        except RuntimeError as error:
            cause = str(error.__cause__ or error).strip().splitlines()[-1]
            raise FtcError(f"a worker failed: {cause}", "Run with --workers 1 to see the error itself.") from error
