"""The rates of some points by a method for rare errors, in one process or in several."""

import math
import multiprocessing

import numpy as np
import sinter
from scipy.special import stdtrit

from ftc.errors import FtcError
from ftc.processes import end_with_parent
from ftc.progress import track
from ftc.simulation.decoders import Decoding
from ftc.simulation.drawn_faults import FaultSampler
from ftc.simulation.points import Point
from ftc.simulation.populations import RUNS, PopulationMethod, Runs
from ftc.simulation.rates import RARE_METHODS, Rate, rate_of
from ftc.simulation.splitting import Splitter
from ftc.simulation.tally import Limits


def _method(point: Point, method: str, seed: int) -> PopulationMethod:
    assert isinstance(point.decoding, Decoding)
    faults = FaultSampler(point.task.circuit, point.decoding, point.correctable)
    if method == "splitting":
        return Splitter(faults, point.task.json_metadata["d"], seed)
    # numba takes most of a second to import.
    from ftc.simulation.importance import ImportanceSampler, matching_graphs

    try:
        return ImportanceSampler(faults, matching_graphs(point.decoding), seed)
    except ValueError as error:
        cause = f"importance sampling cannot be used for {point.task.json_metadata['program']}: {error}"
        raise FtcError(cause, "Use --method splitting.") from None


def _runs(point: Point, method: str, limits: Limits, workers: int, seed: int) -> Runs:
    """One worker's share of the runs."""
    end_with_parent()
    errors = limits.errors and -(-limits.errors // workers)
    share = Limits(-(-limits.shots // workers), errors, limits.seconds and limits.seconds / workers)
    return _method(point, method, seed).runs(share, RUNS // workers)


def _rate(point: Point, method: str, runs: Runs) -> Rate:
    """The interval is Student's, on a log scale, since a few runs often give much of the mean."""
    mean, errors = float(np.mean(runs.rates)), runs.effective_errors
    factor = math.exp(stdtrit(len(runs.rates) - 1, 0.975) / math.sqrt(errors)) if errors else 1.0
    stats = sinter.TaskStats(point.key, point.task.decoder, point.task.json_metadata, runs.shots, seconds=runs.seconds)
    found = {"error_rate": mean, "low": mean / factor, "high": min(1.0, mean * factor) if mean else 1.0}
    return rate_of(stats).model_copy(update=found | {"errors": round(errors), "method": method})


def rare_rates(points: list[Point], method: str, limits: Limits, workers: int, seed: int | None = None) -> list[Rate]:
    """The limit on errors is met once a rate is as precise as plain sampling would be with so many."""
    for point in points:
        if not isinstance(point.decoding, Decoding) or point.task.postselection_mask is not None:
            program = point.task.json_metadata["program"]
            cause = f"{program} has decisions or retries, which {RARE_METHODS[method]} cannot follow"
            remedy = "Use plain sampling. Magic states, an `if`, and Steane ancillas that are made again all need it."
            raise FtcError(cause, remedy)
    rng = np.random.default_rng(seed)
    # More workers would make more runs of smaller populations, which is less precise.
    workers = min(workers, RUNS)
    rates = []
    for point in track(points, RARE_METHODS[method].capitalize(), len(points)):
        jobs = [(point, method, limits, workers, int(rng.integers(1 << 63))) for _ in range(workers)]
        if workers == 1:
            shares = [_runs(*jobs[0])]
        else:
            with multiprocessing.get_context("spawn").Pool(workers) as pool:
                shares = pool.starmap(_runs, jobs)
        found, shots, seconds = zip(*shares, strict=True)
        rates.append(_rate(point, method, Runs([rate for each in found for rate in each], sum(shots), sum(seconds))))
    return rates
