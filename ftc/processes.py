"""Work that is shared between processes of this machine."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from typing import Any, TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

# Each may take as much memory as the work would alone.
_MOST_WORKERS = 4

_work: Callable[[Any], Any]


@cache
def end_with_parent() -> None:
    """Exit when the parent process does. Otherwise a worker would go on after a kill."""
    if parent := multiprocessing.parent_process():

        def watch() -> None:
            parent.join()
            os._exit(1)

        threading.Thread(target=watch, daemon=True).start()


def _begin(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    # Ctrl-C then ends a worker at once, and only its parent reports it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    end_with_parent()


def _do(item: Any) -> Any:
    return _work(item)


def _then_shut_down(values: Iterator[Value], pool: ProcessPoolExecutor) -> Iterator[Value]:
    """A pool that is still closing when Python exits can print a traceback, so wait for it."""
    with pool:
        yield from values


def _free_cores() -> int:
    """Forking is safe only on Linux, in a process with one thread."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" and threading.active_count() == 1 else 1


def mapped_on_cores(work: Callable[[Item], Value], items: Sequence[Item]) -> Iterator[Value]:
    """The value for each item, in order. Forked processes begin on them at once, where there are cores for that.

    The items and the values must pickle, but the work need not.
    """
    if (workers := min(_MOST_WORKERS, _free_cores(), len(items))) < 2:
        return map(work, items)
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _begin, (work,))
    return _then_shut_down(pool.map(_do, items), pool)
