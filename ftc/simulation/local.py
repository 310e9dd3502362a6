"""Sampling on this machine."""

from collections.abc import Iterator
from contextlib import closing

import sinter

from ftc.errors import FtcError
from ftc.simulation.points import Batches, PointSampler
from ftc.simulation.tally import Tally

# A killed run loses only the batches under way, so none is long.
BATCH_SECONDS = 2
_FIRST_SHOTS = 16
_MAX_BATCH_BYTES = 1 << 26


def next_batch_size(tally: Tally, key: str, under_way: int = 0) -> int:
    """The shots of a point's next batch: doubling, up to a few seconds' worth, and within the limit on shots."""
    total = tally.totals[key]
    by_time = BATCH_SECONDS * total.shots / total.seconds if total.seconds else _FIRST_SHOTS
    by_memory = _MAX_BATCH_BYTES // (tally.points[key].task.circuit.num_detectors + 1)
    size = max(1, min(by_time, by_memory, _FIRST_SHOTS + total.shots))
    return int(min(size, tally.limits.shots - total.shots - under_way))


def sample_here(tally: Tally) -> Iterator[sinter.TaskStats]:
    """Yield batches sampled in this process, which a script may do without a `__main__` guard."""
    for point in tally.unfinished():
        batches = Batches(*point)
        while tally.limits.progress(tally.totals[point.key]) < 1:
            yield tally.stats(point.key, batches.sample(next_batch_size(tally, point.key)))


def sample_with_sinter(tally: Tally, workers: int) -> Iterator[sinter.TaskStats]:
    """Yield batches from sinter's workers. sinter has no time limit, so it restarts whenever a point reaches ours."""
    while points := tally.unfinished():
        collection = sinter.iter_collect(
            num_workers=workers,
            tasks=[point.task for point in points],
            additional_existing_data=list(tally.totals.values()),
            max_shots=tally.limits.shots,
            max_errors=tally.limits.errors,
            max_batch_seconds=BATCH_SECONDS,
            custom_decoders=dict.fromkeys((point.task.decoder for point in points), PointSampler(points)),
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
