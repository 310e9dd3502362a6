"""Sampling points until each meets a limit."""

import os
from collections.abc import Iterator
from pathlib import Path

from ftc.errors import FtcError
from ftc.progress import track
from ftc.simulation.cluster import sample_on_cluster
from ftc.simulation.local import sample_here, sample_in_processes
from ftc.simulation.points import Point
from ftc.simulation.rare import rare_rates
from ftc.simulation.rates import RARE_METHODS, Rate, rate_of
from ftc.simulation.tally import Limits, open_tally

_PROGRESS_STEPS = 1000


def sweep(
    points: list[Point],
    limits: Limits,
    *,
    csv: str | os.PathLike[str] | None,
    workers: int,
    cluster: str | None,
    method: str = "sampling",
) -> list[Rate]:
    """Sample each point to a limit: on a `cluster`, in `workers` processes, or in this one. Resumes from `csv`."""
    if not isinstance(workers, int) or workers < 1:
        raise FtcError(f"{workers!r} is not a number of workers", "Give a whole number of at least 1.")
    if method not in ("sampling", *RARE_METHODS):
        raise FtcError(f"there is no method '{method}'", "Choose sampling, importance or splitting.")
    if method in RARE_METHODS:
        if csv or cluster:
            cause = f"{RARE_METHODS[method]} has no counts for a CSV file or a cluster"
            raise FtcError(cause, "Leave those out; --json has its rates.")
        return rare_rates(points, method, limits, workers)
    with open_tally(points, limits, None if csv is None else Path(csv)) as tally:
        if cluster:
            batches = sample_on_cluster(tally, cluster)
        else:
            batches = sample_in_processes(tally, workers) if workers > 1 else sample_here(tally)

        def steps() -> Iterator[int]:
            done = 0
            for batch in batches:
                tally.add(batch)
                yield from range(done, done := int(tally.progress() * _PROGRESS_STEPS))

        for _ in track(steps(), "Sampling", _PROGRESS_STEPS):
            pass
        return [rate_of(stats) for stats in tally.totals.values()]
