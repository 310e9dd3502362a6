"""Sampling on a Dask cluster.

Only this process counts batches, once each, as their futures finish. If a worker dies, Dask runs its batches again.
"""

import threading
import time
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import sinter

from ftc.errors import FtcError
from ftc.simulation.local import next_batch_size
from ftc.simulation.points import Point
from ftc.simulation.tally import Tally

_CONNECT_SECONDS = 10
_NO_WORKER_SECONDS = 60

_worker = threading.local()


def _held(points: dict[str, Point], key: str) -> Point:
    """A Dask task that holds a point on the cluster. In a dict, Dask does not take the tuple apart."""
    return points[key]


def _batch(point: Point, shots: int, seed: int) -> sinter.AnonTaskStats:
    # Points are sampled one after another, so a thread needs to cache only its last decoder.
    if getattr(_worker, "key", None) != point.key:
        _worker.batches = point.sampler()
        _worker.key = point.key
    _worker.batches.reseed(seed)
    return _worker.batches.sample(shots)


def sample_on_cluster(tally: Tally, address: str) -> Iterator[sinter.TaskStats]:
    """Yield batches from the Dask scheduler at `address` until every point meets a limit."""
    try:
        import distributed
    except ImportError:
        remedy = "Install ftc with its `cluster` extra: pip install '.[cluster]'"
        raise FtcError("Dask is not installed", remedy) from None
    try:
        client: Any = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        cause = f"cannot reach a Dask scheduler at {address}: {error}"
        raise FtcError(cause, "Start one with `dask scheduler`, and give its address.") from None
    with client:
        yield from _Dispatcher(client, tally).batches()


class _Dispatcher:
    """Keeps two batches in flight for each of the cluster's threads."""

    def __init__(self, client: Any, tally: Tally) -> None:
        self._client = client
        self._tally = tally
        # Fresh entropy for each run and a child for each batch, so that a resumed run repeats no shot.
        self._seeds = np.random.SeedSequence()
        self._sent: dict[str, Any] = {}
        self._running: dict[Any, tuple[str, int]] = {}
        self._under_way: Counter[str] = Counter()

    def _fill(self, slots: int) -> None:
        for point in self._tally.unfinished():
            key = point.key
            while len(self._running) < slots and (shots := next_batch_size(self._tally, key, self._under_way[key])):
                if key not in self._sent:
                    # As a task and not as scattered data, so that Dask can make it again if its worker dies.
                    self._sent[key] = self._client.submit(_held, {key: point}, key, pure=False)
                seed = int(self._seeds.spawn(1)[0].generate_state(1, np.uint64)[0])
                self._running[self._client.submit(_batch, self._sent[key], shots, seed, pure=False)] = key, shots
                self._under_way[key] += shots

    def batches(self) -> Iterator[sinter.TaskStats]:
        from distributed import wait

        last_worker = time.monotonic()
        while self._tally.unfinished() or self._running:
            threads = sum(self._guarded(self._client.nthreads).values())
            last_worker = time.monotonic() if threads else last_worker
            if time.monotonic() - last_worker > _NO_WORKER_SECONDS:
                cause = f"the cluster has had no worker for {_NO_WORKER_SECONDS} s"
                raise FtcError(cause, "Start one with `dask worker`.")
            self._fill(2 * max(1, threads))
            try:
                with self._client.as_current():
                    finished = wait(list(self._running), timeout=1, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                continue
            for future in finished:
                key, shots = self._running.pop(future)
                self._under_way[key] -= shots
                yield self._tally.stats(key, self._guarded(future.result))

    def _guarded(self, request: Any) -> Any:
        try:
            return request()
        except FtcError:
            raise
        except Exception as error:
            remedy = "Check that the scheduler runs, and that each worker has this version of ftc. Then run again."
            raise FtcError(f"the cluster failed: {error!r}", remedy) from error
