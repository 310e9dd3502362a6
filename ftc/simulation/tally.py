"""What has been sampled so far, in memory and in a sinter CSV, and whether each point needs more."""

import csv
import io
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import sinter

from ftc.errors import FtcError
from ftc.simulation.points import Point


@dataclass(frozen=True)
class Limits:
    """When to stop a point: at the first limit reached. What a CSV already holds counts, and seconds on all cores."""

    shots: int
    errors: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        for name, value in (("shots", self.shots), ("errors", self.errors), ("seconds", self.seconds)):
            is_whole = name == "seconds" or isinstance(value, int)
            if (value is not None or name == "shots") and not (is_whole and 0 < value < math.inf):  # type: ignore[operator]
                raise FtcError(f"{value!r} is not a limit on {name}", "Give a number above 0.")

    def progress(self, stats: sinter.TaskStats) -> float:
        """How near a point is to its first limit, from 0 to 1."""
        shares = (stats.shots / self.shots, stats.errors / (self.errors or math.inf))
        return float(min(1, max(*shares, stats.seconds / (self.seconds or math.inf))))


class Tally:
    """The running totals of each point. Each new batch is also appended to the CSV `file`, if there is one."""

    def __init__(
        self, points: list[Point], limits: Limits, stored: list[sinter.TaskStats], file: BinaryIO | None
    ) -> None:
        self.limits = limits
        self._file = file
        self.points = {point.key: point for point in points}
        self.totals = {key: self.stats(key, sinter.AnonTaskStats()) for key in self.points}
        for stats in stored:
            if stats.strong_id in self.totals:
                self.totals[stats.strong_id] += stats

    def stats(self, key: str, batch: sinter.AnonTaskStats) -> sinter.TaskStats:
        task = self.points[key].task
        return sinter.TaskStats(
            key,
            task.decoder,
            task.json_metadata,
            batch.shots,
            batch.errors,
            batch.discards,
            batch.seconds,
            batch.custom_counts,
        )

    def unfinished(self) -> list[Point]:
        return [point for key, point in self.points.items() if self.limits.progress(self.totals[key]) < 1]

    def progress(self) -> float:
        return sum(map(self.limits.progress, self.totals.values())) / len(self.totals)

    def add(self, batch: sinter.TaskStats) -> None:
        if self._file:
            # One write to the end of the file: a run that is killed leaves whole lines, or one cut short.
            line = f"{batch.to_csv_line()}\n".encode()
            if self._file.write(line) != len(line):
                raise OSError(0, "the disk is full")
        self.totals[batch.strong_id] += batch


def _whole_lines(path: Path, data: bytes) -> tuple[list[sinter.TaskStats], bytes]:
    """The batches in a CSV, and its text without a last line that was cut short."""

    def parse(text: bytes) -> list[sinter.TaskStats]:
        return list(sinter.read_stats_from_csv_files(io.StringIO(text.decode("utf-8-sig"))))

    faults = (ValueError, TypeError, KeyError, AttributeError, csv.Error)
    body, _, tail = data.rpartition(b"\n")
    try:
        stored = parse(body if body else data) if not sinter.CSV_HEADER.encode().startswith(data) else []
    except faults:
        raise FtcError(f"{path} is not a sinter CSV file", "Choose another file for the results.") from None
    if not body:
        return [], b""
    # A last line with no line break is kept if it is whole, as when an editor has dropped the break.
    # It ends with the metadata and a comma, and then with further counts if it has any.
    if tail.rstrip(b"\r").endswith(b'}",') or (tail.rstrip(b"\r").endswith(b'}"') and b'}","{' in tail):
        return parse(data), data + b"\n"
    return stored, body + b"\n"


@contextmanager
def open_tally(points: list[Point], limits: Limits, path: Path | None) -> Iterator[Tally]:
    """A tally that resumes from the CSV at `path`, repairing a last line that was cut short."""
    if path is None:
        yield Tally(points, limits, [], None)
        return
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a+b", buffering=0) as file:
            file.seek(0)
            data = file.readall()
            stored, whole = _whole_lines(path, data)
            if len(whole) < len(data):
                file.truncate(len(whole))
            file.write(whole[len(data) :] if whole else f"{sinter.CSV_HEADER}\n".encode())
            yield Tally(points, limits, stored, file)
            os.fsync(file.fileno())
    except OSError as error:
        cause = f"cannot write {path}: {error.strerror}"
        raise FtcError(cause, "Choose a place that is writable and has room.") from None
